"""The audit of a user's cover builder, learner or agent."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from exorl.errors import InputError, notify
from exorl.exact import as_exact, at_the_door, format_exact
from exorl.files.limits import check_limit
from exorl.trace import Learned, Trace
from exoverify.audits.families import for_every_value
from exoverify.audits.judge import Number
from exoverify.audits.policies import audit_policy, noise_document
from exoverify.audits.result import Audit, Checks
from exoverify.audits.runs import MAX_RUNS, default_runs, tally
from exoverify.audits.trace import audit_trace
from exoverify.engine import ModelLike, solve
from exoverify.plugins.loading import Algorithm, Function, load_algorithm
from exoverify.plugins.running import RUNS, AlgorithmFault, Run, run, varies
from exoverify.plugins.trial import Trial
from exoverify.usercode.memory import tables_held


@for_every_value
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
    allow_exogenous: bool = False,
    observation: str = "factors",
    with_step: bool = False,
    progress: Callable[[str], None] = lambda message: None,
) -> Audit:
    """Run your function on the model and judge its results exactly. docs/algorithms.md has the convention.

    Args:
        model: A model, a model file, a built-in name or an engine.
        algorithm: A function, "module:function" or "file.py:function". It names the arguments that it wants:
            `env`, `make_env`, `source` or `environment`, and any of `seed`, `episodes`, `k`, `epsilon`,
            `delta` and `eta`. docs/agents.md has the convention for `env`.
        k: The bound on the endogenous factors, by default the size of I★.
        epsilon, delta: The gap allowed, and the probability with which a sampled run may fail.
        source: "rollouts", "counts", "exact" or "adversary". The default follows the function's signature.
        runs, seed: How many runs, and the seed of the first.
        eta: The reachability bound, by default the model's own.
        episodes: The cap for each run.
        allow_exogenous: Judge the gap alone.
        observation, with_step: What an agent sees, as for `tabulate`.
        progress: Called with a line of text as the work goes on.

    >>> audit_algorithm("lamp", "exoverify.plugins.paper:ossr_exact").verdict
    'holds'
    >>> print(audit_algorithm("lamp", lambda source: 1 / 0).findings[0].message)
    the algorithm raised ZeroDivisionError: division by zero
    """
    loaded = load_algorithm(algorithm)
    trial = Trial.of(
        solve(model),
        loaded,
        source=source,
        k=k,
        epsilon=epsilon,
        delta=delta,
        eta=eta,
        episodes=episodes,
        allow_exogenous=allow_exogenous,
        observation=observation,
        with_step=with_step,
    )
    if (runs is not None and runs < 1) or seed < 0:
        raise InputError(f"runs is {runs} and seed is {seed}; an audit needs a run, and seeds count from 0")
    check_limit("the number of runs", runs or 1, MAX_RUNS)
    held = tables_held(loaded.function) if loaded.is_agent and runs != 1 else {}
    result = audit_trial(trial, seed, runs, progress)
    if held and (
        changed := [name for name, now in tables_held(loaded.function).items() if held.get(name) != now]
    ):
        warning = (
            f"{loaded.name} changes {changed[0]!r}, which outlives a run. If it learns there, its runs share "
            "their episodes and the verdict is void: make that inside the function"
        )
        notify(warning)
        result = replace(result, summary=(warning, *result.summary))
    stated_eta = None if eta is None else format_exact(as_exact(eta, "eta"))
    return replace(result, details=result.details | {"eta": stated_eta})


def audit_trial(
    trial: Trial, seed: int, runs: int | None, progress: Callable[[str], None] = lambda message: None
) -> Audit:
    """The audit of the runs from this seed on, with the settings that repeat it."""
    result = _judge_runs(trial, seed, runs, progress)
    repeat = {"source": trial.source, "seed": seed, "episode_cap": trial.episodes, "eta": None}
    repeat["allow_exogenous"] = trial.allow_exogenous
    if trial.algorithm.is_agent:
        repeat |= {"observation": trial.layout.kind, "with_step": trial.layout.with_step}
    return replace(result, details=repeat | result.details)


def _default_runs(trial: Trial) -> int:
    return default_runs(trial.delta) if trial.sampled else 1 if trial.seems_deterministic else 10


def _judge_runs(trial: Trial, seed: int, runs: int | None, progress: Callable[[str], None]) -> Audit:
    subject, count = f"{trial.algorithm.name} ({trial.source})", runs or _default_runs(trial)
    done: list[Run] = []
    while len(done) < count:
        try:
            done.append(run(trial, seed + len(done), with_notices=not done))
        except AlgorithmFault as fault:
            return _blame(trial, subject, fault, seed + len(done), len(done))
        if len(done) == 1 and trial.seems_deterministic and varies(trial, done[0]):
            trial = replace(trial, flips_coins=True)
            count = runs or _default_runs(trial)
        progress(f"run {len(done)} of {count}: {'failed' if done[-1].checks.findings else 'passed'}")
    single = _as_ordinary(trial, subject, done[0]) if count == 1 and not trial.sampled else None
    return _over_runs(trial, subject, done) if single is None else single


def _as_ordinary(trial: Trial, subject: str, only: Run) -> Audit | None:
    """One exact run is an ordinary audit of a trace or a policy, and so has a certificate."""
    result = only.result
    if isinstance(result, Trace) and not trial.allow_exogenous:
        return audit_trace(trial.engine, result, trial.k, trial.epsilon, subject)
    if isinstance(result, Learned) and result.trace is None and "curve" not in only.record:
        audit = audit_policy(
            trial.engine, result.policy, trial.epsilon, allow_exogenous=trial.allow_exogenous
        )
        return replace(audit, subject=subject)
    return None


def _over_runs(trial: Trial, subject: str, done: list[Run]) -> Audit:
    policies = {}
    for _, record, result, _ in done:
        if isinstance(result, Learned):
            policies[record["seed"]] = result.policy
            record |= noise_document(trial.engine, result.policy, record["value"])
    judged = [(each.checks, each.record) for each in done]
    audit = tally(
        trial.engine.model,
        subject,
        judged,
        k=trial.k,
        epsilon=trial.epsilon,
        delta=trial.delta,
        sampled=trial.sampled,
    )
    note = "it takes no seed, but it draws on chance or its runs differ, so it is judged as sampled"
    return replace(audit, summary=(note,) * trial.flips_coins + audit.summary, policies=policies)


def _blame(trial: Trial, subject: str, fault: AlgorithmFault, seed: int, earlier: int) -> Audit:
    checks = Checks()
    checks.made[RUNS] = earlier + 1
    checks.findings.append(fault.finding)
    summary = (f"the fault is the algorithm's own; it came with k={trial.k} and seed {seed}",)
    details = {"k": trial.k, "seed": seed}
    return Audit("fault", subject, trial.engine.model, checks, details, summary, trial.epsilon, trial.k)
