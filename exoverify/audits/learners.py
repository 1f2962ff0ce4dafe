"""Audits of ExoRL, `adaptive` and the baselines over many seeds."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial

from exorl.adaptive import adaptive
from exorl.algorithms.baselines import complete_state_psdp, every_subset
from exorl.envs.simulator import Simulator
from exorl.errors import InputError, suggest
from exorl.exact import as_exact, at_the_door, format_exact
from exorl.learning import learn_from
from exorl.schedules.goal import Goal
from exorl.trace import Learned
from exoverify.audits.families import for_every_value
from exoverify.audits.judge import Number, assumed_k, read_epsilon
from exoverify.audits.result import Audit
from exoverify.audits.runs import audit_runs
from exoverify.audits.theorems import judge_steps
from exoverify.engine import ModelLike, solve
from exoverify.sources import SAMPLING, make_source

LEARNERS = {
    "exorl": "ExoRL",
    "adaptive": "adaptive, our own learner",
    "psdp": "PSDP over the complete state",
    "subsets": "a tabular learner on every subset",
}


@for_every_value
@at_the_door
def audit_learner(
    model: ModelLike,
    learner: str = "exorl",
    *,
    schedule: str = "practical",
    source: str | None = None,
    k: int | None = None,
    epsilon: Number = Fraction(1, 10),
    delta: Number = Fraction(1, 10),
    eta: Number | None = None,
    runs: int | None = None,
    seed: int = 0,
    episodes: int | None = None,
    cold_start: bool = False,
    allow_exogenous: bool = False,
    progress: Callable[[str], None] = lambda message: None,
) -> Audit:
    """Run one of our learners over many seeds, and judge every run exactly.

    Args:
        model: A model, a model file, a built-in name or an engine.
        learner: A key of LEARNERS.
        schedule: ExoRL's constants: "practical", "proved" or "printed".
        source: "rollouts", the default under "practical"; "counts", the default otherwise; "exact" or "adversary".
        k: The bound on the endogenous factors, by default the size of I★.
        epsilon, delta: The gap allowed, and the probability with which a run may fail.
        eta: The reachability bound, by default the model's own.
        runs, seed: How many runs, and the seed of the first. By default there are enough to hold with one failure.
        episodes: The cap for each run.
        cold_start: Begin each search at the empty set, as the paper does.
        allow_exogenous: Judge the gap alone.
        progress: Called with a line of text as the work goes on.

    >>> audit_learner("lamp", source="exact").verdict
    'holds'
    """
    engine, analysed = solve(model), schedule != "practical"
    if learner not in LEARNERS:
        raise InputError(f"there is no learner {learner!r}; {suggest(learner, LEARNERS)}")
    if analysed and learner != "exorl":
        raise InputError(f"the baselines and 'adaptive' have only the practical schedule, not {schedule!r}")
    kind = source or ("counts" if analysed else "rollouts")
    if learner == "adaptive" and (kind != "rollouts" or cold_start):
        raise InputError(
            "'adaptive' plays episodes and has no cold start; leave --source and --cold-start out"
        )
    if kind == "adversary" and not analysed:
        raise InputError(
            "the adversary moves values by the error that a theorem allows; use --schedule proved"
        )
    engine.check_source(kind)
    bound, allowed = assumed_k(engine.model, k), read_epsilon(epsilon)
    if analysed:
        own = engine.exact.eta()
        eta = own if eta is None else as_exact(eta, "eta")
        if eta > own:
            raise InputError(
                f"the paper's assumption fails: eta must be at most the model's own, {format_exact(own)}, "
                f"and is {format_exact(eta)}. Nothing was judged"
            )

    def run(number: int) -> Learned:
        if learner == "adaptive":
            return adaptive(Simulator(engine.model), allowed, delta, number, episodes)
        estimates = make_source(engine, kind, number)
        if learner == "exorl":
            options = {"epsilon": allowed, "delta": delta, "eta": eta, "episodes": episodes}
            return learn_from(estimates, bound, schedule=schedule, cold_start=cold_start, **options)  # type: ignore[arg-type]
        goal = Goal.of(estimates, bound, allowed, delta, eta, schedule)
        budget = goal.default_budget(estimates) if episodes is None else episodes
        return (
            complete_state_psdp(estimates, budget)
            if learner == "psdp"
            else every_subset(estimates, bound, budget)
        )

    start = ", cold start" if cold_start and not analysed else ""
    result = audit_runs(
        engine,
        run,
        LEARNERS[learner] + ("" if learner == "adaptive" else f" ({schedule}{start}, {kind})"),
        k=bound,
        epsilon=allowed,
        delta=as_exact(delta, "delta"),
        runs=1 if runs is None and kind == "exact" else runs,
        seed=seed,
        sampled=kind in SAMPLING,
        further=partial(judge_steps, engine=engine.exact, k=bound, epsilon=allowed) if analysed else None,
        allow_exogenous=allow_exogenous,
        progress=progress,
    )
    repeat = {"learner": learner, "schedule": schedule, "source": kind, "seed": seed, "episode_cap": episodes}
    repeat["eta"] = None if eta is None else format_exact(as_exact(eta, "eta"))
    return replace(
        result,
        details=result.details | repeat | {"cold_start": cold_start, "allow_exogenous": allow_exogenous},
    )
