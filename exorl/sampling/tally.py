"""Counts of what followed each step, value and action, on a set of factors."""

from typing import NamedTuple

import numpy as np

from exorl.envs.jit import kernel
from exorl.mdp.space import FactorSet, Space
from exorl.mdp.table import Array
from exorl.sampling.log import EpisodeLog

MAX_CELLS = 2**23
_GRADES = 64
"""Rewards in [0, 1] count as different outcomes when they fall in different ones of this many intervals."""
_FREE = -1


class Outcomes(NamedTuple):
    """Each distinct outcome that was seen, in the order of the cells (step, value, action)."""

    cells: Array
    successors: Array
    """One past the last value stands for the end of the episode."""
    counts: Array
    rewards: Array
    """The mean."""


@kernel
def _insert(keys: Array, counts: Array, sums: Array, table: Array, totals: Array) -> int:
    """Add to a hash table with open addressing, and say how many keys were new."""
    mask, new = len(table) - 1, 0
    for n in range(len(keys)):
        place = np.int64((np.uint64(keys[n]) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(32)) & mask
        while table[place] != keys[n] and table[place] != _FREE:
            place = (place + 1) & mask
        new += table[place] == _FREE
        table[place] = keys[n]
        totals[place, 0] += counts[n]
        totals[place, 1] += sums[n]
    return new


class Tally:
    """Its size grows with the distinct outcomes, and not with the episodes."""

    def __init__(self, log: EpisodeLog, factors: FactorSet) -> None:
        """Begin with all that the log holds."""
        self.space, self.factors, self.count = log.space, factors, log.space.count(factors)
        self._table, self._totals, self._used = np.full(1, _FREE), np.zeros((1, 2)), 0
        self._order: Array | None = None
        for step in range(int(log.played.max(initial=0))):
            slots = np.flatnonzero(log.played > step)
            self.add(
                log.cells(factors, step, slots),
                log.successors(factors, step, slots),
                log.rewards[step, slots],
            )

    def __len__(self) -> int:
        """The number of distinct outcomes."""
        return self._used

    @staticmethod
    def fits(space: Space, factors: FactorSet) -> bool:
        return space.horizon * space.count(factors) * space.actions <= MAX_CELLS

    def values(self, states: Array) -> Array:
        """The number of each episode's value of the factors."""
        numbers = np.zeros(states.shape[1], np.int64)
        for factor in self.factors:
            numbers = numbers * self.space.sizes[factor] + states[factor]
        return numbers

    def add(self, cells: Array, successors: Array, rewards: Array) -> None:
        keys = (cells * (self.count + 1) + successors) * _GRADES + (rewards * (_GRADES - 0.5)).astype(
            np.int64
        )
        for first in range(0, len(keys), 2**12):
            part = slice(first, first + 2**12)
            self._add(keys[part], np.ones(len(keys[part])), rewards[part])

    def _add(self, keys: Array, counts: Array, sums: Array) -> None:
        if (needed := 2 * (self._used + len(keys))) > len(self._table):
            taken = self._table != _FREE
            old, totals, room = self._table[taken], self._totals[taken], 1 << needed.bit_length()
            self._table, self._totals, self._order = np.full(room, _FREE), np.zeros((room, 2)), None
            _insert(old, totals[:, 0].copy(), totals[:, 1].copy(), self._table, self._totals)
        if new := _insert(keys, counts, sums, self._table, self._totals):
            self._used, self._order = self._used + new, None

    def outcomes(self) -> Outcomes:
        if self._order is None:
            taken = np.flatnonzero(self._table != _FREE)
            self._order = taken[self._table[taken].argsort()]
        cells, successors = np.divmod(self._table[self._order] // _GRADES, self.count + 1)
        totals = self._totals.take(self._order, axis=0)
        return Outcomes(cells, successors, totals[:, 0].copy(), totals[:, 1] / totals[:, 0])
