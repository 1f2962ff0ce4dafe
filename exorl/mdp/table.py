"""An array of exact rationals."""

from dataclasses import dataclass
from fractions import Fraction
from math import gcd, lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exorl.errors import InputError, LimitError
from exorl.exact import as_whole, format_exact

Array = NDArray[Any]


def varies_along(values: Array, axis: int) -> bool:
    """Whether changing this index alone can change an entry."""
    if values.size == 0 or values.shape[axis] == 1:
        return False
    slices = np.moveaxis(values, axis, 0)
    return bool(slices[:1].flat[0] != slices[1:].flat[0] or (slices[1:] != slices[:1]).any())


def narrowed(integers: Array) -> Array:
    """The integers as int64 when no sum of them can overflow, and otherwise as Python integers."""
    largest = max(abs(int(integers.max())), abs(int(integers.min()))) if integers.size else 0
    return integers.astype(np.int64 if largest * integers.size < 2**62 else object, copy=False)


def refuse_masked(values: Any) -> None:
    """NumPy drops a mask without a word, and would leave us whatever lies under it."""
    if isinstance(values, list | tuple):
        for item in values:
            refuse_masked(item)
    elif isinstance(values, np.ndarray) and np.any(getattr(values, "mask", False)):
        raise InputError("the array has masked entries; say what they stand for, as in array.filled(0)")


def frozen_copy(values: Array) -> Array:
    """A copy that nobody can write to. An axis that only repeats one slice takes no memory."""
    core = values[(*(slice(None if stride else 1) for stride in values.strides), ...)].copy()
    core.flags.writeable = False
    return core.view() if core.shape == values.shape else np.broadcast_to(core, values.shape)


@dataclass(frozen=True, eq=False)
class Table:
    """Integer numerators over one positive denominator. Indexing with a full index gives a Fraction.

    >>> Table.of([Fraction(1, 2), Fraction(1, 3)])[1]
    Fraction(1, 3)
    """

    numerators: Array
    denominator: int = 1

    def __post_init__(self) -> None:
        refuse_masked(self.numerators)
        numerators, denominator = np.asarray(self.numerators), as_whole(self.denominator, "the denominator")
        if numerators.dtype.kind not in "iubO" or denominator < 1:
            raise InputError("a Table needs integer numerators and a positive denominator")
        if numerators.dtype == object and (kinds := set(map(type, numerators.ravel().tolist())) - {int}):
            if not all(hasattr(kind, "__index__") for kind in kinds):
                raise InputError("a Table needs integer numerators; make one from Fractions with Table.of")
            numerators = np.array(list(map(int, numerators.flat)), dtype=object).reshape(numerators.shape)
        object.__setattr__(self, "numerators", frozen_copy(narrowed(numerators)))
        object.__setattr__(self, "denominator", denominator)

    def __reduce__(self) -> tuple[Any, ...]:
        # Copying or unpickling an array makes it writeable again.
        return Table, (self.numerators, self.denominator)

    @staticmethod
    def of(entries: Any) -> "Table":
        """From nested lists or an array of integers and Fractions."""
        refuse_masked(entries)
        array = np.array(entries, dtype=object)
        flat = array.ravel().tolist()
        if not all(isinstance(entry, int | Fraction | np.integer) for entry in flat):
            raise InputError("a Table needs a rectangular array of integers and Fractions")
        denominator = lcm(*{int(entry.denominator) for entry in flat})
        numerators = [int(entry.numerator) * (denominator // int(entry.denominator)) for entry in flat]
        return Table(np.array(numerators, dtype=object).reshape(array.shape), denominator)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.numerators.shape

    def __getitem__(self, index: int | tuple[int, ...]) -> Fraction:
        return Fraction(int(self.numerators[index]), self.denominator)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table):
            return NotImplemented
        return self.shape == other.shape and bool(
            np.all(self.integers() * other.denominator == other.integers() * self.denominator)
        )

    def __hash__(self) -> int:
        return hash(tuple(self.fractions().flat))

    def __repr__(self) -> str:
        return f"Table({self.strings()})" if self.numerators.size <= 256 else f"Table(shape={self.shape})"

    def integers(self) -> Array:
        """The numerators as Python integers, which are safe to multiply."""
        return self.numerators.astype(object)

    def fractions(self) -> Array:
        entries = [Fraction(n, self.denominator) for n in self.numerators.ravel().tolist()]
        return np.array(entries, dtype=object).reshape(self.shape)

    def floats(self) -> Array:
        if self.numerators.dtype != object and self.denominator < 2**53:
            return np.asarray(self.numerators / self.denominator)
        try:
            return np.asarray(self.integers() / self.denominator, dtype=float)
        except OverflowError:
            raise LimitError("episodes are drawn in floats, and a reward is too large; rescale it") from None

    def tolist(self) -> Any:
        """Nested lists of Fractions."""
        return self.fractions().tolist()

    def strings(self) -> Any:
        """Nested lists of p/q."""
        entries = [format_exact(entry) for entry in self.fractions().flat]
        return np.array(entries, dtype=object).reshape(self.shape).tolist()

    def reduced(self) -> "Table":
        """The same numbers over the smallest denominator."""
        flat = self.numerators.ravel()
        common = gcd(self.denominator, *(flat.tolist() if flat.dtype == object else [np.gcd.reduce(flat)]))
        if common == 1:
            return self
        numerators = self.numerators if common < 2**62 else self.integers()
        return Table(np.asarray(numerators // common), self.denominator // common)
