"""The estimators of OSSR and ExoPSDP.

The paper's are importance-weighted: an episode counts A·|Ψ|/N. The self-normalised ones divide by the number
of episodes that in fact had that cell, action and tail, which removes the noise of those draws.
"""

from dataclasses import dataclass, replace

import numpy as np

from exorl.factor_sets import FactorSets
from exorl.mdp.space import FactorSet, Space
from exorl.mdp.table import Array
from exorl.sampling import kernels
from exorl.sampling.counting import CellCounter, Targets
from exorl.sampling.tiles import TileCounter
from exorl.source import Estimates, OccupancyQuery, ValueQuery


@dataclass(frozen=True)
class Dataset:
    """The episodes that were still running at step t. States have axes (factor, episode)."""

    drawn: int
    """N, which also counts the episodes that ended before step t."""
    states: Array
    actions: Array
    tails: Array
    """Which of the distinct tails each episode followed."""
    final_states: Array
    arrived: Array
    """Whether the episode was still running at step h."""
    returns: Array
    """The rewards from step t on, each rescaled to [0, 1]."""
    repeats: Array | None = None
    """How many episodes each row stands for, if not one."""


def importance_weight(actions: int, tails: int, episodes: int) -> float:
    """1 / (N · (1/A) · (1/|Ψ|)).

    >>> importance_weight(2, 4, 100)
    0.08
    """
    return actions * tails / episodes


def _weights(visits: CellCounter, sets: FactorSets, drawn: int, self_normalised: bool) -> Array:
    """What one episode adds to an estimate, with axes (tail, cell, action)."""
    shape = (visits.group_count, sets.cell_count, visits.action_count)
    if not self_normalised:
        return np.full(shape, importance_weight(visits.action_count, visits.group_count, drawn))
    counts = visits.count(sets, Targets.anything(visits.group_count))
    return np.asarray(counts.sum(axis=(0, 2))[:, None] / float(drawn) / np.maximum(counts, 1))


def _visits(space: Space, data: Dataset, tails: int) -> CellCounter:
    return CellCounter(
        space.sizes, data.states, data.states, data.actions, space.actions, data.tails, tails, data.repeats
    )


class _SampledEstimates(Estimates):
    """Counts times weights. `groups` gives each target's tail."""

    def __init__(
        self, rule_sets: FactorSets, counter: CellCounter, targets: FactorSets, groups: Array, weights: Array
    ) -> None:
        self.rule_sets, self.target_count = rule_sets, targets.cell_count
        self._counter, self._weights = counter, weights
        self._tiles = TileCounter(counter, rule_sets, targets, groups)
        self._targets = self._tiles.targets

    def cells(self, factors: FactorSet, targets: Array) -> Array:
        span, chosen = self.rule_sets.span(factors), self._targets.take(targets)
        sums = self._counter.count(self.rule_sets.only(factors), chosen)
        return np.asarray(sums * self._weights[chosen.groups, span.start : span.stop])

    def best(self, targets: Array) -> Array:
        def tile_best(tile: Array, sums: Array) -> Array:
            return kernels.best_rules(sums, self._weights, self._targets.groups[tile], self.rule_sets.offsets)

        low, high = int(np.min(targets)), int(np.max(targets)) + 1
        table = np.concatenate(self._tiles.map(low, high, tile_best))
        return np.asarray(table[np.asarray(targets) - low])


class OccupancyEstimates(_SampledEstimates):
    """d̂_h(s[J]; μ ∘_t π ∘_{t+1} ψ) = Σ_n 1{a_n = π(s_n), ψ_n = ψ, s_{h,n}[J] = s[J]} × weight."""

    def __init__(self, space: Space, query: OccupancyQuery, data: Dataset) -> None:
        distinct = {tail: number for number, tail in enumerate(dict.fromkeys(query.tails))}
        groups = np.array([distinct[tail] for tail in query.tails])[
            query.targets.project(query.targets.base)[1]
        ]
        visits = _visits(space, data, len(distinct))
        arrivals = replace(visits, later=data.final_states)
        if not data.arrived.all():
            now, later = (
                states.compress(data.arrived, axis=1) for states in (data.states, data.final_states)
            )
            actions, tails = data.actions[data.arrived], data.tails[data.arrived]
            repeats = None if data.repeats is None else data.repeats[data.arrived]
            arrivals = replace(visits, now=now, later=later, actions=actions, groups=tails, weights=repeats)
        weights = _weights(visits, query.rule_sets, data.drawn, query.self_normalised)
        super().__init__(query.rule_sets, arrivals, query.targets, groups, weights)
        self._share = importance_weight(space.actions, len(distinct), data.drawn)

    def standard_errors(self, targets: Array, best: Array) -> Array:
        probability = np.minimum(best, 0.5)
        return np.asarray(np.sqrt(probability * (1 - probability) * self._share))


class ValueEstimates(_SampledEstimates):
    """V̂_{t,H}(μ ∘_t π ∘_{t+1} ψ) = Σ_n 1{a_n = π(s_n)} × return_n × weight."""

    def __init__(self, space: Space, query: ValueQuery, data: Dataset) -> None:
        self._visits, self._data = _visits(space, data, 1), data
        weights = _weights(self._visits, query.rule_sets, data.drawn, query.self_normalised)
        super().__init__(
            query.rule_sets, self._summing(data.returns), query.rule_sets.only(()), np.zeros(1, int), weights
        )

    def _summing(self, amounts: Array) -> CellCounter:
        return replace(
            self._visits, weights=amounts if self._data.repeats is None else amounts * self._data.repeats
        )

    def standard_errors(self, targets: Array, best: Array) -> Array:
        """From the variance of returns that the base factors and the action leave unexplained."""
        data, base = self._data, self.rule_sets.only(self.rule_sets.base)
        if not len(data.returns):
            return np.zeros(len(targets))
        centred = data.returns - data.returns.min()
        counts, sums, squares = (
            self._summing(centred**power).count(base, self._targets)[0] for power in range(3)
        )
        variances = np.maximum(squares - sums**2 / np.maximum(counts, 1), 0) / np.maximum(counts - 1, 1)
        share = importance_weight(self._visits.action_count, 1, data.drawn)
        variance = counts.sum(axis=1) @ variances.max(axis=1) / data.drawn
        # One episode's worth, for what too few episodes cannot show, and a floor above rounding error.
        return np.full(len(targets), np.sqrt(variance * share) + centred.max() * share + 1e-12 * (1 + best))
