"""Built-in models."""

from exorl.examples.grids import frozen_lake, gridworld
from exorl.examples.random_tables import dense, random_model
from exorl.examples.registry import BUILT_IN, built_in
from exorl.examples.small import bellman_rank, lamp, lock, parity

__all__ = [
    "BUILT_IN",
    "bellman_rank",
    "built_in",
    "dense",
    "frozen_lake",
    "gridworld",
    "lamp",
    "lock",
    "parity",
    "random_model",
]
