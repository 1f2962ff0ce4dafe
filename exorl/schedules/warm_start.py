"""A departure from the paper: searches begin at the factors that earlier searches found."""

from collections import Counter
from collections.abc import Iterable

from exorl.mdp.policy import Policy
from exorl.mdp.space import FactorSet


class WarmStart:
    """AbstractFactorSearch may begin at any endogenous set, but the boxes always begin at the empty one.

    A factor is kept once two independent datasets have chosen it, so that one false alarm does not spread.
    """

    def __init__(self, k: int, known: FactorSet = ()) -> None:
        self.known = known
        self._k = k
        self._votes: Counter[int] = Counter()

    def observe(self, factors: Iterable[int]) -> None:
        self._votes.update(set(factors))
        for factor, votes in self._votes.most_common():
            if votes >= 2 and len(self.known) < self._k:
                self.known = tuple(sorted({*self.known, factor}))

    def pools(self, tails: Iterable[Policy]) -> bool:
        """Whether a step with these tails can be answered from earlier episodes alone."""
        return False
