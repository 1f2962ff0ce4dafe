"""The guarantees of OSSR."""

from fractions import Fraction
from typing import Any

import numpy as np

from exorl.mdp.policy import Cover, Policy
from exorl.schedules.theory import PRINTED, PROVED, Constants
from exoverify.paper.instances import models
from exoverify.paper.instances.enumeration import all_rules
from exoverify.paper.instances.family import Instance
from exoverify.paper.instances.orders import cover_episodes_order
from exoverify.paper.instances.runs import (
    INJECTED,
    Run,
    both_schedules,
    exorl_runs,
    injected_runs,
    rarely_fails,
    run_learner,
)
from exoverify.paper.instances.witness_files import printed_audit, witness_files
from exoverify.paper.warm_up.exact_boxes import sets_are_endogenous
from exoverify.paper.warm_up.one_step import restricted
from proofs_checks import Claim, Finding, Identity, counterexample, for_all, reals
from proofs_checks.paper.all_sizes.probability.guarantees import layers_succeed
from proofs_checks.paper.supporting.concentration import OCCUPANCY_LEMMA

_THEOREM, _REFINEMENT = (
    "Theorem on the sample complexity of OSSR",
    "Theorem on the success of state refinement",
)


def step_losses(run: Run) -> list[Fraction]:
    """For each backward step and value of I★, what its chosen rule loses against the best rule on I★."""
    endogenous, losses = run.instance.endogenous, []
    for step, refinement in run.refinements:
        values = np.ndindex(run.instance.space.shape(endogenous))
        for target, value in zip(step.query.targets.span(endogenous), values, strict=True):
            policy = refinement.policies[restricted(value, endogenous, refinement.factors)]
            losses.append(step.loss(policy.rule(refinement.t), target))
    return losses


def boxed_eps0(run: Run) -> Fraction:
    instance = run.instance
    return Fraction(PRINTED.ossr_precision(run.cover_epsilon, instance.size_bound, instance.space.horizon))


def selects_too_little(constants: Constants = PRINTED, per_step: bool = False) -> Finding:
    """On two coins the empty set passes selection with room to spare, and no single rule is a cover."""
    instance = Instance(models.two_coins(), 1)
    run, space, epsilon = run_learner(instance, constants), instance.space, instance.eta / 2
    precision = constants.ossr_precision(epsilon, instance.size_bound, space.horizon)
    tolerance, accuracy = constants.selection_tolerance(precision, 1, 0), constants.accuracy(precision, 1)
    gaps = [instance.gap(Cover(2, (Policy(space, (rule,)),))) for rule in all_rules(space, (0,))]
    lost, allowed = max(step_losses(run)), boxed_eps0(run) if per_step else epsilon
    values: dict[str, Any] = {"epsilon": epsilon, "eta": instance.eta, "eps0": precision, "gap": lost}
    return counterexample(
        lost == instance.gap(run.trace.covers[0])
        and min(lost, *gaps) > allowed
        and max(gaps) + 2 * accuracy <= tolerance,
        f"selection accepts the empty set at the tolerance {tolerance}, for all estimates within the allowed error "
        f"and all ties; the one step, and so the cover, loses {lost}, which is more than {allowed}",
        values | {"tolerance": tolerance, "allowed error": accuracy},
        witness_files(instance.model, cover=run.trace.covers[0]),
        printed_audit(epsilon, instance.eta),
    )


def _finds_covers(run: Run) -> bool:
    return run.finds_covers


_ITERATED = [for_all(exorl_runs, _finds_covers, INJECTED), rarely_fails(_finds_covers)]
OSSR_INFORMAL_REPAIRED = Claim(
    "ossr-informal-repaired",
    "With ε₀ = ε/(32 S^k H), OSSR finds endogenous η/2-approximate covers for all layers with high "
    "probability, from O(A S^4k H^4 k³ log(dSAH/δ)/η²) episodes in all.",
    [cover_episodes_order, layers_succeed],
    place="Informal theorem on OSSR",
    topic="model",
)

eta, states, horizon = reals("eta S_k H")
OSSR_INFORMAL = Claim(
    "ossr-informal",
    "With high probability OSSR finds an endogenous η/2-approximate cover from poly(S^k, A, H, log d)/η² episodes. "
    "(The statement names no precision to call it at. At η/32 its box has the repaired ε₀.)",
    [
        Identity(
            PRINTED.ossr_precision(eta / 32, states, horizon)
            == PROVED.ossr_precision(eta / 2, states, horizon),
            [states >= 1, horizon >= 1],
        ),
        OSSR_INFORMAL_REPAIRED.check,
    ],
    place="Informal theorem on OSSR",
    topic="model",
)

OSSR_COVER = Claim(
    "ossr-cover",
    "Given endogenous η/2-approximate covers for the earlier layers, OSSR as boxed returns an endogenous "
    "ε-approximate cover for layer h with probability at least 1-δ.",
    selects_too_little,
    place=_THEOREM,
    topic="main",
)

OSSR_COVER_REPAIRED_RUNS = Claim(
    "ossr-cover-repaired-runs",
    "Runs of OSSR with the proved schedule return an endogenous ε-approximate cover: always when the errors are "
    "within the allowed size, and in all but a fraction δ of simulations.",
    [for_all(injected_runs, _finds_covers, INJECTED), rarely_fails(_finds_covers)],
    place=_THEOREM,
    topic="main",
)


def covers_are_small(run: Run) -> bool:
    sizes = [len(cover.policies) for cover in run.trace.covers]
    return max(sizes + [len(r.policies) for r in run.trace.refinements]) <= run.instance.size_bound


OSSR_SIZE = Claim(
    "ossr-size",
    "The cover that OSSR returns has at most S^k members.",
    for_all(both_schedules, covers_are_small, "runs with the printed or the proved constants"),
    place=_THEOREM,
    topic="main",
    rests_on=["tail-size"],
)

OSSR_ITERATE = Claim(
    "ossr-iterate",
    "Calling the boxed OSSR at precision η/2 for h = 2, …, H, each time on the covers so far, gives an "
    "endogenous η/2-approximate cover for every layer.",
    selects_too_little,
    place="Remark after the theorem on the sample complexity of OSSR",
    topic="main",
)

OSSR_ITERATE_REPAIRED_RUNS = Claim(
    "ossr-iterate-repaired-runs",
    "Runs of OSSR with the proved schedule for h = 2, …, H, each on the covers so far, give an endogenous "
    "η/2-approximate cover of at most S^k members for every layer.",
    _ITERATED,
    place="Remark after the theorem on the sample complexity of OSSR",
    topic="main",
)


def stays_endogenous(run: Run) -> bool:
    return sets_are_endogenous(run) is True


REFINEMENT_ENDOGENOUS = Claim(
    "refinement-endogenous",
    "Given endogenous covers, with probability at least 1-δ every I(t,h) of OSSR lies inside I★ and every "
    "Ψ(t,h) holds only endogenous policies.",
    [for_all(both_schedules, sets_are_endogenous, INJECTED), rarely_fails(stays_endogenous)],
    place=f"{_REFINEMENT}, part 1",
    topic="ossr",
    rests_on=["epo-in-ossr", "efs-endogenous", "occupancy-samples", "ossr-union"],
)

REFINEMENT_EPS0 = Claim(
    "refinement-eps0",
    "In the boxed OSSR, for each step t and value of I★, the chosen rule followed by its tail is within "
    "ε₀ = ε/(2 S^k H) of the best rule on I★ followed by that tail.",
    lambda: selects_too_little(per_step=True),
    place=f"{_REFINEMENT}, part 2",
    topic="ossr",
)


def steps_lose_little(run: Run) -> bool:
    return stays_endogenous(run) and max(step_losses(run)) <= boxed_eps0(run)


REFINEMENT_EPS0_REPAIRED = Claim(
    "refinement-eps0-repaired",
    "When the subroutines run at precision ε/(32 S^k H), for each step t < h and value of I★ the chosen rule "
    "followed by its tail is within ε/(2 S^k H) of the best rule on I★ followed by that tail.",
    for_all(injected_runs, steps_lose_little, INJECTED),
    place=f"{_REFINEMENT}, part 2",
    topic="ossr",
    rests_on=["ossr-sixteen-eps0", "ossr-rescale"],
)

OCCUPANCY_SAMPLES_SIMULATED = Claim(
    "occupancy-samples-simulated",
    "At the proved schedule's N, every occupancy estimate of every step of a run is within the accuracy asked "
    "for, in all but a fraction δ of runs.",
    rarely_fails(lambda run: all(step.error <= step.query.accuracy for step in run.record.cover_steps)),
    place=OCCUPANCY_LEMMA,
    topic="supporting",
)
