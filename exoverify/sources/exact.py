"""Exact occupancies and values, as a source for the algorithms."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache, partial
from math import lcm

import numpy as np

from exorl.factor_sets import FactorSets
from exorl.mdp.space import FactorSet
from exorl.mdp.table import Array
from exorl.source import Estimates, ExactEstimates, OccupancyQuery, Query, ValueQuery, working_range
from exoverify.engine import ModelLike, solve
from exoverify.engine.limits import check_entries


class ExactSource:
    """Answers every query with the true numbers, over the complete state, and draws no episode."""

    def __init__(self, model: ModelLike) -> None:
        self._engine = solve(model)
        self.space = self._engine.space
        self.reward_range = working_range(*self._engine.model.reward_range)
        self.episodes = 0
        # Every later layer rolls in with the same cover.
        self._law = lru_cache(self.space.horizon)(
            partial(self._engine.occupancy, factors=self.space.all_factors)
        )

    def occupancies(self, query: OccupancyQuery) -> Estimates:
        space, targets = self.space, query.targets
        self._check_size(query, targets.cell_count)
        pieces = []
        for factors in targets.sets:
            free = tuple(factor for factor in factors if factor not in targets.base)
            numbers = np.reshape(targets.span(factors), space.shape(factors))
            for value, tail in zip(np.ndindex(space.shape(targets.base)), query.tails, strict=True):
                pinned = dict(zip(targets.base, value, strict=True))
                columns = numbers[tuple(pinned.get(factor, slice(None)) for factor in factors)]
                pieces.append((np.ravel(columns), self._engine.outcomes(tail, query.h, free, pinned)))
        common = lcm(*(table.denominator for _, table in pieces))
        outcomes = np.empty((*space.sizes, space.actions, targets.cell_count), dtype=object)
        for columns, table in pieces:
            scaled = table.integers() * (common // table.denominator)
            outcomes[..., columns] = scaled.reshape(*space.sizes, space.actions, -1)
        return self._weighted(query, outcomes, common)

    def values(self, query: ValueQuery) -> Estimates:
        self._check_size(query, 1)
        low, high = self.reward_range
        returns = self._engine.action_values(query.tail)
        shift = low * (self.space.horizon - query.t + 1)
        unit = Fraction(1, returns.denominator * shift.denominator) / (high - low)
        shifted = returns.integers() * shift.denominator - shift.numerator * returns.denominator
        return self._weighted(query, shifted[..., None] * unit.numerator, unit.denominator)

    def _check_size(self, query: Query, targets: int) -> None:
        rows = max(self.space.count(self.space.all_factors), query.rule_sets.cell_count)
        check_entries(rows * self.space.actions * targets, "one backward step")

    def _weighted(self, query: Query, outcomes: Array, denominator: int) -> ExactEstimates:
        """Weigh outcomes[s, a, target] by the roll-in's law of s, and sum within each cell."""
        law = self._law(query.roll_in, query.t)
        table = cell_sums(law.integers()[..., None, None] * outcomes, query.rule_sets)
        return ExactEstimates(query.rule_sets, table.transpose(2, 0, 1), denominator * law.denominator)


def cell_sums(table: Array, sets: FactorSets) -> Array:
    """Sum a table whose first axes are the factors over each cell; its other axes stay."""
    d, rest = len(sets.sizes), table.shape[len(sets.sizes) :]

    def marginals(part: Array, kept: FactorSet, first: int) -> Iterator[tuple[FactorSet, Array]]:
        # Factors are summed out one at a time, so the sets that share a prefix share that work.
        for factor in range(first, d):
            if len(kept) < sets.k:
                yield from marginals(part, (*kept, factor), factor + 1)
            if factor in sets.base:
                return
            part = part.sum(axis=len(kept))
        yield kept, part

    sums = dict(marginals(table, (), 0))
    return np.concatenate([sums[factors].reshape(-1, *rest) for factors in sets.sets])
