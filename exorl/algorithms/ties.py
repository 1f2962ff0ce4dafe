"""The choices that the boxes leave open: the order of sets of one size, and which best action to take."""

import random
from collections.abc import Sequence

import numpy as np

from exorl.exact import at_the_door
from exorl.mdp.policy import Rule
from exorl.mdp.space import FactorSet
from exorl.mdp.table import Array
from exorl.source import Estimates


class TieBreak:
    """Lowest index first. Subclass it to choose otherwise.

    >>> class Last(TieBreak):
    ...     def action(self, best):
    ...         return best[-1]
    >>> TieBreak().action([1, 3]), Last().action([1, 3])
    (1, 3)
    """

    def order(self, sets: Sequence[FactorSet], scores: Array | None = None) -> Sequence[FactorSet]:
        """The order in which to test sets of one size. `scores` are their objectives, where there is one."""
        return sets

    def action(self, best: Sequence[int]) -> int:
        """One of the actions that tie for the best objective, which come in ascending order."""
        return best[0]


class RandomTieBreak(TieBreak):
    """Every open choice at random. The same `seed` gives the same choices.

    >>> RandomTieBreak(seed=0).action([1, 3]) in (1, 3)
    True
    """

    @at_the_door
    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)

    def order(self, sets: Sequence[FactorSet], scores: Array | None = None) -> Sequence[FactorSet]:
        return self._random.sample(sets, len(sets))

    def action(self, best: Sequence[int]) -> int:
        return self._random.choice(best)


class StrongestFirst(TieBreak):
    """The set with the best objective. If that one fails, so do the others of its size."""

    def order(self, sets: Sequence[FactorSet], scores: Array | None = None) -> Sequence[FactorSet]:
        return sets if scores is None else [sets[int(scores.argmax())]]


def greedy_rule(estimates: Estimates, factors: FactorSet, target: int, ties: TieBreak) -> Rule:
    """argmax over Π[factors] of a target's objective, found one value at a time."""
    shape = estimates.rule_sets.shape(factors)
    if getattr(ties.action, "__func__", None) is TieBreak.action and isinstance(estimates, Estimates):
        return Rule.shared(factors, estimates.first_best(factors, target).reshape(shape))
    rows = estimates.cells(factors, np.array([target]))[0].tolist()
    actions = [ties.action([a for a, value in enumerate(row) if value == max(row)]) for row in rows]
    return Rule(factors, np.reshape(actions, shape))
