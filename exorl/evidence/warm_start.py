"""ExoRL's warm start when it plays real episodes: all of them are tested for a factor that its searches missed."""

from collections.abc import Iterable

from exorl.evidence.finder import FactorFinder
from exorl.mdp.policy import Policy
from exorl.sampling.pooling import TransitionPool
from exorl.schedules.warm_start import WarmStart


class CheckedWarmStart(WarmStart):
    def __init__(self, finder: FactorFinder) -> None:
        super().__init__(finder.most, finder.known)
        self._finder = finder

    def observe(self, factors: Iterable[int]) -> None:
        super().observe(factors)
        self._finder.admit(self.known)
        if len(self.known) < self._finder.most:
            self._finder.review_if_due()
        self.known = tuple(sorted({*self.known, *self._finder.known}))

    def pools(self, tails: Iterable[Policy]) -> bool:
        space = self._finder.experience.space
        return TransitionPool.fits(space, self.known) and TransitionPool.can_follow(self.known, tails)
