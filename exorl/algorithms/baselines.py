"""What ExoRL is compared with. Both draw from the same sources, and neither avoids exogenous factors."""

from fractions import Fraction

import numpy as np

from exorl.algorithms.exo_rl import exo_rl
from exorl.algorithms.settings import Settings
from exorl.errors import InputError, LimitError
from exorl.exact import format_count
from exorl.factor_sets import FactorSets
from exorl.mdp.policy import Policy
from exorl.mdp.space import FactorSet
from exorl.schedules.practical import PracticalSchedule
from exorl.schedules.warm_start import WarmStart
from exorl.source import Source, ValueQuery
from exorl.trace import Learned

_EVALUATION_SHARE = Fraction(1, 5)
_MOST_STATES = 4096


def tabular_psdp(source: Source, factors: FactorSet, episodes: int) -> Policy:
    """PSDP that takes these factors for the state: first toward each of their values, for covers, then for reward.

    That is ExoRL with nothing left to search for.
    """
    schedule = PracticalSchedule(source.space, Fraction(1, 10), episodes)
    fixed = WarmStart(len(factors), factors)
    return exo_rl(source, Settings(len(factors), schedule, warm_start=fixed)).policy.members[0][1]


def complete_state_psdp(source: Source, episodes: int) -> Learned:
    if (states := source.space.count(source.space.all_factors)) > _MOST_STATES:
        raise LimitError(
            f"PSDP keeps a policy for each complete state: the model has {format_count(states)}, "
            f"and the limit is {_MOST_STATES:,}"
        )
    policy = tabular_psdp(source, source.space.all_factors, episodes)
    return Learned(policy, source.episodes)


def every_subset(source: Source, k: int, episodes: int) -> Learned:
    """The paper's reduction: a tabular learner on each set of at most k factors, then the best on fresh episodes."""
    space = source.space
    candidates = FactorSets(space.sizes, k)
    for_evaluation = int(episodes * _EVALUATION_SHARE) // len(candidates.sets)
    if not for_evaluation:
        raise InputError(f"{episodes:,} episodes are too few for {len(candidates.sets):,} sets of factors")

    def estimated_value(policy: Policy) -> float:
        first, tail = policy.steps[0], Policy(space, policy.steps[1:], 2)
        given = candidates.only(first.given)
        query = ValueQuery(1, Policy(space), given, for_evaluation, Fraction(0), tail, self_normalised=True)
        estimates = source.values(query)
        return float(estimates.objective(first, np.array([0]))[0] / estimates.scale)

    for_learning = episodes // len(candidates.sets) - for_evaluation
    best = max(
        (tabular_psdp(source, factors, for_learning) for factors in candidates.sets), key=estimated_value
    )
    return Learned(best, source.episodes)
