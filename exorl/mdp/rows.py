"""Working on a block row by row, in time that follows the entries that are not zero."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import cast

import numpy as np

from exorl.errors import LimitError
from exorl.exact import format_count
from exorl.mdp.block import ACTION, Block
from exorl.mdp.sparse import MAX_DENSE, SparseTable, sparse_table
from exorl.mdp.table import Array, Table


@dataclass(frozen=True)
class Entries:
    """The number `values[codes[n]]` at each flat place `places[n]`. The places ascend."""

    places: Array
    codes: Array
    values: Table

    @staticmethod
    def of(table: Table) -> "Entries":
        if hasattr(table, "places"):  # It is sparse, or of polynomials.
            listed = cast(SparseTable, table)
            return Entries(listed.places, listed.codes, listed.values)
        flat = table.numerators.ravel()
        places = np.flatnonzero(flat)
        return Entries(places, np.arange(len(places)), Table.adopt(flat[places], table.denominator))

    def table(self, shape: Sequence[int]) -> Table:
        if hasattr(self.values, "laid_out"):
            return cast(Table, self.values.laid_out(shape, self.places, self.codes))
        size, numbers, denominator = prod(shape), self.values.numerators, self.values.denominator
        if 4 * len(self.places) > size or not size:
            dense = np.zeros(size, numbers.dtype)
            dense[self.places] = numbers[self.codes]
            return Table.adopt(dense.reshape(shape), denominator)
        return sparse_table([size], [self.places], numbers, denominator, self.codes).reshaped(shape)

    def codes_at(self, places: Array) -> Array:
        """The code at each of these places, or -1 where there is no entry."""
        at = np.searchsorted(self.places, places)
        return np.where(np.append(self.places, -1)[at] == places, np.append(self.codes, -1)[at], -1)

    def numerators_at(self, places: Array) -> Array:
        """As Python integers."""
        return np.asarray(np.append(self.values.integers(), 0)[self.codes_at(places)])

    def in_rows(self, rows: Array, width: int) -> tuple[Array, Array, Array]:
        """For each entry of these rows, which may repeat: its row's place in the list, its column and its code."""
        first, last = (np.searchsorted(self.places, ends * width) for ends in (rows, rows + 1))
        counts = last - first
        check_stored(int(counts.sum()))
        owners = np.arange(len(rows)).repeat(counts)
        picked = np.arange(len(owners)) + (last - counts.cumsum())[owners]
        return owners, self.places[picked] % width, self.codes[picked]


def check_stored(count: int) -> None:
    if count > MAX_DENSE:
        raise LimitError(f"a table needs {format_count(count)} entries; the limit is {MAX_DENSE:,}")


def aligned(values: Array, own: Sequence[int], axes: Sequence[int]) -> Array:
    """An array whose axes stand for `own`, arranged to broadcast over `axes`, which include them."""
    moved = values.transpose([own.index(axis) for axis in axes if axis in own])
    return np.asarray(moved[tuple(slice(None) if axis in own else None for axis in axes)])


def _source_rows(block: Block, given: dict[int, int], actions: Array | None) -> Array:
    check_stored(prod(given.values()))
    grids = dict(zip(given, np.indices(tuple(given.values()), sparse=True), strict=True))
    if actions is not None:
        grids[ACTION] = actions
    rows = np.zeros(tuple(given.values()), np.int64)
    for axis, size in zip(block.given, block.table.shape, strict=False):
        rows = rows * size + np.minimum(grids[axis], size - 1)
    return rows.ravel()


def regiven(block: Block, given: dict[int, int], actions: Array | None = None) -> Block:
    """The block over more axes, in any order, each with its size. An axis is cut, or repeats its last slice.

    `actions` broadcasts over the new axes, and says whose row each place gets.
    """
    drawn = block.table.shape[len(block.given) :]
    if actions is None and (*given.items(),) == (*zip(block.given, block.table.shape, strict=False),):
        return block
    entries, width = Entries.of(block.table), prod(drawn)
    owners, columns, codes = entries.in_rows(_source_rows(block, given, actions), width)
    table = Entries(owners * width + columns, codes, entries.values).table((*given.values(), *drawn))
    return Block(block.factors, tuple(given), table)


def joined(blocks: Sequence[Block], given: dict[int, int]) -> Block:
    """The joint law of independent blocks."""
    if len(blocks) == 1:
        return regiven(blocks[0], given)
    rows = places = np.arange(prod(given.values()))
    numerators, shape = np.ones(len(rows), dtype=object), list(given.values())
    for block in blocks:
        entries, drawn = Entries.of(block.table), block.table.shape[len(block.given) :]
        owners, columns, codes = entries.in_rows(_source_rows(block, given, None)[rows], prod(drawn))
        rows, places = rows[owners], places[owners] * prod(drawn) + columns
        numerators, shape = numerators[owners] * entries.values.integers()[codes], [*shape, *drawn]
    denominator = prod(block.table.denominator for block in blocks)
    table = sparse_table([prod(shape)], [places], numerators, denominator).reshaped(shape)
    return Block(tuple(factor for block in blocks for factor in block.factors), tuple(given), table)


def filled_rows(table: Table, given: int) -> Array:
    """Which rows have an entry, over the table's first so many axes."""
    shape = table.shape[:given]
    edges = np.searchsorted(Entries.of(table).places, np.arange(prod(shape) + 1) * prod(table.shape[given:]))
    return (edges[1:] > edges[:-1]).reshape(shape)
