"""ExoPSDP: a near-optimal endogenous policy from policy covers."""

from collections.abc import Sequence

from exorl.algorithms.endo_policy_optimization import endo_policy_optimization
from exorl.algorithms.refinement import roll_in_cover
from exorl.algorithms.settings import Settings
from exorl.factor_sets import FactorSets
from exorl.mdp.policy import Cover, Policy, Rule
from exorl.schedules.plan import Plan
from exorl.source import Source, ValueQuery


def exo_psdp(source: Source, covers: Sequence[Cover], settings: Settings) -> Policy:
    """A policy from covers for the layers 2 to H. For t from the last step down to 1:

    V̂(π)    estimates V_{t,H}(μ(t) ∘_t π ∘_{t+1} π̂(t+1,H)), for each π in Π[𝓘_{≤k}]
    π̂(t)    = EndoPolicyOptimization(V̂)
    π̂(t,H)  = π̂(t) ∘_{t+1} π̂(t+1,H)
    """

    def step(tail: Policy, rule_sets: FactorSets, plan: Plan) -> Rule:
        t = tail.start - 1
        roll_in = roll_in_cover(source.space, covers, t).mixture
        query = ValueQuery(t, roll_in, rule_sets, plan.episodes, plan.accuracy, tail)
        return endo_policy_optimization(
            source.values(plan.asking(query)), plan.optimization, settings.ties
        ).rule(0)

    space, last = source.space, settings.schedule.last_policy_step
    # The printed loop never chooses the last action, so there it is action 0.
    policy = Policy(space, (Rule((), 0),) * (space.horizon - last), last + 1)
    while policy.start > 1:
        policy = policy.preceded_by(settings.run_policy_step(source, step, policy).trimmed())
    return policy
