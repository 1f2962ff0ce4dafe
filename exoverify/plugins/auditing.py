"""The audit of a user's cover builder or learner."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from exorl.errors import InputError
from exorl.exact import format_decimal, format_exact
from exorl.trace import Learned, Trace
from exoverify.audits.binomial import failure_interval, failure_verdict, runs_needed
from exoverify.audits.judge import Number, audit_policy
from exoverify.audits.result import Audit, Checks
from exoverify.audits.trace import audit_trace
from exoverify.engine import ModelLike, solve
from exoverify.plugins.loading import Algorithm, Function, load_algorithm
from exoverify.plugins.trial import RUNS, AlgorithmFault, Run, Trial


def audit_algorithm(
    model: ModelLike,
    algorithm: str | Function | Algorithm,
    *,
    k: int | None = None,
    epsilon: Number | None = None,
    source: str | None = None,
    runs: int | None = None,
    seed: int = 0,
    delta: Number = Fraction(1, 10),
    eta: Number | None = None,
    episodes: int | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> Audit:
    """Run a function, or "module:function", on the model and judge its results exactly.

    The function names the arguments that it wants: `source` or `environment`, and any of `k`, `epsilon`,
    `delta`, `eta`, `seed` and `episodes`. It returns a Trace, a list of Covers, a policy or a Learned.

    >>> audit_algorithm("lamp", "exoverify.plugins.paper:ossr_exact").verdict
    'holds'
    >>> print(audit_algorithm("lamp", lambda source: 1 / 0).findings[0].message)
    the algorithm raised ZeroDivisionError: division by zero
    """
    loaded = load_algorithm(algorithm)
    trial = Trial.of(
        solve(model), loaded, source=source, k=k, epsilon=epsilon, delta=delta, eta=eta, episodes=episodes
    )
    if runs is None and trial.sampled:
        runs = runs_needed(max(trial.delta, Fraction(1, 1000)), failures=1)
    elif runs is None:
        runs = 10 if trial.source == "adversary" or loaded.takes("seed") else 1
    if runs < 1 or seed < 0:
        raise InputError(f"runs is {runs} and seed is {seed}; an audit needs a run, and seeds count from 0")
    return audit_trial(trial, range(seed, seed + runs), progress)


def audit_trial(trial: Trial, seeds: range, progress: Callable[[str], None] = lambda message: None) -> Audit:
    subject, done = f"{trial.algorithm.name} ({trial.source})", []
    for seed in seeds:
        try:
            done.append(trial.run(seed))
        except AlgorithmFault as fault:
            return _blame(trial, subject, fault, seed, len(done))
        progress(f"run {len(done)} of {len(seeds)}: {'failed' if done[-1].checks.findings else 'passed'}")
    result = done[0].result
    # One exact run is an ordinary audit of a trace or a policy, and so has a certificate.
    if len(seeds) == 1 and not trial.sampled:
        if isinstance(result, Trace):
            return audit_trace(trial.engine, result, trial.k, trial.epsilon, subject)
        if isinstance(result, Learned) and result.trace is None:
            return replace(audit_policy(trial.engine, result.policy, trial.epsilon), subject=subject)
    return _tally(trial, subject, done)


def _blame(trial: Trial, subject: str, fault: AlgorithmFault, seed: int, earlier: int) -> Audit:
    checks = Checks()
    checks.made[RUNS] = earlier + 1
    checks.findings.append(fault.finding)
    summary = (f"the fault is the algorithm's own; it came with k={trial.k} and seed {seed}",)
    details = {"k": trial.k, "seed": seed}
    return Audit("fault", subject, trial.engine.model, checks, details, summary, trial.epsilon, trial.k)


def _tally(trial: Trial, subject: str, done: list[Run]) -> Audit:
    """A sampled algorithm is judged by the Clopper–Pearson interval. Any other must pass every run."""
    total, records, verdict = Checks(), [run.record for run in done], None
    for checks, record, _ in done:
        total.made += checks.made
        total.findings += [replace(f, place=f"seed {record['seed']}, {f.place}") for f in checks.findings]
    runs, failures, delta = len(done), sum(record["failed"] for record in records), format_exact(trial.delta)
    details: dict[str, Any] = {"k": trial.k, "delta": delta, "runs": runs, "failures": failures}
    summary = [f"{failures} of {runs} runs failed at epsilon {format_exact(trial.epsilon)}"]
    if trial.sampled:
        interval, verdict = failure_interval(failures, runs), failure_verdict(failures, runs, trial.delta)
        details["interval"] = list(map(format_exact, interval))
        ends = ", ".join(format_decimal(end, 3) for end in interval)
        summary.append(f"95% Clopper–Pearson interval [{ends}], against delta {delta}")
        summary += ["the interval holds delta: more runs may decide"] * (verdict == "undecided")
    model, details["results"] = trial.engine.model, records
    return Audit(
        "learner",
        subject,
        model,
        total,
        details,
        tuple(summary),
        trial.epsilon,
        trial.k,
        statistical_verdict=verdict,
    )
