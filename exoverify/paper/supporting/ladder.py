"""A ladder on which steps of the proofs fail for covers with more than S^k members."""

from fractions import Fraction
from itertools import islice

import numpy as np

from exorl.files import build_model
from exorl.mdp.policy import Cover, Policy, Rule
from exoverify.paper.instances.enumeration import all_rules
from exoverify.paper.instances.family import Instance
from exoverify.paper.instances.witness_files import witness_files
from proofs_checks import Claim, Finding, counterexample
from proofs_checks.paper.supporting.covers import DENSITY, OSSR, PSDP

_DROP, _CLIMB = Rule((), 0), Rule((), 1)


def _ladder(members: int) -> tuple[Instance, Cover]:
    """Three rungs, climbed by action 1, and an exact cover for step 2 in which only one policy climbs."""
    model = build_model(
        name="ladder",
        horizon=3,
        actions=2,
        factors={"rung": 3},
        initial={"rung": [1, 0, 0]},
        transitions={"rung": lambda rung, action: min(rung + 1, 2) * action},
        reward=lambda rung: rung == 2,
    )
    fallers = (Policy(model.space, (_DROP, rule)) for rule in all_rules(model.space, (0,)))
    return Instance(model, 1), Cover(2, (Policy(model.space, (_CLIMB, _DROP)), *islice(fallers, members - 1)))


def _on_ladder(members: int, what: str, left: Fraction, right: Fraction) -> Finding:
    instance, cover = _ladder(members)
    return counterexample(
        instance.is_cover(cover) and len(set(cover.policies)) == members and left > right,
        f"with an exact cover of {members} policies where S^k = {instance.size_bound}, {what}: {left} > {right}",
        {"left": left, "right": right},
        witness_files(instance.model, cover=cover, mixture=cover.mixture),
        "exoverify occupancy model.json --policy mixture.json --step 2 --factors rung",
    )


def sum_over_states(members: int = 4) -> Finding:
    instance, cover = _ladder(members)
    engine = instance.engine
    # Whichever members stand for the other rungs, the sum has the term of the one that covers this rung.
    summed = max(engine.occupancy(policy, 2, (0,))[1] for policy in cover.policies)
    mixed = engine.occupancy(cover.mixture, 2, (0,))[1]
    return _on_ladder(
        members,
        "one term of the sum, over S^k, exceeds the occupancy",
        Fraction(summed, instance.size_bound),
        mixed,
    )


DENSITY_STEP_A = Claim(
    "density-step-a",
    "The occupancy of uniform play over a cover is a sum divided by S^k: the sum, over the values of I★, of "
    "the occupancy under the member that covers that value.",
    sum_over_states,
    place=f"{DENSITY}, step (a) of its proof",
    topic="supporting",
)


def change_of_measure(members: int = 7) -> Finding:
    instance, cover = _ladder(members)
    engine, space = instance.engine, instance.space
    best = roll_in = Fraction(0)
    for t, mixture in ((1, Cover.first(space).mixture), (2, cover.mixture)):
        # The reward ignores the action, so step 3 has no advantage. π̂ always drops.
        q = engine.action_values(Policy(space, (_DROP,) * (3 - t), t + 1)).fractions()
        advantage = q.max(axis=-1) - q[..., 0]
        best += np.sum(engine.reach(t, (0,)).fractions() * advantage)
        roll_in += np.sum(engine.occupancy(mixture, t, (0,)).fractions() * advantage)
    what = "the advantages weighted by best reach exceed 2S^k times those under the roll-in"
    return _on_ladder(members, what, best, 2 * instance.size_bound * roll_in)


PSDP_CHANGE_MEASURE = Claim(
    "psdp-change-measure",
    "With η-reachability and any η/2-covers, weighting the greedy advantages by the roll-in in place of the "
    "best reach probability costs at most a factor 2S^k.",
    change_of_measure,
    place=f"{PSDP}, step (b)",
    topic="psdp",
)


def reach_decomposition(members: int = 7) -> Finding:
    instance, cover = _ladder(members)
    engine, space = instance.engine, instance.space

    def reached(first: Rule, t: int) -> Fraction:
        tail = Policy(space, (first, _DROP)[: 3 - t], t)
        return engine.occupancy(tail, 3, (0,), after=(cover.mixture, t))[2]

    steps = sum(max(reached(rule, t) for rule in all_rules(space, (0,))) - reached(_DROP, t) for t in (1, 2))
    gap = engine.reach(3, (0,))[2] - reached(_DROP, 1)
    what = "the gap of the policy that always drops exceeds 2S^k times its one-step gaps"
    return _on_ladder(members, what, gap, 2 * instance.size_bound * Fraction(steps))


OSSR_DECOMPOSITION = Claim(
    "ossr-decomposition",
    "With η-reachability and any η/2-covers, the gap in reach probability is at most 2S^k times the sum of the "
    "one-step gaps under the roll-ins.",
    reach_decomposition,
    place=OSSR,
    topic="ossr",
)
