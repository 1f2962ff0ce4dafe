"""The counts for every target of a family, a tile at a time: at d=128 the whole table has 4·10^9 entries."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numpy as np

from exorl.factor_sets import FactorSets
from exorl.mdp.table import Array
from exorl.sampling.counting import CellCounter, Targets, program_for

THREADS = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_TILE_ENTRIES = 2**21
_KEPT_ENTRIES = 2**26

Result = TypeVar("Result")


class TileCounter:
    """Inclusion and exclusion works on targets as it does on cells, so only targets with no 0 are counted.

    The others are differences, which need the tables of the targets on fewer factors. Those are kept if they fit.
    """

    def __init__(self, counter: CellCounter, sets: FactorSets, family: FactorSets, groups: Array) -> None:
        self.targets = Targets(family.cell_factors, family.cell_values, groups)
        self._counter, self._sets, self._family = counter, sets, family
        self._entries = sets.cell_count * counter.action_count
        self._bits = counter.prefers_bits(sets, self.targets)
        smaller = family.span(family.layers[-1][0]).start
        widest = int(np.diff(family.offsets).max())
        self._subtracts = (
            self._bits and smaller > 0 and (smaller + THREADS * widest) * self._entries <= _KEPT_ENTRIES
        )
        self._smaller = np.zeros((0, sets.cell_count, counter.action_count), np.int32)
        if self._subtracts:
            self._smaller = self._table(0, smaller)

    def map(self, low: int, high: int, use: Callable[[Array, Array], Result]) -> list[Result]:
        """use(targets, their counts) for consecutive tiles of the targets from low to high, in threads."""
        size = max(16, _TILE_ENTRIES // self._entries)
        edges = np.append(np.arange(low, high, size), high)
        if self._subtracts:
            offsets = self._family.offsets
            edges = np.unique(
                [offsets[offsets.searchsorted(low, "right") - 1], *offsets[offsets.searchsorted(edges)]]
            )

        def work(tile: tuple[int, int]) -> Result:
            first, last = max(tile[0], low), min(tile[1], high)
            return use(np.arange(first, last), self._table(*tile)[first - tile[0] : last - tile[0]])

        tiles = list(pairwise(edges.tolist()))
        if len(tiles) == 1:
            return [work(tiles[0])]
        pool = ThreadPoolExecutor(THREADS)
        try:
            return list(pool.map(work, tiles))
        finally:
            pool.shutdown(cancel_futures=True)

    def _table(self, low: int, high: int) -> Array:
        cells = np.arange(low, high)
        if not self._subtracts:
            return self._counter.count(self._sets, self.targets.take(cells), self._bits)
        kept = self._smaller
        steps = program_for(self._family).subtractions
        steps = steps[(steps[:, 0] >= max(low, len(kept))) & (steps[:, 0] < high)]
        counted = np.setdiff1d(cells[cells >= len(kept)], steps[:, 0])
        table = np.empty((len(cells), *kept.shape[1:]), np.int32)
        table[: max(0, len(kept) - low)] = kept[low:high]
        table[counted - low] = self._counter.count(self._sets, self.targets.take(counted), True)
        for cell, parent, stride, size in steps.tolist():
            row = table[cell - low]
            row[:] = kept[parent] if parent < len(kept) else table[parent - low]
            for value in range(1, size):
                row -= table[cell - low + value * stride]
        return table
