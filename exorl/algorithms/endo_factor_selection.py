"""EndoFactorSelection. With no tolerance it is the selection phase of the exact boxes."""

from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from exorl.algorithms.abstract_factor_search import Ladder, search_factors
from exorl.algorithms.endo_policy_optimization import Optimized
from exorl.algorithms.ties import TieBreak
from exorl.factor_sets import FactorSets
from exorl.mdp.space import FactorSet
from exorl.mdp.table import Array
from exorl.source import Estimates


def endo_factor_selection(
    estimates: Estimates, targets: FactorSets, optimized: Optimized, tolerance: Ladder, ties: TieBreak
) -> FactorSet:
    """The first I ⊇ I(t+1,h) such that for every target s[J], the rule for s[J ∩ I] is within the tolerance."""

    @cache
    def shortfalls(shared: FactorSet) -> tuple[Array, Array]:
        """The targets with J ⊇ shared, and what each loses by the rule for s[shared]."""
        cells, values = targets.project(shared)
        lost = optimized.best[cells]
        for value, own in enumerate(targets.span(shared)):
            lost[values == value] -= estimates.objective(optimized.rule(own), cells[values == value])
        return cells, lost

    def serves(shared: FactorSet, candidate: FactorSet, slack: Any) -> bool:
        """Whether every target with J ∩ candidate = shared is within the slack."""
        cells, lost = shortfalls(shared)
        missed = cells[lost > (slack[cells] if np.ndim(slack) else slack)]
        rest = [factor for factor in candidate if factor not in shared]
        return bool((targets.cell_factors[missed, :, None] == rest).any(axis=(1, 2)).all())

    def passes(candidate: FactorSet, slack: Any) -> bool:
        added = [factor for factor in candidate if factor not in targets.base]
        subsets = (
            tuple(sorted(targets.base + some))
            for n in range(len(added) + 1)
            for some in combinations(added, n)
        )
        return all(serves(shared, candidate, slack) for shared in subsets)

    scaled = cache(lambda size: estimates.scaled(tolerance(size)))
    return search_factors((ties.order(layer) for layer in targets.layers), passes, scaled)
