"""The second warm-up: OSSR.Exact."""

from fractions import Fraction

import numpy as np

from exorl.algorithms.ossr_exact import optimize_exactly
from exorl.algorithms.ties import RandomTieBreak, TieBreak
from exorl.errors import InputError
from exorl.mdp.policy import Cover, Policy, compose
from exorl.trace import Trace
from exoverify.audits.result import Checks
from exoverify.audits.trace import judge_sets, judge_tails
from exoverify.paper.instances import models
from exoverify.paper.instances.enumeration import all_rules
from exoverify.paper.instances.family import Instance
from exoverify.paper.instances.runs import CoverRun, exact_runs, run_exact
from exoverify.paper.instances.witness_files import witness_files
from exoverify.paper.warm_up.one_step import restricted
from proofs_checks import Claim, Finding, counterexample, for_all

_RUNS = "runs of OSSR.Exact on exact covers"
_TEXT, _BOX = "Description of OSSR.Exact", "Boxes of OSSR.Exact and OSSR"


def reads_beyond_selected(ties: TieBreak | None = None) -> Finding:
    instance = Instance(models.hand_over(), 2)
    space, trace = instance.space, run_exact(instance, ties).trace
    selected, reads = trace.refinements[0].factors, trace.covers[0].mixture.reads
    gap = instance.gap(Cover(2, tuple(Policy(space, (rule,)) for rule in all_rules(space, selected))))
    return counterexample(
        not set(reads) <= set(selected) and gap > 0,
        f"OSSR.Exact selects {space.describe_set(selected)} and its cover reads {space.describe_set(reads)}; "
        f"all the rules on the selected set together still leave a gap of {gap}",
        {"selected": space.named(selected), "reads": space.named(reads), "gap on the selected set": gap},
        witness_files(instance.model, cover=trace.covers[0]),
        "exoverify audit model.json",
    )


COVER_ACTS_ON_SELECTED = Claim(
    "cover-acts-on-selected",
    "The policies of Ψ(t,h) act on the selected set I(t,h): they read no other factor.",
    reads_beyond_selected,
    place="Overview of OSSR; description of OSSR.Exact",
    topic="model",
)


def sets_are_endogenous(run: CoverRun) -> bool | str:
    """Each I(t,h) is nested, small and inside I★, and each Ψ(t,h) reads only I★."""
    checks = Checks()
    judge_sets(checks, run.instance.model, run.trace, run.instance.k)
    return str(checks.findings[0]) if checks.findings else bool(checks.made)


def indexed_by_selected(run: CoverRun) -> bool | str:
    space = run.instance.space
    indexed = all(list(r.policies) == list(np.ndindex(space.shape(r.factors))) for r in run.trace.refinements)
    return indexed and sets_are_endogenous(run)


COVER_ACTS_ON_SELECTED_REPAIRED = Claim(
    "cover-acts-on-selected-repaired",
    "Ψ(t,h) has a policy for each value of I(t,h), and these read only factors of I★.",
    for_all(exact_runs, indexed_by_selected, _RUNS),
    place="Overview of OSSR; description of OSSR.Exact",
    topic="model",
    rests_on=["exact-invariant-nested"],
)


def unreachable_state() -> Finding:
    instance = Instance(models.toggle(), 1)
    policy = run_exact(instance).trace.refinements[0].policies[0,]
    chances = instance.engine.outcomes(Policy(instance.space, (), 2), 2, (0,), {}).fractions()[1, :, 0]
    found, best = chances[policy.act(1, [1])], max(chances)
    return counterexample(
        found < best,
        f"from x=1, which no policy visits at step 1, the policy for x=0 arrives with probability {found}, not {best}",
        {"probability": found, "best": best},
        witness_files(instance.model, policy=policy),
    )


EXACT_COMMENT_OPTIMAL = Claim(
    "exact-comment-optimal",
    "From any state of layer t, even one that no policy reaches, the rule for a target followed by its tail "
    'reaches that target as often as any policy does. (The paper says "any state", and needs only the '
    "reachable ones.)",
    unreachable_state,
    place=f"{_BOX}, comment in Phase I",
    topic="warm-up",
)


def optimal_from_reachable_states(run: CoverRun) -> bool:
    """No policy beats the optimum from any state, so a tie on average is a tie wherever the roll-in goes."""
    engine, everything = run.instance.engine, run.instance.space.all_factors
    for seed, step in enumerate(run.record.cover_steps):
        query, rule = step.query, optimize_exactly(step.estimates, RandomTieBreak(seed)).rule
        visited = engine.occupancy(query.roll_in, query.t, everything).numerators > 0
        if not np.array_equal(visited, engine.reach(query.t, everything).numerators > 0):
            return False
        for factors in query.targets.sets:
            best = engine.reach(query.h, factors, after=(query.roll_in, query.t)).fractions()
            if [step.objective(rule(n), n) for n in query.targets.span(factors)] != list(best.flat):
                return False
    return True


EXACT_COMMENT_OPTIMAL_REPAIRED = Claim(
    "exact-comment-optimal-repaired",
    "In OSSR.Exact with exact input covers, from any state of layer t that some policy can reach, the rule for "
    "a target followed by its tail reaches that target as often as any policy does.",
    for_all(exact_runs, optimal_from_reachable_states, _RUNS),
    place=f"{_BOX}, comment in Phase I",
    topic="warm-up",
    rests_on=["bellman-step", "endo-target-suffices"],
)


def joined_at_t() -> Finding:
    instance = Instance(models.toggle(), 1)
    first = run_exact(instance).trace.refinements[0].policies[1,]
    tail = Policy(instance.space, (), 2)

    def arrival(switch: int) -> Fraction | None:
        try:
            return instance.engine.occupancy(compose(first, switch, tail), 2, (0,))[1]
        except InputError:
            return None

    return counterexample(
        arrival(1) is None and arrival(2) == 1,
        "switching to the tail at step t drops the new rule, and leaves step t with no action",
        {"arrival when joined at t": arrival(1), "arrival when joined at t+1": arrival(2)},
    )


COMPOSITION_INDEX = Claim(
    "composition-index",
    "The t→h policy is the new rule joined to its tail by ∘_t, which hands over at step t.",
    joined_at_t,
    place=f"{_BOX}, policy composition; background on PSDP",
    topic="warm-up",
)


def joined_at_next_step(run: CoverRun) -> bool:
    space = run.instance.space
    for step, refinement in run.refinements:
        query = step.query
        tails = dict(zip(np.ndindex(space.shape(query.targets.base)), query.tails, strict=True))
        for value, policy in refinement.policies.items():
            tail = tails[restricted(value, refinement.factors, query.targets.base)]
            joined = compose(Policy(space, policy.steps[:1], query.t), query.t + 1, tail)
            if joined != policy or len(policy.steps) != query.h - query.t:
                return False
    return True


COMPOSITION_INDEX_REPAIRED = Claim(
    "composition-index-repaired",
    "The t→h policy is the new rule joined to its tail by ∘_{t+1}, and has a rule for each step from t to h-1.",
    for_all(exact_runs, joined_at_next_step, _RUNS),
    place=f"{_BOX}, policy composition; background on PSDP",
    topic="warm-up",
)

EXACT_INVARIANT_NESTED_RUNS = Claim(
    "exact-invariant-nested-runs",
    "In runs of OSSR.Exact, each I(t,h) contains I(t+1,h) and lies inside I★.",
    for_all(exact_runs, sets_are_endogenous, _RUNS),
    place=f"{_TEXT}, invariant (i)",
    topic="warm-up",
)


def tails_are_optimal(run: CoverRun) -> bool | str:
    checks = Checks()
    judge_sets(checks, run.instance.model, run.trace, run.instance.k)
    # The roll-ins are the run's inputs, which need not be the covers that it returned.
    judge_tails(checks, run.instance.engine, Trace(run.trace.refinements, run.inputs))
    return str(checks.findings[0]) if checks.findings else bool(checks.made)


EXACT_INVARIANT_OPTIMAL_RUNS = Claim(
    "exact-invariant-optimal-runs",
    "In runs of OSSR.Exact on exact covers, Ψ(t,h) is endogenous, and after the roll-in μ(t) its policy for a "
    "value of I★ reaches that value as often as any policy that takes over at step t.",
    for_all(exact_runs, tails_are_optimal, _RUNS),
    place=f"{_TEXT}, invariant (ii)",
    topic="warm-up",
)


def one_step_suffices(run: CoverRun) -> bool:
    engine, endogenous = run.instance.engine, run.instance.endogenous
    for step in run.record.cover_steps:
        query = step.query
        best = engine.reach(query.h, endogenous, after=(query.roll_in, query.t)).fractions()
        if [step.best(endogenous, n) for n in query.targets.span(endogenous)] != list(best.flat):
            return False
    return True


BELLMAN_STEP = Claim(
    "bellman-step",
    "The best rule on I★ for step t, followed by the optimal tail, reaches its target as often as any policy "
    "that takes over from the roll-in at step t.",
    for_all(exact_runs, one_step_suffices, _RUNS),
    place=f"{_TEXT}, dynamic programming",
    topic="warm-up",
    rests_on=["endo-class-suffices"],
)


def returns_covers(run: CoverRun) -> bool:
    return all(map(run.instance.is_small_cover, run.trace.covers))


EXACT_CORRECT_RUNS = Claim(
    "exact-correct-runs",
    "Runs of OSSR.Exact on exact endogenous covers return an exact endogenous cover with at most S^k members.",
    for_all(exact_runs, returns_covers, _RUNS),
    place="Proposition on OSSR.Exact",
    topic="warm-up",
)
