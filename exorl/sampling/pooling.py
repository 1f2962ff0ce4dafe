"""Pooling: reusing every episode at every step, once all k endogenous factors are known.

This departs from the paper, which draws a fresh dataset for each backward step. It is sound because s[I★] is a
Markov chain under any policy, so a transition of it counts whichever policy led there.
"""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from exorl.factor_sets import FactorSets
from exorl.mdp.policy import Policy
from exorl.mdp.space import FactorSet, Space
from exorl.mdp.table import Array, Table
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
    """Counts of each step's transitions and rewards on these factors. Its size does not grow with the episodes."""

    def __init__(self, space: Space, factors: FactorSet) -> None:
        self.factors, self._space, self._count = factors, space, space.count(factors)
        shape = (space.horizon, self._count, space.actions)
        # The last column counts the episodes that ended.
        self._moves, self._rewards = np.zeros((*shape, self._count + 1), np.int64), np.zeros(shape)
        self._visits = np.zeros(shape, np.int64)

    @staticmethod
    def fits(space: Space, factors: FactorSet) -> bool:
        count = space.count(factors)
        return count <= _MOST_VALUES and space.horizon * count**2 * space.actions <= _MOST_ENTRIES

    def can_follow(self, tails: Iterable[Policy]) -> bool:
        """A tail chosen before the factors were known may read others."""
        rules = (rule for tail in tails for rule in tail.steps)
        return all(
            set(rule.given) <= set(self.factors) and not isinstance(rule.table, Table) for rule in rules
        )

    def numbers(self, states: Array) -> Array:
        """The number of each episode's value of the factors."""
        numbers = np.zeros(states.shape[1], np.int64)
        for factor in self.factors:
            numbers = numbers * self._space.sizes[factor] + states[factor]
        return numbers

    def record(
        self, step: int, before: Array, actions: Array, rewards: Array, after: Array, running: Array
    ) -> None:
        rows = before * self._space.actions + actions
        np.add.at(self._visits[step - 1].ravel(), rows, 1)
        np.add.at(self._rewards[step - 1].ravel(), rows, rewards)
        np.add.at(
            self._moves[step - 1].ravel(), rows * (self._count + 1) + np.where(running, after, self._count), 1
        )

    def _transitions(self, step: int) -> Array:
        """Rows sum to less than 1 where episodes end, and to 0 where nothing was seen."""
        return np.asarray(self._moves[step - 1, ..., :-1] / np.maximum(self._visits[step - 1], 1)[..., None])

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

    def values(self, query: ValueQuery, reward_range: tuple[Fraction, Fraction], error: float) -> Estimates:
        """An action that was never tried at a value is taken to earn the least from there on."""
        low, high = map(float, reward_range)
        horizon, later = self._space.horizon, np.zeros(self._count)
        for step in range(horizon, query.t - 1, -1):
            visits, least = self._visits[step - 1], low * (horizon - step + 1)
            seen = self._rewards[step - 1] / np.maximum(visits, 1) + self._transitions(step) @ later
            q = np.where(visits > 0, seen, least)
            if step > query.t:
                later = q[np.arange(self._count), self._actions(query.tail, step)]
        table = (q - least) / (high - low) * self._frequencies(query.t)
        return _PooledEstimates(query.rule_sets, table[None], error)
