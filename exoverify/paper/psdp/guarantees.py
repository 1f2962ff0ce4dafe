"""The guarantees of ExoPSDP, and the action that its printed loop never chooses."""

from fractions import Fraction
from functools import cache

from exorl.mdp.policy import Policy
from exorl.schedules.theory import PRINTED, Constants
from exoverify.paper.instances import models
from exoverify.paper.instances.enumeration import all_rules
from exoverify.paper.instances.family import Instance
from exoverify.paper.instances.orders import policy_step_order
from exoverify.paper.instances.runs import INJECTED, Run, injected_runs, rarely_fails, run_learner
from exoverify.paper.instances.witness_files import printed_audit, witness_files
from proofs_checks import Claim, Finding, counterexample, for_all

_LEMMA = "Lemma on EndoPolicyOptimization within ExoPSDP"

_EPSILON = Fraction(1, 2)


def chosen_steps(run: Run) -> list[int]:
    return sorted(step.query.t for step in run.record.policy_steps)


def chooses_every_action(run: Run) -> bool:
    return chosen_steps(run) == list(range(1, run.instance.space.horizon + 1))


def step_bound(run: Run) -> Fraction:
    """4ε₀."""
    schedule, instance = run.schedule, run.instance
    precision = schedule.constants.psdp_precision(
        schedule.epsilon, instance.size_bound, instance.space.horizon
    )
    return Fraction(4 * precision)


@cache
def last_action_unchosen(constants: Constants = PRINTED, per_step: bool = False) -> Finding:
    """Two models that differ only in the last action that pays. Whatever rule fills the gap, one defeats it."""
    runs = [run_learner(Instance(models.last_action(g), 1), constants, epsilon=_EPSILON) for g in (0, 1)]
    worst = max(runs, key=lambda run: run.instance.regret(run.policy))
    instance, space = worst.instance, worst.instance.space
    # Nothing is earned before the last step, so what a policy loses is what that step loses.
    least = min(
        max(run.instance.regret(Policy(space, (*run.policy.steps[:-1], rule))) for run in runs)
        for rule in all_rules(space, space.all_factors)
    )
    allowed = step_bound(worst) if per_step else _EPSILON
    return counterexample(
        not chooses_every_action(worst) and min(least, instance.regret(worst.policy)) > allowed,
        f"the loop chooses rules for the steps {chosen_steps(worst)} of {space.horizon}; any fixed rule for the "
        f"last step loses {least} on one of two models, which is more than {allowed}",
        {"steps chosen": chosen_steps(worst), "horizon": space.horizon, "gap": least, "allowed": allowed},
        witness_files(instance.model, policy=worst.policy),
        printed_audit(_EPSILON, instance.eta),
    )


PSDP_LOOP = Claim(
    "psdp-loop",
    "The loop of ExoPSDP, from H-1 down to 1, gives a rule for every step from 1 to H.",
    last_action_unchosen,
    place="Box of ExoPSDP",
    topic="psdp",
)

PSDP_LOOP_REPAIRED = Claim(
    "psdp-loop-repaired",
    "A loop from H down to 1 chooses a rule for every step, once.",
    for_all(injected_runs, chooses_every_action, "runs"),
    place="Box of ExoPSDP",
    topic="psdp",
)

PSDP_OPTIMAL = Claim(
    "psdp-optimal",
    "Given endogenous η/2-approximate covers, ExoPSDP as boxed returns an ε-optimal policy with probability "
    "at least 1-δ.",
    last_action_unchosen,
    place="ExoPSDP theorem, part 2",
    topic="psdp",
)


def is_optimal(run: Run) -> bool:
    return run.is_optimal


PSDP_OPTIMAL_REPAIRED_RUNS = Claim(
    "psdp-optimal-repaired-runs",
    "Runs of ExoPSDP with the proved schedule return an ε-optimal policy: always when the errors are within the "
    "allowed size, and in all but a fraction δ of simulations.",
    [for_all(injected_runs, is_optimal, INJECTED), rarely_fails(is_optimal)],
    place="ExoPSDP theorem, part 2",
    topic="psdp",
)


def policy_is_endogenous(run: Run) -> bool:
    return run.instance.is_endogenous(run.policy.reads)


PSDP_ENDOGENOUS_REPAIRED = Claim(
    "psdp-endogenous-repaired",
    "Given endogenous covers, ExoPSDP with its lemma's N returns an endogenous policy with probability at "
    "least 1-δ.",
    [for_all(injected_runs, policy_is_endogenous, INJECTED), rarely_fails(policy_is_endogenous)],
    place="ExoPSDP theorem, part 1",
    topic="psdp",
    rests_on=["psdp-epo-lemma-repaired"],
)

PSDP_EPO_LEMMA = Claim(
    "psdp-epo-lemma",
    "With enough episodes a step, at every step t from 1 to H the boxed ExoPSDP has an endogenous rule within "
    "4ε₀ of the best rule on I★, where ε₀ is the precision handed to EndoPolicyOptimization. (The "
    'lemma says "for all t", and the theorem\'s proof uses it up to H. The fault is the missing step H alone.)',
    lambda: last_action_unchosen(per_step=True),
    place=_LEMMA,
    topic="psdp",
)


def steps_are_near_optimal(run: Run) -> bool:
    losses = [step.loss(run.policy.rule(step.query.t)) for step in run.record.policy_steps]
    return chooses_every_action(run) and policy_is_endogenous(run) and max(losses) <= step_bound(run)


PSDP_EPO_LEMMA_REPAIRED = Claim(
    "psdp-epo-lemma-repaired",
    "With a loop from H, endogenous roll-ins and O(A H² k³ S^k log(dAH/δ)/ε₀²) episodes a step, with "
    "probability at least 1-δ every rule of ExoPSDP is endogenous and within 4ε₀ of the best rule on I★.",
    [
        policy_step_order,
        for_all(injected_runs, steps_are_near_optimal, INJECTED),
        rarely_fails(steps_are_near_optimal),
    ],
    place=_LEMMA,
    topic="psdp",
    rests_on=["restriction-rewards", "epo-endogenous", "epo-four-eps", "value-accuracy", "psdp-union"],
)
