"""Terms compiled to functions of a sample. A formula's value is a margin: it holds from 0 up."""

import math
import operator
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, TypeAlias

from proofs_checks.kernel.terms import BINDERS, BOOLEAN, Domain, Term, walk
from proofs_checks.tactics.numeric.samples import UNDEFINED, Cell, Sample

Compiled: TypeAlias = Callable[[Sample], float]

TOLERANCE = 1e-12
CLEARLY = 1e-7
"""A margin below minus this is no accident of rounding."""
_MOST_WORK = 400_000
_WINDOW = range(-1, 7)
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "abs": abs,
    "max": max,
    "min": min,
    "log": math.log,
    "exp": math.exp,
    "sqrt": math.sqrt,
    "element": float,
    "index": float,
}
_FOLDS: dict[str, Callable[..., Any]] = {
    "total": math.fsum,
    "product": math.prod,
    "largest": max,
    "smallest": min,
}


@lru_cache(maxsize=2**14)
def cost(term: Term) -> int:
    return len(walk(term))


def value(term: Term, sample: Sample) -> float:
    """It raises one of UNDEFINED where there is no value, or too much to compute."""
    sample.effort.left -= cost(term) + 15
    sample.floor = sample.effort.left - _MOST_WORK
    result = compiled(term)(sample)
    if not math.isfinite(result):
        raise OverflowError
    return result


def value_or_none(term: Term, sample: Sample) -> float | None:
    try:
        return value(term, sample)
    except UNDEFINED:
        return None


def cells_read(term: Term, sample: Sample) -> list[Cell]:
    sample.known.clear()
    trace: dict[Cell, None] = {}
    sample.trace = trace
    value_or_none(term, sample)
    sample.trace = None
    return list(trace)


def cell_of(term: Term, sample: Sample) -> Cell | None:
    """The cell that the term is, if it is one."""
    if term.op == "variable":
        return (term.data,)
    if term.op == "apply" and not term.data.fixed:
        return (term.data.name, *(_argument(arg)(sample) for arg in term.args))
    return None


def places(binder: Term, sample: Sample) -> range:
    """What the bound variable runs through. Of all integers or reals, that is only a few."""
    variable, body, *ends = binder.args
    if ends:
        found = range(round(compiled(ends[1])(sample)), round(compiled(ends[0])(sample)))
    else:
        found = range(round(sample.size(variable.sort))) if isinstance(variable.sort, Domain) else _WINDOW
    work = len(found) * cost(body)
    if sample.effort.left - work < sample.floor:
        raise OverflowError
    sample.effort.left -= work
    return found


def _argument(term: Term) -> Compiled:
    run = compiled(term)
    return (lambda s: run(s) >= 0) if term.sort == BOOLEAN else run


def _addends(term: Term) -> Iterator[Term]:
    if term.op in ("+", "-"):
        for arg in term.args:
            yield from _addends(arg)
    else:
        yield term


def _comparison(term: Term) -> Compiled:
    """The difference of the sides, as a share of their size."""
    op, (left, right) = term.op, map(compiled, term.args)
    if term.args[0].sort == BOOLEAN:
        return lambda s: 1 if (left(s) >= 0) == (right(s) >= 0) else -1
    # Against 0 the share would always be 1, which shows a search no way down.
    zero = any(side.op == "number" and not side.data for side in term.args)
    pieces = [compiled(piece) for side in term.args for piece in _addends(side)] if zero else []

    def margin(s: Sample) -> float:
        a, b = left(s), right(s)
        scale = abs(a) + abs(b) + sum(abs(piece(s)) for piece in pieces)
        # Were the resolution counted where it holds, a search would take shrinking both sides for progress.
        share = (b - a) / (scale if op == "<=" and a < b else scale + s.resolution)
        if op == "<":
            return -10 * CLEARLY if a == b else share - TOLERANCE
        if op == "=" and a == b:
            return 10 * CLEARLY
        return share + TOLERANCE if op == "<=" else TOLERANCE - abs(share)

    return margin


def _least(margins: Iterator[float]) -> float:
    least = 1.0
    for margin in margins:
        least = min(least, margin)
        if least < 0:
            break
    return least


def _binder(term: Term) -> Compiled:
    variable, body = term.args[0], compiled(term.args[1])
    combine, loose = _FOLDS.get(term.op, _least), tuple(term.loose)

    def each(s: Sample) -> Iterator[float]:
        for place in places(term, s):
            s.bound[variable] = place
            yield body(s)

    def run(s: Sample) -> float:
        key = (run, *[s.bound[outer] for outer in loose])
        if key not in s.known:
            s.known[key] = combine(each(s))
        return s.known[key]

    return run


def _defined(term: Term, args: list[Compiled]) -> Compiled:
    meaning = term.data.meaning

    def run(s: Sample) -> float:
        values = [arg(s) for arg in args]
        key = (term.data, *values)
        if key not in s.known:
            s.effort.left -= cost(meaning.body)
            if s.effort.left < s.floor:
                raise OverflowError
            outer, s.bound = s.bound, dict(zip(meaning.parameters, values, strict=True))
            try:
                s.known[key] = compiled(meaning.body)(s)
            finally:
                s.bound = outer
        return s.known[key]

    return run


def _symbol(term: Term) -> Compiled:
    name, sort = term.data.name if term.op == "apply" else term.data, term.sort
    args = [_argument(arg) for arg in term.args]

    def run(s: Sample) -> float:
        return s.read((name, *[arg(s) for arg in args]), sort)

    return (lambda s: 2 * run(s) - 1) if sort == BOOLEAN else run


def _connective(op: str, args: list[Compiled]) -> Compiled:
    if op == "not":
        return lambda s: -args[0](s)
    if op == "and":
        return lambda s: _least(arg(s) for arg in args)
    if op == "or":
        return lambda s: -_least(-arg(s) for arg in args)
    if op == "implies":
        return lambda s: args[1](s) if args[0](s) >= 0 else 1.0
    return lambda s: args[1](s) if args[0](s) >= 0 else args[2](s)


@lru_cache(maxsize=2**16)
def compiled(term: Term) -> Compiled:
    op = term.op
    if op == "number":
        number = float(term.data)
        return lambda _: number
    if op == "bound":
        return lambda s: s.bound[term]
    if op == "size":
        return lambda s: s.size(term.data)
    if op in BINDERS:
        return _binder(term)
    if op in ("<", "<=", "="):
        return _comparison(term)
    args = [compiled(arg) for arg in term.args]
    if op in ("variable", "apply"):
        return _defined(term, args) if op == "apply" and term.data.fixed else _symbol(term)
    if op not in _FUNCTIONS:
        return _connective(op, args)
    function, first, last = _FUNCTIONS[op], args[0], args[-1]
    return (lambda s: function(first(s), last(s))) if args[1:] else (lambda s: function(first(s)))
