"""The seeded family of small models on which claims are checked, and covers for them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from exorl.examples import lamp, lock, parity, random_model
from exorl.examples.parameters import Draws
from exorl.mdp.model import ACTION, Block, ExoMDP
from exorl.mdp.policy import Cover, Policy, Rule
from exorl.mdp.space import FactorSet, Space
from exorl.mdp.table import Array, Table
from exoverify.engine import Engine, solve
from exoverify.paper.instances import models

_VARIANTS = 4


@dataclass(frozen=True, eq=False)
class Instance:
    """A model, and the bound k that the algorithms are told."""

    model: ExoMDP
    k: int

    @property
    def name(self) -> str:
        return f"{self.model.name} with k={self.k}"

    @property
    def space(self) -> Space:
        return self.model.space

    @property
    def endogenous(self) -> FactorSet:
        return self.model.endogenous

    @property
    def size_bound(self) -> int:
        """S^k."""
        return self.space.largest_count(self.k)

    @property
    def layers(self) -> range:
        """The steps for which covers are built."""
        return range(2, self.space.horizon + 1)

    @cached_property
    def engine(self) -> Engine:
        return solve(self.model)

    @cached_property
    def eta(self) -> Fraction:
        return self.engine.eta()

    def is_endogenous(self, factors: FactorSet) -> bool:
        return set(factors) <= set(self.endogenous)

    def shortfalls(self, cover: Cover, factors: FactorSet) -> Array:
        """For each value of the factors: its best probability over all policies, less that in the cover."""
        laws = [self.engine.occupancy(policy, cover.step, factors).fractions() for policy in cover.policies]
        return np.asarray(self.engine.reach(cover.step, factors).fractions() - np.max(laws, axis=0))

    def gap(self, cover: Cover) -> Fraction:
        return Fraction(self.shortfalls(cover, self.endogenous).max())

    def is_cover(self, cover: Cover, epsilon: Fraction | int = 0) -> bool:
        """Whether it is an endogenous epsilon-approximate cover, of any size."""
        return self.is_endogenous(cover.mixture.reads) and self.gap(cover) <= epsilon

    def is_small_cover(self, cover: Cover, epsilon: Fraction | int = 0) -> bool:
        return len(cover.policies) <= self.size_bound and self.is_cover(cover, epsilon)

    def regret(self, policy: Policy) -> Fraction:
        return self.engine.optimal_value() - self.engine.value(policy)


def random_rule(space: Space, given: FactorSet, draws: Draws) -> Rule:
    actions = [draws.below(space.actions) for _ in range(space.count(given))]
    return Rule(given, np.reshape(actions, space.shape(given)))


def random_cover(space: Space, step: int, given: FactorSet, size: int, draws: Draws) -> Cover:
    """Arbitrary policies on these factors. They are a cover for an epsilon as large as their gap."""
    rules = ([random_rule(space, given, draws) for _ in range(step - 1)] for _ in range(size))
    return Cover(step, tuple(Policy(space, tuple(steps)) for steps in rules))


def loose_cover(instance: Instance, step: int, slack: Fraction) -> Cover:
    """For each value of I★, the worst of a few variants of its best policy that stays within the slack."""
    space, factors, engine, draws = instance.space, instance.endogenous, instance.engine, Draws(step)
    best, chosen = engine.reach(step, factors), []
    for value in np.ndindex(best.shape):
        optimal = engine.reaching_policy(step, dict(zip(factors, value, strict=True)))
        variants = [optimal]
        for _ in range(_VARIANTS):
            rules = list(optimal.steps)
            rules[draws.below(step - 1)] = random_rule(space, factors, draws)
            variants.insert(0, Policy(space, tuple(rules)))
        lost = {policy: best[value] - engine.occupancy(policy, step, factors)[value] for policy in variants}
        chosen.append(max((policy for policy in lost if lost[policy] <= slack), key=lost.__getitem__))
    return Cover(step, tuple(dict.fromkeys(chosen)))


def _altered(model: ExoMDP, label: str, change: Callable[[Block], Table]) -> ExoMDP:
    def altered(block: Block) -> Block:
        return replace(block, table=change(block)) if set(block.factors) <= set(model.endogenous) else block

    initial, transitions = tuple(map(altered, model.initial)), tuple(map(altered, model.transitions))
    return ExoMDP(
        f"{label}-{model.name}", model.space, initial, transitions, altered(model.reward), model.declared
    )


def coarse(model: ExoMDP) -> ExoMDP:
    """Endogenous moves go to their likeliest outcome and rewards are 0 or 1: ties and unreachable states."""

    def rounded(block: Block) -> Table:
        table = block.table
        if not block.factors:
            return Table(2 * table.numerators > table.denominator)
        rows = table.numerators.reshape(-1, model.space.count(block.factors))
        return Table((rows.argmax(axis=1)[:, None] == np.arange(rows.shape[1])).reshape(table.shape))

    return _altered(model, "coarse", rounded)


def faint(model: ExoMDP, divisor: int) -> ExoMDP:
    """The action's effect is divided, so that it is about as large as the algorithms' tolerances."""

    def damped(block: Block) -> Table:
        if ACTION not in block.given:
            return block.table
        entries = block.table.numerators
        first = entries.take([0], axis=block.given.index(ACTION))
        return Table((divisor - 1) * first + entries, divisor * block.table.denominator)

    return _altered(model, "faint", damped)


@cache
def family() -> tuple[Instance, ...]:
    """Ties, unreachable states, slack k, parity, correlated noise, mixed sizes, and a model with no I★."""

    def drawn(seed: int, d: int, k: int, horizon: int = 3, actions: int = 2, largest: int = 2) -> ExoMDP:
        return random_model(seed, d, k, horizon, actions, range(2, largest + 1))

    return (
        Instance(lamp(), 1),
        Instance(lamp(), 2),
        Instance(parity(3, 3), 2),
        Instance(lock(3, 3, 2), 2),
        Instance(models.two_coins(), 1),
        Instance(models.last_action(1), 1),
        Instance(models.hand_over(), 2),
        Instance(models.twins(), 2),
        Instance(models.guess_and_flip(), 1),
        Instance(models.switches(3, 1), 2),
        Instance(drawn(0, 2, 0), 1),
        Instance(drawn(1, 2, 1), 1),
        Instance(drawn(2, 3, 1, horizon=4, actions=3, largest=3), 1),
        Instance(drawn(3, 4, 2, largest=3), 2),
        Instance(drawn(4, 4, 3, horizon=2), 3),
        Instance(drawn(5, 3, 1, largest=3), 2),
        Instance(coarse(drawn(6, 3, 2, horizon=4)), 2),
        Instance(coarse(drawn(7, 3, 1, actions=3, largest=3)), 1),
        Instance(coarse(drawn(8, 3, 2, largest=3)), 3),
        Instance(coarse(drawn(9, 2, 1)), 1),
        Instance(faint(drawn(10, 3, 1), 10), 1),
        Instance(faint(drawn(11, 3, 2), 100), 2),
        Instance(faint(drawn(12, 2, 1, actions=3), 30), 1),
    )
