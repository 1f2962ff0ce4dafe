"""Playing several policies across a batch of episodes."""

from collections.abc import Sequence

import numpy as np

from exorl.mdp.policy import Rule
from exorl.mdp.space import Space
from exorl.mdp.table import Array, Table


class BatchRule:
    """The rules of several policies at one step. Each episode follows one of them."""

    def __init__(self, space: Space, rules: Sequence[Rule]) -> None:
        self._space = space
        self._random: list[tuple[int, tuple[int, ...], Array]] = []
        # Rules on the same factors share a table. Its other rows hold 0, so the lookups simply add up.
        self._tables: dict[tuple[int, ...], Array] = {}
        for number, rule in enumerate(rules):
            rule.check(space)
            if isinstance(rule.table, Table):
                self._random.append((number, rule.given, rule.table.floats().cumsum(axis=-1)[..., :-1]))
            else:
                if rule.given not in self._tables:
                    self._tables[rule.given] = np.zeros((len(rules), *rule.table.shape), np.int64)
                self._tables[rule.given][number] = rule.table

    def actions(self, followed: Array, states: Array, rng: np.random.Generator) -> Array:
        actions = np.zeros(len(followed), np.int64)
        for given, table in self._tables.items():
            index = followed
            for factor in given:
                index = index * self._space.sizes[factor] + states[factor]
            actions += table.take(index)
        for number, given, cumulative in self._random:
            mine = np.flatnonzero(followed == number)
            rows = cumulative[tuple(states[factor, mine] for factor in given)]
            actions[mine] = (rng.random((len(mine), 1)) >= rows).sum(axis=1)
        return actions
