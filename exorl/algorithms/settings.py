"""What the sampled algorithms run with."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from exorl.algorithms.refinement import check_k
from exorl.algorithms.ties import TieBreak
from exorl.mdp.space import FactorSet
from exorl.schedules.plan import Schedule


class WarmStart:
    """A departure from the paper: searches begin at the factors that earlier searches found.

    AbstractFactorSearch may begin at any endogenous set, but the boxes always begin at the empty one. A factor
    is kept once two independent datasets have chosen it, so that one false alarm does not spread.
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


@dataclass(frozen=True)
class Settings:
    k: int
    schedule: Schedule
    ties: TieBreak = field(default_factory=TieBreak)
    warm_start: WarmStart | None = None
    report: Callable[[str], None] = lambda message: None

    def __post_init__(self) -> None:
        check_k(self.k)

    @property
    def known(self) -> FactorSet:
        return self.warm_start.known if self.warm_start else ()

    def observe(self, factors: Iterable[int]) -> None:
        if self.warm_start:
            self.warm_start.observe(factors)
