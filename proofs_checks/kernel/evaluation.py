"""The meaning of a term at a point. A counterexample counts only once it is confirmed here."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any, TypeAlias

from proofs_checks.kernel.errors import NoValue
from proofs_checks.kernel.numbers import Ball, Number, compare, compute
from proofs_checks.kernel.rewriting import COMBINE
from proofs_checks.kernel.terms import BINDERS, INTEGER, REAL, Domain, Sort, Term

Value: TypeAlias = Number | bool
Lookup: TypeAlias = Callable[[str, tuple[Any, ...], Sort], Value]
"""The value of a variable, or of a function at these arguments."""

_Scope: TypeAlias = dict[Term, Any]


def _all(cases: Iterable[Callable[[], bool]]) -> bool:
    """One false case settles it, even where another has no value."""
    failure = None
    for case in cases:
        try:
            if not case():
                return False
        except NoValue as error:
            failure = error
    if failure:
        raise failure
    return True


class Point:
    """Values for variables and functions, of which it remembers those it used.

    The elements of a domain are 0, ..., size - 1, where `size` is one number or one for each domain's name.
    It gives up after `budget` terms of sums, cases of quantifiers and uses of definitions.
    """

    def __init__(self, lookup: Lookup, size: int | Mapping[str, int] = 1, budget: int = 10**7) -> None:
        self._lookup = lookup
        self._sizes = size
        self._budget = budget
        self._closed: _Scope = {}
        self._applied: dict[tuple[Any, ...], Value] = {}
        self.used: dict[str, Value] = {}

    def size(self, domain: Sort) -> int:
        return self._sizes if isinstance(self._sizes, int) else self._sizes.get(domain.name, 1)

    def value(self, term: Term, bound: Mapping[Term, Value] | None = None) -> Any:
        """A Fraction, a Ball or a bool. It raises NoValue rather than guess."""
        return self._visit(term, dict(bound or {}), bound or {})

    def _visit(self, term: Term, scope: _Scope, bound: Mapping[Term, Value]) -> Any:
        # Python's sum() of a table leans left, deeper than recursion goes.
        spine, result = [term], None
        while spine[-1].op in ("+", "-", "*") and spine[-1] not in scope and spine[-1] not in self._closed:
            spine.append(spine[-1].args[0])
        for part in reversed(spine):
            known = scope if part.loose else self._closed
            if part not in known:
                known[part] = self._step(part, lambda arg: self._visit(arg, scope, bound), bound)
            result = known[part]
        return result

    def _step(self, term: Term, visit: Callable[[Term], Any], bound: Mapping[Term, Value]) -> Any:
        op, args = term.op, term.args
        if op == "number":
            return term.data
        if op in BINDERS:
            return self._over_range(term, visit, bound)
        if op == "and":
            return _all(lambda arg=arg: visit(arg) for arg in args)
        if op == "or":
            return not _all(lambda arg=arg: not visit(arg) for arg in args)
        if op == "implies":
            return not _all([lambda: visit(args[0]), lambda: not visit(args[1])])
        if op == "if":
            return visit(args[1] if visit(args[0]) else args[2])
        values = tuple(map(visit, args))
        if op in ("variable", "apply"):
            return self._read(term, values)
        if op == "not":
            return not values[0]
        if op == "=" and isinstance(values[0], bool):
            return values[0] == values[1]
        if op in ("<", "<=", "="):
            return compare(*values) in {"<": (-1,), "<=": (-1, 0), "=": (0,)}[op]
        if op == "size":
            return Fraction(self.size(term.data))
        if op == "bound" or (op == "element" and not 0 <= values[0] < self.size(term.data)):
            raise NoValue(f"{term} names nothing")
        return values[0] if op in ("element", "index") else compute(op, *values)

    def _spend(self, amount: int) -> None:
        self._budget -= amount
        if self._budget < 0:
            raise NoValue("there is too much to compute")

    def _over_range(self, binder: Term, visit: Callable[[Term], Any], bound: Mapping[Term, Value]) -> Any:
        variable, body, *ends = binder.args
        if not ends and not isinstance(variable.sort, Domain):
            raise NoValue(f"{variable.sort.name} cannot be run through")
        stop, start = (int(visit(end)) for end in ends) if ends else (self.size(variable.sort), 0)
        self._spend(max(stop - start, 0))
        places = ({**bound, variable: Fraction(place)} for place in range(start, stop))
        if binder.op == "every":
            return _all(lambda place=place: self.value(body, place) for place in places)
        if stop > start:
            return reduce(
                lambda a, b: compute(COMBINE[binder.op], a, b), (self.value(body, p) for p in places)
            )
        if binder.op in ("total", "product"):
            return Fraction(binder.op == "product")
        raise NoValue("an empty range has no largest or smallest value")

    def _read(self, term: Term, args: tuple[Value, ...]) -> Value:
        if any(isinstance(arg, Ball) for arg in args) and not term.data.fixed:
            raise NoValue(f"{term} is applied to an irrational number")
        key = (term.data, *args)
        if key in self._applied:
            return self._applied[key]
        if term.op == "apply" and term.data.fixed:
            self._spend(1)
            meaning = term.data.meaning
            value: Value = self.value(meaning.body, dict(zip(meaning.parameters, args, strict=True)))
        else:
            name = term.data.name if args else term.data
            value = self._checked(self._lookup(name, args, term.sort), term.sort)
            self.used[f"{name}({', '.join(map(str, args))})" if args else name] = value
        self._applied[key] = value
        return value

    def _checked(self, value: Any, sort: Sort) -> Value:
        """Whoever proposes a point is not trusted to keep to the sorts."""
        value = Fraction(value) if type(value) is int else value
        whole = isinstance(value, Fraction) and value.denominator == 1
        if isinstance(sort, Domain):
            fits = whole and 0 <= value < self.size(sort)
        else:
            fits = whole if sort == INTEGER else isinstance(value, Number if sort == REAL else bool)
        if not fits:
            raise NoValue(f"{value} is not in {sort.name}")
        return value  # type: ignore[no-any-return]
