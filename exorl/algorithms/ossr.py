"""OSSR: endogenous policy covers from estimated occupancies."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from exorl.algorithms.abstract_factor_search import SearchFailed
from exorl.algorithms.endo_factor_selection import endo_factor_selection
from exorl.algorithms.endo_policy_optimization import endo_policy_optimization
from exorl.algorithms.refinement import compose_policies, refine_backward, roll_in_cover
from exorl.algorithms.settings import Settings
from exorl.factor_sets import factor_sets
from exorl.mdp.policy import Cover
from exorl.source import OccupancyQuery, Source
from exorl.trace import Refinement, Trace


def ossr(source: Source, h: int, covers: Sequence[Cover], settings: Settings) -> Trace:
    """OSSR_h: the cover for layer h, from covers for the layers 2 to h−1."""
    space, k, ties = source.space, settings.k, settings.ties

    def step(later: Refinement) -> Refinement:
        t, targets = later.t - 1, factor_sets(space.sizes, k, later.factors)
        roll_in, tails = roll_in_cover(space, covers, t).mixture, tuple(later.policies.values())
        rule_sets = factor_sets(space.sizes, k, settings.known)
        query = OccupancyQuery(t, roll_in, rule_sets, 0, Fraction(0), h, targets, tails)
        # A schedule offers more than one plan when it allows a failed search another try.
        for plan in settings.schedule.cover_plans(t, h, rule_sets, targets):
            estimates = source.occupancies(plan.asking(query))
            optimized = endo_policy_optimization(estimates, plan.optimization, ties)
            errors = estimates.standard_errors(np.arange(targets.cell_count), optimized.best)
            tolerance = plan.selection(errors, optimized.forgone)
            try:
                selected = endo_factor_selection(estimates, targets, optimized, tolerance, ties)
            except SearchFailed:
                settings.report(f"selection failed at t={t}, h={h} with {plan.episodes:,} episodes")
                continue
            refinement = compose_policies(later, targets, optimized, selected)
            settings.observe({*refinement.optimization_set, *set(selected).difference(later.factors)})
            return refinement
        raise SearchFailed(
            f"no set of at most k={k} factors passed selection at t={t}, h={h}; try a larger k or more episodes"
        )

    return refine_backward(space, h, step, settings.known)
