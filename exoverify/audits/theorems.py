"""The per-step invariants inside the proofs of the OSSR and ExoPSDP theorems."""

from fractions import Fraction

import numpy as np

from exorl.mdp.policy import AnyPolicy, Cover, Policy
from exorl.mdp.table import Table
from exorl.trace import Learned, Trace
from exoverify.audits.result import Checks, Finding, describe_gap
from exoverify.engine import Engine

COVER_STEP = "each OSSR step loses at most its share"
POLICY_STEP = "each ExoPSDP step loses at most its share"


def _judge_step(
    checks: Checks,
    check: str,
    place: str,
    engine: Engine,
    roll_in: AnyPolicy,
    policy: Policy,
    q: Table,
    share: Fraction,
) -> None:
    """Hold the policy's first rule against the best rule on the complete state, given q[s, a] for its tail."""
    space, rule = engine.space, policy.steps[0]
    law = engine.occupancy(roll_in, policy.start, space.all_factors).fractions()
    values = q.fractions()
    choices = rule.probabilities(space.actions).fractions()[tuple(np.indices(space.sizes)[list(rule.given)])]
    found, best = np.sum(law * (choices * values).sum(axis=-1)), np.sum(law * values.max(axis=-1))
    checks.made[check] += 1
    if best - found > share:
        detail = describe_gap("its rule gets", found, best, share)
        checks.findings.append(
            Finding(check, place, "this step loses more than the proof allows", detail, found, best)
        )


def judge_steps(checks: Checks, learned: Learned, *, engine: Engine, k: int, epsilon: Fraction) -> None:
    """Both proofs allow each backward step the loss ε / (2 S^k H), under its roll-in and before its tail."""
    space, endogenous, trace = engine.space, engine.model.endogenous, learned.trace or Trace()
    roll_ins = {cover.step: cover.mixture for cover in (Cover.first(space), *trace.covers)}
    parts = 2 * space.largest_count(k) * space.horizon

    def tail_of(policy: Policy) -> Policy:
        return Policy(space, policy.steps[1:], policy.start + 1)

    for r in trace.refinements:
        if learned.cover_epsilon is None or not set(r.factors) <= set(endogenous):
            continue
        for value in np.ndindex(space.shape(endogenous)):
            target = dict(zip(endogenous, value, strict=True))
            policy = r.policies[tuple(target[factor] for factor in r.factors)]
            q = engine.outcomes(tail_of(policy), r.h, (), target)
            place = f"t={r.t}, h={r.h}, toward {space.describe_value(endogenous, value)}"
            _judge_step(
                checks, COVER_STEP, place, engine, roll_ins[r.t], policy, q, learned.cover_epsilon / parts
            )
    policy = learned.policy.members[0][1]
    while policy.steps:
        q, t = engine.action_values(tail_of(policy)), policy.start
        _judge_step(checks, POLICY_STEP, f"policy at t={t}", engine, roll_ins[t], policy, q, epsilon / parts)
        policy = tail_of(policy)
