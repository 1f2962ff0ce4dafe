"""Tables that keep only their entries that are not zero, and each distinct number once."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from math import prod
from typing import Any

import numpy as np

from exorl.errors import InputError, LimitError
from exorl.exact import as_wholes, format_count
from exorl.mdp.table import Array, Table, narrowed

MAX_DENSE = 50_000_000
"""The most entries of a sparse table that are ever written out with their zeros."""
_SPARSE_FROM = 2**16


def sparse_table(
    shape: Sequence[int],
    index: Sequence[Any],
    numerators: Any,
    denominator: int = 1,
    codes: Array | None = None,
) -> Table:
    """The table that is zero but for these entries. It is kept sparse if it is large and mostly zero.

    `index` has an array of positions for each axis, as `np.nonzero` gives. Entries at one place are summed.
    With `codes`, the entries are `numerators[codes]`, so that a long number is handled once.

    >>> sparse_table((2, 2), ([0, 1, 1], [1, 0, 0]), [2, 1, 1], 2)
    Table([['0', '1'], ['1', '0']])
    """
    shape = as_wholes(shape, "the size of an axis")
    if prod(shape) >= 2**62:
        raise LimitError(f"a table has {format_count(prod(shape))} places; the limit is 2^62")
    try:
        places = _flat([np.asarray(part).astype(np.int64, casting="same_kind") for part in index], shape)
    except (TypeError, ValueError):
        raise InputError(f"a sparse table of shape {shape} needs whole positions inside it") from None
    if not isinstance(numerators, np.ndarray):
        numerators = np.array(numerators, dtype=object)
    values = Table(numerators, denominator)
    codes = np.arange(values.size) if codes is None else np.asarray(codes)
    if codes.shape != places.shape or len(values.shape) != 1:
        raise InputError(f"a sparse table has {len(places):,} positions, but {codes.size:,} numerators")
    return _assemble(shape, places, codes, values)


def _flat(index: Sequence[Array], shape: tuple[int, ...]) -> Array:
    return np.asarray(np.ravel_multi_index(tuple(index), shape)) if len(index[0]) else np.zeros(0, np.int64)


def run_starts(ordered: Array) -> Array:
    """Where each run of equal values begins."""
    return np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)])


def distinct_runs(keys: Array, starts: Array) -> tuple[Array, Array, Array]:
    """Find the runs that repeat an earlier one, where they are long enough to be worth it.

    Gives the positions of the entries to keep, where the kept runs start among them, and each run's kept one.
    """
    if len(keys) < 8 * len(starts):
        return np.arange(len(keys)), starts, np.arange(len(starts))
    seen: dict[bytes, int] = {}
    edges = [*starts.tolist(), len(keys)]
    numbers = np.array([seen.setdefault(keys[a:b].tobytes(), len(seen)) for a, b in pairwise(edges)], int)
    lengths, first = np.diff(edges), np.zeros(len(starts), bool)
    first[np.unique(numbers, return_index=True)[1]] = True
    return np.flatnonzero(first.repeat(lengths)), np.cumsum(lengths[first]) - lengths[first], numbers


def _assemble(shape: tuple[int, ...], places: Array, codes: Array, values: Table) -> Table:
    """From entries `values[codes]` at flat places, in any order and with any repeats."""
    if (places[1:] < places[:-1]).any():
        order = np.argsort(places, kind="stable")
        places, codes = places[order], codes[order]
    numbers = narrowed(values.numerators, len(places))
    if len(starts := run_starts(places)) < len(places):
        kept, kept_starts, runs = distinct_runs(codes, starts)
        places, codes, numbers = places[starts], runs, np.add.reduceat(numbers[codes[kept]], kept_starts)
    used = (np.bincount(codes, minlength=len(numbers)) > 0) & (numbers != 0)
    if not (live := used[codes]).all():
        places, codes = places[live], codes[live]
    distinct, renumbered = _ascending(numbers[used])
    codes = renumbered[np.cumsum(used)[codes] - 1]
    table = SparseTable(shape, places, codes, Table.adopt(distinct, values.denominator))
    if table.size < _SPARSE_FROM or 4 * len(places) > table.size:
        return Table.adopt(table.filled(distinct), table.denominator)
    return table


def _ascending(numbers: Array) -> tuple[Array, Array]:
    """The distinct numbers, and the position of each number among them."""
    if numbers.dtype != object:
        distinct, positions = np.unique(numbers, return_inverse=True)
        return distinct, positions
    listed = numbers.tolist()
    position = {number: place for place, number in enumerate(sorted(set(listed)))}
    return np.array(list(position), dtype=object), np.fromiter(map(position.__getitem__, listed), np.int64)


class SparseTable(Table):
    """The entry `values[codes[n]]` at each flat place `places[n]`. Make one with `sparse_table`.

    The places ascend, and so do the values, none of which is zero or unused. So codes compare as entries do.
    """

    places: Array
    codes: Array
    values: Table
    _shape: tuple[int, ...]

    def __init__(self, shape: tuple[int, ...], places: Array, codes: Array, values: Table) -> None:
        places.flags.writeable = codes.flags.writeable = False
        vars(self).update(
            _shape=shape, places=places, codes=codes, values=values, denominator=values.denominator
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return SparseTable, (self.shape, self.places, self.codes, self.values)

    def _like(self, numerators: Array, denominator: int) -> Table:
        return Table.adopt(numerators, denominator)

    @property
    def shape(self) -> tuple[int, ...]:
        return self._shape

    @property
    def stored(self) -> int:
        return len(self.places)

    @cached_property
    def numerators(self) -> Array:
        numerators = self.filled(narrowed(self.values.numerators, self.size))
        numerators.flags.writeable = False
        return numerators

    def filled(self, values: Array) -> Array:
        """The whole array, with these in place of the distinct values."""
        if self.size > max(MAX_DENSE, 4 * self.stored):
            raise LimitError(
                f"this needs a sparse table written out with its zeros: {format_count(self.size)} entries, "
                f"and the limit is {MAX_DENSE:,}"
            )
        array = np.zeros(self.size, values.dtype)
        array[self.places] = values[self.codes]
        return array.reshape(self.shape)

    def floats(self) -> Array:
        return self.filled(self.values.floats())

    def __getitem__(self, index: int | tuple[int, ...]) -> Fraction:
        parts = index if isinstance(index, tuple) else (index,)
        place = np.ravel_multi_index(
            [range(n)[i] for i, n in zip(parts, self.shape, strict=True)], self.shape
        )
        at = int(np.searchsorted(self.places, place))
        return self.values[self.codes[at]] if place in self.places[at : at + 1] else Fraction(0)

    def nonzero(self) -> tuple[tuple[Array, ...], Array]:
        index = tuple(map(self._along, range(len(self.shape))))
        return index, narrowed(self.values.numerators, self.stored)[self.codes]

    def _along(self, axis: int) -> Array:
        """Each entry's position along one axis."""
        return np.asarray(self.places // prod(self.shape[axis + 1 :]) % self.shape[axis])

    def places_on(self, axes: Sequence[int]) -> Array:
        """Each entry's flat place in a table of only these axes, in this order."""
        places = np.zeros_like(self.places)
        for axis in axes:
            places = places * self.shape[axis] + self._along(axis)
        return places

    def _others(self, axes: Any) -> list[int]:
        return [axis for axis in range(len(self.shape)) if axis not in axes]

    def _on(self, axes: Sequence[int]) -> Table:
        return _assemble(
            tuple(self.shape[axis] for axis in axes), self.places_on(axes), self.codes, self.values
        )

    def _only(self, entries: Array | slice) -> "SparseTable":
        return SparseTable(self.shape, self.places[entries], self.codes[entries], self.values)

    def fixed(self, positions: Mapping[int, int]) -> Table:
        part = self
        if 0 in positions:
            ends = np.array([positions[0], positions[0] + 1]) * prod(self.shape[1:])
            part = self._only(slice(*np.searchsorted(self.places, ends)))
        for axis, position in positions.items():
            part = part._only(part._along(axis) == position)
        return part._on(self._others(positions))

    def summed(self, axes: Sequence[int]) -> Table:
        return self._on(self._others(axes))

    def transposed(self, order: Sequence[int]) -> Table:
        return self._on(order)

    def reshaped(self, shape: Sequence[int]) -> Table:
        if prod(shape) != self.size or min(shape) < 0:
            raise ValueError(f"cannot reshape a table of shape {self.shape} to {shape}")
        return SparseTable(tuple(shape), self.places, self.codes, self.values)

    def varies(self, axis: int) -> bool:
        positions = self._along(axis)
        first = self._only(positions == 0)
        if first.stored * self.shape[axis] != self.stored:
            return True
        twins = self.places - positions * prod(self.shape[axis + 1 :])
        at = np.searchsorted(first.places, twins).clip(max=first.stored - 1)
        return bool((first.places[at] != twins).any() or (first.codes[at] != self.codes).any())

    def spread(self, axis: int) -> Table:
        others = self._others([axis])
        lines = self.places_on(others)
        order = np.lexsort((self.codes, lines))
        starts = run_starts(lines[order])
        ends = np.append(starts, self.stored)[1:]
        numbers, codes = self.values.numerators, self.codes[order]
        low, high, has_zero = (
            numbers[codes[starts]],
            numbers[codes[ends - 1]],
            ends - starts < self.shape[axis],
        )
        gaps = np.where(has_zero & (high < 0), 0, high) - np.where(has_zero & (low > 0), 0, low)
        shape = tuple(self.shape[other] for other in others)
        return _assemble(
            shape, lines[order][starts], np.arange(len(gaps)), self._like(gaps, self.denominator)
        )

    def extremes(self) -> tuple[Fraction, Fraction]:
        ends = [Fraction(0), *(self.values.extremes() if self.stored else ())]
        return min(ends), max(ends)

    def argmax(self) -> tuple[int, ...]:
        if self.extremes()[1] > 0:
            place = self.places[self.codes.argmax()]
        else:
            place = np.append(self.places != np.arange(self.stored), True).argmax()
        return tuple(map(int, np.unravel_index(place, self.shape)))

    def dependences(self, given: int, part: Sequence[int]) -> Iterator[tuple[int, Fraction]]:
        """Only the places that are not zero are tried. If a row is a product there, that takes all its mass."""
        numbers = self.values.numerators[self.codes]
        numbers = numbers if self.denominator < 2**31 else numbers.astype(object)

        def margin(axes: Sequence[int]) -> Array:
            groups = np.unique(self.places_on(axes), return_inverse=True)[1]
            sums = np.zeros_like(numbers)
            np.add.at(sums, groups, numbers)
            return np.asarray(sums[groups])

        gaps = abs(numbers * self.denominator - margin([*range(given), *part]) * margin(self._others(part)))
        if gaps.any():
            row = self.places[gaps.argmax()] // prod(self.shape[given:])
            yield int(row), Fraction(int(gaps.max()), self.denominator**2)

    def reduced(self) -> Table:
        values = self.values.reduced()
        return self if values is self.values else SparseTable(self.shape, self.places, self.codes, values)
