"""Polynomials to and from text. The text is parsed here, and never run."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from exorl.errors import InputError, LimitError, suggest
from exorl.exact import format_exact, parse_exact

MAX_LENGTH = 10_000
MAX_DEGREE = 32
MAX_TERMS = 1_000
MAX_BITS = 40_000
MAX_NESTING = 50

NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(rf"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|{NAME.pattern}|\*\*|\S")
_TYPESET = str.maketrans({"\N{MINUS SIGN}": "-", "\N{MIDDLE DOT}": "*", "\N{MULTIPLICATION SIGN}": "*"})


def to_flint(number: Fraction | int) -> fmpq:
    return fmpq(number.numerator, number.denominator)


def to_fraction(number: Any) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))


def parse_polynomial(text: str, names: Sequence[str]) -> fmpq_mpoly:
    """Read numbers, these names, brackets, + - * and ** or ^, and division by a number.

    >>> format_polynomial(parse_polynomial("(1 - p)^2 / 2 + 0.1", ["p"]).terms(), ["p"])
    '3/5 - p + p**2/2'
    """
    if len(text) > MAX_LENGTH:
        raise LimitError(f"a polynomial has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    try:
        return _Parser(text, names).whole()
    except InputError as error:
        raise type(error)(f"in {text[:60]!r}: {error}") from None


class _Parser:
    def __init__(self, text: str, names: Sequence[str]) -> None:
        self.waiting = _TOKEN.findall(text.translate(_TYPESET))[::-1]
        self.ring = fmpq_mpoly_ctx.get(("x", len(names)))
        self.names = dict(zip(names, self.ring.gens(), strict=True))

    def take(self, *signs: str) -> str:
        return str(self.waiting.pop()) if self.waiting and self.waiting[-1] in signs else ""

    def whole(self) -> fmpq_mpoly:
        result = self.sum(0)
        if self.waiting:
            raise InputError(f"{self.waiting[-1][:20]!r} is out of place; write a product as 2*p")
        return result

    def sum(self, depth: int) -> fmpq_mpoly:
        result = self.product(depth)
        while sign := self.take("+", "-"):
            term = self.product(depth)
            result = _limited(result + term if sign == "+" else result - term)
        return result

    def product(self, depth: int) -> fmpq_mpoly:
        result = self.power(depth)
        while sign := self.take("*", "/"):
            factor = self.power(depth)
            result = _limited(result * (factor if sign == "*" else _inverse(factor)))
        return result

    def power(self, depth: int) -> fmpq_mpoly:
        if depth > MAX_NESTING:
            raise LimitError(f"it is nested past the limit of {MAX_NESTING} levels")
        if sign := self.take("+", "-"):
            return self.power(depth + 1) * (1 if sign == "+" else -1)
        base = self.atom(depth)
        return _raised(base, self.power(depth + 1)) if self.take("**", "^") else base

    def atom(self, depth: int) -> fmpq_mpoly:
        if self.take("("):
            inside = self.sum(depth + 1)
            if not self.take(")"):
                raise InputError("a bracket is not closed")
            return inside
        if not self.waiting:
            raise InputError("it ends where a number or a parameter is needed")
        word = self.waiting.pop()
        if word in self.names:
            return self.names[word]
        if NAME.fullmatch(word):
            raise InputError(f"there is no parameter {word[:40]!r}; {suggest(word[:40], self.names)}")
        return _limited(self.ring.constant(to_flint(parse_exact(word))))


def _inverse(divisor: fmpq_mpoly) -> fmpq_mpoly:
    if not divisor.is_constant():
        raise InputError("it divides by a parameter, and an entry must be a polynomial")
    if divisor.is_zero():
        raise InputError("it divides by zero")
    return divisor.context().constant(1 / divisor.coeffs()[0])


def _raised(base: fmpq_mpoly, exponent: fmpq_mpoly) -> fmpq_mpoly:
    count = to_fraction(sum(exponent.coeffs()))
    if not exponent.is_constant() or count.denominator != 1:
        raise InputError("an exponent must be a whole number")
    base, result = _inverse(base) if count < 0 else base, base.context().constant(1)
    if abs(count) > MAX_BITS:
        raise LimitError(f"an exponent is past the limit of {MAX_BITS:,}")
    for digit in f"{abs(count.numerator):b}":
        result = _limited(_limited(result * result) * (base if digit == "1" else 1))
    return result


def _limited(polynomial: fmpq_mpoly) -> fmpq_mpoly:
    bits = max((coefficient.height_bits() for coefficient in polynomial.coeffs()), default=0)
    for what, size, limit in (
        ("degree", polynomial.total_degree(), MAX_DEGREE),
        ("number of terms", len(polynomial), MAX_TERMS),
        ("largest coefficient's length in bits", bits, MAX_BITS),
    ):
        if size > limit:
            raise LimitError(f"its {what} is past the limit of {limit:,}")
    return polynomial


def substituted(polynomial: fmpq_mpoly, names: Sequence[str], values: Mapping[str, Fraction]) -> fmpq_mpoly:
    """The polynomial in the names that get no value."""
    kept = [name for name in names if name not in values]
    ring = fmpq_mpoly_ctx.get(("x", len(kept)))
    parts = [ring.gen(kept.index(n)) if n in kept else ring.constant(to_flint(values[n])) for n in names]
    return polynomial.compose(*parts, ctx=ring)


def univariate(polynomial: fmpq_mpoly) -> fmpq_poly:
    """The same polynomial, which must mention at most one variable."""
    by_degree = {sum(exponents): coefficient for exponents, coefficient in polynomial.terms()}
    return fmpq_poly([by_degree.get(degree, 0) for degree in range(polynomial.total_degree() + 1)])


def format_polynomial(terms: Iterable[tuple[Sequence[Any], Any]], names: Sequence[str]) -> str:
    """Pairs of exponents and a coefficient, lowest degree first, as `parse_polynomial` and sympy read them."""
    text = ""
    for exponents, coefficient in sorted(terms, key=lambda term: (sum(term[0]), term[0][::-1])):
        if coefficient:
            top, bottom = map(format_exact, abs(to_fraction(coefficient)).as_integer_ratio())
            factors = [n if e == 1 else f"{n}**{e}" for n, e in zip(names, exponents, strict=True) if e]
            term = "*".join(factors if factors and top == "1" else [top, *factors])
            sign = (" - " if text else "-") if coefficient < 0 else " + " if text else ""
            text += sign + (term if bottom == "1" else f"{term}/{bottom}")
    return text or "0"


def format_univariate(polynomial: fmpq_poly, name: str) -> str:
    return format_polynomial((((n,), c) for n, c in enumerate(polynomial.coeffs())), [name])
