"""The reference engine: every state, every action, in Fractions. It is meant to be checked by eye."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import product
from math import prod

import numpy as np

from exorl.errors import LimitError
from exorl.exact import format_count
from exorl.mdp.available import keep_available
from exorl.mdp.model import ACTION, STEP, Block, ExoMDP
from exorl.mdp.policy import AnyPolicy, Policy, Rule, compose
from exorl.mdp.table import Table
from exoverify.engine.base import Engine

MAX_STATES = 1024

State = tuple[int, ...]
Values = dict[State, Fraction]


def entry(block: Block, step: int, state: State, action: int, following: State) -> Fraction:
    row = (step - 1 if axis == STEP else action if axis == ACTION else state[axis] for axis in block.given)
    return block.table[(*row, *(following[factor] for factor in block.factors))]


class ReferenceEngine(Engine):
    def __init__(self, model: ExoMDP) -> None:
        super().__init__(model)
        if (count := prod(self.space.sizes)) > MAX_STATES:
            raise LimitError(
                f"the model has {format_count(count)} states; the reference engine's limit is {MAX_STATES}"
            )
        self.states: list[State] = list(product(*map(range, self.space.sizes)))
        self.actions = range(self.space.actions)
        self.initial = self.law(model.initial, 1, (), 0)
        self.rows: dict[tuple[int, State, int], Values] = {}

    def law(self, blocks: tuple[Block, ...], step: int, state: State, action: int) -> Values:
        joint = {
            z: prod((entry(b, step, state, action, z) for b in blocks), start=Fraction(1))
            for z in self.states
        }
        return {z: p for z, p in joint.items() if p}

    def transition(self, step: int, state: State, action: int) -> Values:
        if (step, state, action) not in self.rows:
            self.rows[step, state, action] = self.law(self.model.transitions, step, state, action)
        return self.rows[step, state, action]

    def choice(self, rule: Rule, state: State) -> list[Fraction]:
        table = rule.probabilities(self.space.actions)
        return [table[(*(state[factor] for factor in rule.given), action)] for action in self.actions]

    def forward(self, policy: AnyPolicy, step: int) -> Values:
        """d_{t+1}(z) = Σ_s Σ_a d_t(s) π_t(a | s) T_t(z | s, a), averaged over the members."""
        total = dict.fromkeys(self.states, Fraction(0))
        for weight, member in policy.members:
            law = self.initial
            for t in range(1, step):
                following = dict.fromkeys(self.states, Fraction(0))
                for state, p in law.items():
                    for action, q in enumerate(self.choice(member.rule(t), state)):
                        for z, r in self.transition(t, state, action).items():
                            following[z] += p * q * r
                law = following
            for state, p in law.items():
                total[state] += weight * p
        return total

    def backward(
        self, first: int, last: int, reward: Callable[[int, State, int], Fraction], policy: Policy | None
    ) -> tuple[Values, Policy]:
        """Q_t(s, a) = r_t(s, a) + Σ_z T_t(z | s, a) V_{t+1}(z). Gives V_first and the greedy policy.

        V_t averages Q_t by the policy; with no policy, or past its end, it takes the maximum.
        """
        values: Values = {}
        greedy = Policy(self.space, (), last + 1)
        for t in range(last, first - 1, -1):
            q = {
                s: [
                    reward(t, s, a) + (mean(self.transition(t, s, a), values) if t < last else 0)
                    for a in self.actions
                ]
                for s in self.states
            }
            best = np.reshape([q[s].index(max(q[s])) for s in self.states], self.space.sizes)
            greedy = greedy.preceded_by(Rule(self.space.all_factors, best).trimmed())
            if policy is None or t >= policy.start + len(policy.steps):
                values = {s: max(q[s]) for s in self.states}
            else:
                rule = policy.rule(t)
                values = {
                    s: sum(map(Fraction.__mul__, self.choice(rule, s), q[s]), Fraction(0))
                    for s in self.states
                }
        return values, greedy

    def toward(
        self, step: int, target: Mapping[int, int], start: int, policy: Policy | None
    ) -> tuple[Values, Policy]:
        def arrival(t: int, state: State, _: int) -> Fraction:
            return Fraction(t == step and all(state[factor] == value for factor, value in target.items()))

        return self.backward(start, step, arrival, policy)

    def earning(self, policy: Policy | None, start: int = 1) -> tuple[Values, Policy]:
        return self.backward(
            start, self.space.horizon, lambda t, s, a: entry(self.model.reward, t, s, a, ()), policy
        )

    def targets(self, factors: tuple[int, ...]) -> list[dict[int, int]]:
        return [dict(zip(factors, value, strict=True)) for value in np.ndindex(self.space.shape(factors))]

    def _occupancy(
        self, policy: AnyPolicy, step: int, factors: tuple[int, ...], roll_in: AnyPolicy, start: int
    ) -> Table:
        table = np.full(self.space.shape(factors), Fraction(0))
        for state, p in self.forward(compose(roll_in, start, policy), step).items():
            table[tuple(state[factor] for factor in factors)] += p
        return Table.of(table)

    def _reach(self, step: int, factors: tuple[int, ...], roll_in: AnyPolicy, start: int) -> Table:
        law = self.forward(roll_in, start)
        best = [mean(law, self.toward(step, target, start, None)[0]) for target in self.targets(factors)]
        return Table.of(np.array(best).reshape(self.space.shape(factors)))

    def _value(self, policy: Policy | None) -> Fraction:
        return mean(self.initial, self.earning(policy)[0])

    def optimal_policy(self) -> Policy:
        return keep_available(self.model, self.earning(None)[1])

    def reaching_policy(self, step: int, target: Mapping[int, int], start: int = 1) -> Policy:
        rules = self.toward(step, target, start, None)[1].steps[:-1]
        return keep_available(self.model, Policy(self.space, rules, start))

    def outcomes(self, tail: Policy, step: int, factors: tuple[int, ...], pinned: Mapping[int, int]) -> Table:
        values = [self.toward(step, {**pinned, **y}, tail.start, tail)[0] for y in self.targets(factors)]
        table = [
            mean(self.transition(tail.start - 1, s, a), v)
            for s in self.states
            for a in self.actions
            for v in values
        ]
        return Table.of(
            np.array(table).reshape(*self.space.sizes, self.space.actions, *self.space.shape(factors))
        )

    def action_values(self, tail: Policy) -> Table:
        t, later = tail.start - 1, self.earning(tail, tail.start)[0]
        table = [
            entry(self.model.reward, t, s, a, ()) + (mean(self.transition(t, s, a), later) if later else 0)
            for s in self.states
            for a in self.actions
        ]
        return Table.of(np.array(table).reshape(*self.space.sizes, self.space.actions))

    def backup(self, step: int, later: Table | None, factors: tuple[int, ...]) -> Table:
        values = {} if later is None else {z: later[tuple(z[f] for f in factors)] for z in self.states}
        table = np.empty((*self.space.shape(factors), self.space.actions), dtype=object)
        for s, a in product(self.states, self.actions):
            future = mean(self.transition(step, s, a), values) if values else 0
            table[(*(s[f] for f in factors), a)] = entry(self.model.reward, step, s, a, ()) + future
        return Table.of(table)


def mean(law: Values, values: Values) -> Fraction:
    return sum((p * values[state] for state, p in law.items()), Fraction(0))
