"""The questions that every engine answers, and the checks on them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from math import lcm

import numpy as np

from exorl.errors import InputError
from exorl.exact import at_the_door
from exorl.mdp.model import ExoMDP
from exorl.mdp.policy import AnyPolicy, Policy
from exorl.mdp.space import FactorSet
from exorl.mdp.table import Array, Table
from exorl.source import ExactEstimates, OccupancyQuery, Query
from exoverify.engine.cells import cell_sums
from exoverify.engine.limits import Budget, Cost, check_entries, measure_pass

Factors = Iterable[str | int]


class Engine(ABC):
    """Exact values of one model. Factors go by name or position, and tables have their axes in that order.

    `after`, where given, is a roll-in and a step: the roll-in acts before that step.
    """

    parameter = ""
    """The name of the free parameter, if the numbers depend on one."""

    def __init__(self, model: ExoMDP) -> None:
        self.model = model
        self.space = model.space
        self.budget = Budget()

    @property
    def exact(self) -> "Engine":
        """The engine whose numbers are not intervals: this one, unless it gives bounds."""
        return self

    def check_source(self, kind: str) -> None:
        if self.parameter and kind != "exact":
            raise InputError(
                f"only an algorithm on exact values can be followed for every {self.parameter}, and this one gets "
                f"{kind}; use --source exact, or --set {self.parameter}=VALUE"
            )

    @at_the_door
    def occupancy(
        self, policy: AnyPolicy, step: int, factors: Factors, *, after: tuple[AnyPolicy, int] | None = None
    ) -> Table:
        """d_step(s[factors]; policy): the probability of each value of the factors at the step, from 1.

        >>> from exorl import Policy, Rule
        >>> from exoverify import solve
        >>> engine = solve("lamp")
        >>> engine.occupancy(Policy(engine.space, [Rule((), 1)]), 2, ["lamp"])
        Table(['1/10', '9/10'])
        """
        roll_in, start = self._roll_in(after, step)
        self._check_policy(policy, start, step - 1)
        return self._occupancy(policy, step, self._positions(factors), roll_in, start)

    @at_the_door
    def reach(self, step: int, factors: Factors, *, after: tuple[AnyPolicy, int] | None = None) -> Table:
        """The largest probability of each value of the factors at the step, over all policies.

        Policies may read the complete state, and each value has its own best one.

        >>> from exoverify import solve
        >>> solve("lamp").reach(3, ["lamp"])
        Table(['1', '99/100'])
        """
        roll_in, start = self._roll_in(after, step)
        return self._reach(step, self._positions(factors), roll_in, start)

    def value(self, policy: AnyPolicy) -> Fraction:
        """J(policy): the expected sum of the H rewards, for a policy or a mixture with a rule for each step.

        >>> from exorl import Policy, Rule
        >>> from exoverify import solve
        >>> engine = solve("lamp")
        >>> engine.value(Policy(engine.space, [Rule((), action) for action in (1, 0, 0)]))
        Fraction(9, 5)
        """
        self._check_policy(policy, 1, self.space.horizon)
        return sum((weight * self._value(member) for weight, member in policy.members), Fraction(0))

    def optimal_value(self) -> Fraction:
        """The largest value over all policies of the complete state.

        >>> from exoverify import solve
        >>> solve("lamp").optimal_value()
        Fraction(189, 100)
        """
        return self._value(None)

    def eta(self) -> Fraction:
        """The smallest positive best probability of a value of I★, over all steps.

        >>> from exoverify import solve
        >>> solve("lamp").eta()
        Fraction(9, 10)
        """
        self.check_reach(self.space.horizon, self.model.endogenous)
        tables = (self.reach(step, self.model.endogenous) for step in range(1, self.space.horizon + 1))
        return min(Fraction(int(t.nonzero()[1].min()), t.denominator) for t in tables)

    # What the audits ask for many targets or policies at once. An engine may batch them; these are the definitions.

    def best_occupancy(self, policies: Sequence[AnyPolicy], step: int, factors: tuple[int, ...]) -> Table:
        """The largest probability of each value that any of these policies gives."""
        return reduce(Table.maximum, (self.occupancy(policy, step, factors) for policy in policies))

    def arrivals(
        self, policies: Sequence[Policy], base: FactorSet, step: int, factors: FactorSet, roll_in: AnyPolicy
    ) -> Table:
        """The probability of each value y, when the roll-in acts until the policy for y[base] starts.

        The factors hold the base, and there is a policy for each of its values, in C order.
        """
        numbers = np.arange(len(policies)).reshape([self.space.sizes[f] if f in base else 1 for f in factors])
        laws = [self.occupancy(policy, step, factors, after=(roll_in, policy.start)) for policy in policies]
        chosen = np.broadcast_to(numbers, self.space.shape(factors))
        return Table.of(np.reshape([laws[chosen[y]][y] for y in np.ndindex(chosen.shape)], chosen.shape))

    def objectives(self, query: OccupancyQuery) -> ExactEstimates:
        """The true answer to one backward step of a cover builder."""
        space, targets, pieces = self.space, query.targets, []
        self._check_step_size(query, targets.cell_count)
        for factors in targets.sets:
            free = tuple(factor for factor in factors if factor not in targets.base)
            numbers = np.reshape(targets.span(factors), space.shape(factors))
            for value, tail in zip(np.ndindex(space.shape(targets.base)), query.tails, strict=True):
                pinned = dict(zip(targets.base, value, strict=True))
                columns = numbers[tuple(pinned.get(factor, slice(None)) for factor in factors)]
                pieces.append((np.ravel(columns), self.outcomes(tail, query.h, free, pinned)))
        common = lcm(*(table.denominator for _, table in pieces))
        outcomes = np.empty((*space.sizes, space.actions, targets.cell_count), dtype=object)
        for columns, table in pieces:
            scaled = table.integers() * (common // table.denominator)
            outcomes[..., columns] = scaled.reshape(*space.sizes, space.actions, -1)
        return self.weighted(query, outcomes, common)

    def weighted(self, query: Query, outcomes: Array, denominator: int) -> ExactEstimates:
        """Weigh outcomes[s, a, target] by the roll-in's law of s, and sum within each cell."""
        self._check_step_size(query, outcomes.shape[-1])
        law = self.occupancy(query.roll_in, query.t, self.space.all_factors)
        table = cell_sums(law.integers()[..., None, None] * outcomes, query.rule_sets)
        return ExactEstimates(query.rule_sets, table.transpose(2, 0, 1), denominator * law.denominator)

    def _check_step_size(self, query: Query, targets: int) -> None:
        rows = max(self.space.count(self.space.all_factors), query.rule_sets.cell_count)
        check_entries(rows * self.space.actions * targets, "one backward step")

    def check_reach(self, step: int, factors: tuple[int, ...]) -> None:
        """Raise LimitError if `reach` would be too large."""
        cost = measure_pass(self.model, factors, step - 1, per_target=True)
        self.budget.check(cost, f"the best reach of {len(factors)} factors")

    def audit_cost(self, cells: int) -> Cost:
        """Of all the calls of `objectives` in a run of OSSR.Exact, whose sets have so many values."""
        space = self.space
        entries = max(space.count(space.all_factors), cells) * cells * space.actions
        return Cost.of(self.model, entries, space.horizon, space.all_factors, space.horizon)

    @abstractmethod
    def optimal_policy(self) -> Policy:
        """A policy that attains the optimal value. Among equal actions it takes the first.

        >>> from exoverify import solve
        >>> solve("lamp").optimal_policy().act(1, {"lamp": 0})
        1
        """

    @abstractmethod
    def reaching_policy(self, step: int, target: Mapping[int, int], start: int = 1) -> Policy:
        """A policy from `start` on that is best, from every state, at reaching these factor values."""

    @abstractmethod
    def outcomes(self, tail: Policy, step: int, factors: tuple[int, ...], pinned: Mapping[int, int]) -> Table:
        """P(s_step[factors] = y and the pinned values | s_t = s, a_t = a, then the tail), with axes s, a, y.

        The tail starts at t + 1, and s is the complete state.
        """

    @abstractmethod
    def action_values(self, tail: Policy) -> Table:
        """Q_t(s, a) for the tail that starts at t + 1, with axes for the complete state and the action."""

    @abstractmethod
    def backup(self, step: int, later: Table | None, factors: FactorSet) -> Table:
        """r_step(s, a) + Σ_z T_step(z | s, a) later(z[factors]), with axes for the factors and the action.

        The factors hold their own parents and all that the reward reads. At step H, `later` is None.
        """

    @abstractmethod
    def _occupancy(
        self, policy: AnyPolicy, step: int, factors: tuple[int, ...], roll_in: AnyPolicy, start: int
    ) -> Table: ...

    @abstractmethod
    def _reach(self, step: int, factors: tuple[int, ...], roll_in: AnyPolicy, start: int) -> Table: ...

    @abstractmethod
    def _value(self, policy: Policy | None) -> Fraction:
        """The value of the policy, or with None the optimal value."""

    def _positions(self, factors: Factors) -> tuple[int, ...]:
        positions = self.space.positions(factors)
        check_entries(self.space.count(positions), f"listing the values of {len(positions)} factors")
        return positions

    def _roll_in(self, after: tuple[AnyPolicy, int] | None, step: int) -> tuple[AnyPolicy, int]:
        self.space.check_step(step)
        roll_in, start = after or (Policy(self.space), 1)
        if not 1 <= start <= step:
            raise InputError(f"the roll-in must end at a step from 1 to {step}, not at {start}")
        self._check_policy(roll_in, 1, start - 1)
        return roll_in, start

    def _check_policy(self, policy: AnyPolicy, first: int, last: int) -> None:
        policy.check(self.space)
        if first <= last:
            for _, member in policy.members:
                member.rule(first)
                member.rule(last)
