"""How strongly a sample suggests that some factors belong with the known ones. This only proposes.

There are two ways to belong. *Parents* help to predict the reward or the known factors' next value, given the
cell. A *moved* factor's next value is easier to predict when the cell is known, given the step, its own value
and perhaps that of some helpers.
"""

from math import log
from typing import NamedTuple

import numpy as np

from exorl.envs.jit import kernel
from exorl.evidence.sample import Sample, runs
from exorl.mdp.table import Array

KEYS, TARGETS = 16381, 251
"""Joint values and outcomes are folded into this many, which bounds the memory."""
_HUGE = 1e100
_STARK, _FAINT = 0, 1
_GUESSES = (
    (_STARK, 3 / 4),
    (_STARK, 1 / 16),
    (_STARK, 1 / 256),
    (_STARK, 1 / 4096),
    (_FAINT, 9 / 10),
    (_FAINT, 1 / 32),
)
"""How a dependence may look: of any size or about as small as the noise, and in what share of the cells."""
_KINDS, _SHARES = (np.array(column) for column in zip(*_GUESSES, strict=True))


class Suspect(NamedTuple):
    moved: bool
    factors: tuple[int, ...]
    """A moved factor comes first."""


class _Rows(NamedTuple):
    edges: Array
    """Of the cells."""
    groups: Array
    """The edges, counted in cells, of the groups whose rows give the law to compare with."""
    now: Array
    """With axes (factor, row)."""
    targets: Array
    """What is predicted: one row of outcomes, or each factor's next value."""


@kernel
def _fill_keys(now: Array, factors: Array, sizes: Array, keys: Array) -> None:
    keys[:] = 0
    span = 1
    for factor in factors:
        values, size = now[factor], sizes[factor]
        for r in range(len(keys)):
            keys[r] = keys[r] * size + values[r]
        span = min(span, KEYS) * size
        if span > KEYS:
            keys %= KEYS


@kernel
def _weigh(rows: _Rows, sets: Array, sizes: Array, moved: bool, widths: Array, odds: Array) -> Array:
    """For each set and guess, Σ ln(1 − share + share·B) over the pairs of a cell and a value of the set.

    B is the Bayes factor for the pair's having a law of its own, drawn from a Dirichlet law round its group's,
    with the weight of one row (stark) or of as many as the pair has (faint). `odds` gets each row's B, or is empty.
    """
    scores, product = np.zeros((len(sets), len(_SHARES))), np.empty(len(_SHARES))
    keys, bayes = np.empty(rows.now.shape[1], np.int64), np.ones((widths[0], 2))
    usual, own = np.zeros((widths[0], widths[1]), np.int32), np.zeros((widths[0], widths[1]), np.int32)
    usual_sum, own_sum, so_far = np.zeros(widths[0]), np.zeros(widths[0]), np.zeros(widths[0])
    for n in range(len(sets)):
        _fill_keys(rows.now, sets[n], sizes, keys)
        product[:] = 1.0
        targets = rows.targets[sets[n, 0] if moved else 0]
        for g in range(len(rows.groups) - 1):
            first, last = rows.edges[rows.groups[g]], rows.edges[rows.groups[g + 1]]
            for r in range(first, last):
                usual[keys[r] * moved, targets[r]] += 1
                usual_sum[keys[r] * moved] += 1
            for cell in range(rows.groups[g], rows.groups[g + 1]):
                low, high = rows.edges[cell], rows.edges[cell + 1]
                for r in range(low, high):
                    own_sum[keys[r]] += 1
                for r in range(low, high):
                    key, target = keys[r], targets[r]
                    alike = own[key, target] * usual_sum[key * moved] / usual[key * moved, target]
                    bayes[key, _STARK] *= (alike + 1) / (so_far[key] + 1)
                    bayes[key, _FAINT] *= (alike + own_sum[key]) / (so_far[key] + own_sum[key])
                    own[key, target] += 1
                    so_far[key] += 1
                for r in range(low, high if len(odds) else 0):
                    odds[r] = bayes[keys[r]]
                for r in range(low, high):
                    key = keys[r]
                    own[key, targets[r]] = 0
                    if own_sum[key] > 1:
                        for s in range(len(_SHARES)):
                            product[s] *= 1 - _SHARES[s] + _SHARES[s] * min(bayes[key, _KINDS[s]], _HUGE)
                            if not 1 / _HUGE < product[s] < _HUGE:
                                scores[n, s] += log(product[s])
                                product[s] = 1.0
                        bayes[key, _STARK] = bayes[key, _FAINT] = 1.0
                    own_sum[key] = so_far[key] = 0
            for r in range(first, last):
                usual[keys[r] * moved, targets[r]], usual_sum[keys[r] * moved] = 0, 0
        for s in range(len(_SHARES)):
            scores[n, s] += log(product[s])
    return scores


class Dependence:
    """One of the two ways to belong, on the rows of a sample that can show it."""

    def __init__(self, sample: Sample, moved: bool) -> None:
        self.sample, self.moved, log = sample, moved, sample.log
        self._sizes = np.array(log.space.sizes, np.int64)
        if moved:
            self.rows = np.flatnonzero(sample.steps + 1 < log.seen[sample.slots])
        else:
            outcomes, varied = self._number_outcomes()
            self.rows = np.flatnonzero(varied)
        places = sample.steps[self.rows] * len(log.played) + sample.slots[self.rows]
        flat = log.states.reshape(len(self._sizes), log.rewards.size)
        self._now = flat.take(places, axis=1)
        targets = flat.take(places + len(log.played), axis=1) if moved else outcomes[None, self.rows]
        self._targets = (targets % TARGETS if targets.max(initial=0) >= TARGETS else targets).astype(np.uint8)
        self.counts = np.diff(runs(sample.cells[self.rows]))

    def _number_outcomes(self) -> tuple[Array, Array]:
        """Each row's outcome, counted from 0 within its cell, and whether its cell has more than one."""
        sample = self.sample
        numbers = np.unique(
            sample.cells * (sample.outcomes.max() + 1) + sample.outcomes, return_inverse=True
        )[1]
        edges = runs(sample.cells)
        lowest, highest = (
            way.reduceat(numbers, edges[:-1]).repeat(np.diff(edges)) for way in (np.minimum, np.maximum)
        )
        return numbers - lowest, highest > lowest

    def scores(self, sets: Array, share: int) -> Array:
        """The log of the evidence for each set, from at most `share` rows of each cell."""
        kept = np.flatnonzero(self.sample.ranks[self.rows] < share)
        return np.asarray(self._weigh(sets, kept, np.zeros((0, 2))).max(axis=1) - log(len(_GUESSES)))

    def beliefs(self, factors: tuple[int, ...]) -> Array:
        """For each of `rows`, the posterior probability that its cell and value have a law of their own."""
        odds = np.zeros((len(self.rows), 2))
        kind, share = _GUESSES[self._weigh(np.array([factors]), np.arange(len(self.rows)), odds).argmax()]
        return np.asarray(1 - (1 - share) / (1 - share + share * odds[:, kind]))

    def _weigh(self, sets: Array, kept: Array, odds: Array) -> Array:
        rows, whole = self.rows[kept], len(kept) == len(self.rows)
        edges = runs(self.sample.cells[rows])
        groups = runs(self.sample.steps[rows[edges[:-1]]]) if self.moved else np.arange(len(edges))
        now, targets = (part if whole else part.take(kept, axis=1) for part in (self._now, self._targets))
        keys = min(KEYS, int(self._sizes.max()) ** sets.shape[1])
        widths = np.array([keys, int(targets.max(initial=0)) + 1])
        return _weigh(
            _Rows(edges, groups, now, targets), sets.astype(np.int32), self._sizes, self.moved, widths, odds
        )
