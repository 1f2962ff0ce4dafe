"""The questions that every engine answers, and the checks on them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from fractions import Fraction

from exorl.errors import InputError
from exorl.exact import at_the_door
from exorl.mdp.model import ExoMDP
from exorl.mdp.policy import AnyPolicy, Policy
from exorl.mdp.table import Table
from exoverify.engine.limits import check_entries, check_pass

Factors = Iterable[str | int]


class Engine(ABC):
    """Exact values of one model. Factors go by name or position, and tables have their axes in that order.

    `after`, where given, is a roll-in and a step: the roll-in acts before that step.
    """

    def __init__(self, model: ExoMDP) -> None:
        self.model = model
        self.space = model.space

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

    def arrival(self, policy: Policy, step: int, target: Mapping[int, int], roll_in: AnyPolicy) -> Fraction:
        """The probability of one value of some factors, when the roll-in acts until the policy starts."""
        return self.occupancy(policy, step, target, after=(roll_in, policy.start))[tuple(target.values())]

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
        return min(Fraction(int(t.numerators[t.numerators > 0].min()), t.denominator) for t in tables)

    def check_reach(self, step: int, factors: tuple[int, ...]) -> None:
        """Raise LimitError if `reach` would be too large."""
        check_pass(
            self.model, factors, step - 1, f"the best reach of {len(factors)} factors", per_target=True
        )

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
