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
SHARES = np.array([3 / 4, 1 / 16, 1 / 256, 1 / 4096])
"""Guesses at the share of the cells in which a dependence shows."""
_FAINT = 20.0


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
    """For each set and each of SHARES, Σ ln(1 − share + share·B) over the pairs of a cell and a value of the set.

    B is the Bayes factor for the pair's having a law of its own, drawn from a Dirichlet law round its group's.
    `odds`, unless it is empty, gets each row's B.
    """
    scores = np.zeros((len(sets), len(SHARES)))
    keys, product = np.empty(rows.now.shape[1], np.int64), np.empty(len(SHARES))
    usual, own = np.zeros((widths[0], widths[1]), np.int32), np.zeros((widths[0], widths[1]), np.int32)
    usual_sum, own_sum = np.zeros(widths[0], np.int32), np.zeros(widths[0], np.int32)
    strong, faint = np.ones(widths[0]), np.ones(widths[0])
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
                for r in range(rows.edges[cell], rows.edges[cell + 1]):
                    key, target = keys[r], targets[r]
                    alike = own[key, target] * float(usual_sum[key * moved]) / usual[key * moved, target]
                    strong[key] *= (alike + 1) / (own_sum[key] + 1)
                    faint[key] *= (alike + _FAINT) / (own_sum[key] + _FAINT)
                    own[key, target] += 1
                    own_sum[key] += 1
                for r in range(rows.edges[cell], rows.edges[cell + 1] if len(odds) else 0):
                    odds[r] = min((strong[keys[r]] + faint[keys[r]]) / 2, 1e100)
                for r in range(rows.edges[cell], rows.edges[cell + 1]):
                    key = keys[r]
                    if own_sum[key] > 1:
                        bayes = min((strong[key] + faint[key]) / 2, 1e100)
                        for s in range(len(SHARES)):
                            product[s] *= 1 - SHARES[s] + SHARES[s] * bayes
                            if not 1e-100 < product[s] < 1e100:
                                scores[n, s] += log(product[s])
                                product[s] = 1.0
                    own[key, targets[r]], own_sum[key], strong[key], faint[key] = 0, 0, 1.0, 1.0
            for r in range(first, last):
                usual[keys[r] * moved, targets[r]], usual_sum[keys[r] * moved] = 0, 0
        for s in range(len(SHARES)):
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
        return np.asarray(self._weigh(sets, kept, np.zeros(0)).max(axis=1) - log(len(SHARES)))

    def beliefs(self, factors: tuple[int, ...]) -> Array:
        """For each of `rows`, the posterior probability that its cell and value have a law of their own."""
        odds = np.zeros(len(self.rows))
        share = SHARES[self._weigh(np.array([factors]), np.arange(len(self.rows)), odds).argmax()]
        return np.asarray(share * odds / (1 - share + share * odds))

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
