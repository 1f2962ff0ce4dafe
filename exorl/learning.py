"""ExoRL from start to end: choose the schedule, learn, and estimate the value of the result."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from math import log, sqrt
from typing import Any

from exorl.algorithms.exo_rl import exo_rl
from exorl.algorithms.refinement import check_k
from exorl.algorithms.settings import Settings
from exorl.algorithms.ties import StrongestFirst
from exorl.envs.opening import open_environment
from exorl.errors import InputError, LimitError, notify, suggest
from exorl.exact import as_exact, at_the_door, format_count, format_exact
from exorl.factor_sets import count_cells
from exorl.sampling.rollouts import ELSEWHERE, RolloutSource
from exorl.schedules.analysed import AnalysedSchedule, problem_of
from exorl.schedules.practical import PracticalSchedule, suggested_budget
from exorl.schedules.theory import PRINTED, PROVED
from exorl.schedules.warm_start import WarmStart
from exorl.source import Source
from exorl.trace import Learned, ValueEstimate

Number = Fraction | int | float | str
Report = Callable[[str], None]

SCHEDULES = ("practical", "proved", "printed")
DEFAULT_CAP = 20_000_000
"""The most episodes that a run plays when it is given no cap."""
MAX_SEARCH = 2 * 10**12
_MOST_FOR_EVALUATION = 50_000


def _silent(message: str) -> None:
    pass


def _in_range(number: Number, name: str, limits: str, allowed: Callable[[Fraction], bool]) -> Fraction:
    exact = as_exact(number, name)
    if not allowed(exact):
        raise InputError(f"{name} is {format_exact(exact)}; it must be {limits}")
    return exact


@dataclass(frozen=True)
class Goal:
    """A learner's arguments, checked."""

    k: int
    epsilon: Fraction
    """For rewards rescaled to [0, 1]."""
    delta: Fraction
    eta: Fraction | None
    schedule: str

    @staticmethod
    def of(
        source: Source, k: int, epsilon: Number, delta: Number, eta: Number | None, schedule: str
    ) -> "Goal":
        check_k(k)
        if schedule not in SCHEDULES:
            raise InputError(f"there is no schedule {schedule!r}; {suggest(str(schedule), SCHEDULES)}")
        space, (low, high) = source.space, source.reward_range
        search = count_cells(space.sizes, k) ** min(2, space.horizon) * space.actions
        if search > MAX_SEARCH:
            raise LimitError(
                f"one search over sets of at most k={k} of {len(space.factors)} factors has "
                f"{format_count(search)} cells, and the limit is {MAX_SEARCH:,}; try a smaller k"
            )
        return Goal(
            int(k),
            _in_range(epsilon, "epsilon", "positive", lambda x: x > 0) / (high - low),
            _in_range(delta, "delta", "strictly between 0 and 1", lambda x: 0 < x < 1),
            None if eta is None else _in_range(eta, "eta", "above 0 and at most 1", lambda x: 0 < x <= 1),
            schedule,
        )

    def analysed(self, source: Source) -> AnalysedSchedule:
        if self.eta is None:
            raise InputError(
                f"the {self.schedule} schedule needs --eta, a lower bound on the best probability of every "
                "reachable endogenous value; 'exoverify inspect' computes it"
            )
        constants = PROVED if self.schedule == "proved" else PRINTED
        return AnalysedSchedule(
            constants, problem_of(source.space, self.k), self.epsilon, self.delta, self.eta
        )

    def default_budget(self, source: Source) -> int:
        wanted = suggested_budget(source.space, self.k, self.epsilon, self.delta)
        if wanted > DEFAULT_CAP:
            notify(
                f"this epsilon suggests {format_count(wanted)} episodes; the run keeps to {DEFAULT_CAP:,} and may miss "
                "epsilon. --episodes sets another budget"
            )
        return min(wanted, DEFAULT_CAP)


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
    source: Source, goal: Goal, budget: int, cold_start: bool, progress: Report
) -> Learned:
    schedule = PracticalSchedule(source.space, goal.delta, budget, pooling=not cold_start)
    progress(f"the practical schedule has no theorem behind it; it will learn from {budget:,} episodes")
    warm_start = None if cold_start else WarmStart(goal.k)
    learned = exo_rl(source, Settings(goal.k, schedule, StrongestFirst(), warm_start, progress))
    noise, (low, high) = sum(schedule.policy_errors), source.reward_range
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
    return learned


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
    progress: Report = _silent,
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
    return _learn_practically(source, goal, budget, cold_start, progress)


def estimate_value(source: RolloutSource, learned: Learned, episodes: int, delta: Fraction) -> ValueEstimate:
    """The mean return, within Maurer and Pontil's empirical Bernstein bound on each side."""
    returns = source.returns(learned.policy, episodes)
    low, high = (float(end * source.space.horizon) for end in source.reward_range)
    count, mean, surprise = (
        len(returns),
        float(returns.mean()),
        log(4 * delta.denominator) - log(delta.numerator),
    )
    margin = high - low
    if count > 1:
        margin = (high - low) * sqrt(2 * (returns / (high - low)).var(ddof=1) * surprise / count) + 7 * (
            high - low
        ) * surprise / (3 * (count - 1))
    return ValueEstimate(mean, max(low, mean - margin), min(high, mean + margin), 1 - delta, count)


@at_the_door
def learn(
    environment: Any,
    k: int,
    *,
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
    progress: Report = _silent,
) -> Learned:
    """Learn a policy with ExoRL from roll-outs, and estimate its value on fresh episodes.

    Args:
        environment: A model, its file or built-in name, "gym:ID", a Gymnasium environment or vector
            environment, or a function that makes one.
        k: A bound on the number of endogenous factors.
        epsilon: The gap aimed for, in the units of the reward.
        delta: The failure probability allowed.
        eta: A lower bound on reachability, which the schedules "proved" and "printed" need.
        seed: The same seed gives the same policy.
        episodes: A hard cap on all that is drawn, and the budget of "practical".
        schedule: "practical", "proved" or "printed".
        cold_start: Begin every search at the empty set and draw every dataset afresh, as the paper does.
        horizon: The steps of one episode, for a Gymnasium environment.
        reward_range: The lowest and the highest reward of one step.
        distractors: A number of noise bits to add.
        progress: Called with a line of text after each stage.

    Raises GaveUp if a search keeps failing.

    >>> learn("lamp", k=1, episodes=20_000).policy.act(1, {"lamp": 0})
    1
    """
    for name, number, least in (("seed", seed, 0), ("episodes", episodes, 1)):
        if number is not None and (number < least or number != int(number)):
            raise InputError(f"{name} is {number}; it must be a whole number from {least} up")
    with open_environment(environment, horizon, reward_range, distractors) as opened:
        source = RolloutSource(opened, seed, None if episodes is None else int(episodes))
        goal = Goal.of(source, k, epsilon, delta, eta, schedule)
        one_batch = opened.batch_size if getattr(opened, "fixed_batch", False) else 1
        if schedule == "practical":
            total = goal.default_budget(source) if episodes is None else int(episodes)
            evaluation = max(one_batch, min(_MOST_FOR_EVALUATION, total // 25))
            learned = _learn_practically(source, goal, max(0, total - evaluation), cold_start, progress)
        else:
            total = DEFAULT_CAP if episodes is None else int(episodes)
            learned = _learn_by_analysis(source, goal, total, progress)
            evaluation = min(_MOST_FOR_EVALUATION, total - source.episodes)
        value = estimate_value(source, learned, evaluation, goal.delta) if evaluation >= one_batch else None
    return replace(learned, episodes=source.episodes, value=value)
