"""The audit of a user's cover builder or learner."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from exorl.errors import InputError
from exorl.exact import as_exact, at_the_door, format_exact
from exorl.files.limits import check_limit
from exorl.trace import Learned, Trace
from exoverify.audits.judge import Number, audit_policy
from exoverify.audits.result import Audit, Checks
from exoverify.audits.runs import MAX_RUNS, default_runs, tally
from exoverify.audits.trace import audit_trace
from exoverify.engine import ModelLike, solve
from exoverify.plugins.loading import Algorithm, Function, load_algorithm
from exoverify.plugins.trial import RUNS, AlgorithmFault, Run, Trial


@at_the_door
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
    """Run your function on the model and judge its results exactly. docs/algorithms.md has the convention.

    Args:
        model: A model, a model file, a built-in name or an engine.
        algorithm: A function, "module:function" or "file.py:function". It names the arguments that it wants:
            `source` or `environment`, and any of `k`, `epsilon`, `delta`, `eta`, `seed` and `episodes`.
        k: The bound on the endogenous factors, by default the size of I★.
        epsilon, delta: The gap allowed, and the probability with which a sampled run may fail.
        source: "rollouts", "counts", "exact" or "adversary". The default follows the function's signature.
        runs, seed: How many runs, and the seed of the first.
        eta: The reachability bound, by default the model's own.
        episodes: The cap for each run.
        progress: Called with a line of text as the work goes on.

    >>> audit_algorithm("lamp", "exoverify.plugins.paper:ossr_exact").verdict
    'holds'
    >>> print(audit_algorithm("lamp", lambda source: 1 / 0).findings[0].message)
    the algorithm raised ZeroDivisionError: division by zero
    """
    loaded = load_algorithm(algorithm)
    trial = Trial.of(
        solve(model), loaded, source=source, k=k, epsilon=epsilon, delta=delta, eta=eta, episodes=episodes
    )
    if (runs is not None and runs < 1) or seed < 0:
        raise InputError(f"runs is {runs} and seed is {seed}; an audit needs a run, and seeds count from 0")
    check_limit("the number of runs", runs or 1, MAX_RUNS)
    result = audit_trial(trial, seed, runs, progress)
    stated_eta = None if eta is None else format_exact(as_exact(eta, "eta"))
    return replace(result, details=result.details | {"eta": stated_eta})


def audit_trial(
    trial: Trial, seed: int, runs: int | None, progress: Callable[[str], None] = lambda message: None
) -> Audit:
    """The audit of the runs from this seed on, with the settings that repeat it."""
    result = _judge_runs(trial, seed, runs, progress)
    repeat = {"source": trial.source, "seed": seed, "episode_cap": trial.episodes, "eta": None}
    return replace(result, details=repeat | result.details)


def _default_runs(trial: Trial) -> int:
    return default_runs(trial.delta) if trial.sampled else 1 if trial.seems_deterministic else 10


def _judge_runs(trial: Trial, seed: int, runs: int | None, progress: Callable[[str], None]) -> Audit:
    subject, done, count = (
        f"{trial.algorithm.name} ({trial.source})",
        list[Run](),
        runs or _default_runs(trial),
    )
    while len(done) < count:
        try:
            done.append(trial.run(seed + len(done)))
        except AlgorithmFault as fault:
            return _blame(trial, subject, fault, seed + len(done), len(done))
        if len(done) == 1 and trial.seems_deterministic and trial.varies(done[0]):
            trial = replace(trial, flips_coins=True)
            count = runs or _default_runs(trial)
        progress(f"run {len(done)} of {count}: {'failed' if done[-1].checks.findings else 'passed'}")
    result = done[0].result
    # One exact run is an ordinary audit of a trace or a policy, and so has a certificate.
    if count == 1 and not trial.sampled:
        if isinstance(result, Trace):
            return audit_trace(trial.engine, result, trial.k, trial.epsilon, subject)
        if isinstance(result, Learned) and result.trace is None:
            return replace(audit_policy(trial.engine, result.policy, trial.epsilon), subject=subject)
    judged = [(run.checks, run.record) for run in done]
    audit = tally(
        trial.engine.model,
        subject,
        judged,
        k=trial.k,
        epsilon=trial.epsilon,
        delta=trial.delta,
        sampled=trial.sampled,
    )
    if trial.flips_coins:
        note = "it takes no seed, but it draws on chance or its runs differ, so it is judged as sampled"
        return replace(audit, summary=(note, *audit.summary))
    return audit


def _blame(trial: Trial, subject: str, fault: AlgorithmFault, seed: int, earlier: int) -> Audit:
    checks = Checks()
    checks.made[RUNS] = earlier + 1
    checks.findings.append(fault.finding)
    summary = (f"the fault is the algorithm's own; it came with k={trial.k} and seed {seed}",)
    details = {"k": trial.k, "seed": seed}
    return Audit("fault", subject, trial.engine.model, checks, details, summary, trial.epsilon, trial.k)
