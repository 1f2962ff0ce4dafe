"""The meaning of a term, in Fractions. A counterexample counts only once it is confirmed here."""

import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from proofs_checks.kernel.terms import BINDERS, Sort, Term

Value = Fraction | bool
Lookup = Callable[[str, tuple[Value, ...], Sort], Value]
"""The value of a variable, or of a function at these arguments."""

_MOST_TERMS = 100_000
_MOST_BITS = 1_000_000


class TooLarge(ArithmeticError):
    """A sum or a power is too long to compute."""


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if (max(abs(base.numerator), base.denominator).bit_length() - 1) * abs(exponent) > _MOST_BITS:
        raise TooLarge
    return base ** int(exponent)


_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": _power,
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
        self._terms = 0
        self.used: dict[str, Value] = {}

    def value(self, term: Term, bound: Mapping[Term, Value] | None = None) -> Any:
        done: dict[Term, Any] = dict(bound or {})

        def visit(part: Term) -> Any:
            # Python's sum() of a table leans left, deeper than recursion goes.
            spine = [part]
            while spine[-1] not in done and spine[-1].op in ("+", "-", "*"):
                spine.append(spine[-1].args[0])
            for link in reversed(spine):
                if link not in done:
                    done[link] = step(link)
            return done[part]

        def step(part: Term) -> Any:
            op, args = part.op, part.args
            if op == "number":
                return part.data
            if op in ("variable", "apply"):
                return self._read(part, tuple(map(visit, args)))
            if op in BINDERS:
                count = int(visit(args[2])) if args[2:] else self._size
                self._terms += max(count, 0)
                if self._terms > _MOST_TERMS:
                    raise TooLarge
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
