"""What a schedule tells an algorithm at each backward step."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Protocol, TypeVar

from exorl.factor_sets import FactorSets
from exorl.source import Query

Ladder = Callable[[int], Any]
"""The tolerance for each size of set: one number, or an array with one for each target."""
AnyQuery = TypeVar("AnyQuery", bound=Query)


@dataclass(frozen=True)
class Plan:
    episodes: int
    accuracy: Fraction
    optimization: Callable[..., Ladder]
    """The ladder for a target, given its standard error and its best objective for each size of set."""
    selection: Callable[..., Ladder]
    """The ladder for selection, given each target's standard error and what its own rule forgoes."""
    self_normalised: bool = False
    pooled: bool = False

    def asking(self, query: AnyQuery) -> AnyQuery:
        """The query, to be answered by this plan's estimator."""
        return replace(query, self_normalised=self.self_normalised, pooled=self.pooled)


POOLED = Plan(0, Fraction(0), lambda *_: lambda size: 0, lambda errors, _: lambda size: errors, True, True)
"""For a family of one set, from the episodes so far: nothing is drawn, and only rounding is forgiven."""


class Schedule(Protocol):
    @property
    def last_policy_step(self) -> int: ...

    @property
    def cover_epsilon(self) -> Fraction | None:
        """The gap promised for each cover, if any."""

    def cover_plans(self, t: int, h: int, rule_sets: FactorSets, targets: FactorSets) -> Iterable[Plan]:
        """The plan for a backward step of OSSR, then one for each retry."""

    def policy_plan(self, t: int, rule_sets: FactorSets) -> Plan: ...
