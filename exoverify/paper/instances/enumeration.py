"""The paper's definitions taken literally, by listing every state, rule and policy of a tiny model."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np

from exorl.mdp.model import ExoMDP
from exorl.mdp.policy import AnyPolicy, Policy, Rule
from exorl.mdp.space import FactorSet, Space
from exorl.mdp.table import Array, varies_along
from exoverify.engine.reference import ReferenceEngine, entry


def subsets(factors: FactorSet) -> list[FactorSet]:
    return [some for size in range(len(factors) + 1) for some in combinations(factors, size)]


def all_rules(space: Space, given: FactorSet) -> Iterator[Rule]:
    """Π[given]."""
    for actions in product(range(space.actions), repeat=space.count(given)):
        yield Rule(given, np.reshape(actions, space.shape(given)))


def marginal(law: Array, factors: FactorSet) -> Array:
    return np.asarray(law.sum(axis=tuple(axis for axis in range(law.ndim) if axis not in factors)))


class Listed:
    """A model's complete tables, in Fractions, from the reference engine."""

    def __init__(self, model: ExoMDP) -> None:
        self.space, self.reference = model.space, ReferenceEngine(model)
        states, actions, horizon = self.reference.states, range(model.space.actions), model.space.horizon
        self.initial = self._array(self.reference.initial)
        self.moves = [
            np.array([[self._array(self.reference.transition(t, s, a)) for a in actions] for s in states])
            for t in range(1, horizon)
        ]
        """For each step, with axes (state number, action, next state's factors)."""
        self.rewards = np.array(
            [
                [[entry(model.reward, t + 1, s, a, ()) for t in range(horizon)] for a in actions]
                for s in states
            ]
        ).reshape(*self.space.sizes, -1)

    def _array(self, law: dict[tuple[int, ...], Fraction]) -> Array:
        return np.array([law.get(s, Fraction(0)) for s in self.reference.states]).reshape(self.space.sizes)

    def factorises(self, inside: FactorSet) -> bool:
        """Whether the three model equations hold at every state with this set as I★."""
        d, sizes = len(self.space.sizes), self.space.sizes
        outside = tuple(factor for factor in range(d) if factor not in inside)

        def parts(laws: Array, first: int) -> list[Array]:
            return [
                laws.sum(axis=tuple(first + factor for factor in others), keepdims=True)
                for others in (outside, inside)
            ]

        def ignores(table: Array, axes: FactorSet) -> bool:
            return not any(varies_along(table, axis) for axis in axes)

        def step_factorises(moves: Array) -> bool:
            laws = moves.reshape(*sizes, -1, *sizes)
            own, other = parts(laws, d + 1)
            return (
                ignores(own, outside) and ignores(other, (*inside, d)) and np.array_equal(own * other, laws)
            )

        own, other = parts(self.initial, 0)
        starts = np.array_equal(own * other, self.initial)
        return starts and ignores(self.rewards, outside) and all(map(step_factorises, self.moves))

    def law(self, policy: AnyPolicy, step: int) -> Array:
        return self._array(self.reference.forward(policy, step))

    def best_reach(self, step: int, factors: FactorSet, after: tuple[AnyPolicy, int] | None = None) -> Array:
        """The best probability of each value, over every deterministic policy of the complete state."""
        roll_in, start = after or (Policy(self.space), 1)
        laws = {tuple(self.law(roll_in, start).flat)}
        for moves in self.moves[start - 1 : step - 1]:
            # A rule picks one row of the weighted table for each state.
            weighted = (moves.reshape(*moves.shape[:2], -1) * np.array(law)[:, None, None] for law in laws)
            laws = {tuple(np.sum(rows, axis=0)) for table in weighted for rows in product(*table)}
        reached = [marginal(np.array(law).reshape(self.space.sizes), factors) for law in laws]
        return np.asarray(np.max(reached, axis=0))


listed = cache(Listed)
