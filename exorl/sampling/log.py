"""Complete episodes, kept to be read again whenever the factors of interest change."""

import numpy as np

from exorl.envs.batch import state_type
from exorl.mdp.space import FactorSet, Space
from exorl.mdp.table import Array

MAX_BYTES = 2**28
_ARRAYS = ("states", "actions", "rewards", "played", "seen")


def pick(table: Array, steps: Array | int, slots: Array) -> Array:
    """table[steps, slots], several times as fast."""
    return table[steps].take(slots) if np.ndim(steps) == 0 else table.take(steps * table.shape[1] + slots)


class EpisodeLog:
    """Every episode while they fit in MAX_BYTES, then every second, every fourth and so on.

    The last axis of each array is the slot of an episode. Steps count from 0.
    """

    def __init__(self, space: Space) -> None:
        self.space, self.episodes, self.stride = space, 0, 1
        self.states = np.zeros((len(space.factors), space.horizon, 0), state_type(space))
        self.actions = np.zeros((space.horizon, 0), np.min_scalar_type(space.actions))
        self.rewards = np.zeros((space.horizon, 0))
        self.played = np.zeros(0, np.int32)
        """How many actions each episode played."""
        self.seen = np.zeros(0, np.int32)
        """How many states it showed: one more, unless it ended."""
        each = space.horizon * (len(space.factors) * self.states.itemsize + self.actions.itemsize + 8) + 8
        self._most = max(8, MAX_BYTES // each)
        self._slots = self._kept = slice(0)

    def __len__(self) -> int:
        return self.slot(self.episodes)

    def slot(self, episode: int) -> int:
        """Where the episodes from this one on begin."""
        return -(-episode // self.stride)

    def begin(self, states: Array) -> None:
        first, end = self.episodes, self.episodes + states.shape[1]
        while self.slot(end) > self._most:
            self._move(slice(0, len(self), 2), len(self.played))
            self.stride *= 2
        if self.slot(end) > len(self.played):
            self._move(slice(0, len(self)), min(self._most, 2 * self.slot(end)))
        self.episodes = end
        self._slots = slice(self.slot(first), self.slot(end))
        self._kept = slice(-first % self.stride, None, self.stride)
        self.states[:, 0, self._slots], self.seen[self._slots] = states[:, self._kept], 1

    def add(
        self, step: int, playing: Array, actions: Array, rewards: Array, after: Array, running: Array
    ) -> None:
        """One step of the episodes that were begun last."""
        slots, kept = self._slots, self._kept
        self.actions[step, slots], self.rewards[step, slots] = actions[kept], rewards[kept]
        self.played[slots] += playing[kept]
        if step + 1 < self.space.horizon:
            self.states[:, step + 1, slots] = after[:, kept]
            self.seen[slots] += running[kept]

    def _move(self, slots: slice, room: int) -> None:
        for name in _ARRAYS:
            kept = getattr(self, name)[..., slots]
            moved = np.zeros((*kept.shape[:-1], room), kept.dtype)
            moved[..., : kept.shape[-1]] = kept
            setattr(self, name, moved)

    def values(self, factors: FactorSet, steps: Array | int, slots: Array) -> Array:
        """The number of the factors' joint value at these steps of these episodes."""
        numbers = np.zeros(slots.shape, np.int64)
        for factor in factors:
            numbers *= self.space.sizes[factor]
            numbers += pick(self.states[factor], steps, slots)
        return numbers

    def cells(self, factors: FactorSet, steps: Array | int, slots: Array) -> Array:
        """The number of each (step, value, action)."""
        values = steps * self.space.count(factors) + self.values(factors, steps, slots)
        return np.asarray(values * self.space.actions + pick(self.actions, steps, slots))

    def successors(self, factors: FactorSet, steps: Array | int, slots: Array) -> Array:
        """The next values. One past the last value stands for the end of the episode."""
        following = self.values(factors, np.minimum(steps + 1, self.space.horizon - 1), slots)
        return np.where(steps + 1 < self.seen.take(slots), following, self.space.count(factors))
