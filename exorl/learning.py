"""Learning from start to end: choose the learner and its schedule, learn, and bound the gap of the result."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from exorl.adaptive import adaptive
from exorl.algorithms.exo_rl import exo_rl
from exorl.algorithms.settings import Settings
from exorl.algorithms.ties import StrongestFirst
from exorl.envs.opening import names_a_model, open_environment
from exorl.errors import InputError, LimitError, notify, suggest
from exorl.evidence.finder import THOROUGH, FactorFinder
from exorl.evidence.gap import conclude
from exorl.evidence.value import estimate_value
from exorl.evidence.warm_start import CheckedWarmStart
from exorl.exact import as_whole, at_the_door, format_count
from exorl.loading import load_model
from exorl.mdp.available import keep_available
from exorl.sampling.aims import DEFAULT_CAP, MOST_FOR_EVALUATION, Number, Report, evaluation_share, silent
from exorl.sampling.rollouts import ELSEWHERE, RolloutSource
from exorl.schedules.goal import Goal
from exorl.schedules.practical import PracticalSchedule
from exorl.schedules.warm_start import WarmStart
from exorl.source import Source
from exorl.trace import Learned

LEARNERS = ("exorl", "adaptive")


def _learn_by_analysis(source: Source, goal: Goal, cap: int | None, progress: Report) -> Learned:
    schedule = goal.analysed(source)
    needed = schedule.total_episodes
    if cap is not None and needed > cap:
        raise LimitError(
            f"the {goal.schedule} schedule needs {format_count(needed)} episodes, and may draw {cap:,}. {ELSEWHERE}"
        )
    progress(f"the {goal.schedule} schedule needs {format_count(needed)} episodes")
    return exo_rl(source, Settings(goal.k, schedule, report=progress))


def _learn_practically(
    source: Source, goal: Goal, budget: int, warm_start: WarmStart | None, progress: Report
) -> tuple[Learned, float]:
    """The run, and the sum of the standard errors of its policy's steps."""
    schedule = PracticalSchedule(source.space, goal.delta, budget, pooling=warm_start is not None)
    progress(f"the practical schedule has no theorem behind it; it will learn from {budget:,} episodes")
    if isinstance(source, RolloutSource):
        goal.announce_search(source.space, schedule.share(1, 2), cold_start=warm_start is None)
    learned = exo_rl(source, Settings(goal.k, schedule, StrongestFirst(), warm_start, progress))
    return learned, sum(schedule.policy_errors)


def _warn_of_noise(source: Source, goal: Goal, learned: Learned, noise: float) -> None:
    """For a run with no episodes to bound its gap from."""
    low, high = source.reward_range
    if noise > goal.epsilon:
        notify(
            f"too few episodes for this epsilon: the standard errors of the policy's steps add up to "
            f"{noise * float(high - low):.3g}; allow more with --episodes"
        )
    elif source.episodes and goal.k and source.space.actions > 1 and not learned.policy.reads:
        notify(
            "no factor's effect on the reward stood out from the noise, so the policy ignores the state. "
            "That may be right, or it may take more episodes or a larger k"
        )


@at_the_door
def learn_from(
    source: Source,
    k: int,
    *,
    epsilon: Number = Fraction(1, 10),
    delta: Number = Fraction(1, 10),
    eta: Number | None = None,
    schedule: str = "practical",
    episodes: int | None = None,
    cold_start: bool = False,
    progress: Report = silent,
) -> Learned:
    """Run ExoRL on any source of estimates. No episodes are kept back to estimate the policy's value.

    Args:
        source: Roll-outs, drawn counts, exact values or an adversary's values.
        k, epsilon, delta, eta, schedule, episodes, cold_start, progress: As for `learn`.

    >>> from exoverify import make_source
    >>> learned = learn_from(make_source("lamp", "counts"), k=1, schedule="proved", eta="9/10")
    >>> learned.policy.act(1, {"lamp": 0}), learned.episodes > 10**10
    (1, True)
    """
    goal = Goal.of(source, k, epsilon, delta, eta, schedule)
    if schedule != "practical":
        cap = DEFAULT_CAP if episodes is None and isinstance(source, RolloutSource) else episodes
        return _learn_by_analysis(source, goal, cap, progress)
    budget = goal.default_budget(source) if episodes is None else episodes
    warm_start = None if cold_start else WarmStart(goal.k)
    if warm_start and isinstance(source, RolloutSource):
        warm_start = CheckedWarmStart(FactorFinder(source.remember(), goal.delta, 0, goal.k))
    learned, noise = _learn_practically(source, goal, budget, warm_start, progress)
    _warn_of_noise(source, goal, learned, noise)
    return learned


def _learn_with_exo_rl(
    source: RolloutSource, goal: Goal, seed: int, episodes: int | None, cold_start: bool, progress: Report
) -> Learned:
    experience = source.remember()
    finder = FactorFinder(experience, goal.delta, seed, goal.k)
    one_batch = experience.batch_size if experience.fixed_batch else 1
    if goal.schedule == "practical":
        total = goal.default_budget(source) if episodes is None else episodes
        evaluation = max(one_batch, evaluation_share(total))
        warm_start = None if cold_start else CheckedWarmStart(finder)
        learned, _ = _learn_practically(source, goal, max(0, total - evaluation), warm_start, progress)
    else:
        total = DEFAULT_CAP if episodes is None else episodes
        learned = _learn_by_analysis(source, goal, total, progress)
        evaluation = min(MOST_FOR_EVALUATION, total - source.episodes)
    steps = learned.trace.refinements if learned.trace else ()
    finder.admit(
        [*learned.policy.reads, *(f for step in steps for f in step.optimization_set + step.factors)]
    )
    finder.review(THOROUGH)
    value = (
        estimate_value(source, learned.policy, evaluation, goal.delta) if evaluation >= one_batch else None
    )
    return conclude(replace(learned, episodes=source.episodes, value=value), finder, goal.epsilon)


def _choose(learner: str | None, k: int | None, **of_exo_rl: bool) -> str:
    """`of_exo_rl` says which of ExoRL's other options were given."""
    chosen = ("adaptive" if k is None else "exorl") if learner is None else learner
    if chosen not in LEARNERS:
        raise InputError(f"there is no learner {chosen!r}; {suggest(str(chosen), LEARNERS)}")
    if chosen == "exorl" and k is None:
        raise InputError("ExoRL needs -k, a bound on the number of endogenous factors; 'adaptive' needs none")
    given = [name.replace("_", " ") for name, is_given in of_exo_rl.items() if is_given]
    if chosen == "adaptive" and given:
        raise InputError(f"'adaptive' takes no {given[0]}; leave it out, or give -k to learn with ExoRL")
    if chosen == "adaptive" and k is not None:
        notify("'adaptive' finds the number of factors itself, and does not use k")
    return chosen


@at_the_door
def learn(
    environment: Any,
    k: int | None = None,
    *,
    learner: str | None = None,
    epsilon: Number = Fraction(1, 10),
    delta: Number = Fraction(1, 10),
    eta: Number | None = None,
    seed: int = 0,
    episodes: int | None = None,
    schedule: str = "practical",
    cold_start: bool = False,
    horizon: int | None = None,
    reward_range: tuple[Number, Number] | None = None,
    distractors: int = 0,
    progress: Report = silent,
) -> Learned:
    """Learn a policy from episodes, estimate its value on fresh ones, and bound its gap.

    Args:
        environment: A model, its file or built-in name, "gym:ID", a Gymnasium environment or vector
            environment, or a function that makes one.
        k: A bound on the number of endogenous factors, which ExoRL needs.
        learner: "exorl", the paper's and the default with k; or "adaptive", ours and the default without.
        epsilon: The gap aimed for, in the units of the reward.
        delta: The failure probability allowed.
        eta: A lower bound on reachability, which the schedules "proved" and "printed" need.
        seed: The same seed gives the same policy.
        episodes: A hard cap on all that is drawn, which "practical" spends. "adaptive" stops once confirmed.
        schedule: "practical", "proved" or "printed".
        cold_start: Begin every search at the empty set and draw every dataset afresh, as the paper does.
        horizon: The steps of one episode, for a Gymnasium environment.
        reward_range: The lowest and the highest reward of one step.
        distractors: A number of noise bits to add.
        progress: Called with a line of text after each stage.

    The result has `policy`, `episodes`, `value`, `gap_bound` and `confirmed`. An unconfirmed run gives a Notice
    of what it is `lacking`. Raises GaveUp if a search of ExoRL keeps failing.

    >>> learned = learn("lamp")
    >>> learned.policy.act(1, {"lamp": 0}), learned.confirmed
    (1, True)
    """
    seed = as_whole(seed, "seed", least=0)
    episodes = None if episodes is None else as_whole(episodes, "episodes", least=1)
    chosen = _choose(learner, k, eta=eta is not None, schedule=schedule != "practical", cold_start=cold_start)
    model = load_model(environment) if names_a_model(environment) else None
    with open_environment(
        environment if model is None else model, horizon, reward_range, distractors
    ) as opened:
        if k is None or chosen == "adaptive":
            learned = adaptive(opened, epsilon, delta, seed, episodes, progress)
        else:
            source = RolloutSource(opened, seed, episodes)
            goal = Goal.of(source, k, epsilon, delta, eta, schedule)
            learned = _learn_with_exo_rl(source, goal, seed, episodes, cold_start, progress)
    if model is not None:
        learned = replace(learned, policy=keep_available(model, learned.policy))
    if not learned.confirmed:
        notify(
            f"not confirmed: the gap may be up to {learned.gap_bound:.3g}. The run lacks {learned.lacking}"
        )
    return learned
