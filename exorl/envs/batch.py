"""All that a learner sees of an environment: many episodes at a time."""

from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from exorl.mdp.space import Space
from exorl.mdp.table import Array


class Transition(NamedTuple):
    states: Array
    """With axes (factor, episode). The next call may overwrite it."""
    rewards: Array
    running: Array
    """False from the step at which an episode ends. Its state then means nothing, and it earns 0."""


class Environment(Protocol):
    space: Space
    reward_range: tuple[Fraction, Fraction]
    batch_size: int
    """The number of episodes that is best to run at once."""

    def reset(self, episodes: int, seed: int) -> Array:
        """Start this many episodes, and give their states with axes (factor, episode)."""

    def step(self, actions: Array) -> Transition:
        """Play one action in each episode."""


def state_type(space: Space) -> np.dtype[np.integer]:
    return np.dtype(np.uint8 if max(space.sizes, default=1) <= 256 else np.int32)
