"""Where the boxes cannot be run as printed: empty sets to sample from, and k = 0."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from exorl.algorithms.ossr_exact import optimize_exactly
from exorl.algorithms.refinement import compose_policies
from exorl.algorithms.ties import TieBreak
from exorl.errors import InputError
from exorl.examples import lamp, random_model
from exorl.mdp.policy import Cover, Mixture
from exorl.schedules.analysed import problem_of
from exorl.schedules.theory import PRINTED, PROVED, Quantity
from exorl.trace import Refinement
from exoverify.paper.instances.family import Instance, family
from exoverify.paper.instances.runs import (
    INJECTED,
    CoverRun,
    Run,
    exact_runs,
    injected_runs,
    run_exact,
    run_learner,
)
from exoverify.paper.warm_up.exact_boxes import returns_covers
from exoverify.sources import AdversarySource
from proofs_checks import Claim, Finding, counterexample, for_all


def is_undefined(compute: Callable[[], object], error: type[Exception]) -> bool:
    try:
        compute()
    except error:
        return True
    return False


def no_tail_to_look_up() -> Finding:
    step = run_exact(Instance(lamp(2), 1)).record.cover_steps[0]
    targets, optimized = step.query.targets, optimize_exactly(step.estimates, TieBreak())
    printed = Refinement(2, 2, (), (), {})
    return counterexample(
        is_undefined(lambda: compose_policies(printed, targets, optimized, (0,)), KeyError),
        "the empty set of factors has one value, and the first backward step looks up its policy in an empty Ψ(h,h)",
        {"policies needed": len(step.query.tails), "policies given": len(printed.policies)},
    )


EXACT_INIT = Claim(
    "exact-init",
    "OSSR.Exact can start from the empty set of policies as Ψ(h,h).",
    no_tail_to_look_up,
    place="Box of OSSR.Exact, initialisation",
    topic="warm-up",
)


def starts_from_empty_policy(run: CoverRun) -> bool:
    """Each first backward step has one tail with no rules, and then scores every rule by its true occupancy."""
    for step, refinement in run.refinements:
        query = step.query
        if query.t == query.h - 1:
            if [tail.steps for tail in query.tails] != [()]:
                return False
            factors, after = refinement.factors, (query.roll_in, query.t)
            for n, (value, policy) in zip(
                query.targets.span(factors), refinement.policies.items(), strict=True
            ):
                law = run.instance.engine.occupancy(policy, query.h, factors, after=after)
                if step.objective(policy.rule(query.t), n) != law[value]:
                    return False
    return True


EXACT_INIT_REPAIRED = Claim(
    "exact-init-repaired",
    "When Ψ(h,h) holds the policy with no steps, the first backward step of OSSR.Exact is well defined, and "
    "the run ends in a cover.",
    for_all(exact_runs, lambda run: starts_from_empty_policy(run) and returns_covers(run), "runs"),
    place="Box of OSSR.Exact, initialisation",
    topic="warm-up",
)


def no_uniform_law(name: str) -> Finding:
    return counterexample(
        is_undefined(lambda: Mixture.uniform([]), InputError),
        f"no mixture is uniform on an empty {name}: its weights would sum to 0, not 1",
    )


OSSR_INIT = Claim(
    "ossr-init",
    "OSSR can start from an empty Ψ(h,h): its first backward step draws a tail uniformly from it, and weights "
    "each episode by its size.",
    lambda: no_uniform_law("Ψ(h,h)"),
    place="Box of OSSR, initialisation and data collection",
    topic="ossr",
)

OSSR_INIT_REPAIRED = Claim(
    "ossr-init-repaired",
    "When Ψ(h,h) holds the policy with no steps, the first backward step of OSSR has one tail to draw, and "
    "what it estimates is the occupancy of the roll-in followed by the rule.",
    for_all(injected_runs, starts_from_empty_policy, INJECTED),
    place="Box of OSSR, initialisation and data collection",
    topic="ossr",
)

EXORL_INIT = Claim(
    "exorl-init",
    "The empty set serves as the cover Ψ(1), from which OSSR and ExoPSDP draw their roll-in.",
    lambda: no_uniform_law("Ψ(1)"),
    place="Box of ExoRL, initialisation",
    topic="main",
)


def first_cover_is_exact(instance: Instance) -> bool:
    return instance.is_small_cover(Cover.first(instance.space))


EXORL_INIT_REPAIRED = Claim(
    "exorl-init-repaired",
    "The set that holds the policy with no steps is an exact endogenous cover for layer 1.",
    for_all(family, first_cover_is_exact, "models"),
    place="Box of ExoRL, initialisation",
    topic="main",
)


def divides_by_k() -> Finding:
    # The schedules treat the int 0 apart; as a Fraction it goes through the printed formulas.
    zero: Quantity = Fraction(0)
    episodes = PRINTED.boxed_size(replace(problem_of(lamp().space, 0), k=zero), Fraction(1, 2), 1)
    return counterexample(
        is_undefined(lambda: PRINTED.ladder(zero, 0), ZeroDivisionError) and episodes == 0,
        "at k=0 the subroutines' factor 1+1/k divides by zero, and the boxed N, by which estimates are divided, is 0",
        {"N": episodes},
    )


K_ZERO = Claim(
    "k-zero",
    "OSSR is defined for every k from 0 up.",
    divides_by_k,
    place="Box of OSSR, requirements",
    topic="ossr",
)


def runs_without_factors() -> list[Run]:
    instances = [Instance(random_model(seed, d, 0, 3), 0) for seed, d in enumerate((1, 2, 3, 3))]
    return [run_learner(i, PROVED, AdversarySource(i.engine, seed)) for seed, i in enumerate(instances)]


K_ZERO_REPAIRED = Claim(
    "k-zero-repaired",
    "At k=0, with 1 for k wherever it divides or scales N, ExoRL finds its covers and an ε-optimal policy.",
    for_all(runs_without_factors, lambda run: run.finds_covers and run.is_optimal, INJECTED),
    place="Box of OSSR, requirements",
    topic="ossr",
)
