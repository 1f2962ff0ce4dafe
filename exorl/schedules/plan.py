"""What a schedule tells an algorithm at each backward step."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol

from exorl.algorithms.abstract_factor_search import Ladder
from exorl.factor_sets import FactorSets


@dataclass(frozen=True)
class Plan:
    episodes: int
    accuracy: Fraction
    optimization: Callable[[Any], Ladder]
    """The ladder for a target, given its standard error."""
    selection: Callable[[Any], Ladder]
    """The ladder for selection, given every target's standard error."""


class Schedule(Protocol):
    @property
    def last_policy_step(self) -> int: ...

    @property
    def cover_epsilon(self) -> Fraction | None:
        """The gap promised for each cover, if any."""

    def cover_plans(self, t: int, h: int, rule_sets: FactorSets, targets: FactorSets) -> Iterable[Plan]:
        """The plan for a backward step of OSSR, then one for each retry."""

    def policy_plan(self, t: int, rule_sets: FactorSets) -> Plan: ...
