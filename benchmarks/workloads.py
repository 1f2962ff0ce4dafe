"""The pieces of work that `speed` runs in processes of their own. Each times itself and gives its answer."""

import hashlib
import json
import sys
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

from exorl import load_model
from exorl.exact import format_exact
from exorl.factor_sets import FactorSets
from exorl.mdp.table import Array

Timed = tuple[float, Any]
_ACTIONS = 4


def storm(path: str, engine: str, step: str | None = None) -> Timed:
    """Reach of I★ at the step, or else the optimal value. Reading our file and writing PRISM are not charged."""
    from exorl.convert.prism import prism_text
    from exoverify.storm import StormModel

    model = load_model(path)
    prism_text(model)
    start = perf_counter()
    prism_text(model)
    translating, start = perf_counter() - start, perf_counter()
    built = StormModel(model, engine)
    answer = (
        format_exact(built.optimal_value())
        if step is None
        else built.reach(int(step), model.endogenous).strings()
    )
    return perf_counter() - start - translating, answer


def _episodes(d: str, episodes: str) -> tuple[FactorSets, Array, Array, Array]:
    rng = np.random.default_rng(0)
    now, later = rng.integers(2, size=(2, int(d), int(episodes)), dtype=np.uint8)
    return FactorSets((2,) * int(d), 2), now, later, rng.integers(_ACTIONS, size=int(episodes))


def _digest(counts: Array) -> str:
    return hashlib.sha256(np.ascontiguousarray(counts, dtype=np.int32).data).hexdigest()


def count_ours(d: str, episodes: str) -> Timed:
    """From the raw states to the whole table, after a run that loads the compiled kernels."""
    from exorl.sampling.counting import CellCounter
    from exorl.sampling.tiles import TileCounter

    sets, now, later, actions = _episodes(d, episodes)

    def count() -> tuple[float, list[Array]]:
        start = perf_counter()
        counter = CellCounter(sets.sizes, now, later, actions, _ACTIONS, np.zeros_like(actions), 1)
        tiles = TileCounter(counter, sets, sets, np.zeros(sets.cell_count, int))
        parts = tiles.map(0, sets.cell_count, lambda _, table: table)
        return perf_counter() - start, parts

    seconds = min(count()[0] for _ in range(4))
    return seconds, _digest(np.concatenate(count()[1]))


def count_numpy(d: str, episodes: str) -> Timed:
    """One float32 product for each action's episodes. Building the one-hot matrices is not charged."""
    sets, now, later, actions = _episodes(d, episodes)

    def one_hot(states: Array) -> Array:
        padded = np.concatenate([states, np.zeros((1, states.shape[1]), np.uint8)])
        return np.asarray(
            (padded[sets.cell_factors] == sets.cell_values[..., None]).all(axis=1), dtype=np.float32
        )

    seconds, counts = 0.0, []
    for action in range(_ACTIONS):
        targets, cells = (one_hot(states[:, actions == action]) for states in (later, now))
        start = perf_counter()
        counts.append(targets @ cells.T)
        seconds += perf_counter() - start
    return seconds, _digest(np.stack(counts, axis=2))


def _optimal_actions(name: str) -> tuple[Any, list[Any]]:
    from exoverify import solve

    engine = solve(name)
    return engine.model, [(rule.given, rule.table) for rule in engine.optimal_policy().steps]


def simulate_batched(name: str, episodes: str) -> Timed:
    """Seconds for one episode of the optimal policy, and the mean return. Choosing actions is not charged."""
    from exorl.envs.simulator import Simulator

    model, rules = _optimal_actions(name)
    simulator, seconds, earned = Simulator(model), 0.0, 0.0
    batches = max(1, int(episodes) // simulator.batch_size)
    simulator.reset(1, 0)
    for seed in range(batches):
        start = perf_counter()
        states = simulator.reset(simulator.batch_size, seed)
        for given, table in rules:
            seconds += perf_counter() - start
            actions = np.broadcast_to(table[tuple(states[list(given)])], simulator.batch_size)
            start = perf_counter()
            states, rewards, _ = simulator.step(actions)
            earned += rewards.mean()
        seconds += perf_counter() - start
    return seconds / batches / simulator.batch_size, earned / batches


def simulate_stepwise(name: str, episodes: str) -> Timed:
    """The same through our Gymnasium environment, with no wrappers."""
    from exorl.envs.gym import ExoEnv

    model, rules = _optimal_actions(name)
    env, seconds, earned = ExoEnv(model), 0.0, 0.0
    env.reset(seed=0)
    for _ in range(int(episodes)):
        start = perf_counter()
        state, _ = env.reset()
        for given, table in rules:
            seconds += perf_counter() - start
            action = int(table[tuple(state[list(given)])])
            start = perf_counter()
            state, reward, *_ = env.step(action)
            earned += reward
        seconds += perf_counter() - start
    return seconds / int(episodes), earned / int(episodes)


WORKLOADS: list[Callable[..., Timed]] = [storm, count_ours, count_numpy, simulate_batched, simulate_stepwise]

if __name__ == "__main__":
    print(json.dumps({work.__name__: work for work in WORKLOADS}[sys.argv[1]](*sys.argv[2:])))
