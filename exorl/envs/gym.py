"""Our models as Gymnasium environments: `gymnasium.make("exorl:exorl/Lock-v0", d=16)`."""

from typing import Any

import gymnasium
import numpy as np

from exorl.envs.dynamics import Dynamics, State
from exorl.errors import InputError
from exorl.examples.registry import BUILT_IN
from exorl.files.atomic import PathLike
from exorl.loading import load_model
from exorl.mdp.model import ExoMDP
from exorl.mdp.table import Array


class ExoEnv(gymnasium.Env[Array, np.int64]):
    """One episode at a time. The observation is the complete state, and `info["step"]` counts from 1.

    The last step reports `terminated`: the horizon is part of the task, and nothing is earned after it.
    """

    def __init__(self, model: ExoMDP | PathLike, render_mode: None = None) -> None:
        model = load_model(model)
        self.space, self.reward_bounds = model.space, model.reward_range
        self.observation_space = gymnasium.spaces.MultiDiscrete(list(self.space.sizes))
        self.action_space = gymnasium.spaces.Discrete(self.space.actions)
        self._dynamics = Dynamics(model)
        self._state: State = ()
        self._step = 0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        super().reset(seed=seed)
        self._step = 1
        self._state = self._dynamics.start(self.np_random)
        return np.array(self._state, dtype=np.int64), self._dynamics.info(1, self._state)

    def step(self, action: np.int64 | int) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        if not 1 <= self._step <= self.space.horizon:
            raise gymnasium.error.ResetNeeded("call reset before step, and again after an episode ends")
        if not 0 <= action < self.space.actions:
            raise InputError(
                f"action {action} is out of range; actions count from 0 to {self.space.actions - 1}"
            )
        reward = self._dynamics.reward(self._step, self._state, int(action))
        last = self._step == self.space.horizon
        if not last:
            self._state = self._dynamics.move(self._step, self._state, int(action), self.np_random)
        self._step += 1
        return (
            np.array(self._state, dtype=np.int64),
            reward,
            last,
            False,
            self._dynamics.info(self._step, self._state),
        )


def make_built_in(family: str, render_mode: None = None, **parameters: Any) -> ExoEnv:
    return ExoEnv(BUILT_IN[family](**parameters))


ENVIRONMENT_IDS = {family: f"exorl/{family.title().replace('-', '')}-v0" for family in BUILT_IN}

if "exorl/Model-v0" not in gymnasium.registry:
    gymnasium.register("exorl/Model-v0", "exorl.envs.gym:ExoEnv", kwargs={"model": "lamp"})
    for _family, _name in ENVIRONMENT_IDS.items():
        gymnasium.register(_name, "exorl.envs.gym:make_built_in", kwargs={"family": _family})
