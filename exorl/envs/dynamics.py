"""Drawing one step of one episode in plain Python, which at this size is faster than NumPy."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from math import prod
from operator import itemgetter
from typing import Any

import numpy as np

from exorl.mdp.block import STEP, Block
from exorl.mdp.model import ExoMDP

State = tuple[int, ...]

_MOST_ROWS, _MOST_OUTCOMES = 256, 64


def _picker(places: Sequence[int]) -> Callable[[State], State]:
    """As itemgetter, but it always gives a tuple."""
    if len(places) > 1:
        return itemgetter(*places)
    return itemgetter(slice(places[0], places[0] + 1 or None) if places else slice(0))


class _Rows(dict[State, tuple[list[float], list[State]]]):
    """The joint law of a few blocks, as cumulative probabilities and outcomes. A row is made when first met."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks, self.given = blocks, sorted({axis for block in blocks for axis in block.given})

    def __missing__(self, values: State) -> tuple[list[float], list[State]]:
        known, joint = dict(zip(self.given, values, strict=True)), dict[State, float]({(): 1.0})
        for block in self.blocks:
            chances = block.table.fixed(
                {place: known[axis] for place, axis in enumerate(block.given)}
            ).floats()
            row = list(zip(np.argwhere(chances).tolist(), chances[chances > 0].tolist(), strict=True))
            joint = {(*before, *outcome): p * q for before, p in joint.items() for outcome, q in row}
        cumulative = np.cumsum(list(joint.values()))
        return self.setdefault(values, ((cumulative / cumulative[-1]).tolist(), list(joint)))


def _is_small(blocks: Sequence[Block]) -> bool:
    given = {axis: size for b in blocks for axis, size in zip(b.given, b.table.shape, strict=False)}
    outcomes = prod(size for block in blocks for size in block.table.shape[len(block.given) :])
    return prod(given.values()) <= _MOST_ROWS and outcomes <= _MOST_OUTCOMES


class _Law:
    """The product of some blocks. Small ones are drawn together, as a draw costs the same at any size."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        groups: list[list[Block]] = []
        for block in blocks:
            joins = groups and _is_small([*groups[-1], block])
            groups.append([*groups.pop(), block] if joins else [block])
        self._groups = [(_picker(rows.given), rows) for rows in map(_Rows, groups)]
        self._in_order = _picker(
            np.argsort([factor for block in blocks for factor in block.factors]).tolist()
        )

    def draw(self, context: State, rng: np.random.Generator) -> State:
        drawn: State = ()
        for given, rows in self._groups:
            cumulative, outcomes = rows[given(context)]
            drawn += outcomes[bisect_right(cumulative, rng.random())]
        return self._in_order(drawn)


class Dynamics:
    """Steps count from 1. It holds nothing of any episode, so environments can share one."""

    def __init__(self, model: ExoMDP) -> None:
        self._initial, self._transitions = _Law(model.initial), _Law(model.transitions)
        self.is_stationary = not any(STEP in block.given for block in model.transitions)
        self._rewarded, self._reward = _picker(model.reward.given), model.reward.table.floats().item
        self._horizon = model.space.horizon
        mask = model.available
        self._mask = None if mask is None else (_picker(mask.given[:-1]), mask.table.numerators)

    def info(self, step: int, state: State) -> dict[str, Any]:
        """What an environment tells beside the observation."""
        if self._mask is None:
            return {"step": step}
        given, mask = self._mask
        return {
            "step": step,
            "action_mask": mask[given((*state, min(step, self._horizon) - 1, 0))].astype(np.int8),
        }

    def start(self, rng: np.random.Generator) -> State:
        return self._initial.draw((), rng)

    # The axes STEP and ACTION are -2 and -1, so they index the two entries after the state.
    def reward(self, step: int, state: State, action: int) -> float:
        return float(self._reward(self._rewarded((*state, step - 1, action))))

    def move(self, step: int, state: State, action: int, rng: np.random.Generator) -> State:
        return self._transitions.draw((*state, step - 1, action), rng)
