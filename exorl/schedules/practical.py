"""The `practical` schedule. No theorem stands behind it; docs/learning.md has its reasoning and its record."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil, log, prod, sqrt

from exorl.errors import InputError
from exorl.factor_sets import FactorSets, count_cells
from exorl.mdp.space import Space
from exorl.mdp.table import Array
from exorl.schedules.plan import Ladder, Plan

_COVER_SHARE = 0.6
_RETRIES = 3
_FEWEST_FOR_A_STEP = 4000


def backward_steps(horizon: int) -> int:
    """Of all OSSR calls and ExoPSDP together."""
    return horizon * (horizon + 1) // 2


def _surprise(tests: int, delta: Fraction) -> float:
    """ln(tests / delta), also where that ratio is too large for a float."""
    return log(tests * delta.denominator) - log(delta.numerator)


def suggested_budget(space: Space, k: int, epsilon: Fraction, delta: Fraction) -> int:
    """A·S^k·H²·ln(cells·H/δ)/ε², for rewards in [0, 1], and never too few for the covers."""
    horizon = space.horizon
    surprise = Fraction(_surprise(count_cells(space.sizes, k) * horizon, delta))
    for_policy = space.actions * space.largest_count(k) * horizon**2 * surprise / epsilon**2
    return max(ceil(for_policy), _FEWEST_FOR_A_STEP * backward_steps(horizon))


def _weight(t: int, h: int) -> int:
    """Factors first show in the step next to the target, where no tail dilutes them, and early ones help longest."""
    return ceil(12 / (h - 1) + 3) if t == h - 1 else 1


class PracticalSchedule:
    """Shares a budget among the steps that remain, and sets each tolerance in standard errors."""

    cover_epsilon = None

    def __init__(self, space: Space, delta: Fraction, budget: int, pooling: bool = False) -> None:
        horizon = self.last_policy_step = space.horizon
        self.policy_errors: list[float] = []
        """The standard error at each step of ExoPSDP so far."""
        self._space, self._delta, self._left = space, delta, budget
        self._pooling = pooling
        self._cover_weight = sum(_weight(h - 1, h) + h - 2 for h in range(2, horizon + 1))
        if budget < (fewest := 2 * self._cover_weight + 3 * horizon):
            raise InputError(f"too few episodes to feed every backward step; allow well over {fewest:,}")
        self._for_policy = ceil(budget * (1 - _COVER_SHARE))

    def share(self, t: int, h: int) -> int:
        """The episodes for this step of OSSR, if it comes next."""
        return max(1, (self._left - self._for_policy) * _weight(t, h) // max(1, self._cover_weight))

    def cover_plans(self, t: int, h: int, rule_sets: FactorSets, targets: FactorSets) -> Iterator[Plan]:
        episodes = self.share(t, h)
        self._cover_weight -= _weight(t, h)
        yield self._plan(episodes, rule_sets, targets, 1)
        for retry in range(1, 1 + _RETRIES):
            episodes = min(2 * episodes, (self._left - self._cover_weight - self.last_policy_step) // 4)
            if episodes < 1:
                return
            self._for_policy = self._for_policy * (self._left - episodes) // self._left
            yield self._plan(episodes, rule_sets, targets, 1.5**retry)

    def policy_plan(self, t: int, rule_sets: FactorSets) -> Plan:
        plan = self._plan(self._left // t, rule_sets, None, 1)

        def recorded(error: float, best_by_size: Sequence[float]) -> Ladder:
            self.policy_errors.append(error)
            return plan.optimization(error, best_by_size)

        return replace(plan, optimization=recorded)

    def _plan(
        self, episodes: int, rule_sets: FactorSets, targets: FactorSets | None, leniency: float
    ) -> Plan:
        self._left -= episodes
        space, base, top = self._space, rule_sets.base, len(rule_sets.sets[-1])
        others = sorted((size for f, size in enumerate(space.sizes) if f not in base), reverse=True)
        steps = backward_steps(space.horizon)
        # By luck alone, splitting the cells by a useless factor gains some standard errors: each new cell
        # picks its luckiest action, and the luckiest of all the sets strays further.
        kept_rules = space.largest_count(top) if targets else 1
        stray = sqrt(
            2 * (1 - 1 / max([2, *others])) * _surprise(len(rule_sets.sets) * kept_rules * steps, self._delta)
        )
        luck = [
            sqrt(log(space.actions) * space.count(base) * prod(others[:n]))
            for n in range(top - len(base) + 1)
        ]
        penalties = [n * stray + own for n, own in enumerate(luck)]

        def optimization(error: float, best_by_size: Sequence[float]) -> Ladder:
            best = max(best_by_size)

            def tolerance(size: int) -> float:
                # A size passes unless a larger one beats it by more than luck would.
                n = size - len(base)
                larger = range(n, len(penalties))
                return min(best - best_by_size[m] + error * (penalties[m] - penalties[n]) for m in larger)

            return tolerance

        def selection(errors: Array, forgone: Array) -> Ladder:
            rival = sqrt(2 * _surprise(targets.cell_count * steps if targets else 1, self._delta))
            return lambda size: forgone + errors * leniency * (luck[-1] + rival + (top - size) / 2)

        pooled = self._pooling and len(rule_sets.sets) == 1
        return Plan(episodes, Fraction(0), optimization, selection, self_normalised=True, pooled=pooled)
