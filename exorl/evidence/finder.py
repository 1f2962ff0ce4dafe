"""Finding endogenous factors in a run's episodes: the search proposes, and only a trial on new episodes admits."""

from collections.abc import Iterable
from fractions import Fraction
from math import log
from typing import NamedTuple

import numpy as np

from exorl.evidence.dependence import Dependence, Suspect
from exorl.evidence.sample import Sample
from exorl.evidence.search import CLEAR, Search, search
from exorl.evidence.trial import BLOCK, Bet, Trial
from exorl.mdp.space import FactorSet
from exorl.mdp.table import Array
from exorl.sampling.experience import Experience
from exorl.sampling.tally import Tally

_RISK = Fraction(1, 100)
"""Times delta: the chance that a whole run admits any exogenous factor."""
_AT_ONCE = 3
_LOST = -3.0
_LEAST_ROWS, _MOST_ROWS, _MOST_ENTRIES = 200_000, 500_000, 2**24


class Effort(NamedTuple):
    rows: int
    """Times the usual sample."""
    work: int
    reach: int


ROUTINE, THOROUGH, UTMOST = Effort(1, 10**6, 10**6), Effort(4, 10**7, 3 * 10**7), Effort(4, 10**7, 5 * 10**8)


def surprise(chance: Fraction) -> float:
    """ln(1/chance), also where the chance is too small for a float."""
    return log(chance.denominator) - log(chance.numerator)


class FactorFinder:
    """It keeps the experience's focus on the known factors, of which it admits at most `most`."""

    def __init__(self, experience: Experience, delta: Fraction, seed: int, most: int | None = None) -> None:
        self.experience, self.delta = experience, delta
        self.most = len(experience.space.factors) if most is None else most
        self.left_out: set[int] = set()
        """Factors that are endogenous, and for which there is no room."""
        self.search = Search()
        self.sample: Sample | None = None
        self._rng = np.random.default_rng([seed, 1])
        self._trials: dict[Suspect, Trial] = {}
        self._bets: dict[Suspect, Bet] = {}
        self._begun = self._settled = self._due = 0

    @property
    def known(self) -> FactorSet:
        return self.experience.tally.factors

    @property
    def is_current(self) -> bool:
        """Whether the last review was on today's factors, and its sample still points into the log."""
        sample = self.sample
        return sample is None or (sample.known, sample.stride) == (self.known, self.experience.log.stride)

    @property
    def missing(self) -> FactorSet:
        """The factors outside the known ones that the episodes point to."""
        standings = {suspect: self._trials[suspect].standing for suspect in self._bets}
        pointed = [
            s for s, won in standings.items() if won > -_LOST or (won > _LOST and self._margin(s) > CLEAR)
        ]
        return tuple(sorted(self.left_out.union(*(s.factors for s in pointed)).difference(self.known)))

    def admit(self, factors: Iterable[int]) -> None:
        known = set(self.known)
        for factor in factors:
            wider = tuple(sorted({*known, factor}))
            fits = len(wider) <= self.most and Tally.fits(self.experience.space, wider)
            (known if fits else self.left_out).add(factor)
        if len(known) > len(self.known):
            self.experience.focus(tuple(sorted(known)))
            self._due = 0

    def review_if_due(self) -> None:
        if self.experience.log.episodes >= self._due:
            self.review()

    def review(self, effort: Effort = ROUTINE) -> None:
        """Settle the open bets, search again, and place new bets."""
        self.settle()
        log, d = self.experience.log, len(self.experience.space.factors)
        others = [factor for factor in range(d) if factor not in self.known and factor not in self.left_out]
        self.sample, self.search, self._bets = None, Search(), {}
        if others:
            rows = self._rows() * effort.rows
            self.sample = Sample(log, self.known, rows, self._rng)
            ways = [Dependence(self.sample, moved) for moved in (False, True)]
            usual = len(self.sample.cells) * len(others) // effort.rows
            cleared = {suspect for suspect, trial in self._trials.items() if trial.standing < _LOST}
            self.search = search(ways, others, max(usual, effort.work), max(usual, effort.reach), cleared)
            self._bets = {suspect: Bet(ways[suspect.moved], suspect.factors) for suspect in self._suspects()}
        self._due = log.episodes + max(16, log.episodes // (8 if self._bets else 2))

    def _rows(self) -> int:
        """A fixed share of the steps, so that looking costs about as much as playing, and enough for each outcome."""
        experience = self.experience
        wanted = max(_LEAST_ROWS, int(experience.log.played.sum()) // 16, 8 * len(experience.tally))
        return min(wanted, _MOST_ROWS, _MOST_ENTRIES // len(experience.space.factors))

    def settle(self) -> None:
        """Let the episodes since the last time decide the open bets."""
        blocks = self._blocks()
        self._settled = self.experience.log.episodes
        for suspect, bet in self._bets.items():
            self._trials[suspect].settle(bet, blocks)
        # Parents come first: where there is no room for all, a factor that is only moved may be of no use.
        self.admit(factor for suspect in sorted(self._bets) for factor in self._trials[suspect].proven)

    def _blocks(self) -> Array:
        """A block is scored until its first episode ends, so long episodes tend to go together."""
        log = self.experience.log
        slots = np.arange(log.slot(self._settled), len(log))
        slots = slots[np.argsort(-log.played[slots] * self._rng.random(len(slots)))]
        return self._rng.permutation(slots[: len(slots) // BLOCK * BLOCK].reshape(-1, BLOCK))

    def _margin(self, suspect: Suspect) -> float:
        return self.search.margins.get(suspect, 0.0)

    def _suspects(self) -> list[Suspect]:
        """Those that are winning, and the leaders of the search. One that lost waits for twice the episodes."""
        episodes, trials = self.experience.log.episodes, self._trials
        for suspect, trial in list(trials.items()):
            lost = trial.standing < _LOST and episodes >= 2 * trial.began
            if lost or not set(suspect.factors).isdisjoint(self.left_out.union(self.known)):
                del trials[suspect]
        ranked = sorted(
            (s for s in self.search.margins if self._margin(s) > 0), key=self._margin, reverse=True
        )
        leaders = [s for s in ranked if s not in trials or trials[s].standing >= _LOST][:_AT_ONCE]
        for suspect in leaders:
            if suspect not in trials:
                # The n-th trial of a run gets 1/(n·(n+1)) of the risk, and these add up to 1.
                self._begun += 1
                needed = surprise(self.delta * _RISK / (self._begun * (self._begun + 1)))
                trials[suspect] = Trial(suspect.factors, needed, episodes)
        return [suspect for suspect, trial in trials.items() if suspect in leaders or trial.standing > 1]
