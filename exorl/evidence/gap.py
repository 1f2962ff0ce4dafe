"""The bound on a run's gap: a ceiling on the optimum, plus what another factor could add, less the policy's value."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import ulp

import numpy as np

from exorl.evidence.finder import THOROUGH, UTMOST, FactorFinder, surprise
from exorl.evidence.planning import Planner
from exorl.evidence.sample import Sample, runs
from exorl.evidence.search import joint_values
from exorl.mdp.table import Array
from exorl.sampling.tally import Tally
from exorl.trace import Learned

_ROUNDING = 1e-9


def ceiling_surprise(delta: Fraction) -> float:
    """The log-likelihood that a model may lack and still count as plausible."""
    return surprise(min(delta, Fraction(1, 10)) / 10)


@dataclass(frozen=True)
class Optimum:
    """What the episodes say of the optimal value, for rewards in [0, 1]."""

    ceiling: float
    """If the known factors are all that matter."""
    hidden: float = 0.0
    """What the best other factor appears to add, its luck included."""
    untried: int = 0
    doubt: str | None = None
    """Why the known factors may not be all that matter, though no test points to another."""


def bound_optimum(finder: FactorFinder) -> Optimum:
    """From the finder's last review, which should have been thorough."""
    experience = finder.experience
    if finder.missing or not Tally.fits(experience.space, finder.known):
        return Optimum(experience.space.horizon)
    planner = Planner(experience.tally, experience.idle)
    optimum = Optimum(planner.ceiling(ceiling_surprise(finder.delta)), untried=planner.untried())
    if finder.sample is None:
        return optimum
    unexplained = _unexplained_reward(finder.sample)
    hidden = max(_gain_of_one_more(finder), _gain_in_thin_cells(finder, planner))
    sets = f"no set of up to {finder.search.width} more factors"
    if np.ptp(finder.sample.rewards) == 0 and finder.search.width < len(experience.space.factors) - len(
        finder.known
    ):
        doubt = f"every reward was the same, and {sets} shows where a better one may lie"
        return replace(optimum, hidden=experience.space.horizon, doubt=doubt)
    if unexplained > hidden:
        return replace(optimum, hidden=unexplained, doubt=f"the reward varies in a way that {sets} explains")
    return replace(optimum, hidden=hidden)


def _gain_of_one_more(finder: FactorFinder) -> float:
    """Plan with each of the likeliest parents added. More cells fit their own luck too, so this errs high."""
    experience, known = finder.experience, finder.known
    parents = [s.factors for s in finder.search.margins if not s.moved and len(s.factors) == 1]
    if not parents:
        return 0.0
    sets = [tuple(sorted({*known, *added})) for added in [(), *parents]]
    if not all(Tally.fits(experience.space, factors) for factors in sets):
        return experience.space.horizon
    values = [Planner(Tally(experience.log, factors), experience.idle).as_seen().start for factors in sets]
    return max(values) - values[0]


def _gain_in_thin_cells(finder: FactorFinder, planner: Planner) -> float:
    """Where a cell has fewer visits than a tested set has values, that set may yet decide its outcome."""
    space = finder.experience.space
    others = [factor for factor in space.all_factors if factor not in finder.known]
    return planner.lucky(joint_values(space, others, finder.search.width)) - planner.as_seen().start


def _unexplained_reward(sample: Sample) -> float:
    """What could be gained from rewards that differ within one transition of the known factors.

    That is put down to chance only once one complete state has paid two rewards for the same action.
    """
    log, known = sample.log, sample.known
    successors = log.successors(known, sample.steps, sample.slots)
    ranges = _ranges(sample.cells * (log.space.count(known) + 1) + successors, sample.rewards)
    varied = np.flatnonzero(ranges > _ROUNDING)
    if not len(varied) or _ranges(_fingerprints(sample, varied), sample.rewards[varied]).max() > _ROUNDING:
        return 0.0
    return float(np.maximum.reduceat(ranges, runs(sample.steps)[:-1]).sum())


def _fingerprints(sample: Sample, rows: Array) -> Array:
    """A hash of each row's step, complete state and action."""
    hashes, places = sample.cells[rows].astype(np.uint64), (sample.steps[rows], sample.slots[rows])
    for values in sample.log.states:
        hashes *= np.uint64(0x9E3779B97F4A7C15)
        hashes = (hashes ^ (hashes >> np.uint64(29))) + values[places].astype(np.uint64)
    return hashes


def _ranges(groups: Array, rewards: Array) -> Array:
    """For each row, how far the rewards of its group lie apart."""
    distinct, numbers = np.unique(groups, return_inverse=True)
    lowest, highest = np.ones(len(distinct)), np.zeros(len(distinct))
    np.minimum.at(lowest, numbers, rewards)
    np.maximum.at(highest, numbers, rewards)
    return (highest - lowest)[numbers]


def conclude(learned: Learned, finder: FactorFinder, epsilon: Fraction) -> Learned:
    """The run with its gap bound, and with what it lacks if that is over epsilon, which is for rewards in [0, 1].

    The finder has made a thorough review, and the episodes of the value estimate came after it.
    """
    finder.settle()
    if not finder.is_current:
        finder.review(THOROUGH)
    optimum = bound_optimum(finder)
    low, high = finder.experience.reward_range
    allowed = epsilon * (high - low)
    if (gap := _gap(learned, finder, optimum)) <= allowed and not finder.missing:
        # A wrong yes is the worst answer, so the widest search that is affordable comes first.
        finder.review(UTMOST)
        if finder.missing:
            gap = _gap(learned, finder, optimum := bound_optimum(finder))
    confirmed = gap <= allowed and not finder.missing
    lacking = None if confirmed else _lacking(finder, optimum, epsilon)
    return replace(learned, gap_bound=gap, confirmed=confirmed, lacking=lacking, assumes=_assumption(finder))


def _gap(learned: Learned, finder: FactorFinder, optimum: Optimum) -> float:
    horizon, (low, high) = finder.experience.space.horizon, finder.experience.reward_range
    least, rounding = float(low * horizon), 4 * horizon * ulp(float(max(-low, high) * horizon))
    floor, mean = (learned.value.low, learned.value.mean) if learned.value else (least, least)
    best = least + float(high - low) * min(horizon, optimum.ceiling + optimum.hidden)
    # A ceiling below the policy's own mean return must not shrink the bound.
    return max(best, mean) - floor + rounding


def _assumption(finder: FactorFinder) -> str:
    space = finder.experience.space
    if finder.missing:
        return "only the reward range"
    if len(finder.known) == len(space.factors):
        return "that the observation is the complete state"
    return (
        f"that at most one factor besides {space.describe_set(finder.known)} matters, and only faintly; "
        f"the others were tested in sets of up to {finder.search.width}"
    )


def _lacking(finder: FactorFinder, optimum: Optimum, epsilon: Fraction) -> str:
    space = finder.experience.space
    if missing := finder.missing:
        shown = f"the tests point to {space.describe_set(missing)} besides {space.describe_set(finder.known)}"
        if len(finder.known) + len(missing) > finder.most:
            return f"a larger k: {shown}"
        if not Tally.fits(space, (*finder.known, *missing)):
            return f"room: {shown}, and together they have too many values to plan on"
        return f"episodes: {shown}"
    if optimum.doubt and optimum.hidden > epsilon / 2:
        return f"episodes, or factors that only matter together: {optimum.doubt}"
    if optimum.untried:
        return f"episodes in unexplored states: {optimum.untried:,} actions are untried in states that it reached"
    return "episodes: with these, a policy that is better by more than epsilon cannot be ruled out"
