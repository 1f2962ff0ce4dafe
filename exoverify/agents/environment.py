"""The Gymnasium environment that an agent is handed. It keeps honest code blind, and is no sandbox."""

import os
import sys
from functools import cache
from math import prod
from operator import index
from types import FrameType
from typing import Any, cast

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec

from exorl.envs.dynamics import Dynamics, State
from exorl.errors import InputError
from exoverify.agents.layout import Layout
from exoverify.agents.meter import Meter

_FREE_RESETS = 10
"""In a row, with no step between them. Seeding and vector environments leave a few unused."""


@cache
def _is_transformer(kind: type) -> bool:
    bases = ("ObservationWrapper", "ActionWrapper", "VecNormalize", "VecFrameStack")
    return any(base.__name__.endswith(bases) for base in kind.__mro__)


def _changes_view(outer: object) -> bool:
    has_own_space = (
        isinstance(outer, gymnasium.Wrapper) and outer.observation_space is not outer.env.observation_space
    )
    return has_own_space or _is_transformer(cast(Any, type(outer)))


class Maker:
    """Makes the environments of one run."""

    def __init__(
        self,
        dynamics: Dynamics,
        layout: Layout,
        reward_range: tuple[float, float],
        meter: Meter,
        wrappers: dict[str, Any],
        run: int,
    ) -> None:
        self.dynamics, self.layout, self.reward_range, self.meter = dynamics, layout, reward_range, meter
        self._run, self._owner, self._made = run, os.getpid(), 0
        self._wrappers = wrappers

    def __deepcopy__(self, memo: object) -> "Maker":
        return self

    def make_env(self, render_mode: None = None) -> "AgentEnv":
        """A new environment, with a stream of its own. Its episodes count toward the same budget."""
        return AgentEnv(self)

    def fresh_generator(self) -> np.random.Generator:
        self._made += 1
        # Workers all start from one copy of the maker, so only their process tells them apart.
        return self.generator(0, self._made, 0 if os.getpid() == self._owner else os.getpid())

    def note_wrappers(self, caller: FrameType | None) -> None:
        """Wrappers do not announce themselves, but each one's reset is on the stack when ours is called."""
        while caller and caller.f_code.co_name == "reset":
            outer = caller.f_locals.get("self")
            if _changes_view(outer):
                self._wrappers[type(outer).__name__] = getattr(outer, "observation_space", None)
            caller = caller.f_back

    def generator(self, *key: int) -> np.random.Generator:
        """Runs must be independent even if the agent always passes the same seed."""
        return np.random.default_rng(np.random.SeedSequence(self._run, spawn_key=key))

    def advance(self, step: int, state: State, action: int, rng: np.random.Generator) -> tuple[State, float]:
        """Agents bootstrap from the state after step H. Tables that depend on the step have none to give."""
        moves = step < self.layout.space.horizon or self.dynamics.is_stationary
        following = self.dynamics.move(step, state, action, rng) if moves else state
        return following, self.dynamics.reward(step, state, action)

    def charge(self, episodes: int) -> None:
        self.meter.draw(episodes)


def _observation_space(layout: Layout) -> gymnasium.Space[Any]:
    if layout.kind == "index":
        return gymnasium.spaces.Discrete(prod(layout.sizes))
    return gymnasium.spaces.MultiDiscrete(list(layout.sizes), start=list(layout.starts))


class AgentEnv(gymnasium.Env[Any, Any]):
    """An episode is truncated after `horizon` steps, and counts from its first step."""

    def __init__(self, maker: Maker) -> None:
        layout = maker.layout
        self.space, self.horizon, self.reward_range = layout.space, layout.space.horizon, maker.reward_range
        self.spec = EnvSpec("exoverify/Model-v0", cast(Any, maker.make_env), max_episode_steps=self.horizon)
        self.np_random = maker.fresh_generator()
        self.observation_space = _observation_space(layout)
        self.action_space = gymnasium.spaces.Discrete(self.space.actions, start=self.space.action_start)
        for space in (self.observation_space, self.action_space):
            space.seed(int(self.np_random.integers(2**63)))
        self._start, self._advance, self._observe = maker.dynamics.start, maker.advance, layout.observation
        self._generator, self._fresh_generator = maker.generator, maker.fresh_generator
        self._info = maker.dynamics.info
        self._charge, self._note_wrappers = maker.charge, maker.note_wrappers
        # An agent that sees the step must not bootstrap past the end. Gymnasium allows no truncation at step 1.
        self._terminates = layout.with_step or self.horizon == 1
        self._state: State = ()
        self._step, self._unused_resets, self._is_counted = 0, 0, False

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A copy that goes on from the middle of an episode draws one of its own.
        vars(self).update(state, _is_counted=False)
        if not self._step:  # As in Gymnasium, copies made before the first reset have streams of their own.
            self.np_random = self._fresh_generator()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        if seed is not None:
            self._np_random, self._np_random_seed = self._generator(1, index(seed)), index(seed)
        self._note_wrappers(sys._getframe(1))
        self._unused_resets += self._step == 1 and not self._is_counted
        if self._unused_resets > _FREE_RESETS:
            self._charge(self._unused_resets if self._unused_resets == _FREE_RESETS + 1 else 1)
        self._state, self._step, self._is_counted = self._start(self.np_random), 1, False
        return self._observe(1, self._state), self._info(1, self._state)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        step, space = self._step, self.space
        if not 1 <= step <= space.horizon:
            raise gymnasium.error.ResetNeeded(
                "call reset before step, and again once an episode is truncated"
            )
        try:
            position = index(action) - space.action_start
        except TypeError:
            position = -1
        if not 0 <= position < space.actions:
            raise InputError(f"the action {action!r:.40} is not in {self.action_space}")
        if not self._is_counted:
            self._charge(1)
            self._is_counted, self._unused_resets = True, 0
        self._state, reward = self._advance(step, self._state, position, self.np_random)
        self._step = step = step + 1
        ended = step > space.horizon
        terminated, truncated = ended and self._terminates, ended and step > 2
        return self._observe(step, self._state), reward, terminated, truncated, self._info(step, self._state)
