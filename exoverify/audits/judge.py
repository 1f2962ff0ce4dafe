"""Holding one policy or one cover against exact values."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from exorl.errors import InputError, notify
from exorl.exact import as_exact, at_the_door, format_exact, format_readable
from exorl.files import load_cover
from exorl.files.atomic import PathLike
from exorl.mdp.model import ExoMDP
from exorl.mdp.policy import AnyPolicy, Cover
from exorl.mdp.space import FactorSet
from exorl.mdp.table import Table
from exoverify.audits.families import for_every_value
from exoverify.audits.result import Audit, Checks, Finding, describe_gap
from exoverify.engine import Engine, ModelLike, solve

Number = Fraction | int | float | str

READS = "policies read only I★"
REACHES = "covers reach each value of I★"
NEAR_OPTIMAL = "the policy is within epsilon of optimal"


def read_epsilon(epsilon: Number) -> Fraction:
    number = as_exact(epsilon, "epsilon")
    if number < 0:
        raise InputError(f"epsilon is {format_exact(number)}; it cannot be negative")
    return number


def assumed_k(model: ExoMDP, k: int | None) -> int:
    """k, by default the size of I★. A smaller one than the model needs is no fault of any theorem."""
    smallest = model.structure.smallest
    if k is not None and k < len(smallest):
        raise InputError(
            f"the paper's assumption fails: it needs at most k={k} endogenous factors, but the smallest "
            f"endogenous set of {model.name} is {model.space.describe_set(smallest)}. Nothing was judged; "
            f"use k={len(smallest)} or more"
        )
    return len(model.endogenous) if k is None else k


def judge_reads(checks: Checks, model: ExoMDP, policies: Sequence[AnyPolicy], place: str) -> FactorSet:
    """The exogenous factors that these policies read."""
    exogenous = tuple(sorted({f for policy in policies for f in policy.reads}.difference(model.endogenous)))

    def message() -> str:
        rules = ((t, r) for p in policies for _, m in p.members for t, r in enumerate(m.steps, m.start))
        first = min(t for t, rule in rules if set(rule.reads) & set(exogenous))
        return f"reads the exogenous {model.space.describe_set(exogenous)}, first at step {first}"

    checks.require(READS, not exogenous, place, message)
    return exogenous


def judge_reach(
    checks: Checks,
    engine: Engine,
    cover: Cover,
    factors: FactorSet,
    epsilon: Fraction | None,
    check: str = REACHES,
) -> tuple[Table, Table]:
    """The best probability of each value in the cover, and over all policies. None allows any gap."""
    best = engine.reach(cover.step, factors)
    found = engine.best_occupancy(cover.policies, cover.step, factors)
    if epsilon is not None:
        checks.made[check] += best.size
        gaps = best - found
        if failures := checks.failures(check, lambda: gaps.count_above(epsilon)):
            # The worst value alone: one fault in a cover shows at very many complete states.
            value = gaps.argmax()
            message = f"no policy reaches {engine.space.describe_value(factors, value)} often enough"
            message += f" (the worst of {failures:,} such values)" if failures > 1 else ""
            detail = describe_gap("best in the cover", found[value], best[value], epsilon)
            better = engine.reaching_policy(cover.step, dict(zip(factors, value, strict=True)))
            place = f"cover at h={cover.step}"
            checks.findings.append(
                Finding(check, place, message, detail, found[value], best[value], better, failures)
            )
    return found, best


def largest_gap(found: Table, best: Table) -> Fraction:
    return (best - found).extremes()[1]


def reach_document(model: ExoMDP, step: int, found: Table, best: Table) -> dict[str, Any]:
    targets = [
        {
            "value": list(value),
            "target": model.space.describe_value(model.endogenous, value),
            "cover": format_exact(found[value]),
            "best": format_exact(best[value]),
        }
        for value in np.ndindex(best.shape)
    ]
    return {"step": step, "targets": targets}


def judge_value(
    checks: Checks, engine: Engine, policy: AnyPolicy, epsilon: Fraction
) -> tuple[Fraction, Fraction]:
    """The policy's value and the optimal one."""
    value, best = engine.value(policy), engine.optimal_value()
    checks.made[NEAR_OPTIMAL] += 1
    if checks.failures(NEAR_OPTIMAL, lambda: best - value > epsilon):
        detail = describe_gap("its value", value, best, epsilon)
        finding = Finding(
            NEAR_OPTIMAL, "policy", "it earns too little", detail, value, best, engine.optimal_policy()
        )
        checks.findings.append(finding)
    return value, best


@for_every_value
@at_the_door
def audit_cover(
    model: ModelLike, cover: Cover | PathLike, epsilon: Number = 0, k: int | None = None
) -> Audit:
    """A cover holds when it reads no exogenous factor and reaches each value of I★ within epsilon of the best.

    Args:
        model: A model, a model file, a built-in name or an engine.
        cover: A Cover or an exocover/1 file.
        epsilon: The gap allowed in each probability.
        k: The bound on the endogenous factors, by default the size of I★.

    >>> from exorl import Cover, Policy, Rule, load_model
    >>> wait, press = (Policy(load_model("lamp").space, [Rule((), action)]) for action in (0, 1))
    >>> audit_cover("lamp", Cover(2, [wait, press])).verdict, audit_cover("lamp", Cover(2, [wait])).gap
    ('holds', Fraction(9, 10))
    """
    engine, checks, allowed = solve(model), Checks(), read_epsilon(epsilon)
    model, space = engine.model, engine.space
    cover = cover if isinstance(cover, Cover) else load_cover(cover, space)
    k = assumed_k(model, k)
    found, best = judge_reach(checks, engine, cover, model.endogenous, allowed)
    exogenous = judge_reads(checks, model, cover.policies, f"cover at h={cover.step}")
    if len(cover.policies) > space.largest_count(k):
        notify(
            f"the cover has {len(cover.policies)} members, more than S^k = {space.largest_count(k)}; the "
            "density-ratio lemma, and so the OSSR and ExoPSDP theorems, do not apply to it"
        )
    gap = largest_gap(found, best)
    details = {
        "step": cover.step,
        "gap": format_exact(gap),
        "exogenous_reads": space.named(exogenous),
        "reach": [reach_document(model, cover.step, found, best)],
    }
    subject, summary = f"the cover for step {cover.step}", (f"gap {format_readable(gap)}",)
    return Audit("cover", subject, model, checks, details, summary, allowed, k, cover=cover, gap=gap)
