"""The backward pass that OSSR and its exact versions share."""

from collections.abc import Callable, Sequence

import numpy as np

from exorl.algorithms.endo_policy_optimization import Optimized
from exorl.errors import InputError
from exorl.factor_sets import FactorSets
from exorl.mdp.policy import Cover, Policy
from exorl.mdp.space import FactorSet, Space
from exorl.trace import Refinement, Trace


def check_k(k: int) -> None:
    if not isinstance(k, int | np.integer) or k < 0:
        raise InputError(f"k is {k!r}; it must be a whole number from 0 up")


def roll_in_cover(space: Space, covers: Sequence[Cover], t: int) -> Cover:
    """Ψ(t) among the covers found so far."""
    for cover in (*covers, Cover.first(space)):
        if cover.step == t:
            return cover
    raise InputError(f"no cover was given for step {t}")


def compose_policies(
    later: Refinement, targets: FactorSets, optimized: Optimized, selected: FactorSet
) -> Refinement:
    """ψ(t,h)_s = π(t)_s ∘_{t+1} ψ(t+1,h)_s for each value s of the selected set."""
    places = [selected.index(factor) for factor in later.factors]
    rules = dict(
        zip(np.ndindex(targets.shape(selected)), map(optimized.rule, targets.span(selected)), strict=True)
    )
    policies = {
        value: later.policies[tuple(value[place] for place in places)].preceded_by(rule.trimmed())
        for value, rule in rules.items()
    }
    given = tuple(sorted({factor for rule in rules.values() for factor in rule.given}))
    return Refinement(later.t - 1, later.h, given, selected, policies)


def refine_backward(
    space: Space, h: int, step: Callable[[Refinement], Refinement], known: FactorSet = ()
) -> Trace:
    """Run `step` for t = h−1, …, 1, starting from I(h,h) = known and the empty tail."""
    if not 2 <= h <= space.horizon:
        raise InputError(f"h is {h}; covers are built for steps 2 to the horizon, {space.horizon}")
    empty = dict.fromkeys(np.ndindex(space.shape(known)), Policy(space, (), h))
    refinements = [Refinement(h, h, (), known, empty)]
    while refinements[-1].t > 1:
        refinements.append(step(refinements[-1]))
    distinct = dict.fromkeys(refinements[-1].policies.values())
    return Trace(tuple(refinements[1:]), (Cover(h, tuple(distinct)),))
