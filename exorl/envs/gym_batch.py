"""Gymnasium environments as batches of episodes."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import gymnasium
import numpy as np

from exorl.convert.foreign import calling, first_observation
from exorl.envs.batch import Transition, state_type
from exorl.errors import InputError
from exorl.mdp.observations import flatten
from exorl.mdp.space import Space
from exorl.mdp.table import Array

_COPIES = 256
_OUTSIDE = "the environment gave an observation outside its own observation space"


class _GymBatch:
    """An episode that ends, by termination or truncation, is never shown again.

    Repeating its last observation would freeze the noise, and so let the actions control it.
    """

    def __init__(self, space: Space, reward_range: tuple[Fraction, Fraction]) -> None:
        self.space, self.reward_range = space, reward_range
        self._starts = np.array([factor.start for factor in space.factors])[:, None]
        self._sizes = np.array(space.sizes, dtype=np.uint64)[:, None]
        self._type = state_type(space)
        self._running = np.zeros(0, bool)

    def _states(self, seen: Array, episodes: Array) -> Array:
        """All episodes' states, from the observations of some with axes (factor, episode)."""
        whole = seen.dtype.kind in "iub" or (seen.dtype.kind == "f" and (seen == np.floor(seen)).all())
        values = seen.astype(np.int64) - self._starts if whole and len(seen) == len(self._starts) else None
        if values is None or (values.view(np.uint64) >= self._sizes).any():
            raise InputError(_OUTSIDE)
        states = np.zeros((len(values), len(self._running)), self._type)
        states[:, episodes] = values
        return states


class GymCopies(_GymBatch):
    """Single environments side by side: the first, and as many more as `make` is asked for."""

    def __init__(
        self,
        first: Any,
        make: Callable[[], Any] | None,
        space: Space,
        reward_range: tuple[Fraction, Fraction],
    ) -> None:
        super().__init__(space, reward_range)
        self.batch_size = _COPIES if make else 1
        self.copies, self._make = [first], make

    def _observed(self, rows: list[list[int]]) -> Array:
        if len(set(map(len, rows))) > 1:
            raise InputError(_OUTSIDE)
        seen = np.array(rows).T if rows else np.zeros((len(self._starts), 0))
        return self._states(seen, self._running)

    def reset(self, episodes: int, seed: int) -> Array:
        if episodes > self.batch_size:
            raise InputError(
                f"this environment runs at most {self.batch_size} episodes at once, not {episodes}"
            )
        while self._make and len(self.copies) < episodes:
            with calling("making an environment"):
                self.copies.append(self._make())
            if self.copies[-1].unwrapped is self.copies[0].unwrapped:
                raise InputError("the function must make a new environment at each call")
        self._running = np.ones(episodes, bool)
        with calling("the environment's reset"):
            seen = [
                flatten(first_observation(env.reset(seed=seed + n)))
                for n, env in enumerate(self.copies[:episodes])
            ]
        return self._observed(seen)

    def step(self, actions: Array) -> Transition:
        rewards, seen, played = np.zeros(len(actions)), [], self.space.outer_actions(actions)
        played = played if self.space.action_parts else played.tolist()
        with calling("the environment's step"):
            for n in np.flatnonzero(self._running).tolist():
                observation, reward, terminated, truncated, _ = self.copies[n].step(played[n])
                rewards[n] = float(reward)
                if terminated or truncated:
                    self._running[n] = False
                else:
                    seen.append(flatten(observation))
        return Transition(self._observed(seen), rewards, self._running.copy())


class GymVector(_GymBatch):
    """A vector environment. Whatever it plays after resetting an ended episode by itself is ignored."""

    fixed_batch = True
    """It always plays `batch_size` episodes."""

    def __init__(self, env: Any, space: Space, reward_range: tuple[Fraction, Fraction]) -> None:
        super().__init__(space, reward_range)
        self._env, self.batch_size = env, int(env.num_envs)
        self._reset_by_hand = env.metadata.get("autoreset_mode") == gymnasium.vector.AutoresetMode.DISABLED

    def _columns(self, observations: Any) -> Array:
        if isinstance(observations, dict):
            observations = tuple(observations[key] for key in sorted(observations, key=str))
        if isinstance(observations, tuple):
            return np.concatenate([self._columns(part) for part in observations])
        return np.asarray(observations).reshape(self.batch_size, -1).T

    def reset(self, episodes: int, seed: int) -> Array:
        if episodes != self.batch_size:
            raise InputError(
                f"this vector environment runs {self.batch_size} episodes at once, not {episodes}"
            )
        self._running = np.ones(episodes, bool)
        with calling("the environment's reset"):
            return self._states(self._columns(first_observation(self._env.reset(seed=seed))), self._running)

    def step(self, actions: Array) -> Transition:
        with calling("the environment's step"):
            return self._step(self.space.outer_actions(actions))

    def _step(self, actions: Array) -> Transition:
        observations, rewards, terminated, truncated, _ = self._env.step(actions)
        rewards, ended = np.where(self._running, rewards, 0.0), np.logical_or(terminated, truncated)
        self._running = self._running & ~ended
        states = self._states(self._columns(observations)[:, self._running], self._running)
        if self._reset_by_hand and ended.any():
            self._env.reset(options={"reset_mask": ended})
        return Transition(states, rewards, self._running)
