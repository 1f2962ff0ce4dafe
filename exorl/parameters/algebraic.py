"""Real algebraic numbers, compared exactly. FLINT isolates the roots, and fractions narrow them."""

import re
from fractions import Fraction
from functools import lru_cache, total_ordering
from math import floor
from typing import Any

from flint import fmpq, fmpq_poly, fmpz

from exorl.errors import InputError
from exorl.exact import as_exact, format_decimal, format_exact
from exorl.parameters.polynomials import (
    format_univariate,
    parse_polynomial,
    to_flint,
    to_fraction,
    univariate,
)

_ROOT_OF = re.compile(r"C?RootOf\((.*),\s*([0-9]{1,3})\s*\)")
_SQUARE_ROOT = re.compile(r"sqrt\(\s*([0-9]{1,9999})\s*\)")


@total_ordering
class Algebraic:
    """Real root number `index`, from the left, of an irreducible polynomial. No other lies in [low, high]."""

    def __init__(self, polynomial: fmpq_poly, index: int, low: fmpq, high: fmpq) -> None:
        self.polynomial, self.index, self.low, self.high = polynomial, index, low, high
        self._key = (tuple(polynomial.coeffs()), index)

    @staticmethod
    def of(number: Fraction | int) -> "Algebraic":
        value = to_flint(number)
        return Algebraic(fmpq_poly([-value.p, value.q]), 0, value, value)

    @property
    def rational(self) -> Fraction | None:
        return to_fraction(self.low) if self.polynomial.degree() == 1 else None

    def narrow(self) -> None:
        middle = (self.low + self.high) / 2
        if (self.polynomial(middle) > 0) == (self.polynomial(self.low) > 0):
            self.low = middle
        else:
            self.high = middle

    def sign(self, polynomial: fmpq_poly) -> int:
        """The sign of a polynomial at this number: -1, 0 or 1."""
        if self.polynomial.degree() > 1:
            polynomial = polynomial % self.polynomial
            slopes = fmpq_poly([abs(coefficient) for coefficient in polynomial.derivative().coeffs()])
            steepest = slopes(max(abs(self.low), abs(self.high)))
            # A remainder that is not zero has no root here, so the enclosure comes to exclude zero.
            while abs(polynomial(self.low)) < 2 * steepest * (self.high - self.low):
                self.narrow()
        value = polynomial(self.low)
        return int(value > 0) - int(value < 0)

    def bracket(self) -> tuple[Fraction, Fraction]:
        """Of an irrational: the coarsest neighbouring decimals that hold it and no other root. They never change."""
        roots, step = _roots(tuple(self.polynomial.numer().coeffs())), Fraction(1)
        while True:
            while floor(to_fraction(self.low) / step) != floor(to_fraction(self.high) / step):
                self.narrow()
            low = floor(to_fraction(self.low) / step) * step
            if sum(Algebraic.of(low) < root < Algebraic.of(low + step) for root in roots) == 1:
                return low, low + step
            step /= 10

    def near(self) -> Fraction:
        """A fraction that agrees to 60 bits, for display."""
        while (self.high - self.low) * 2**60 > abs(self.low):
            self.narrow()
        return to_fraction(self.low)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Algebraic) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __reduce__(self) -> tuple[Any, ...]:
        return read_algebraic, (repr(self), "a stored number")

    def __lt__(self, other: "Algebraic") -> bool:
        while self != other and self.low <= other.high and other.low <= self.high:
            self.narrow()
            other.narrow()
        return self != other and bool(self.high < other.low)

    def __repr__(self) -> str:
        """Text that `read_algebraic` and `sympy.sympify` both read."""
        if self.rational is not None:
            return format_exact(self.rational)
        if self.polynomial.degree() == 2:
            c, b, a = (coefficient.p for coefficient in self.polynomial.coeffs())
            outside, inside = _square_part(b * b - 4 * a * c)
            line = fmpq_poly([fmpq(-b, 2 * a), fmpq(outside if self.index else -outside, 2 * a)])
            return format_univariate(line, f"sqrt({inside})")
        return f"CRootOf({format_univariate(self.polynomial, 'x')}, {self.index})"

    def readable(self) -> str:
        return repr(self) if self.rational is not None else f"{self} (≈ {format_decimal(self.near(), 15)})"


def _square_part(number: fmpz) -> tuple[fmpz, fmpz]:
    """m and n with m²·n = number. Only small primes are tried, since n need not be the smallest."""
    outside = fmpz(1)
    for prime, count in number.factor_smooth(15):
        outside *= prime ** (count // 2)
    return outside, number // outside**2


def real_roots(polynomial: fmpq_poly) -> list[Algebraic]:
    """The real roots of a polynomial that is not zero, ascending, each as often as it occurs.

    >>> real_roots(fmpq_poly([0, -1, 0, 2]))
    [-sqrt(2)/2, 0, sqrt(2)/2]
    """
    _, factors = polynomial.numer().factor()
    return sorted(root for factor, count in factors for root in _roots(tuple(factor.coeffs())) * count)


@lru_cache(maxsize=100_000)
def _roots(coefficients: tuple[fmpz, ...]) -> tuple[Algebraic, ...]:
    irreducible = fmpq_poly(list(coefficients))
    if irreducible.degree() == 1:
        return (Algebraic.of(to_fraction(fmpq(-coefficients[0], coefficients[1]))),)
    # FLINT's enclosures are disjoint, and the imaginary part of a real root is exactly zero.
    roots: Any = irreducible.numer().complex_roots()
    balls = [root.real for root, _ in roots if root.imag.is_zero()]
    ends = sorted((_dyadic(b.mid()) - _dyadic(b.rad()), _dyadic(b.mid()) + _dyadic(b.rad())) for b in balls)
    return tuple(Algebraic(irreducible, index, low, high) for index, (low, high) in enumerate(ends))


def _dyadic(exact_ball: Any) -> fmpq:
    mantissa, exponent = exact_ball.man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def simplest_between(low: Algebraic, high: Algebraic) -> Algebraic:
    """The fraction with the smallest denominator strictly between two numbers."""
    while not low < (found := Algebraic.of(_simplest(to_fraction(low.low), to_fraction(high.high)))) < high:
        low.narrow()
        high.narrow()
    return found


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """The continued fractions of the two ends, as far as they agree."""
    wholes = []
    while (whole := floor(low)) + 1 >= high and low != whole:
        wholes.append(whole)
        low, high = 1 / (high - whole), 1 / (low - whole)
    found = Fraction(whole + 1) if whole + 1 < high else whole + Fraction(1, floor(1 / (high - whole)) + 1)
    for whole in reversed(wholes):
        found = whole + 1 / found
    return found


def read_algebraic(value: Any, name: str) -> Algebraic:
    """A number as model files spell it, an expression in one sqrt(n), or CRootOf(polynomial in x, index).

    >>> read_algebraic("(sqrt(5) - 1)/2", "p").readable()
    '-1/2 + sqrt(5)/2 (≈ 0.618033988749895)'
    """
    if isinstance(value, Algebraic):
        return value
    text = "" if isinstance(value, Fraction | int) else str(value).strip()
    if indexed := _ROOT_OF.fullmatch(text):
        polynomial = univariate(parse_polynomial(indexed[1], ["x"]))
        roots = real_roots(polynomial) if polynomial else []
        if int(indexed[2]) >= len(roots):
            raise InputError(f"{name}: the polynomial has {len(roots)} real roots, which count from 0")
        return roots[int(indexed[2])]
    radicands = set(_SQUARE_ROOT.findall(text))
    if len(radicands) != 1:
        return Algebraic.of(as_exact(value, name))
    square = fmpz(radicands.pop())
    line = univariate(parse_polynomial(_SQUARE_ROOT.sub(" x ", text), ["x"])) % fmpq_poly([-square, 0, 1])
    roots = real_roots(fmpq_poly([-line[0], 1]) ** 2 - line[1] ** 2 * square)
    return roots[int(line[1] > 0)]
