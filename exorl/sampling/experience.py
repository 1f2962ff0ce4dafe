"""An environment that remembers what was played in it."""

from fractions import Fraction

import numpy as np

from exorl.envs.batch import Environment, Transition
from exorl.errors import InputError
from exorl.exact import format_exact
from exorl.mdp.space import FactorSet
from exorl.mdp.table import Array
from exorl.sampling.log import EpisodeLog
from exorl.sampling.tally import Tally


def check_rewards(rewards: Array, reward_range: tuple[Fraction, Fraction]) -> None:
    low, high = map(float, reward_range)
    # Rewards of type float32 may round past the ends of an exact range.
    margin = 1e-6 * max(abs(low), abs(high))
    for reward in (rewards.min(), rewards.max()):
        if not low - margin <= reward <= high + margin:
            raise InputError(
                f"the environment paid {reward:g}, outside the reward range "
                f"[{', '.join(map(format_exact, reward_range))}]; "
                "state the true one with --reward-range (in Python, reward_range)"
            )


class Experience:
    """It logs episodes, and tallies them on the factors in focus. Both hold rewards rescaled to [0, 1]."""

    def __init__(self, environment: Environment) -> None:
        self.space, self.reward_range = environment.space, environment.reward_range
        self.batch_size, self.fixed_batch = environment.batch_size, getattr(environment, "fixed_batch", False)
        self.log = EpisodeLog(self.space)
        self.tally = Tally(self.log, ())
        self._environment = environment
        self._low, self._span = (
            float(self.reward_range[0]),
            float(self.reward_range[1] - self.reward_range[0]),
        )
        self._step, self._values, self._running = 0, np.zeros(0, np.int64), np.zeros(0, bool)

    @property
    def idle(self) -> float:
        """What an ended episode earns at each step, rescaled."""
        return min(1.0, max(0.0, -self._low / self._span))

    def focus(self, factors: FactorSet) -> None:
        """Tally on these factors from now on, beginning with the log. Call it between episodes."""
        if factors != self.tally.factors:
            self.tally = Tally(self.log, factors)

    def reset(self, episodes: int, seed: int) -> Array:
        states = self._environment.reset(episodes, seed)
        self.log.begin(states)
        self._step, self._values, self._running = 0, self.tally.values(states), np.ones(episodes, bool)
        return states

    def step(self, actions: Array) -> Transition:
        states, rewards, running = self._environment.step(actions)
        playing, tally, space = self._running, self.tally, self.space
        everyone = playing.all()
        rewards = rewards if everyone else np.where(playing, rewards, 0)
        check_rewards(rewards, self.reward_range)
        scaled = ((rewards - self._low) / self._span).clip(0, 1)
        self._running = playing & running & (self._step + 1 < space.horizon)
        self.log.add(self._step, playing, actions, scaled, states, self._running)
        cells = (self._step * tally.count + self._values) * space.actions + actions
        self._step, self._values = self._step + 1, np.where(self._running, tally.values(states), tally.count)
        tally.add(*(column if everyone else column[playing] for column in (cells, self._values, scaled)))
        return Transition(states, rewards, playing & running)
