"""Logged steps, sorted by their cell (step, value of the known factors, action), to look for more factors in."""

from functools import cached_property

import numpy as np

from exorl.mdp.space import FactorSet
from exorl.mdp.table import Array
from exorl.sampling.log import EpisodeLog

_GRADES = 4


class Lookup:
    """A number for each of some keys, and 0 for any other key."""

    def __init__(self, keys: Array, numbers: Array) -> None:
        self._keys, self._numbers = np.append(keys, np.iinfo(np.int64).max), np.append(numbers, 0)

    @staticmethod
    def counting(keys: Array) -> "Lookup":
        return Lookup(*np.unique(keys, return_counts=True))

    def __getitem__(self, keys: Array) -> Array:
        places = self._keys.searchsorted(keys)
        return np.where(self._keys[places] == keys, self._numbers[places], 0)


def fair_share(counts: Array, total: int) -> int:
    """The largest m such that taking at most m of each count takes at most `total`.

    >>> fair_share(np.array([2, 50, 90]), 22), fair_share(np.array([2, 5]), 22)
    (10, 5)
    """
    ascending = np.sort(counts)
    shares = (total - ascending.cumsum() + ascending) // np.arange(len(counts), 0, -1)
    return int(min(shares.max(initial=0), ascending.max(initial=0)))


def runs(ordered: Array) -> Array:
    """Where each run of equal entries begins, and where the last one ends."""
    return np.flatnonzero(np.diff(ordered, prepend=-1, append=-1))


class Sample:
    """About `most` steps. Crowded cells are thinned and rare ones kept whole; within a cell the order is random."""

    def __init__(self, log: EpisodeLog, known: FactorSet, most: int, rng: np.random.Generator) -> None:
        self.log, self.known, self.stride = log, known, log.stride
        self.steps, self.slots = self._draw(most, rng)
        self.cells = log.cells(known, self.steps, self.slots)
        self.rewards = log.rewards[self.steps, self.slots]
        edges = runs(self.cells)
        firsts, counts = edges[:-1], np.diff(edges)
        self.ranks = np.arange(len(self.cells)) - firsts.repeat(counts)
        means = np.add.reduceat(self.rewards, firsts) / counts
        spreads = np.sqrt(np.add.reduceat((self.rewards - means.repeat(counts)) ** 2, firsts) / counts)
        self._means, self._spreads = Lookup(self.cells[firsts], means), Lookup(self.cells[firsts], spreads)

    def _draw(self, most: int, rng: np.random.Generator) -> tuple[Array, Array]:
        log, steps = self.log, range(int(self.log.played.max(initial=1)))
        slots = [np.flatnonzero(log.played > step).astype(np.int32) for step in steps]
        cells = [log.cells(self.known, step, slots[step]).astype(np.int32) for step in steps]
        width = log.space.count(self.known) * log.space.actions
        counts = [np.bincount(cells[step] - step * width) for step in steps]
        share = max(2, fair_share(np.concatenate([count[count > 0] for count in counts]), most))
        for step in steps:
            luck = rng.random(len(slots[step])) * counts[step][cells[step] - step * width] / share
            kept = np.flatnonzero(luck < 1)
            slots[step] = slots[step][kept[np.argsort(cells[step][kept] + luck[kept])]]
        return np.repeat(steps, [len(some) for some in slots]), np.concatenate(slots)

    def outcomes_at(self, steps: Array, slots: Array) -> Array:
        """The next value of the known factors, together with how the reward stands to the mean of its cell."""
        cells = self.log.cells(self.known, steps, slots)
        above = self.log.rewards[steps, slots] - self._means[cells]
        grades = np.floor(above / np.maximum(self._spreads[cells], 1e-9) + 1e-3).clip(-2, 1) + 2
        return np.asarray(self.log.successors(self.known, steps, slots) * _GRADES + grades.astype(np.int64))

    @cached_property
    def outcomes(self) -> Array:
        return self.outcomes_at(self.steps, self.slots)
