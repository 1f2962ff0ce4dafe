"""OSSR: endogenous policy covers from estimated occupancies."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from exorl.algorithms.endo_factor_selection import endo_factor_selection
from exorl.algorithms.endo_policy_optimization import endo_policy_optimization
from exorl.algorithms.refinement import compose_policies, refine_backward, roll_in_cover
from exorl.algorithms.settings import Settings
from exorl.factor_sets import FactorSets
from exorl.mdp.policy import Cover
from exorl.schedules.plan import Plan
from exorl.source import OccupancyQuery, Source
from exorl.trace import Refinement, Trace


def ossr(source: Source, h: int, covers: Sequence[Cover], settings: Settings) -> Trace:
    """OSSR_h: the cover for layer h, from covers for the layers 2 to h−1. For t = h−1, …, 1:

    d̂(s[I]; π)  estimates d_h(s[I]; μ(t) ∘_t π ∘_{t+1} ψ(t+1,h)), for each I in 𝓘_{≤k}(I(t+1,h))
    π(t)_s[I]   = EndoPolicyOptimization(d̂(s[I]; ·))
    I(t,h)      = EndoFactorSelection(π(t), d̂)
    ψ(t,h)_s    = π(t)_s ∘_{t+1} ψ(t+1,h)_s, for each value s of I(t,h)
    """

    def step(later: Refinement, rule_sets: FactorSets, targets: FactorSets, plan: Plan) -> Refinement:
        t, tails = later.t - 1, tuple(later.policies.values())
        roll_in = roll_in_cover(source.space, covers, t).mixture
        query = OccupancyQuery(t, roll_in, rule_sets, plan.episodes, plan.accuracy, h, targets, tails)
        estimates = source.occupancies(plan.asking(query))
        optimized = endo_policy_optimization(estimates, plan.optimization, settings.ties)
        errors = estimates.standard_errors(np.arange(targets.cell_count), optimized.best)
        tolerance = plan.selection(errors, optimized.forgone)
        selected = endo_factor_selection(estimates, targets, optimized, tolerance, settings.ties)
        return compose_policies(later, targets, optimized, selected)

    return refine_backward(source.space, h, partial(settings.run_cover_step, source, step), settings.known)
