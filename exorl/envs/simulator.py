"""A batched simulator for a model, one compiled loop for each block."""

from math import prod
from typing import NamedTuple

import numpy as np

from exorl.envs.batch import Transition, state_type
from exorl.envs.jit import kernel
from exorl.errors import InputError
from exorl.mdp.model import ACTION, STEP, Block, ExoMDP
from exorl.mdp.table import Array
from exorl.source import working_range

_CHUNK = 2048
_SCALE = 2**62


class _Blocks(NamedTuple):
    """Blocks, flattened. Each `*_edges` array delimits one block's or one row's part of the next arrays."""

    parent_edges: Array
    parents: Array
    """A factor, ACTION or STEP."""
    strides: Array
    output_edges: Array
    outputs: Array
    """Each block's factors, last first."""
    first_row: Array
    row_edges: Array
    thresholds: Array
    """Cumulative probabilities of a row's possible outcomes, times 2^62."""
    outcomes: Array
    zero_below: Array
    """For each row, the probability of outcome 0, times 2^62."""


def _strides(block: Block) -> list[int]:
    shape = block.table.shape[: len(block.given)]
    return [prod(shape[place + 1 :]) for place in range(len(shape))]


def _flatten(blocks: tuple[Block, ...]) -> _Blocks:
    counts, thresholds, outcomes, zero_below = [], [], [], []
    for block in blocks:
        table = block.table
        width = prod(table.shape[len(block.given) :])
        (rows, drawn), numerators = table.reshaped((table.size // width, width)).nonzero()
        counts.append(np.bincount(rows, minlength=table.size // width))
        # Each earlier row has added the whole denominator to the running sum.
        below = numerators.astype(object).cumsum() - rows.astype(object) * table.denominator
        thresholds.append(below * _SCALE // table.denominator)
        outcomes.append(drawn)
        zero_below.append(np.zeros(len(counts[-1]), np.int64))
        zero_below[-1][rows[drawn == 0]] = thresholds[-1][drawn == 0]

    def joined(parts: object) -> Array:
        return np.concatenate([np.zeros(0, np.int64), *(np.array(p, dtype=np.int64) for p in parts)])  # type: ignore[attr-defined]

    def edges(lengths: object) -> Array:
        return np.cumsum(joined([[0], lengths]))

    return _Blocks(
        edges([len(block.given) for block in blocks]),
        joined(block.given for block in blocks),
        joined(map(_strides, blocks)),
        edges([len(block.factors) for block in blocks]),
        joined(block.factors[::-1] for block in blocks),
        edges([len(rows) for rows in counts]),
        edges(joined(counts)),
        joined(thresholds),
        joined(outcomes),
        joined(zero_below),
    )


@kernel
def _uniforms(counter: np.uint64, out: Array) -> None:
    """SplitMix64 from this position on, as 62-bit integers. Each number stands alone, so the loop vectorises."""
    for i in range(len(out)):
        z = (counter + np.uint64(i)) * np.uint64(0x9E3779B97F4A7C15)
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        out[i] = np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(2))


@kernel
def _add_scaled(rows: Array, values: Array, stride: int) -> None:
    for i in range(len(rows)):
        rows[i] += np.uint32(values[i] * stride)


@kernel
def _draw(
    blocks: _Blocks, sizes: Array, step: int, states: Array, actions: Array, key: np.uint64, out: Array
) -> None:
    episodes = len(actions)
    for low in range(0, episodes, _CHUNK):
        high = min(low + _CHUNK, episodes)
        rows, draws = np.empty(high - low, np.uint32), np.empty(high - low, np.int64)
        for b in range(len(blocks.first_row) - 1):
            rows[:] = blocks.first_row[b]
            for p in range(blocks.parent_edges[b], blocks.parent_edges[b + 1]):
                if blocks.parents[p] == STEP:
                    rows += np.uint32((step - 1) * blocks.strides[p])
                elif blocks.parents[p] == ACTION:
                    _add_scaled(rows, actions[low:high], blocks.strides[p])
                else:
                    _add_scaled(rows, states[blocks.parents[p], low:high], blocks.strides[p])
            _uniforms(key + np.uint64(b * episodes + low), draws)
            outputs = blocks.outputs[blocks.output_edges[b] : blocks.output_edges[b + 1]]
            if len(outputs) == 1 and sizes[outputs[0]] == 2:
                bits, zero_below = out[outputs[0], low:high], blocks.zero_below
                for i in range(high - low):
                    bits[i] = draws[i] >= zero_below[rows[i]]
                continue
            for i in range(high - low):
                first, length = blocks.row_edges[rows[i]], blocks.row_edges[rows[i] + 1]
                length -= first
                while length > 1:
                    half = length >> 1
                    first += half * (blocks.thresholds[first + half - 1] <= draws[i])
                    length -= half
                outcome = np.uint32(blocks.outcomes[first])
                for factor in outputs:
                    out[factor, low + i] = outcome % np.uint32(sizes[factor])
                    outcome = np.uint32(outcome // np.uint32(sizes[factor]))


class Simulator:
    """A model as an Environment. Probabilities are followed to 2^-62."""

    def __init__(self, model: ExoMDP) -> None:
        self.space = model.space
        self.reward_range = working_range(*model.reward_range)
        self.batch_size = 2**14
        structure = model.structure
        self._initial, self._transitions = _flatten(structure.initial), _flatten(structure.transitions)
        self._reward_given, self._rewards = structure.reward.given, structure.reward.table.floats()
        self._sizes = np.array(self.space.sizes, dtype=np.int64)
        self._step = 0
        self._states = np.zeros((len(self._sizes), 0), state_type(self.space))
        self._rng = np.random.default_rng(0)

    def _advance(self, blocks: _Blocks, actions: Array) -> None:
        following = np.empty((len(self._sizes), len(actions)), self._states.dtype)
        key = self._rng.integers(2**64, dtype=np.uint64)
        _draw(blocks, self._sizes, self._step, self._states, actions, key, following)
        self._states = following

    def reset(self, episodes: int, seed: int) -> Array:
        self._rng, self._step = np.random.default_rng(seed), 1
        self._advance(self._initial, np.zeros(episodes, np.int64))
        return self._states

    def step(self, actions: Array) -> Transition:
        space, episodes = self.space, self._states.shape[1]
        if not 1 <= self._step <= space.horizon:
            raise InputError(
                f"call reset before step, and again after the {space.horizon} steps of an episode"
            )
        actions = np.asarray(actions)
        valid = actions.shape == (episodes,) and actions.dtype.kind in "iub"
        if not valid or actions.min(initial=0) < 0 or actions.max(initial=0) >= space.actions:
            raise InputError(
                f"step needs {episodes} actions, each a whole number from 0 to {space.actions - 1}"
            )
        actions = np.array(actions, dtype=np.int64)
        special = {STEP: self._step - 1, ACTION: actions}
        index = tuple(special[axis] if axis < 0 else self._states[axis] for axis in self._reward_given)
        rewards = np.broadcast_to(self._rewards[index], episodes)  # type: ignore[index]
        if self._step < space.horizon:
            self._advance(self._transitions, actions)
        self._step += 1
        return Transition(self._states, rewards, np.full(episodes, self._step <= space.horizon))
