"""Numbers and tables that are known to lie between two rationals, and that can be made exact at a price."""

import operator
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from exorl.errors import Undecided
from exorl.exact import SelfSpelling, as_exact, format_exact, parse_exact
from exorl.mdp.table import Array, Table

_DIGITS_SHOWN = 15


def _unknown() -> Any:
    raise Undecided("the intervals overlap, and the exact numbers are not known")


def _decimal(number: Fraction, digits: int, rounding: str) -> str:
    context = Context(prec=digits, rounding=rounding)
    return f"{context.divide(Decimal(number.numerator), Decimal(number.denominator)):g}"


class Interval(SelfSpelling):
    """A number that lies between the exact rationals `low` and `high`.

    It adds, subtracts and multiplies as that number does. So does it compare: where the bounds leave the answer
    open, the exact number is computed, and if that would be slow, Undecided is raised.

    >>> from exoverify import solve
    >>> value = solve("lamp", "bounds").optimal_value()
    >>> value.low < Fraction(189, 100) < value.high, value > 1, value == Fraction(189, 100)
    (True, True, True)
    """

    def __init__(self, low: Fraction, high: Fraction, exact: Callable[[], Fraction] = _unknown) -> None:
        self.low, self.high = low, high
        self.exact: Callable[[], Fraction] = (lambda: low) if low == high else cache(exact)

    @staticmethod
    def of(number: Any) -> "Interval":
        if isinstance(number, Interval):
            return number
        exact = as_exact(number, "a number beside an interval")
        return Interval(exact, exact)

    def __reduce__(self) -> tuple[Any, ...]:
        return Interval, (self.low, self.high)

    def _combined(self, other: Any, operation: Callable[[Fraction, Fraction], Fraction]) -> "Interval":
        other = Interval.of(other)
        ends = [
            operation(ours, theirs) for ours in (self.low, self.high) for theirs in (other.low, other.high)
        ]
        return Interval(min(ends), max(ends), lambda: operation(self.exact(), other.exact()))

    def __add__(self, other: Any) -> "Interval":
        return self._combined(other, operator.add)

    def __sub__(self, other: Any) -> "Interval":
        return self._combined(other, operator.sub)

    def __rsub__(self, other: Any) -> "Interval":
        return Interval.of(other) - self

    def __mul__(self, other: Any) -> "Interval":
        return self._combined(other, operator.mul)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Fraction | int) -> "Interval":
        return self * (1 / as_exact(other, "a divisor"))

    def __neg__(self) -> "Interval":
        return self * -1

    def _compare(self, other: Any, holds: Callable[[Fraction, int], bool]) -> bool:
        """`holds` must change at most once along the line."""
        difference = self - other
        if (answer := holds(difference.low, 0)) == holds(difference.high, 0):
            return answer
        return holds(difference.exact(), 0)

    def __lt__(self, other: Any) -> bool:
        return self._compare(other, operator.lt)

    def __le__(self, other: Any) -> bool:
        return self._compare(other, operator.le)

    def __gt__(self, other: Any) -> bool:
        return self._compare(other, operator.gt)

    def __ge__(self, other: Any) -> bool:
        return self._compare(other, operator.ge)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Interval | Fraction | int | float):
            return NotImplemented
        difference = self - other
        return difference.low <= 0 <= difference.high and difference.exact() == 0

    def __bool__(self) -> bool:
        return self != 0

    def __contains__(self, number: Fraction | int) -> bool:
        return self.low <= number <= self.high

    @property
    def middle(self) -> Fraction:
        return (self.low + self.high) / 2

    def __float__(self) -> float:
        return float(self.middle)

    def __repr__(self) -> str:
        return self.spelled("readable")

    def spelled(self, style: str, digits: int = _DIGITS_SHOWN) -> str:
        """For `format_exact` the two rationals, and otherwise decimals that are rounded outward."""
        if style == "exact":
            return BoundsText.of(self.low, self.high)
        return f"[{_decimal(self.low, digits, ROUND_FLOOR)}, {_decimal(self.high, digits, ROUND_CEILING)}]"


class BoundsText(str):
    """What a document holds in place of the text of an exact number, until `with_bounds` makes it two fields."""

    bounds: Interval

    @staticmethod
    def of(low: Fraction, high: Fraction) -> "BoundsText":
        text = BoundsText(f"[{format_exact(low)}, {format_exact(high)}]")
        text.bounds = Interval(low, high)
        return text


def read_number(text: str) -> Interval:
    """What `format_exact` wrote, as an interval, which for an exact number is a point."""
    return text.bounds if isinstance(text, BoundsText) else Interval.of(parse_exact(text))


def for_display(text: str) -> Fraction:
    """The same as one number, to draw or to sort by. No verdict may rest on it."""
    return text.bounds.middle if isinstance(text, BoundsText) else parse_exact(text)


class IntervalTable:
    """Entries that lie between those of the tables `low` and `high`. Indexing gives an Interval."""

    def __init__(self, low: Table, high: Table, exact: Callable[[], Table]) -> None:
        self.low, self.high, self.exact = low, high, cache(exact)
        self.shape, self.size = low.shape, low.size

    def __getitem__(self, index: int | tuple[int, ...]) -> Interval:
        return Interval(self.low[index], self.high[index], lambda: self.exact()[index])

    def __repr__(self) -> str:
        return f"IntervalTable({self.tolist() if self.size <= 256 else f'shape={self.shape}'})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table | IntervalTable):
            return NotImplemented
        return self.shape == other.shape and all(self[at] == other[at] for at in np.ndindex(self.shape))

    def tolist(self) -> Any:
        """Nested lists of Intervals."""
        entries = np.fromiter(map(self.__getitem__, np.ndindex(self.shape)), dtype=object, count=self.size)
        return entries.reshape(self.shape).tolist()

    def floats(self) -> Array:
        return np.asarray((self.low.floats() + self.high.floats()) / 2)

    def __sub__(self, other: "IntervalTable") -> "IntervalTable":
        return IntervalTable(
            self.low - other.high, self.high - other.low, lambda: self.exact() - other.exact()
        )

    def extremes(self) -> tuple[Interval, Interval]:
        low, high = self.low.extremes(), self.high.extremes()
        return (
            Interval(low[0], high[0], lambda: self.exact().extremes()[0]),
            Interval(low[1], high[1], lambda: self.exact().extremes()[1]),
        )

    def count_above(self, bound: Fraction) -> int:
        """If the exact numbers are needed but would be slow, those that are surely above will do."""
        surely = self.low.count_above(bound)
        try:
            return surely if surely == self.high.count_above(bound) else self.exact().count_above(bound)
        except Undecided:
            if surely:
                return surely
            raise

    def argmax(self) -> tuple[int, ...]:
        """Of the exact numbers if they were needed, and otherwise of the lower bounds."""
        return (self.exact() if self.exact.cache_info().currsize else self.low).argmax()


def with_bounds(data: dict[str, Any]) -> dict[str, Any]:
    """JSON data in which each field `x` that is an interval is null, and `x_bounds` is [low, high]."""
    fields: dict[str, Any] = {}
    for key, value in data.items():
        value = value.bounds if isinstance(value, BoundsText) else value
        if isinstance(value, Interval):
            fields |= {key: None, f"{key}_bounds": [format_exact(value.low), format_exact(value.high)]}
        elif isinstance(value, IntervalTable):
            fields |= {key: None, f"{key}_bounds": [value.low.strings(), value.high.strings()]}
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            fields[key] = list(map(with_bounds, value))
        else:
            fields[key] = with_bounds(value) if isinstance(value, dict) else value
    return fields
