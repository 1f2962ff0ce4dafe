"""Judging a learner's runs exactly, one seed at a time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from statistics import median
from typing import Any

from exorl.errors import GaveUp, InputError, columns
from exorl.exact import format_decimal, format_exact
from exorl.files.limits import check_limit
from exorl.mdp.model import ExoMDP
from exorl.trace import Learned
from exoverify.audits.binomial import failure_interval, failure_verdict, runs_needed
from exoverify.audits.judge import READS
from exoverify.audits.policies import GAP_ALONE, hint_at_gap_alone, judge_policy
from exoverify.audits.result import Audit, Checks
from exoverify.audits.trace import judge_trace, steps_document
from exoverify.engine import Engine
from exoverify.engine.intervals import for_display

RETURNS = "the learner returns a policy"
MAX_RUNS = 1_000_000

Run = Callable[[int], Learned]
"""A learner on a fixed model, as a function of the seed."""
FurtherChecks = Callable[[Checks, Learned], None]


def judge_run(
    engine: Engine,
    run: Run,
    seed: int,
    k: int,
    epsilon: Fraction,
    further: FurtherChecks | None = None,
    allow_exogenous: bool = False,
) -> tuple[Checks, dict[str, Any]]:
    """One run's checks, and its record. Giving up is a failure."""
    checks, model = Checks(), engine.model
    record: dict[str, Any] = {"seed": seed}
    try:
        learned = run(seed)
    except GaveUp as error:
        checks.require(RETURNS, False, "run", error.__str__)
        return checks, record | {"failed": True, "gave_up": True}
    checks.made[RETURNS] += 1
    value, best, exogenous = judge_policy(checks, engine, learned.policy, epsilon, allow_exogenous)
    record |= {"episodes": learned.episodes, "value": format_exact(value), "gap": format_exact(best - value)}
    record["exogenous_reads"] = exogenous
    if learned.gap_bound is not None:
        record |= {"gap_bound": float(learned.gap_bound), "confirmed": bool(learned.confirmed)}
    if learned.trace is not None and not allow_exogenous:
        reach = judge_trace(checks, engine, learned.trace, k, learned.cover_epsilon)
        record |= {"steps": steps_document(model, learned.trace), "reach": reach or []}
        if further and reach is not None:
            further(checks, learned)
    hint_at_gap_alone(checks)
    return checks, record | {"failed": bool(checks.findings), "gave_up": False}


def audit_runs(
    engine: Engine,
    run: Run,
    subject: str,
    *,
    k: int,
    epsilon: Fraction,
    delta: Fraction,
    runs: int | None = None,
    seed: int = 0,
    sampled: bool = True,
    further: FurtherChecks | None = None,
    allow_exogenous: bool = False,
    progress: Callable[[str], None] = lambda message: None,
) -> Audit:
    """Run seeds `seed`, `seed` + 1, … and judge each.

    A sampled learner may fail with probability delta, and is judged by the Clopper–Pearson interval. By default
    it gets enough runs to hold with one failure. Any other learner must pass every run.
    """
    if not 0 < delta < 1:
        raise InputError(f"delta is {format_exact(delta)}; it must lie strictly between 0 and 1")
    count = (default_runs(delta) if sampled else 10) if runs is None else runs
    if count < 1:
        raise InputError(f"runs is {runs}; an audit needs at least one")
    check_limit("the number of runs", count, MAX_RUNS)
    judged = []
    for number in range(seed, seed + count):
        judged.append(judge_run(engine, run, number, k, epsilon, further, allow_exogenous))
        progress(f"run {len(judged)} of {count}: {'failed' if judged[-1][0].findings else 'passed'}")
    return tally(engine.model, subject, judged, k=k, epsilon=epsilon, delta=delta, sampled=sampled)


def default_runs(delta: Fraction) -> int:
    return runs_needed(max(delta, Fraction(1, 1000)), failures=1)


def _spreads(records: Sequence[dict[str, Any]]) -> list[str]:
    """How the measures of the runs' policies range."""
    labels = {"gap": "gap", "value": "value", "worst_case_value": "value under the worst noise"}
    rows = []
    for key, label in (labels | {"regret": "regret of the yielded policies"}).items():
        if numbers := sorted(for_display(record[key]) for record in records if record.get(key) is not None):
            rows.append([label, *(format_decimal(n, 4) for n in (numbers[0], median(numbers), numbers[-1]))])
    return ["", columns([["over the runs", "least", "median", "most"], *rows])] if rows else []


def tally(
    model: ExoMDP,
    subject: str,
    judged: Sequence[tuple[Checks, dict[str, Any]]],
    *,
    k: int,
    epsilon: Fraction,
    delta: Fraction,
    sampled: bool,
) -> Audit:
    """One verdict from each run's checks and record."""
    total, records, runs = Checks(), [record for _, record in judged], len(judged)
    for checks, record in judged:
        total.made += checks.made
        total.undecided += checks.undecided
        total.findings += [replace(f, place=f"seed {record['seed']}, {f.place}") for f in checks.findings]
    failures = sum(record["failed"] for record in records)
    details: dict[str, Any] = {"k": k, "delta": format_exact(delta), "runs": runs, "failures": failures}
    summary, verdict = [f"{failures} of {runs} runs failed at epsilon {format_exact(epsilon)}"], None
    if sampled:
        low, high = failure_interval(failures, runs)
        details["interval"], verdict = (
            [format_exact(low), format_exact(high)],
            failure_verdict(failures, runs, delta),
        )
        interval = f"[{format_decimal(low, 3)}, {format_decimal(high, 3)}]"
        summary.append(f"95% Clopper–Pearson interval {interval}, against delta {format_exact(delta)}")
        if verdict == "undecided":
            summary.append("the interval holds delta: more runs may decide")
    if only_reads := sum(set(checks.failed) == {READS} for checks, _ in judged):
        summary.append(f"{only_reads} of them failed only by reading exogenous factors; {GAP_ALONE}")
    if type(model) is ExoMDP:  # Otherwise its numbers are polynomials, which have no median.
        summary += _spreads(records)
    details["results"] = records
    return Audit(
        "learner",
        subject,
        model,
        total,
        details,
        tuple(summary),
        epsilon,
        k,
        statistical_verdict=verdict,
    )
