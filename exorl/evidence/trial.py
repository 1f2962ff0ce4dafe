"""The test that admits a factor: a bet, placed on old episodes and settled on new ones.

While the policies read only endogenous factors, the course of any exogenous ones is independent of all else in
its episode, and has the same law in every episode. Handing those courses round a block of new episodes then
changes nothing in law, so

    exp(score as it was) / mean over the block's rotations of exp(score)

has mean 1, for any score that was fixed before. The product over blocks is a martingale, which ever reaches 1/α
with probability at most α (Ville's inequality), however the learner chose its policies and whenever it looks.
"""

from itertools import combinations
from math import log

import numpy as np

from exorl.evidence.dependence import KEYS, Dependence
from exorl.evidence.sample import Lookup
from exorl.mdp.table import Array

BLOCK = 4
_STAKES = np.array([1, 1 / 2, 1 / 6])
"""Powers of the score, each with an equal share of the capital: a score may count one coincidence many times."""
_MOST_ROWS = 2**18


def _log_mean_exp(numbers: Array) -> Array:
    """Along the first axis."""
    return np.asarray(np.logaddexp.reduce(numbers, axis=0) - log(len(numbers)))


class Bet:
    """A prediction of the outcome, or of the moved factor, that uses the suspected factors."""

    def __init__(self, way: Dependence, factors: tuple[int, ...]) -> None:
        self._sample, self._moved, self._factors = way.sample, way.moved, factors
        sample, beliefs = way.sample, way.beliefs(factors)
        self._width = max(4 * (sample.log.space.count(sample.known) + 1), sample.log.space.sizes[factors[0]])
        steps, slots, cells = sample.steps[way.rows], sample.slots[way.rows], sample.cells[way.rows]
        groups, pairs, targets = self._keys(steps, [slots] * len(factors), cells, sample.outcomes[way.rows])
        self._usual, self._usual_sum = (
            Lookup.counting(groups * self._width + targets),
            Lookup.counting(groups),
        )
        telling = beliefs > 0.05
        pairs, targets = pairs[telling], targets[telling]
        self._own, self._own_sum = Lookup.counting(pairs * self._width + targets), Lookup.counting(pairs)
        distinct, firsts = np.unique(pairs, return_index=True)
        self._beliefs, self._cells = (
            Lookup(distinct, beliefs[telling][firsts]),
            Lookup.counting(cells[telling]),
        )

    def _keys(
        self, steps: Array, slots: list[Array], cells: Array, outcomes: Array
    ) -> tuple[Array, Array, Array]:
        """Each factor is read from its own slots."""
        log, keys = self._sample.log, np.zeros(cells.shape, np.int64)
        for factor, own in zip(self._factors, slots, strict=True):
            keys = (keys * log.space.sizes[factor] + log.states[factor, steps, own]) % KEYS
        if self._moved:
            return steps * KEYS + keys, cells * KEYS + keys, log.states[self._factors[0], steps + 1, slots[0]]
        return cells, cells * KEYS + keys, outcomes

    def _log_likelihoods(self, groups: Array, pairs: Array, targets: Array) -> Array:
        usual = (self._usual[groups * self._width + targets] + 0.5) / (self._usual_sum[groups] + 1)
        own = (self._own[pairs * self._width + targets] + usual) / (self._own_sum[pairs] + 1)
        return np.asarray(np.log(usual + self._beliefs[pairs] * (own - usual)))

    def settle(self, blocks: Array, parts: list[tuple[int, ...]]) -> Array:
        """The log of the winnings against "this part is exogenous", with axes (stake, part).

        Which rows are scored depends on no suspected factor, and is the same for each rotation.
        """
        sample, log = self._sample, self._sample.log
        lengths = (log.seen[blocks] - 1 if self._moved else log.played[blocks]).min(axis=1)
        numbers, steps = np.nonzero(np.arange(log.space.horizon) < lengths[:, None])
        telling = self._cells[log.cells(sample.known, steps[:, None], blocks[numbers])].any(axis=1)
        numbers, steps = (column[telling][: _MOST_ROWS // BLOCK // len(parts)] for column in (numbers, steps))
        steps, slots = steps[:, None], blocks[numbers]
        cells, outcomes = log.cells(sample.known, steps, slots), sample.outcomes_at(steps, slots)

        def scores(part: tuple[int, ...], turn: int) -> Array:
            read = [np.roll(slots, turn, axis=1) if factor in part else slots for factor in self._factors]
            return np.bincount(
                numbers, self._log_likelihoods(*self._keys(steps, read, cells, outcomes)).sum(axis=1)
            )

        actual = scores((), 0)
        gains = [[scores(part, turn) - actual for part in parts] for turn in range(1, BLOCK)]
        rotations = np.array([np.zeros_like(gains[0]), *gains])
        return np.array([-_log_mean_exp(stake * rotations).sum(axis=1) for stake in _STAKES])


class Trial:
    """One suspected set. Any part of it may be the exogenous one, so each part has a capital of its own."""

    def __init__(self, factors: tuple[int, ...], needed: float, began: int) -> None:
        self.began, self._factors, self._needed = began, factors, needed
        self._parts = [part for n in range(len(factors)) for part in combinations(factors, n + 1)]
        self._capital = np.zeros((len(_STAKES), len(self._parts)))

    def settle(self, bet: Bet, blocks: Array) -> None:
        self._capital += bet.settle(blocks, self._parts)

    def _evidence(self, factor: int) -> float:
        return float(_log_mean_exp(self._capital)[[factor in part for part in self._parts]].min())

    @property
    def standing(self) -> float:
        """The log of the evidence that one of the factors is endogenous."""
        return max(map(self._evidence, self._factors))

    @property
    def proven(self) -> list[int]:
        """The factors that lie in no part that may still be exogenous."""
        return [factor for factor in self._factors if self._evidence(factor) >= self._needed]
