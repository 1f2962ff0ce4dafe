"""What the symbols of the definitions stand for in one of the product's models."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from itertools import combinations, product
from math import prod
from typing import Any

from exorl.mdp.model import ACTION, STEP, Block, ExoMDP
from proofs_checks import BOOLEAN, Definition, Domain, Function
from proofs_checks.kernel.evaluation import Point
from proofs_checks.kernel.terms import Sort
from proofs_checks.paper.all_sizes.definitions import boxes, episodes
from proofs_checks.paper.all_sizes.definitions import model as definitions

Values = tuple[int, ...]
"""A state, a part of one, a set of factors, or a rule's action at each state."""
Rules = tuple[Values, ...]
"""A policy."""
Target = tuple[int, Values, Values] | None
"""A step, a set of factors and their values. None stands for the rewards."""

_INPUTS = {
    symbol.name: symbol.inputs
    for module in (definitions, boxes, episodes)
    for symbol in vars(module).values()
    if isinstance(symbol, Function)
}
_UNLISTED = 10**9


class World:
    """A method for each symbol of an ExoMDP, and `values` for the variables. A mixture is a tuple of policies.

    `policies` lists the domain of policies, which by default has them all.
    """

    def __init__(self, model: ExoMDP, k: int, policies: Iterable[Rules] | None = None, **values: Any) -> None:
        self.model, self.space, self.star = model, model.space, model.endogenous
        factors = self.space.all_factors
        self.rest = tuple(factor for factor in factors if factor not in self.star)
        self.states = self.values_of(factors)
        self.sets = [chosen for size in range(len(factors) + 1) for chosen in combinations(factors, size)]
        self.rules = list(product(range(self.space.actions), repeat=len(self.states)))
        self.idle = (self.rules[0],) * self.space.horizon
        sizes = {"d": len(factors), "H": self.space.horizon, "k": k, "S_k": self.space.largest_count(k)}
        self.values = {
            **sizes,
            "I_star": self.star,
            "empty": (),
            "idle": self.idle,
            "rewards": None,
            **values,
        }
        self._elements: dict[str, list[Any]] = defaultdict(list)
        self._numbers: dict[str, dict[Hashable, int]] = defaultdict(dict)
        self._sizes = dict.fromkeys(["Mixture", "Goal", "Episode"], _UNLISTED)
        self.list_all(
            Endo=self.values_of(self.star),
            Exo=self.values_of(self.rest),
            State=self.states,
            Action=range(self.space.actions),
            Factors=self.sets,
            Rule=self.rules,
            Policy=product(self.rules, repeat=self.space.horizon) if policies is None else policies,
            Run=[()],
        )
        self._number("Goal", None)
        self._number("Mixture", (self.idle,))

    def list_all(self, **domains: Iterable[Hashable]) -> None:
        """Give these domains exactly these elements."""
        for name, elements in domains.items():
            self._elements[name] = list(dict.fromkeys(elements))
            self._numbers[name] = {element: number for number, element in enumerate(self._elements[name])}
            self._sizes[name] = len(self._elements[name])
        self.point = Point(self._lookup, dict(self._sizes))

    def ask(self, definition: Definition, *args: Any) -> Any:
        """The value of a definition at these elements."""
        bound = dict(
            zip(definition.meaning.parameters, map(self._encoded, args, definition.inputs), strict=True)
        )
        return self._decoded(self.point.value(definition.meaning.body, bound), definition.output)

    def _number(self, domain: str, element: Hashable) -> int:
        if element not in self._numbers[domain]:
            self._numbers[domain][element] = len(self._elements[domain])
            self._elements[domain].append(element)
        return self._numbers[domain][element]

    def _encoded(self, value: Any, sort: Sort) -> Any:
        if sort == BOOLEAN:
            return bool(value)
        return Fraction(self._number(sort.name, value) if isinstance(sort, Domain) else value)

    def _decoded(self, value: Any, sort: Sort) -> Any:
        if isinstance(sort, Domain):
            return self._elements[sort.name][int(value)]
        return int(value) if sort.name == "Int" else value

    def _lookup(self, name: str, args: tuple[Any, ...], sort: Sort) -> Any:
        if args and name in _INPUTS:
            return self._encoded(getattr(self, name)(*map(self._decoded, args, _INPUTS[name])), sort)
        if name in self.values:
            return self._encoded(self.values[name], sort)
        return False if sort == BOOLEAN else Fraction(0)

    def values_of(self, factors: Values) -> list[Values]:
        return list(product(*map(range, self.space.shape(factors))))

    def _step(self, t: int) -> int:
        return min(max(t, 1), self.space.horizon)

    # Sets and states.

    def has(self, factors: Values, i: int) -> bool:
        return i in factors

    def meet(self, factors: Values, others: Values) -> Values:
        return tuple(i for i in factors if i in others)

    def minus(self, factors: Values, others: Values) -> Values:
        return tuple(i for i in factors if i not in others)

    def part(self, factors: Values, s: Values) -> Values:
        return tuple(s[i] for i in factors)

    def en(self, s: Values) -> Values:
        return self.part(self.star, s)

    def ex(self, s: Values) -> Values:
        return self.part(self.rest, s)

    def pair(self, x: Values, y: Values) -> Values:
        return tuple(value for _, value in sorted(zip(self.star + self.rest, x + y, strict=True)))

    def x_at(self, x: Values, i: int) -> int:
        return x[self.star.index(i)] if i in self.star else 0

    def y_at(self, y: Values, i: int) -> int:
        return y[self.rest.index(i)] if i in self.rest else 0

    def place(self, factors: Values, s: Values) -> int:
        return self.values_of(factors).index(self.part(factors, s))

    def listed(self, factors: Values, place: int) -> Values:
        return next((s for s in self.states if self.place(factors, s) == place), self.states[0])

    # The tables of each part are marginals of the model's.

    def _entry(self, block: Block, t: int, s: Values, a: int, following: Values) -> Fraction:
        fixed: Mapping[int, int] = {STEP: self._step(t) - 1, ACTION: a, **dict(enumerate(s))}
        return block.table[(*(fixed[axis] for axis in block.given), *self.part(block.factors, following))]

    def _marginal(
        self, blocks: tuple[Block, ...], t: int, s: Values, a: int, factors: Values, values: Values
    ) -> Any:
        arrivals = (state for state in self.states if self.part(factors, state) == values)
        return sum(prod(self._entry(block, t, s, a, state) for block in blocks) for state in arrivals)

    def start_en(self, x: Values) -> Any:
        return self._marginal(self.model.initial, 1, (), 0, self.star, x)

    def start_ex(self, y: Values) -> Any:
        return self._marginal(self.model.initial, 1, (), 0, self.rest, y)

    def T_en(self, t: int, x: Values, a: int, x2: Values) -> Any:
        return self._marginal(
            self.model.transitions, t, self.pair(x, self.ex(self.states[0])), a, self.star, x2
        )

    def T_ex(self, t: int, y: Values, y2: Values) -> Any:
        return self._marginal(
            self.model.transitions, t, self.pair(self.en(self.states[0]), y), 0, self.rest, y2
        )

    def R(self, t: int, x: Values, a: int) -> Fraction:
        return self._entry(self.model.reward, t, self.pair(x, self.ex(self.states[0])), a, ())

    # Rules, policies and goals.

    def act(self, rule: Values, s: Values) -> int:
        return rule[self.states.index(s)]

    def changed(self, rule: Values, s: Values, a: int) -> Values:
        return tuple(a if state == s else old for state, old in zip(self.states, rule, strict=True))

    def rule_at(self, policy: Rules, t: int) -> Values:
        return policy[self._step(t) - 1]

    def switched(self, policy: Rules, t: int, rule: Values) -> Rules:
        return tuple(rule if step == t else old for step, old in enumerate(policy, 1))

    def weight(self, mixture: tuple[Rules, ...], policy: Rules) -> Fraction:
        return Fraction(mixture.count(policy), len(mixture))

    def target(self, h: int, factors: Values, s: Values) -> Target:
        return h, factors, self.part(factors, s)

    def end(self, goal: Target) -> int:
        return goal[0] if goal else self.space.horizon

    def pay_en(self, goal: Target, t: int, x: Values, a: int) -> Any:
        if goal is None:
            return self.R(t, x, a)
        return t == goal[0] and all(
            self.x_at(x, i) == v for i, v in zip(*goal[1:], strict=True) if i in self.star
        )

    def pay_ex(self, goal: Target, y: Values) -> bool:
        return goal is None or all(
            self.y_at(y, i) == v for i, v in zip(*goal[1:], strict=True) if i in self.rest
        )
