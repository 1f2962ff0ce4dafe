"""Numbers that depend on the free parameter, and that record each comparison made of them.

Code that only adds, multiplies, divides and compares takes the same branches at every value of the parameter
where the compared differences have the same signs. So one run speaks for the whole cell around its point.
"""

import operator
from collections.abc import Callable
from fractions import Fraction
from numbers import Rational
from typing import Any, NoReturn

from flint import fmpq_poly

from exorl.errors import LimitError
from exorl.exact import SelfSpelling
from exorl.parameters.algebraic import Algebraic, real_roots
from exorl.parameters.polynomials import format_univariate, to_flint, to_fraction

_ONE = fmpq_poly(1)


class Escaped(LimitError):
    """A number that depends on the parameter was used in a way that cannot be followed."""


class Probe:
    """One value of the parameter, and the polynomials whose signs were asked there."""

    def __init__(self, name: str, point: Algebraic, is_alone: bool = False) -> None:
        self.name, self.point = name, point
        self.is_alone = is_alone
        """The run is to speak for this point only."""
        self.escape = ""
        """Kept here too, since users' code may catch the exception."""
        self._signs: dict[str, int] = {}
        self._asked: list[fmpq_poly] = []

    def number(self, polynomial: fmpq_poly) -> "Varying | int":
        """A whole number stays one, which is much faster."""
        is_whole = polynomial.degree() < 1 and polynomial.denom() == 1
        return int(polynomial[0]) if is_whole else Varying(self, polynomial)

    def sign(self, polynomial: fmpq_poly) -> int:
        if (degree := polynomial.degree()) < 0:
            return 0
        lead = polynomial[degree]
        direction = 1 if lead > 0 else -1
        if degree == 0:
            return direction
        monic = polynomial / lead
        if (key := str(monic)) not in self._signs:
            self._signs[key] = self.point.sign(monic)
            self._asked.append(monic)
        return direction * self._signs[key]

    def cell(self, low: Algebraic, high: Algebraic) -> tuple[Algebraic, Algebraic]:
        """The widest open interval about the point, inside these ends, on which every sign asked stays.

        If a polynomial vanishes at the point, both ends are the point.
        """
        if 0 in self._signs.values():
            return self.point, self.point
        for root in {root for polynomial in self._asked for root in real_roots(polynomial)}:
            if low < root < high:
                low, high = (root, high) if root < self.point else (low, root)
        return low, high

    def refuse(self, use: str) -> NoReturn:
        self.escape = f"a number that depends on {self.name} was {use}, so it cannot be followed exactly"
        raise Escaped(self.escape)


def _either_side(
    combine: Callable[["Varying", "Varying"], "Varying"],
) -> tuple[Callable[["Varying", Any], Any], Callable[["Varying", Any], Any]]:
    def forward(self: "Varying", other: Any) -> Any:
        return NotImplemented if (other := self._lift(other)) is None else combine(self, other)

    def reflected(self: "Varying", other: Any) -> Any:
        return NotImplemented if (other := self._lift(other)) is None else combine(other, self)

    return forward, reflected


def _comparison(relation: Callable[[int, int], bool]) -> Callable[["Varying", Any], Any]:
    def compare(self: "Varying", other: Any) -> Any:
        if isinstance(other, float) and abs(other) == float("inf"):
            return relation(0, 1 if other > 0 else -1)
        return NotImplemented if (other := self._lift(other)) is None else relation((self - other).sign(), 0)

    return compare


def _sum(sign: Callable[[fmpq_poly, fmpq_poly], fmpq_poly]) -> Callable[["Varying", "Varying"], "Varying"]:
    def combine(a: "Varying", b: "Varying") -> "Varying":
        if a.bottom is b.bottom:
            return Varying(a.probe, sign(a.top, b.top), a.bottom)
        return _quotient(a.probe, sign(a.top * b.bottom, b.top * a.bottom), a.bottom * b.bottom)

    return combine


def _product(a: "Varying", b: "Varying") -> "Varying":
    if a.bottom is b.bottom is _ONE:
        return Varying(a.probe, a.top * b.top)
    return _quotient(a.probe, a.top * b.top, a.bottom * b.bottom)


def _division(a: "Varying", b: "Varying") -> "Varying":
    if not b:
        raise ZeroDivisionError("division by zero")
    return _quotient(a.probe, a.top * b.bottom, a.bottom * b.top)


def _quotient(probe: Probe, top: fmpq_poly, bottom: fmpq_poly) -> "Varying":
    common = top.gcd(bottom)
    top, bottom = top // common, bottom // common
    return Varying(probe, top, bottom) if bottom.degree() else Varying(probe, top / bottom[0])


class Varying(SelfSpelling):
    """A polynomial in the parameter, or a quotient of two. It compares as its value at the probe does."""

    __slots__ = ("bottom", "probe", "top")

    def __init__(self, probe: Probe, top: fmpq_poly, bottom: fmpq_poly = _ONE) -> None:
        self.probe, self.top, self.bottom = probe, top, bottom

    def _lift(self, other: Any) -> "Varying | None":
        if isinstance(other, Varying):
            if other.probe is not self.probe:
                self.probe.refuse("kept from an earlier run")
            return other
        if type(other) is int:
            return Varying(self.probe, fmpq_poly(other))
        if isinstance(other, Rational):
            return Varying(self.probe, fmpq_poly(to_flint(to_fraction(other))))
        if isinstance(other, float):
            self.probe.refuse("combined with a float")
        return None

    def sign(self) -> int:
        sign = self.probe.sign(self.top)
        return sign if self.bottom is _ONE else sign * self.probe.sign(self.bottom)

    __add__, __radd__ = _either_side(_sum(operator.add))
    __sub__, __rsub__ = _either_side(_sum(operator.sub))
    __mul__, __rmul__ = _either_side(_product)
    __truediv__, __rtruediv__ = _either_side(_division)
    __lt__, __le__, __eq__ = map(_comparison, (operator.lt, operator.le, operator.eq))
    __gt__, __ge__, __ne__ = map(_comparison, (operator.gt, operator.ge, operator.ne))

    def __neg__(self) -> "Varying":
        return Varying(self.probe, -self.top, self.bottom)

    def __abs__(self) -> "Varying":
        return -self if self.sign() < 0 else self

    def __pow__(self, exponent: Any) -> Any:
        if not isinstance(exponent, int):
            self.probe.refuse("raised to a power that is not a whole number")
        power = _quotient(self.probe, self.top ** abs(exponent), self.bottom ** abs(exponent))
        return power if exponent >= 0 else 1 / power

    def __bool__(self) -> bool:
        return self.sign() != 0

    def __hash__(self) -> int:
        # It may equal any number, and a set would not ask unless the hashes met.
        self.probe.refuse("used as a key")

    def __float__(self) -> float:
        self.probe.refuse("turned into a float")

    def __int__(self) -> int:
        self.probe.refuse("rounded")

    numerator = denominator = property(lambda self: self.probe.refuse("taken apart"))

    def spelled(self, style: str, digits: int = 15) -> str:
        return repr(self)

    def __repr__(self) -> str:
        top, bottom = (format_univariate(part, self.probe.name) for part in (self.top, self.bottom))
        return top if self.bottom is _ONE else f"({top})/({bottom})"


def polynomial_of(number: Varying | Fraction | int) -> fmpq_poly:
    """Of a number that the engine made, and which is therefore no quotient."""
    return number.top if isinstance(number, Varying) else fmpq_poly(to_flint(number))
