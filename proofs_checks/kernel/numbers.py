"""Arithmetic on Fractions, and on FLINT's balls where a value is irrational. Nothing here is rounded inward."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from proofs_checks.kernel.errors import NoValue
from proofs_checks.kernel.printing import digits

_PRECISION = 256
_MOST_BITS = 1_000_000
_LONGEST_SHOWN = 40
_RATIONAL: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "abs": abs,
}


@dataclass(frozen=True, eq=False)
class Ball:
    """One real number, of which only an interval around it is known."""

    enclosure: Any


Number: TypeAlias = Fraction | Ball


@lru_cache(maxsize=2**16)
def _enclose(op: str, *values: Number) -> Ball:
    """The same computation gives the same Ball, which is how two irrational values are known to be equal."""
    from flint import arb, ctx, fmpq

    saved, ctx.prec = ctx.prec, _PRECISION
    try:
        args = [v.enclosure if isinstance(v, Ball) else arb(fmpq(*v.as_integer_ratio())) for v in values]
        if op in _RATIONAL:
            result = _RATIONAL[op](*args)
        else:
            result = args[0] ** args[1] if op == "^" else getattr(args[0], op)(*args[1:])
    finally:
        ctx.prec = saved
    if not result.is_finite():
        raise NoValue(f"{op} has no value here")
    return Ball(result)


def compare(left: Number, right: Number) -> int:
    """The sign of left - right."""
    difference = compute("-", left, right)
    if isinstance(difference, Fraction):
        return (difference > 0) - (difference < 0)
    if difference.enclosure > 0 or difference.enclosure < 0:
        return 1 if difference.enclosure > 0 else -1
    raise NoValue("the two sides are too close to tell apart")


def _rational_power(base: Fraction, exponent: Fraction) -> Fraction | None:
    """base^exponent, where that is rational and not too long."""
    from flint import fmpz

    if (max(abs(base.numerator), base.denominator).bit_length() - 1) * abs(exponent) > _MOST_BITS:
        return None
    if exponent.denominator > 1:
        if exponent.denominator > 1000:
            return None
        root = Fraction(*(int(fmpz(part).root(exponent.denominator)) for part in base.as_integer_ratio()))
        if root**exponent.denominator != base:
            return None
        base = root
    return base**exponent.numerator


def _power(base: Number, exponent: Number) -> Number:
    whole = isinstance(exponent, Fraction) and exponent.denominator == 1
    if base == 0 and compare(exponent, Fraction(0)) >= 0:
        return Fraction(exponent == 0)
    if base == 0 or not (whole or compare(base, Fraction(0)) > 0):
        raise NoValue("a power has no value here")
    if isinstance(base, Fraction) and isinstance(exponent, Fraction):
        return _rational_power(base, exponent) or _enclose("^", base, exponent)
    return Fraction(1) if exponent == 0 or base == 1 else _enclose("^", base, exponent)


def compute(op: str, *values: Number) -> Number:
    """The operator at these numbers. Outside its domain it raises NoValue."""
    first, last = values[0], values[-1]
    if op == "/" and compare(last, Fraction(0)) == 0:
        raise NoValue("a division by zero")
    if op in _RATIONAL and isinstance(first, Fraction) and isinstance(last, Fraction):
        result: Fraction = _RATIONAL[op](*values)
        return result
    if op in ("^", "sqrt"):
        return _power(first, last if op == "^" else Fraction(1, 2))
    if op in ("max", "min") and isinstance(first, Fraction) and isinstance(last, Fraction):
        return max(first, last) if op == "max" else min(first, last)
    if op in ("max", "min"):
        try:
            return first if (compare(first, last) >= 0) == (op == "max") else last
        except NoValue:
            return _enclose(op, first, last)
    if (
        (op == "-" and first is last)
        or (op == "*" and 0 in values)
        or (op == "/" and first == 0)
        or (op == "log" and first == 1)
    ):
        return Fraction(0)
    if (op == "exp" and first == 0) or (op == "/" and first is last):
        return Fraction(1)
    if (op == "+" and first == 0) or (op == "*" and first == 1):
        return last
    return first if last == {"+": 0, "-": 0, "*": 1, "/": 1}.get(op) else _enclose(op, *values)


def shown(value: Number | bool, places: int = 8) -> str:
    """A short Fraction as it is, and any other number rounded."""
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, Ball):
        return "≈" + str(value.enclosure.mid().str(places, radius=False))
    if len(text := digits(value)) <= _LONGEST_SHOWN:
        return text
    return f"≈{Context(prec=places).divide(Decimal(value.numerator), Decimal(value.denominator))}"
