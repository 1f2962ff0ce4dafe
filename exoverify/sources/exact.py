"""Exact occupancies and values, as a source for the algorithms."""

from fractions import Fraction

from exorl.source import Estimates, OccupancyQuery, ValueQuery, working_range
from exoverify.engine import ModelLike, solve


class ExactSource:
    """Answers every query with the true numbers, over the complete state, and draws no episode."""

    def __init__(self, model: ModelLike) -> None:
        self._engine = solve(model).exact
        self.space = self._engine.space
        self.reward_range = working_range(*self._engine.model.reward_range)
        self.episodes = 0

    def occupancies(self, query: OccupancyQuery) -> Estimates:
        return self._engine.objectives(query)

    def values(self, query: ValueQuery) -> Estimates:
        low, high = self.reward_range
        returns = self._engine.action_values(query.tail)
        shift = low * (self.space.horizon - query.t + 1)
        if self._engine.parameter:
            return self._engine.weighted(query, (returns.fractions()[..., None] - shift) / (high - low), 1)
        unit = Fraction(1, returns.denominator * shift.denominator) / (high - low)
        shifted = returns.integers() * shift.denominator - shift.numerator * returns.denominator
        return self._engine.weighted(query, shifted[..., None] * unit.numerator, unit.denominator)
