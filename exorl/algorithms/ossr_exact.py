"""OSSR.Exact: endogenous policy covers from exact occupancies."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from exorl.algorithms.abstract_factor_search import no_tolerance, search_factors
from exorl.algorithms.endo_factor_selection import endo_factor_selection
from exorl.algorithms.endo_policy_optimization import Optimized
from exorl.algorithms.refinement import check_k, compose_policies, refine_backward, roll_in_cover
from exorl.algorithms.ties import TieBreak, greedy_rule
from exorl.exact import at_the_door
from exorl.factor_sets import factor_sets
from exorl.mdp.policy import Cover
from exorl.mdp.space import FactorSet
from exorl.source import Estimates, OccupancyQuery, Source
from exorl.trace import Refinement, Trace


def optimize_exactly(estimates: Estimates, ties: TieBreak) -> Optimized:
    """Phase I: one smallest set Ĩ whose rules attain the maximum for every target."""
    rule_sets, objectives = estimates.rule_sets, estimates.best(np.arange(estimates.target_count))
    best = objectives.max(axis=1)

    def attains(factors: FactorSet, slack: int) -> bool:
        return bool(np.all(best - objectives[:, rule_sets.position[factors]] <= slack))

    chosen = search_factors((ties.order(layer) for layer in rule_sets.layers), attains, no_tolerance)
    return Optimized(best, cache(lambda target: greedy_rule(estimates, chosen, target, ties)))


@at_the_door
def ossr_exact_layer(
    source: Source, k: int, h: int, covers: Sequence[Cover], ties: TieBreak | None = None
) -> Trace:
    """OSSR.Exact_h: the cover for layer h, from covers for the layers 2 to h−1.

    Args:
        source: Exact occupancies.
        k: A bound on the number of endogenous factors.
        h: The layer to cover, from 2 to the horizon.
        covers: The covers of the earlier layers, which give the roll-ins.
        ties: The choices that the box leaves open; by default the lowest index.

    >>> from exoverify import make_source
    >>> source = make_source("lamp", "exact")
    >>> second = ossr_exact_layer(source, 1, 2, covers=[])
    >>> [(step.t, step.factors) for step in ossr_exact_layer(source, 1, 3, second.covers).refinements]
    [(2, (0,)), (1, (0,))]
    """
    check_k(k)
    space, ties = source.space, ties or TieBreak()

    def step(later: Refinement) -> Refinement:
        t, targets = later.t - 1, factor_sets(space.sizes, k, later.factors)
        roll_in, tails = roll_in_cover(space, covers, t).mixture, tuple(later.policies.values())
        query = OccupancyQuery(t, roll_in, factor_sets(space.sizes, k), 0, Fraction(0), h, targets, tails)
        estimates = source.occupancies(query)
        optimized = optimize_exactly(estimates, ties)
        selected = endo_factor_selection(estimates, targets, optimized, no_tolerance, ties)
        return compose_policies(later, targets, optimized, selected)

    return refine_backward(space, h, step)


@at_the_door
def ossr_exact(source: Source, k: int, ties: TieBreak | None = None) -> Trace:
    """OSSR.Exact for h = 2, …, H in turn.

    Args:
        source: Exact occupancies.
        k: A bound on the number of endogenous factors.
        ties: The choices that the box leaves open; by default the lowest index.

    >>> from exoverify import make_source
    >>> [(cover.step, len(cover.policies)) for cover in ossr_exact(make_source("lamp", "exact"), k=1).covers]
    [(2, 2), (3, 2)]
    """
    trace = Trace()
    for h in range(2, source.space.horizon + 1):
        trace += ossr_exact_layer(source, k, h, trace.covers, ties)
    return trace
