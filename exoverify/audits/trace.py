"""Holding a whole run of a cover builder against the paper's invariants."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from exorl.algorithms.ossr_exact import ossr_exact_layer
from exorl.algorithms.ties import TieBreak
from exorl.errors import InputError
from exorl.exact import at_the_door, format_count
from exorl.factor_sets import count_cells
from exorl.files.policies import cover_documents
from exorl.mdp.model import ExoMDP
from exorl.mdp.policy import Cover
from exorl.terminal.console import columns
from exorl.trace import Refinement, Trace
from exoverify.audits.families import for_every_value
from exoverify.audits.judge import Number, assumed_k, judge_reach, judge_reads, reach_document, read_epsilon
from exoverify.audits.result import Audit, Checks, Finding, describe_gap
from exoverify.engine import Engine, ModelLike, solve
from exoverify.engine.limits import Budget
from exoverify.sources import ExactSource

WHOLE = "the trace has every step"
INSIDE = "I(t,h) lies inside I★"
SMALL = "I(t,h) has at most k factors"
NESTED = "I(t,h) contains I(t+1,h)"
TAILS = "tail policies are optimal after their roll-in"
SIZE = "covers have at most S^k members"
LIFTS = "covers reach each complete state"


def judge_completeness(checks: Checks, model: ExoMDP, trace: Trace) -> None:
    """A trace must not pass by leaving things out. It may have no refinements at all: then it is only covers."""
    space, layers = model.space, range(2, model.space.horizon + 1)
    steps = sorted(cover.step for cover in trace.covers)
    checks.require(
        WHOLE, steps == list(layers), "covers", lambda: f"they are for steps {steps}, not {list(layers)}"
    )
    if trace.refinements:
        whole = sorted((r.h, r.t) for r in trace.refinements) == [(h, t) for h in layers for t in range(1, h)]
        checks.require(WHOLE, whole, "refinements", lambda: "there must be exactly one for each t < h")
    for r in trace.refinements:
        starts = all(policy.start == r.t for policy in r.policies.values())
        checks.require(
            WHOLE, starts, f"policies at t={r.t}, h={r.h}", lambda: "each must start at its step t"
        )
        factors = space.positions(r.factors)
        whole = factors == r.factors and set(r.policies) == set(np.ndindex(space.shape(factors)))
        checks.require(
            WHOLE, whole, f"I({r.t},{r.h})", lambda: "there must be a policy for each of its values"
        )


def judge_sets(checks: Checks, model: ExoMDP, trace: Trace, k: int) -> None:
    described = model.space.describe_set
    selected = {(r.t, r.h): r.factors for r in trace.refinements}

    def judge(r: Refinement) -> None:
        place, later = f"I({r.t},{r.h})", selected.get((r.t + 1, r.h), ())
        outside = sorted(set(r.factors).difference(model.endogenous))
        checks.require(INSIDE, not outside, place, lambda: f"it holds the exogenous {described(outside)}")
        checks.require(
            SMALL, len(r.factors) <= k, place, lambda: f"{described(r.factors)} has more than {k} factors"
        )
        nested = set(later) <= set(r.factors)
        checks.require(
            NESTED, nested, place, lambda: f"{described(r.factors)} lacks part of {described(later)}"
        )
        judge_reads(checks, model, list(r.policies.values()), f"policies at t={r.t}, h={r.h}")

    for refinement in trace.refinements:
        judge(refinement)


def judge_tails(checks: Checks, engine: Engine, trace: Trace) -> None:
    """d_h(s[I★]; μ(t) ∘_t ψ(t,h)_s) is the maximum over all policies from step t on."""
    space, endogenous = engine.space, engine.model.endogenous
    covers = {cover.step: cover for cover in (Cover.first(space), *trace.covers)}
    for r in trace.refinements:
        if not set(r.factors) <= set(endogenous):
            continue  # Already a finding, and a value of I★ does not name one of these policies.
        roll_in = covers[r.t].mixture
        best = engine.reach(r.h, endogenous, after=(roll_in, r.t))
        policies = [r.policies[value] for value in np.ndindex(space.shape(r.factors))]
        found = engine.arrivals(policies, r.factors, r.h, endogenous, roll_in)
        checks.made[TAILS] += best.size
        for value in np.ndindex(best.shape) if found != best else ():
            if found[value] != best[value]:
                message = f"its policy for {space.describe_value(endogenous, value)} is not optimal"
                detail = describe_gap("after the roll-in it gets", found[value], best[value], Fraction(0))
                better = engine.reaching_policy(r.h, dict(zip(endogenous, value, strict=True)), r.t)
                place = f"tail at t={r.t}, h={r.h}"
                checks.findings.append(
                    Finding(TAILS, place, message, detail, found[value], best[value], better)
                )


def judge_trace(
    checks: Checks, engine: Engine, trace: Trace, k: int, epsilon: Fraction | None
) -> list[dict[str, Any]] | None:
    """Judge the sets, the reads and the covers. Gives each cover's reach, or None if the trace is incomplete.

    At epsilon 0 the exact invariants apply too. With None, the covers' gaps are measured but not judged.
    """
    model, space, bound = engine.model, engine.space, engine.space.largest_count(k)
    earlier = len(checks.findings)
    judge_completeness(checks, model, trace)
    if len(checks.findings) > earlier:
        return None
    judge_sets(checks, model, trace, k)

    def judge_cover(cover: Cover) -> dict[str, Any]:
        place, size = f"cover at h={cover.step}", len(cover.policies)
        checks.require(SIZE, size <= bound, place, lambda: f"it has {size} members, and S^k is {bound}")
        judge_reads(checks, model, cover.policies, place)
        found, best = judge_reach(checks, engine, cover, model.endogenous, epsilon)
        if epsilon == 0:
            judge_reach(checks, engine.exact, cover, space.all_factors, epsilon, LIFTS)
        return reach_document(model, cover.step, found, best)

    reach = [judge_cover(cover) for cover in trace.covers]
    if epsilon == 0:
        judge_tails(checks, engine.exact, trace)
    return reach


def steps_document(model: ExoMDP, trace: Trace) -> list[dict[str, Any]]:
    named = model.space.named
    return [
        {"t": r.t, "h": r.h, "factors": named(r.factors), "optimization_set": named(r.optimization_set)}
        for r in trace.refinements
    ]


def _describe_sets(model: ExoMDP, trace: Trace) -> tuple[str, ...]:
    """A line for each h: I(t,h), with equal neighbours joined."""
    rows = []
    for cover in trace.covers:
        runs: dict[str, list[int]] = {}
        for r in sorted((r for r in trace.refinements if r.h == cover.step), key=lambda r: r.t):
            runs.setdefault(model.space.describe_set(r.factors), []).append(r.t)
        sets = "  ".join(f"{s} t={ts[0]}" + (f"..{ts[-1]}" if len(ts) > 1 else "") for s, ts in runs.items())
        rows.append(
            [str(cover.step), str(len(cover.policies)), model.space.describe_set(cover.mixture.reads), sets]
        )
    return (columns([["h", "policies", "they read", "I(t,h)"], *rows]),) if rows else ()


@for_every_value
@at_the_door
def audit_trace(
    model: ModelLike,
    trace: Trace | Sequence[Cover],
    k: int | None = None,
    epsilon: Number = 0,
    subject: str = "the trace",
) -> Audit:
    """Judge what a cover builder returned.

    Args:
        model: A model, a model file, a built-in name or an engine.
        trace: A Trace, or just its covers for h = 2, …, H.
        k: The bound on the endogenous factors, by default the size of I★.
        epsilon: The gap allowed in each cover. At 0, the tail policies must be optimal too.
        subject: What the verdict calls it.

    >>> from exorl import ossr_exact
    >>> from exoverify import make_source
    >>> audit_trace("lamp", ossr_exact(make_source("lamp", "exact"), 1)).verdict
    'holds'
    """
    engine, checks, allowed = solve(model), Checks(), read_epsilon(epsilon)
    model = engine.model
    k = assumed_k(model, k)
    trace = trace if isinstance(trace, Trace) else Trace((), tuple(trace))
    reach = judge_trace(checks, engine, trace, k, allowed)
    details = {
        "k": k,
        "steps": steps_document(model, trace),
        "covers": cover_documents(trace.covers),
        "reach": reach or [],
    }
    return Audit(
        "trace",
        f"{subject} with k={k}",
        model,
        checks,
        details,
        _describe_sets(model, trace),
        allowed,
        k,
        trace,
    )


def check_auditable(engine: Engine, k: int) -> None:
    """Refuse at once a model whose exact audit would be too large."""
    space = engine.space
    states, cells = space.count(space.all_factors), count_cells(space.sizes, k)
    what = f"the audit of {engine.model.name} ({format_count(states)} states, k={k}, H={space.horizon})"
    # The algorithm's ties need exact numbers, so bounds are of no help here.
    Budget(advice="").check(engine.exact.audit_cost(cells), what)
    engine.exact.check_reach(space.horizon, space.all_factors)


@for_every_value
@at_the_door
def audit(
    model: ModelLike,
    k: int | None = None,
    *,
    ties: TieBreak | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> Audit:
    """Run OSSR.Exact for every h and hold its trace against exact values.

    Args:
        model: A model, a model file, a built-in name or an engine.
        k: The bound on the endogenous factors, by default the size of I★.
        ties: How to break ties, by default toward the lowest index.
        progress: Called with a line of text as the work goes on.

    >>> audit("lamp").verdict
    'holds'
    """
    engine = solve(model)
    if k is not None and k < 0:
        raise InputError(f"k is {k}; it must be a whole number from 0 up")
    k = assumed_k(engine.model, k)
    check_auditable(engine, k)
    source, trace, horizon = ExactSource(engine), Trace(), engine.space.horizon
    for h in range(2, horizon + 1):
        progress(f"running OSSR.Exact on {engine.model.name}: h={h} of {horizon}")
        trace += ossr_exact_layer(source, k, h, trace.covers, ties)
    progress("judging its trace")
    return audit_trace(engine, trace, k, subject="OSSR.Exact")
