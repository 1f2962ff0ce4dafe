"""The bounds engine: the default engine's passes, run once rounding down and once rounding up."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from exorl.errors import LimitError, Undecided
from exorl.mdp.block import Block
from exorl.mdp.model import ExoMDP
from exorl.mdp.policy import AnyPolicy, Policy
from exorl.mdp.table import Table
from exoverify.engine.base import Engine
from exoverify.engine.blockwise import BlockwiseEngine
from exoverify.engine.intervals import Interval, IntervalTable
from exoverify.engine.limits import Budget, FloatBudget
from exoverify.engine.rounding import Rounded


class _OneSide(BlockwiseEngine):
    """Rewards are moved into [0, 1] exactly before they are rounded, and values are moved back exactly."""

    def __init__(self, model: ExoMDP, upward: bool) -> None:
        super().__init__(model, Rounded(upward), FloatBudget())
        low, high = model.reward_range
        self._shift = min(low, Fraction(0))
        self._scale = high - self._shift or Fraction(1)

    def _reward_at(self, step: int) -> Block:
        block = super()._reward_at(step)
        above = block.table - Table.of(self._shift)
        scaled = np.asarray(above.integers() * self._scale.denominator, dtype=object)
        return Block((), block.given, Table.adopt(scaled, above.denominator * self._scale.numerator))

    def _value(self, policy: Policy | None) -> Fraction:
        return super()._value(policy) * self._scale + self._shift * self.space.horizon


class BoundsEngine(Engine):
    """Probabilities and values are intervals. What the algorithms and the finer measures ask stays exact."""

    def __init__(self, model: ExoMDP) -> None:
        super().__init__(model)
        self._low, self._high = _OneSide(model, upward=False), _OneSide(model, upward=True)

    @cached_property
    def exact(self) -> Engine:
        return BlockwiseEngine(
            self.model, budget=Budget(patient=False, advice="without --engine bounds the limit is higher")
        )

    def _on_demand(self, question: Callable[[Engine], Any]) -> Callable[[], Any]:
        def answer() -> Any:
            try:
                return question(self.exact)
            except LimitError as error:
                raise Undecided(f"the intervals overlap, and the model is {error}") from None

        return answer

    def _probabilities(self, question: Callable[[Engine], Table]) -> Any:
        low, high = question(self._low), question(self._high)
        capped = np.asarray(np.minimum(high.integers(), np.array(high.denominator, object)), dtype=object)
        return IntervalTable(low, Table.adopt(capped, high.denominator), self._on_demand(question))

    def _occupancy(
        self, policy: AnyPolicy, step: int, factors: tuple[int, ...], roll_in: AnyPolicy, start: int
    ) -> Any:
        return self._probabilities(lambda engine: engine._occupancy(policy, step, factors, roll_in, start))

    def _reach(self, step: int, factors: tuple[int, ...], roll_in: AnyPolicy, start: int) -> Any:
        return self._probabilities(lambda engine: engine._reach(step, factors, roll_in, start))

    def best_occupancy(self, policies: Sequence[AnyPolicy], step: int, factors: tuple[int, ...]) -> Any:
        return self._probabilities(lambda engine: engine.best_occupancy(policies, step, factors))

    def _value(self, policy: Policy | None) -> Any:
        exact = self._on_demand(lambda engine: engine._value(policy))
        return Interval(self._low._value(policy), self._high._value(policy), exact)

    def eta(self) -> Any:
        """An upper bound is 0 exactly where the probability is, so the values that can be reached are known."""
        self.check_reach(self.space.horizon, self.model.endogenous)
        lows, highs = [], []
        for step in range(1, self.space.horizon + 1):
            low, high = (side.reach(step, self.model.endogenous) for side in (self._low, self._high))
            below, above = low.nonzero()[1], high.nonzero()[1]
            lows.append(Fraction(int(below.min()) if len(below) == len(above) else 0, low.denominator))
            highs.append(Fraction(int(above.min()), high.denominator))
        return Interval(min(lows), min(highs), self._on_demand(Engine.eta))

    def check_reach(self, step: int, factors: tuple[int, ...]) -> None:
        self._low.check_reach(step, factors)

    def optimal_policy(self) -> Policy:
        """Greedy for the lower bounds, so its value is at least the optimal value's `low`."""
        return self._low.optimal_policy()

    def reaching_policy(self, step: int, target: Mapping[int, int], start: int = 1) -> Policy:
        return self._low.reaching_policy(step, target, start)

    def outcomes(self, tail: Policy, step: int, factors: tuple[int, ...], pinned: Mapping[int, int]) -> Table:
        return self.exact.outcomes(tail, step, factors, pinned)

    def action_values(self, tail: Policy) -> Table:
        return self.exact.action_values(tail)

    def backup(self, step: int, later: Table | None, factors: tuple[int, ...]) -> Table:
        return self.exact.backup(step, later, factors)
