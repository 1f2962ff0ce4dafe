"""ExoPSDP's printed ε₀ and N. The proof does not support them, and these witnesses show that both do fail."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import isqrt

from exorl.algorithms.exo_psdp import exo_psdp
from exorl.algorithms.settings import Settings
from exorl.files import build_model
from exorl.mdp.policy import Cover, Policy, Rule
from exorl.schedules.analysed import problem_of
from exorl.schedules.theory import PRINTED, PROVED, Constants
from exorl.source import ValueQuery
from exoverify.paper.instances import models
from exoverify.paper.instances.family import Instance
from exoverify.paper.instances.runs import DELTA, EPSILON, Recorder, Run, Step, run_learner, schedule_for
from exoverify.paper.instances.witness_files import printed_audit, witness_files
from proofs_checks import Claim, Finding, counterexample, for_all
from proofs_checks.paper.supporting.covers import PSDP

LONG_HORIZON = 10_000


def false_alarm_bound(episodes: int, total_reward: int, tolerance: Fraction) -> Fraction:
    """A lower bound on the chance that step 1 on `flat_reward` picks a rule that reads the coin.

    Let U and W be the sums over the N episodes of ±1 for the action, and for the action xor the coin. They are
    independent simple random walks, and the best rule on the coin beats the best constant, in the estimates, by
    total_reward · (|W| - |U|) / N when that is positive. So the coin is read when |W| - |U| > τ, for
    τ = tolerance · N / total_reward. By symmetry this has half the chance of ||W| - |U|| > τ. Given U, at most
    2(τ + 1) values of W miss that event, and each has a chance below 1/√N.
    """
    threshold = tolerance * episodes / total_reward
    return Fraction(1, 2) - (threshold + 1) / isqrt(episodes)


def too_few_episodes(constants: Constants = PRINTED, horizon: int = LONG_HORIZON) -> Finding:
    model = models.flat_reward(horizon)
    problem = problem_of(model.space, 1)
    episodes = constants.psdp_episodes(problem, EPSILON, DELTA)
    precision = constants.psdp_precision(EPSILON, problem.states, horizon)
    tolerance = constants.optimization_tolerance(precision, 1, 0)
    # The step that the printed loop skips is left out of the return, which only lowers the bound.
    chance = false_alarm_bound(episodes, int(constants.last_policy_step(horizon)), tolerance)
    rounded = Fraction(int(100 * chance), 100)
    return counterexample(
        model.space.named(model.endogenous) == ["y"] and rounded > DELTA,
        f"at H = {horizon:,} the boxed N leaves noise above the tolerance: step 1 reads an exogenous coin with "
        f"probability at least {rounded}, against δ = {DELTA}. For any constant C this bound tends to 1/2 as H grows",
        {
            "horizon": horizon,
            "N": episodes,
            "C": constants.boxed_factor,
            "failure probability at least": rounded,
        },
        witness_files(model),
    )


PSDP_ENDOGENOUS = Claim(
    "psdp-endogenous",
    "Given endogenous covers, ExoPSDP with the N of its box returns an endogenous policy with probability at "
    "least 1-δ.",
    too_few_episodes,
    place="ExoPSDP theorem, part 1",
    topic="psdp",
)

ONLY_EPS0 = replace(PROVED, psdp_divisor=PRINTED.psdp_divisor)
"""Everything repaired but ExoPSDP's ε₀."""


def two_rooms() -> tuple[Instance, list[Cover]]:
    """Covers that are at home a quarter of the time, where a policy can always be: the ratio is 2S^k."""
    instance = Instance(models.rooms(1, 3, Fraction(9, 32)), 1)
    space, stay = instance.space, Rule((), models.SAFE)
    firsts = [Rule((), models.GAMBLE), Rule((), models.LEAVE)]
    return instance, [
        Cover(h, tuple(Policy(space, (rule, stay)[: h - 1]) for rule in firsts)) for h in (2, 3)
    ]


def is_forced(run: Run) -> bool:
    """Whether all estimates within the allowed error lead ExoPSDP to this same policy of constant rules."""

    def forced(step: Step[ValueQuery]) -> bool:
        plan = run.schedule.policy_plan(step.query.t, step.query.rule_sets)
        *_, second, first = sorted(step.objective(Rule((), a)) for a in range(run.instance.space.actions))
        lost = step.best(run.instance.endogenous) - first
        empty_set_passes = lost + 2 * plan.accuracy <= plan.optimization(0)(0)
        return bool(empty_set_passes and first - second > 2 * plan.accuracy)

    return all(map(forced, run.record.policy_steps))


def _loses_too_much(run: Run, covers: str, command: str) -> Finding:
    instance, gap = run.instance, run.instance.regret(run.policy)
    precision = run.schedule.constants.psdp_precision(EPSILON, instance.size_bound, instance.space.horizon)
    return counterexample(
        all(instance.is_small_cover(cover, instance.eta / 2) for cover in run.inputs)
        and is_forced(run)
        and gap > EPSILON,
        f"from {covers}, and for all value estimates within the allowed error, the policy loses {gap}, which is "
        f"more than ε = {EPSILON}",
        {"epsilon": EPSILON, "eta": instance.eta, "eps0": precision, "gap": gap},
        witness_files(instance.model, policy=run.policy, cover=run.inputs[-1]),
        command,
    )


def given_covers_fail(constants: Constants = ONLY_EPS0) -> Finding:
    instance, covers = two_rooms()
    return _loses_too_much(
        run_learner(instance, constants, inputs=covers),
        "η/2-approximate covers of S^k members",
        f"exoverify audit model.json --policy policy.json --epsilon {EPSILON}",
    )


PSDP_PRINTED_EPS0 = Claim(
    "psdp-printed-eps0",
    "With a loop from H, enough episodes and η/2-approximate covers of at most S^k members, the printed "
    "ε₀ = ε/(2 S^k H) is small enough for ExoPSDP to return an ε-optimal policy.",
    given_covers_fail,
    place="Box of ExoPSDP, and the proof of its theorem",
    topic="psdp",
)


def survives(case: tuple[Instance, list[Cover]], constants: Constants = PROVED) -> bool:
    instance, covers = case
    policy = exo_psdp(Recorder(instance), covers, Settings(instance.k, schedule_for(instance, constants)))
    return instance.regret(policy) <= EPSILON


PSDP_PRINTED_EPS0_REPAIRED = Claim(
    "psdp-printed-eps0-repaired",
    "ε₀ = ε/(8 S^k H) is small enough for ExoPSDP, on the model and covers that defeat the printed one too.",
    for_all(lambda: [two_rooms()], survives, "witness of the printed constant"),
    place="Box of ExoPSDP, and the proof of its theorem",
    topic="psdp",
    rests_on=["psdp-optimal-repaired"],
)


def four_rooms() -> Instance:
    """OSSR's own covers give the ratio S^k; at k=2 the top tolerance, 9ε₀/4, makes up for the other factor 2."""
    return Instance(models.rooms(2, 14, Fraction(13, 336)), 2)


@cache
def four_rooms_run() -> Run:
    return run_learner(four_rooms(), ONLY_EPS0)


def own_covers_fail() -> Finding:
    run = four_rooms_run()
    # The printed loop fills the last step with SAFE, which is also what the repaired loop chooses.
    return _loses_too_much(run, "OSSR's own covers", printed_audit(EPSILON, run.instance.eta))


EXORL_PRINTED_EPS0 = Claim(
    "exorl-printed-eps0",
    "Inside ExoRL, where the covers are OSSR's own and every other repair is made, ExoPSDP's printed "
    "ε₀ = ε/(2 S^k H) is small enough for an ε-optimal policy.",
    own_covers_fail,
    place="ExoRL theorem",
    topic="main",
)

EXORL_PRINTED_EPS0_REPAIRED = Claim(
    "exorl-printed-eps0-repaired",
    "ε₀ = ε/(8 S^k H) is small enough inside ExoRL, on the model that defeats the printed one too.",
    # OSSR's constants are the same in both runs, so its covers are too.
    for_all(
        lambda: [(run.instance, list(run.trace.covers)) for run in [four_rooms_run()]],
        survives,
        "witness of the printed constant",
    ),
    place="ExoRL theorem",
    topic="main",
    rests_on=["exorl-optimal-repaired"],
)


def step_loses_more(prize: Fraction = Fraction(3, 16)) -> Finding:
    model = build_model(
        name="guess",
        horizon=2,
        actions=2,
        factors={"coin": 2},
        initial={"coin": [Fraction(1, 2)] * 2},
        transitions={"coin": lambda coin: coin},
        reward=lambda coin, action: prize * (coin == action),
    )
    instance = Instance(model, 1)
    run = run_learner(instance, PRINTED)
    precision = PRINTED.psdp_precision(run.schedule.epsilon, instance.size_bound, model.space.horizon)
    loss = max(step.loss(run.policy.rule(step.query.t)) for step in run.record.policy_steps)
    return counterexample(
        loss > precision,
        f"with exact values the empty set passes at 2ε₀, and a step loses {loss}, where ε₀ = {precision}",
        {"epsilon": run.schedule.epsilon, "eps0": precision, "loss": loss},
        witness_files(model, policy=run.policy),
    )


PSDP_STEP_EPS0 = Claim(
    "psdp-step-eps0",
    "With accurate estimates, each step of ExoPSDP loses at most ε₀ under its roll-in.",
    step_loses_more,
    place=PSDP,
    topic="psdp",
)
