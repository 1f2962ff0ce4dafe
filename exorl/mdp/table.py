"""An array of exact rationals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import gcd, lcm, prod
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


def magnitude(integers: Array) -> int:
    return max(int(integers.max()), -int(integers.min())) if integers.size else 0


def narrowed(integers: Array, terms: int = 0) -> Array:
    """As int64 when no sum of them, or of so many terms, can overflow, and otherwise as Python integers."""
    fits = magnitude(integers) * max(terms, integers.size) < 2**62
    return integers.astype(np.int64 if fits else object, copy=False)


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

    @staticmethod
    def adopt(numerators: Array, denominator: int) -> "Table":
        """From an array of int64 or Python integers that nobody will change, with no copy and no check."""
        table, view = object.__new__(Table), narrowed(numerators).view()
        view.flags.writeable = False
        vars(table).update(numerators=view, denominator=denominator)
        return table

    def _like(self, numerators: Array, denominator: int) -> "Table":
        """A table of this kind. Every method that makes one goes through here."""
        return Table.adopt(numerators, denominator)

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def stored(self) -> int:
        """How many entries take memory."""
        return self.size

    @property
    def shape(self) -> tuple[int, ...]:
        return self.numerators.shape

    def __getitem__(self, index: int | tuple[int, ...]) -> Fraction:
        return Fraction(int(self.numerators[index]), self.denominator)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table):
            return NotImplemented
        if self.shape != other.shape:
            return False
        (here, ours), (there, theirs) = self.nonzero(), other.nonzero()
        return all(map(np.array_equal, here, there)) and np.array_equal(
            ours.astype(object) * other.denominator, theirs.astype(object) * self.denominator
        )

    def __hash__(self) -> int:
        table = self.reduced()
        index, numerators = table.nonzero()
        return hash((table.denominator, *numerators.tolist(), *(part.tobytes() for part in index)))

    def __repr__(self) -> str:
        return f"Table({self.strings()})" if self.size <= 256 else f"Table(shape={self.shape})"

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
        return self._like(
            np.asarray(numerators // common, dtype=numerators.dtype), self.denominator // common
        )

    def nonzero(self) -> tuple[tuple[Array, ...], Array]:
        """The positions, along each axis, of the entries that are not zero, and their numerators. In C order."""
        flat = self.numerators.ravel()
        places = np.flatnonzero(flat)
        return np.unravel_index(places, self.shape) if self.shape else (), flat[places]

    def _with(self, numerators: Any) -> "Table":
        # NumPy hands back a bare number when no axis is left.
        return self._like(np.asarray(numerators, dtype=self.numerators.dtype), self.denominator)

    def fixed(self, positions: Mapping[int, int]) -> "Table":
        """The part at one position along each of some axes."""
        return self._with(
            self.numerators[tuple(positions.get(n, slice(None)) for n in range(len(self.shape)))]
        )

    def summed(self, axes: Sequence[int]) -> "Table":
        return self._with(self.numerators.sum(axis=tuple(axes)))

    def transposed(self, order: Sequence[int]) -> "Table":
        return self._with(self.numerators.transpose(order))

    def reshaped(self, shape: Sequence[int]) -> "Table":
        return self._with(self.numerators.reshape(shape))

    def varies(self, axis: int) -> bool:
        """Whether changing this index alone can change an entry."""
        return varies_along(self.numerators, axis)

    def spread(self, axis: int) -> "Table":
        """The largest entry less the smallest, along an axis."""
        return self._with(self.numerators.max(axis=axis) - self.numerators.min(axis=axis))

    def argmax(self) -> tuple[int, ...]:
        """The first place of the largest entry."""
        return tuple(map(int, np.unravel_index(self.numerators.argmax(), self.shape)))

    def extremes(self) -> tuple[Fraction, Fraction]:
        """The smallest entry and the largest."""
        flat = self.numerators.ravel()
        ends = self._with([flat.min(), flat.max()])
        return ends[0], ends[1]

    def count_above(self, bound: Fraction) -> int:
        return int(np.sum(self.integers() * bound.denominator > bound.numerator * self.denominator))

    def _combined(self, other: "Table", operation: np.ufunc) -> "Table":
        common = lcm(self.denominator, other.denominator)
        ours, theirs = (
            np.asarray(t.integers() * (common // t.denominator), dtype=object) for t in (self, other)
        )
        return self._like(np.asarray(operation(ours, theirs), dtype=object), common)

    def __sub__(self, other: "Table") -> "Table":
        return self._combined(other, np.subtract)

    def maximum(self, other: "Table") -> "Table":
        """The larger of the two at each place."""
        return self._combined(other, np.maximum)

    def dependences(self, given: int, part: Sequence[int]) -> Iterator[tuple[int, Fraction]]:
        """Of a law given its first axes: rows in which the axes `part` depend on the rest, and how much.

        The worst row is among them. There are none exactly when the part is independent in every row.
        """
        rows = self.numerators.reshape(-1, *self.shape[given:])
        inside = tuple(1 + axis - given for axis in part)
        outside = tuple(axis for axis in range(1, rows.ndim) if axis not in inside)
        # The first row alone settles most dependent cases; chunks keep the products small.
        edges = [0, *range(1, len(rows), 64), len(rows)] if len(rows) else []
        for low, high in pairwise(edges):
            chunk = rows[low:high] if self.denominator < 2**31 else rows[low:high].astype(object)
            product = chunk.sum(axis=inside, keepdims=True) * chunk.sum(axis=outside, keepdims=True)
            gaps = abs(chunk * self.denominator - product).reshape(high - low, -1).max(axis=1)
            if gaps.any():
                yield low + int(gaps.argmax()), Fraction(int(gaps.max()), self.denominator**2)
