"""The meaning of a term, in Fractions. A counterexample counts only once it is confirmed here."""

import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from proofs_checks.kernel.terms import BINDERS, Sort, Term

Value = Fraction | bool
Lookup = Callable[[str, tuple[Value, ...], Sort], Value]
"""The value of a variable, or of a function at these arguments."""

_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": lambda base, exponent: base ** int(exponent),
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "not": operator.not_,
    "abs": abs,
    "max": max,
}


class Point:
    """Values for variables and functions, where each domain is 0, ..., size - 1. Remembers those it used."""

    def __init__(self, lookup: Lookup, size: int = 1) -> None:
        self._lookup = lookup
        self._size = size
        self.used: dict[str, Value] = {}

    def value(self, term: Term, bound: Mapping[Term, Value] | None = None) -> Any:
        done: dict[Term, Any] = dict(bound or {})

        def visit(part: Term) -> Any:
            if part not in done:
                done[part] = step(part)
            return done[part]

        def step(part: Term) -> Any:
            op, args = part.op, part.args
            if op == "number":
                return part.data
            if op in ("variable", "apply"):
                return self._read(part, tuple(map(visit, args)))
            if op in BINDERS:
                count = int(visit(args[2])) if args[2:] else self._size
                terms = (self.value(args[1], {**(bound or {}), args[0]: Fraction(n)}) for n in range(count))
                return sum(terms, Fraction(0)) if op == "total" else all(terms)
            if op in ("and", "or"):
                return (all if op == "and" else any)(map(visit, args))
            if op == "implies":
                return not visit(args[0]) or visit(args[1])
            if op == "if":
                return visit(args[1] if visit(args[0]) else args[2])
            return _OPERATORS[op](*map(visit, args))

        return visit(term)

    def _read(self, term: Term, args: tuple[Value, ...]) -> Value:
        name = term.data.name if args else term.data
        label = f"{name}({', '.join(map(str, args))})" if args else name
        if label not in self.used:
            self.used[label] = self._lookup(name, args, term.sort)
        return self.used[label]
