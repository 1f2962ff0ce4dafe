"""ExoPSDP: a near-optimal endogenous policy from policy covers."""

from collections.abc import Sequence
from fractions import Fraction

from exorl.algorithms.endo_policy_optimization import endo_policy_optimization
from exorl.algorithms.refinement import roll_in_cover
from exorl.algorithms.settings import Settings
from exorl.factor_sets import factor_sets
from exorl.mdp.policy import Cover, Policy, Rule
from exorl.source import Source, ValueQuery


def exo_psdp(source: Source, covers: Sequence[Cover], settings: Settings) -> Policy:
    """π̂(t) maximises V_{t,H}(μ(t) ∘_t π ∘_{t+1} π̂(t+1,H)), for t from the last step down to 1."""
    space, last = source.space, settings.schedule.last_policy_step
    # The printed loop never chooses the last action, so there it is action 0.
    policy = Policy(space, (Rule((), 0),) * (space.horizon - last), last + 1)
    for t in range(last, 0, -1):
        rule_sets = factor_sets(space.sizes, settings.k, settings.known)
        plan = settings.schedule.policy_plan(t, rule_sets)
        roll_in = roll_in_cover(space, covers, t).mixture
        estimates = source.values(plan.asking(ValueQuery(t, roll_in, rule_sets, 0, Fraction(0), policy)))
        rule = endo_policy_optimization(estimates, plan.optimization, settings.ties).rule(0)
        settings.observe(rule.given)
        policy = policy.preceded_by(rule.trimmed())
        settings.report(
            f"policy t={t}: reads {space.describe_set(rule.reads)}, {source.episodes:,} episodes so far"
        )
    return policy
