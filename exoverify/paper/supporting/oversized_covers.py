"""Exact covers with more than S^k members, which the paper's definition allows and its proofs do not."""

from fractions import Fraction
from functools import cache

from exorl.mdp.policy import Cover, Policy, Rule
from exorl.schedules.theory import PROVED
from exoverify.paper.instances import models
from exoverify.paper.instances.enumeration import all_rules
from exoverify.paper.instances.family import Instance
from exoverify.paper.instances.runs import Run, loose_runs, run_learner
from exoverify.paper.instances.witness_files import witness_files
from proofs_checks import Claim, Finding, counterexample, for_all
from proofs_checks.paper.supporting.covers import DENSITY

_COMMAND = (
    "exoverify audit model.json --cover cover.json"
    " && exoverify reach model.json --step 2 --factors on"
    " && exoverify occupancy model.json --policy mixture.json --step 2 --factors on"
)
_PLACE = "OSSR and ExoPSDP theorems, through the density ratio lemma"

_EPSILON = Fraction(9, 10)
_STAY = Rule((), 1)


def ledge_covers(instance: Instance, leavers: int | None = None) -> list[Cover]:
    """One policy that stays on the ledge, among distinct ones that leave at once: by default, all there are."""
    space = instance.space
    leaving = [rule for rule in all_rules(space, (0,)) if Policy(space, (rule,)).act(1, [1]) != 1]
    first_rules = [_STAY, *leaving[:leavers]]
    return [Cover(h, tuple(Policy(space, (rule, _STAY)[: h - 1]) for rule in first_rules)) for h in (2, 3)]


@cache
def ledge_run(leavers: int | None = None) -> Run:
    """OSSR and ExoPSDP with every constant repaired, exact values and exact covers."""
    instance = Instance(models.ledge(), 1)
    return run_learner(instance, PROVED, inputs=ledge_covers(instance, leavers), epsilon=_EPSILON)


def density_ratio_witness(leavers: int | None = None) -> Finding:
    """An exact endogenous cover whose density ratio is above 2S^k, as files with the commands that show it."""
    instance = Instance(models.ledge(), 1)
    cover, engine = ledge_covers(instance, leavers)[0], instance.engine
    ratio = engine.reach(2, (0,))[1] / engine.occupancy(cover.mixture, 2, (0,))[1]
    bound, size = 2 * instance.size_bound, len(set(cover.policies))
    return counterexample(
        instance.is_cover(cover) and ratio > bound,
        f"an exact endogenous cover of {size} policies has the density ratio {ratio}, and 2S^k is {bound}",
        {"members": size, "ratio": ratio, "2S^k": bound},
        witness_files(instance.model, cover=cover, mixture=cover.mixture),
        _COMMAND,
    )


def both_theorems_fail(leavers: int | None = None) -> Finding:
    run, ratio = ledge_run(leavers), density_ratio_witness(leavers)
    instance = run.instance
    gap, regret = max(map(instance.gap, run.trace.covers)), instance.regret(run.policy)
    return counterexample(
        all(map(instance.is_cover, run.inputs)) and min(gap, regret) > _EPSILON,
        f"from exact covers of {len(run.inputs[0].policies)} policies, OSSR's cover has the gap {gap} and "
        f"ExoPSDP's policy loses {regret}, where ε = {_EPSILON}",
        {**ratio.values, "cover gap": gap, "policy gap": regret},
        ratio.files,
        ratio.command,
    )


ANY_COVER_SIZE = Claim(
    "any-cover-size",
    "Once their constants and ExoPSDP's loop are repaired, the guarantees of OSSR and of ExoPSDP hold for all "
    "endogenous η/2-approximate input covers, whatever their size.",
    both_theorems_fail,
    place=_PLACE,
    topic="ossr",
)

ANY_COVER_SIZE_REPAIRED = Claim(
    "any-cover-size-repaired",
    "With those repairs, the guarantees of OSSR and of ExoPSDP hold when each input cover has at most S^k members.",
    for_all(
        lambda: [ledge_run(1), *loose_runs()],
        lambda run: run.finds_covers and run.is_optimal,
        "runs on given covers",
    ),
    place=_PLACE,
    topic="ossr",
    rests_on=["ossr-cover-repaired", "psdp-optimal-repaired"],
)

DENSITY_RATIO = Claim(
    "density-ratio",
    "For any endogenous ε-cover, on a state of best probability at least 2ε, that best probability is at most "
    "2S^k times the state's probability under uniform play over the cover.",
    density_ratio_witness,
    place=DENSITY,
    topic="supporting",
)
