"""Any environment with noise bits beside its own factors."""

from dataclasses import replace

import numpy as np

from exorl.convert.distractors import add_distractors
from exorl.envs.batch import Environment, Transition
from exorl.envs.simulator import Simulator
from exorl.mdp.model import Block, ExoMDP
from exorl.mdp.space import Factor
from exorl.mdp.table import Array, Table


class Distracted:
    """The noise has the law and the names that `exoverify convert --distractors` gives it."""

    def __init__(self, environment: Environment, count: int) -> None:
        own = environment.space
        # The environment's factors stand in with one value each, so that the noise avoids their names.
        stand_ins = replace(own, factors=tuple(Factor(name, 1) for name in own.names))
        fixed = tuple(Block((factor,), (), Table.of([1])) for factor in own.all_factors)
        noise = add_distractors(ExoMDP("noise", stand_ins, fixed, fixed, Block((), (), Table.of(0))), count)
        self._inner, self._noise, self._own = environment, Simulator(noise), len(own.factors)
        self.space = replace(own, factors=own.factors + noise.space.factors[self._own :])
        self.reward_range, self.batch_size = environment.reward_range, environment.batch_size
        self.fixed_batch = getattr(environment, "fixed_batch", False)

    def reset(self, episodes: int, seed: int) -> Array:
        # Gymnasium seeds the same kind of generator, so the noise needs a seed of its own.
        noise = self._noise.reset(episodes, seed + 2**64)
        return np.concatenate([self._inner.reset(episodes, seed), noise[self._own :]])

    def step(self, actions: Array) -> Transition:
        states, rewards, running = self._inner.step(actions)
        return Transition(
            np.concatenate([states, self._noise.step(actions).states[self._own :]]), rewards, running
        )
