"""What learners are held against, all of it given I★: a greedy policy, an open-loop one, and UCBVI."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from exorl import ExoMDP, Policy
from exorl.adaptive.policy import recommend
from exorl.envs.simulator import Simulator
from exorl.mdp.block import ACTION, STEP, Block
from exorl.mdp.table import Array
from exorl.sampling.experience import Experience
from exorl.sampling.tally import Outcomes

_BEAM = 256


class Chain:
    """The MDP on I★, in floats. It finds stopping points and baselines; whether a run passed is decided exactly."""

    def __init__(self, model: ExoMDP) -> None:
        self.model, self.space, self.factors = model, model.space, model.endogenous
        self._values = np.indices(self.space.shape(self.factors)).reshape(len(self.factors), -1)
        self._moves = cache(lambda step: self._product(model.transitions, step))
        self._by_step = any(STEP in block.given for block in model.transitions)
        self.start = self._product(model.initial, 1)[0, 0]
        self.best = [np.zeros(len(self.start))]
        """The optimal values, from the step after the last back to the first."""
        for step in range(self.space.horizon, 0, -1):
            self.best.append(self._q(step, self.best[-1]).max(axis=1))
        self.optimum = float(self.start @ self.best[-1])

    def _spread(self, block: Block, step: int) -> Array:
        """The block's table with axes (value, action, next value), or of length 1 along those it ignores."""
        block, place = block.at_step(step), self.factors.index
        actions = np.arange(self.space.actions)[None, :, None]
        given = [
            actions if axis == ACTION else self._values[place(axis), :, None, None] for axis in block.given
        ]
        drawn = [self._values[place(factor), None, None, :] for factor in block.factors]
        return np.array(block.table.floats()[(*given, *drawn)], ndmin=3)

    def _product(self, blocks: tuple[Block, ...], step: int) -> Array:
        table = np.ones((self._values.shape[1], self.space.actions, self._values.shape[1]))
        for block in blocks:
            if block.factors[0] in self.factors:
                table *= self._spread(block, step)
        return table

    def moves(self, step: int) -> Array:
        return self._moves(min(step, self.space.horizon - 1) if self._by_step else 1)

    def rewards(self, step: int) -> Array:
        return np.broadcast_to(
            self._spread(self.model.reward, step)[..., 0], (len(self.start), self.space.actions)
        )

    def _q(self, step: int, later: Array) -> Array:
        return np.asarray(self.rewards(step) + self.moves(step) @ later)

    def _gap(self, actions: list[Array]) -> float:
        later, every = np.zeros(len(self.start)), np.arange(len(self.start))
        for step, chosen in reversed(list(enumerate(actions, 1))):
            later = self.rewards(step)[every, chosen] + self.moves(step)[every, chosen] @ later
        return self.optimum - float(self.start @ later)

    def gap(self, policy: Policy) -> float:
        """Infinite for a policy that reads noise."""
        if not set(policy.reads) <= set(self.factors):
            return np.inf
        rows = [self._values[[self.factors.index(f) for f in rule.given]] for rule in policy.steps]
        return self._gap(
            [np.asarray(rule.table)[tuple(row)] for rule, row in zip(policy.steps, rows, strict=True)]
        )

    def greedy_gap(self) -> float:
        """Of the policy that takes the best reward of each step, and action 0 among equals."""
        return self._gap([self.rewards(step).argmax(axis=1) for step in range(1, self.space.horizon + 1)])

    def open_loop_gap(self) -> float:
        """Of the best fixed sequence of actions that a beam search finds."""
        laws, earned, count = self.start[None], np.zeros(1), len(self.start)
        for step in range(1, self.space.horizon + 1):
            earned = (earned[:, None] + laws @ self.rewards(step)).ravel()
            laws = (laws @ self.moves(step).reshape(count, -1)).reshape(-1, count)
            kept = np.argsort(-(earned + laws @ self.best[-1 - step]))[:_BEAM]
            laws, earned = laws[kept], earned[kept]
        return self.optimum - float(earned.max())


def _optimistic_q(seen: Outcomes, shape: tuple[int, int, int], bonus: float) -> Array:
    horizon, count, actions = shape
    q, later, width = np.empty(shape), np.zeros(count + 1), count * actions
    edges = seen.cells.searchsorted(np.arange(horizon + 1) * width)
    for step in reversed(range(horizon)):
        cells, successors, counts, rewards = (column[edges[step] : edges[step + 1]] for column in seen)
        visits = np.bincount(cells % width, counts, width)
        sums = np.bincount(cells % width, counts * (rewards + later[successors]), width)
        hope = np.where(visits > 0, (sums + bonus * np.sqrt(visits)) / np.maximum(visits, 1), np.inf)
        q[step] = np.minimum(hope, horizon - step).reshape(count, actions)
        later[:count] = q[step].max(axis=1)
    return q


def ucbvi(chain: Chain, scale: float, seed: int) -> Iterator[Experience]:
    """Rounds of UCBVI on I★ with the bonus scale·(the spread of the optimal values)/√n, which is a further gift."""
    experience, rng, space = Experience(Simulator(chain.model)), np.random.default_rng(seed), chain.space
    experience.focus(chain.factors)
    (low, high), tally = experience.reward_range, experience.tally
    spread = max(np.ptp(values) for values in [*chain.best, chain.rewards(1)]) / float(high - low)
    while True:
        q = _optimistic_q(tally.outcomes(), (space.horizon, tally.count, space.actions), scale * spread)
        episodes = max(1, experience.log.episodes // 32)
        states = experience.reset(episodes, int(rng.integers(2**62)))
        for hopes in q:
            ties = 1e-9 * rng.random((episodes, space.actions))
            states = experience.step((hopes[tally.values(states)] + ties).argmax(axis=1)).states
        yield experience


class Hindsight:
    """Watches a run, and notes the episodes after which its best guess is first within epsilon."""

    def __init__(self, chain: Chain, epsilon: float) -> None:
        self.needed, self._chain, self._epsilon, self._next = np.inf, chain, epsilon, 0.0

    def watch(self, experience: Experience) -> None:
        if self.needed == np.inf and (episodes := experience.log.episodes) >= self._next:
            self._next = episodes * 2**0.25
            if self._chain.gap(recommend(experience)[0]) <= self._epsilon:
                self.needed = episodes
