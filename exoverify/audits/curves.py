"""The exact learning curve of one run."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

from exorl.exact import format_exact
from exorl.files.limits import check_limit
from exorl.mdp.policy import AnyPolicy
from exoverify.engine import Engine

MAX_POINTS = 1_000_000


class Curve:
    """The gap of each policy that a learner yields, with the episodes that it had drawn by then."""

    def __init__(self, engine: Engine) -> None:
        self.points: list[tuple[int, Fraction]] = []
        best = lru_cache(engine.optimal_value)
        self._gap = lru_cache(maxsize=256)(lambda policy: best() - engine.value(policy))

    def add(self, episodes: int, policy: AnyPolicy) -> None:
        check_limit("the number of policies yielded", len(self.points) + 1, MAX_POINTS)
        self.points.append((episodes, self._gap(policy)))

    def regret(self, episodes: int) -> Fraction | None:
        """The sum over the episodes of the gap of the policy yielded just before each, if there is one."""
        before = dict(self.points)
        if not episodes or not all(number in before for number in range(episodes)):
            return None
        return sum((before[number] for number in range(episodes)), Fraction(0))

    def document(self, episodes: int) -> dict[str, Any]:
        """What a run's entry gains."""
        if not self.points:
            return {}
        regret = self.regret(episodes)
        curve = [{"episodes": drawn, "gap": format_exact(gap)} for drawn, gap in self.points]
        return {"curve": curve, "regret": None if regret is None else format_exact(regret)}
