"""Models on which a step of a symbolic proof fails, so that no refutation rests on numbers that no MDP has."""

from fractions import Fraction
from itertools import islice

import numpy as np

from exorl.files import build_model
from exorl.mdp.policy import Cover, Policy, Rule
from exorl.schedules.theory import PRINTED
from exoverify.claims.instances.enumeration import all_rules
from exoverify.claims.instances.family import Instance
from exoverify.claims.instances.oversized_covers import density_ratio_witness
from exoverify.claims.instances.psdp import last_action_unchosen
from exoverify.claims.instances.runs import rarely_fails, run_learner
from exoverify.claims.instances.witness_files import witness_files
from proofs_checks import Claim, Finding, Identity, counterexample, example
from proofs_checks.kernel.rules import Kernel, Refutation
from proofs_checks.paper.concentration import OCCUPANCY_LEMMA
from proofs_checks.paper.covers import DENSITY, OSSR, PSDP
from proofs_checks.paper.identities import product_form
from proofs_checks.paper.symbolic_mdp import SymbolicMDP

_FAIR = [Fraction(1, 2)] * 2
_DROP, _CLIMB = Rule((), 0), Rule((), 1)


def entanglement(reads: tuple[int, ...] = (1,)) -> Finding:
    shape = SymbolicMDP((2,), (2,), actions=2, horizon=2)
    residual = Kernel().decide(Identity(product_form(shape, reads)))
    model = build_model(
        name="echo",
        horizon=2,
        actions=2,
        factors={"x": 2, "noise": 2},
        initial={"x": [1, 0], "noise": _FAIR},
        transitions={"x": lambda action: action, "noise": lambda noise: noise},
    )
    policy, engine = Policy(model.space, (Rule(reads, [0, 1]),)), Instance(model, 1).engine
    joint = engine.occupancy(policy, 2, (0, 1))[1, 1]
    product = engine.occupancy(policy, 2, (0,))[1] * engine.occupancy(policy, 2, (1,))[1]
    return example(
        isinstance(residual, Refutation) and model.endogenous == (0,) and joint != product,
        f"the product form leaves a residual as a polynomial; a policy that copies the noise reaches x=1, "
        f"noise=1 with probability {joint}, where the product is {product}",
        {"joint": joint, "product": product},
        witness_files(model, policy=policy),
        "exoverify occupancy model.json --policy policy.json --step 2 --factors x,noise",
    )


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


def step_loses_more(prize: Fraction = Fraction(3, 16)) -> Finding:
    model = build_model(
        name="guess",
        horizon=2,
        actions=2,
        factors={"coin": 2},
        initial={"coin": _FAIR},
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


CLAIMS = [
    Claim(
        "main-informal",
        "With high probability ExoRL, as boxed, learns an ε-optimal policy from poly(S^k, A, H, log d)·(1/ε² + 1/η²) "
        "episodes.",
        last_action_unchosen,
        place="Main Result, the informal theorem",
        topic="model",
    ),
    Claim(
        "entanglement",
        "Under a policy that reads an exogenous factor, an occupancy need not be the product of its endogenous "
        "and exogenous parts.",
        entanglement,
        place="Challenges, entanglement of endogenous and exogenous factors",
        topic="model",
    ),
    Claim(
        "density-ratio",
        "For any endogenous ε-cover, on a state of best probability at least 2ε, that best probability is at most "
        "2S^k times the state's probability under uniform play over the cover.",
        density_ratio_witness,
        place=DENSITY,
        topic="supporting",
    ),
    Claim(
        "density-step-a",
        "The occupancy of uniform play over a cover is a sum divided by S^k: the sum, over the values of I★, of "
        "the occupancy under the member that covers that value.",
        sum_over_states,
        place=f"{DENSITY}, step (a) of its proof",
        topic="supporting",
    ),
    Claim(
        "occupancy-samples-simulated",
        "At the proved schedule's N, every occupancy estimate of every step of a run is within the accuracy asked "
        "for, in all but a fraction δ of runs.",
        rarely_fails(lambda run: all(step.error <= step.query.accuracy for step in run.record.cover_steps)),
        place=OCCUPANCY_LEMMA,
        topic="supporting",
    ),
    Claim(
        "psdp-change-measure",
        "With η-reachability and any η/2-covers, weighting the greedy advantages by the roll-in in place of the "
        "best reach probability costs at most a factor 2S^k.",
        change_of_measure,
        place=f"{PSDP}, step (b)",
        topic="psdp",
    ),
    Claim(
        "psdp-step-eps0",
        "With accurate estimates, each step of ExoPSDP loses at most ε₀ under its roll-in.",
        step_loses_more,
        place=PSDP,
        topic="psdp",
    ),
    Claim(
        "ossr-decomposition",
        "With η-reachability and any η/2-covers, the gap in reach probability is at most 2S^k times the sum of the "
        "one-step gaps under the roll-ins.",
        reach_decomposition,
        place=OSSR,
        topic="ossr",
    ),
]
