"""EndoPolicyOptimization, for all the targets of a step."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from exorl.algorithms.abstract_factor_search import Ladder, search_factors
from exorl.algorithms.ties import TieBreak, greedy_rule
from exorl.factor_sets import FactorSets
from exorl.mdp.policy import Rule
from exorl.mdp.space import FactorSet
from exorl.mdp.table import Array
from exorl.source import Estimates

_TILE_ENTRIES = 2**22


@dataclass(frozen=True)
class Optimized:
    """The outcome of an optimization phase."""

    best: Array
    """For each target, the best objective over Π[𝓘_{≤k}]."""
    rule: Callable[[int], Rule]
    """The rule chosen for a target; together they are the sets Γ."""
    forgone: Any = 0
    """For each target, how far that rule's objective is below the best."""


def optimize_factors(
    rule_sets: FactorSets, objectives: Array, tolerance: Ladder, ties: TieBreak
) -> FactorSet:
    """The first set I with max over Π[𝓘_{≤k}] ≤ max over Π[I] + tolerance, from each set's best objective."""
    best = objectives.max()

    def layers() -> Iterator[Sequence[FactorSet]]:
        for layer in rule_sets.layers:
            first = rule_sets.position[layer[0]]
            yield ties.order(layer, objectives[first : first + len(layer)])

    def passes(factors: FactorSet, slack: Any) -> bool:
        return bool(best - objectives[rule_sets.position[factors]] <= slack)

    return search_factors(layers(), passes, tolerance)


def endo_policy_optimization(
    estimates: Estimates, ladder: Callable[..., Ladder], ties: TieBreak
) -> Optimized:
    """For each target a near-best rule on as few factors as will do.

    `ladder` takes the target's standard error, and its best objective for each size of set.
    """
    rule_sets, chosen, best, forgone = estimates.rule_sets, [], [], []
    firsts = [rule_sets.position[layer[0]] for layer in rule_sets.layers]
    tile = max(1, _TILE_ENTRIES // len(rule_sets.sets))

    def scaled(tolerance: Ladder) -> Ladder:
        return cache(lambda size: estimates.scaled(tolerance(size)))

    for first in range(0, estimates.target_count, tile):
        targets = np.arange(first, min(first + tile, estimates.target_count))
        objectives = estimates.best(targets)
        by_size = np.maximum.reduceat(objectives, firsts, axis=1)
        errors = estimates.standard_errors(targets, by_size.max(axis=1))
        for row, error, tops in zip(objectives, errors.tolist(), by_size.tolist(), strict=True):
            tolerance = scaled(ladder(error, [estimates.unscaled(top) for top in tops]))
            chosen.append(optimize_factors(rule_sets, row, tolerance, ties))
            best.append(max(tops))
            forgone.append(estimates.unscaled(best[-1] - row[rule_sets.position[chosen[-1]]]))
    rule = cache(lambda target: greedy_rule(estimates, chosen[target], target, ties))
    return Optimized(np.array(best, dtype=objectives.dtype), rule, np.array(forgone))
