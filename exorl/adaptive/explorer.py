"""Optimistic exploration on the known factors: play the policy that holds up the ceiling on the optimum."""

import numpy as np

from exorl.evidence.planning import Planner
from exorl.mdp.table import Array
from exorl.sampling.experience import Experience

_BOLDER, _TIMID = 1.5, 0.15
_FAR = 1 / 10
"""The ceiling is far off while it is this much a step above the optimum as seen."""
_STRAY = 1 / 4
"""Uniform actions in an episode, on average. They let the tests see what the actions move."""
_MOST_STATE_BYTES = 2**24


class Explorer:
    def __init__(self, experience: Experience, surprise: float, seed: int) -> None:
        self._experience, self._surprise = experience, surprise
        self._rng = np.random.default_rng([seed, 2])
        self._daring, self._rounds = surprise / experience.space.horizon, 0

    def explore(self, episodes: int) -> float:
        """Plan once and play these episodes. Gives how far the ceiling was above the optimum as seen."""
        experience = self._experience
        planner = Planner(experience.tally, experience.idle)
        hoped, q = self._plan(planner)
        size = experience.batch_size
        if not experience.fixed_batch:
            size = min(
                size, max(1, _MOST_STATE_BYTES // (len(experience.space.factors) + experience.space.actions))
            )
        for first in range(0, episodes, size):
            self._play(q, min(size, episodes - first))
        return hoped

    def _plan(self, planner: Planner) -> tuple[float, Array]:
        """Every daring gives a ceiling, and each round steps toward the lowest.

        It plays the bolder of two, since what keeps a higher daring from paying is what needs exploring.
        While the ceiling is far off, every other round is timid: it soon believes what it saw, and so gets deep.
        """
        darings = (self._daring, self._daring * _BOLDER)
        plans = [planner.hopeful(daring) for daring in darings]
        ceilings = [plan.start + self._surprise / daring for plan, daring in zip(plans, darings, strict=True)]
        step = _BOLDER**0.5 if ceilings[1] < ceilings[0] else _BOLDER**-0.5
        self._daring = min(self._daring * step, self._experience.log.episodes + self._surprise)
        self._rounds, hoped = self._rounds + 1, min(ceilings) - planner.as_seen().start
        timid = self._rounds % 2 and hoped > _FAR * planner.shape[0]
        return hoped, planner.hopeful(self._daring * _TIMID).q if timid else plans[1].q

    def _play(self, q: Array, episodes: int) -> None:
        experience, rng = self._experience, self._rng
        horizon, _, actions = q.shape
        states = experience.reset(episodes, int(rng.integers(2**62)))
        for step in range(horizon):
            # Near ties are broken at random, so that a batch spreads over them.
            jitter = rng.random((episodes, actions)) / (self._daring * horizon)
            hopes = q[step].take(experience.tally.values(states), axis=0) + jitter
            strays = rng.random(episodes) < _STRAY / horizon
            chosen = np.where(strays, rng.integers(actions, size=episodes), hopes.argmax(axis=1))
            states, _, running = experience.step(chosen)
            if not running.any():
                break
