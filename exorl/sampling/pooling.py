"""Pooling: reusing every episode at every step, on the factors found so far.

This departs from the paper, which draws a fresh dataset for each backward step. It is sound because s[I★] is a
Markov chain under any policy, so a transition of it counts whichever policy led there. While a factor is
missing the pooled estimates may mislead, which is why all the episodes are tested for one.
"""

from collections.abc import Iterable
from math import prod

import numpy as np

from exorl.factor_sets import FactorSets
from exorl.mdp.policy import Policy
from exorl.mdp.space import FactorSet, Space
from exorl.mdp.table import Array, Table
from exorl.sampling.experience import Experience
from exorl.sampling.tally import Tally
from exorl.source import Estimates, OccupancyQuery, ValueQuery

_MOST_VALUES = 256
_MOST_ENTRIES = 2**24
_ROUNDING = 1e-9


class _PooledEstimates(Estimates):
    """A table with axes (target, value, action), for a family of one set."""

    def __init__(self, rule_sets: FactorSets, table: Array, error: float) -> None:
        self.rule_sets, self.target_count, self._table, self._error = rule_sets, len(table), table, error

    def cells(self, factors: FactorSet, targets: Array) -> Array:
        return self._table.take(targets, axis=0)

    def best(self, targets: Array) -> Array:
        return np.asarray(self._table[targets].max(axis=2).sum(axis=1, keepdims=True))

    def standard_errors(self, targets: Array, best: Array) -> Array:
        return np.full(len(targets), self._error)


class TransitionPool:
    """Estimates from the tally of all the episodes so far, on the factors in focus."""

    def __init__(self, experience: Experience) -> None:
        space, tally, self._idle = experience.space, experience.tally, experience.idle
        self.factors, self._space, self._count = tally.factors, space, tally.count
        self._seen, shape = tally.outcomes(), (space.horizon, tally.count, space.actions)
        self._visits, self._rewards = (
            np.bincount(self._seen.cells, amounts, prod(shape)).reshape(shape)
            for amounts in (self._seen.counts, self._seen.counts * self._seen.rewards)
        )

    @staticmethod
    def fits(space: Space, factors: FactorSet) -> bool:
        count = space.count(factors)
        small = count <= _MOST_VALUES and space.horizon * count**2 * space.actions <= _MOST_ENTRIES
        return small and Tally.fits(space, factors)

    @staticmethod
    def can_follow(factors: FactorSet, tails: Iterable[Policy]) -> bool:
        """A tail chosen before the factors were known may read others."""
        rules = (rule for tail in tails for rule in tail.steps)
        return all(set(rule.given) <= set(factors) and not isinstance(rule.table, Table) for rule in rules)

    def _transitions(self, step: int) -> Array:
        """Rows sum to less than 1 where episodes end, and to 0 where nothing was seen."""
        seen, visits = self._seen, self._visits[step - 1]
        own = slice(*seen.cells.searchsorted([(step - 1) * visits.size, step * visits.size]))
        places = seen.cells[own] % visits.size * (self._count + 1) + seen.successors[own]
        moves = np.bincount(places, seen.counts[own], visits.size * (self._count + 1)).reshape(
            *visits.shape, -1
        )
        return np.asarray(moves[..., :-1] / np.maximum(visits, 1)[..., None])

    def _actions(self, policy: Policy, step: int) -> Array:
        rule, values = policy.rule(step), np.indices(self._space.shape(self.factors))
        index = tuple(values[self.factors.index(factor)].ravel() for factor in rule.given)
        return np.broadcast_to(np.asarray(rule.table)[index], self._count)

    def _frequencies(self, step: int) -> Array:
        """A rule on all of I★ is best at every value at once, so any weights serve that cover what was seen."""
        seen = self._visits[step - 1].sum(axis=1, keepdims=True)
        return np.asarray(seen / max(1, seen.sum()))

    def occupancies(self, query: OccupancyQuery) -> Estimates:
        every = np.arange(self._count)
        reach = np.identity(self._count)
        for step in range(query.h - 1, query.t, -1):
            actions = np.array([self._actions(tail, step) for tail in query.tails])
            reach = (self._transitions(step) @ reach.T)[every, actions, every[:, None]]
        table = (self._transitions(query.t) @ reach.T).transpose(2, 0, 1) * self._frequencies(query.t)
        return _PooledEstimates(query.rule_sets, table, _ROUNDING)

    def values(self, query: ValueQuery, error: float) -> Estimates:
        """An action that was never tried at a value is taken to earn the least from there on."""
        horizon, later = self._space.horizon, np.zeros(self._count)
        for step in range(horizon, query.t - 1, -1):
            visits, ended = self._visits[step - 1], self._idle * (horizon - step)
            seen = (
                self._rewards[step - 1] / np.maximum(visits, 1)
                + ended
                + self._transitions(step) @ (later - ended)
            )
            q = np.where(visits > 0, seen, 0)
            if step > query.t:
                later = q[np.arange(self._count), self._actions(query.tail, step)]
        return _PooledEstimates(query.rule_sets, (q * self._frequencies(query.t))[None], error)
