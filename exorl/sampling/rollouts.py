"""Estimates from real episodes of an environment."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from exorl.envs.batch import Environment, state_type
from exorl.errors import GaveUp, LimitError
from exorl.mdp.policy import AnyPolicy, Policy
from exorl.mdp.table import Array
from exorl.sampling.acting import BatchRule
from exorl.sampling.estimators import Dataset, OccupancyEstimates, ValueEstimates
from exorl.sampling.experience import Experience, check_rewards
from exorl.sampling.pooling import TransitionPool
from exorl.source import Estimates, OccupancyQuery, Query, ValueQuery

MAX_DATASET_BYTES = 8 * 2**30
ELSEWHERE = (
    "For a small model, 'exoverify audit MODEL --schedule S --source counts' draws the same counts without "
    "playing the episodes"
)


@dataclass
class _Batch:
    """Episodes under way."""

    states: Array
    running: Array
    earned: Array


class RolloutSource:
    """Draws a fresh dataset for every query. `cap` bounds all the episodes drawn."""

    def __init__(self, environment: Environment, seed: int = 0, cap: int | None = None) -> None:
        self.space, self.reward_range = environment.space, environment.reward_range
        self.episodes = 0
        self._environment, self._cap = environment, cap
        self._rng = np.random.default_rng(seed)

    def remember(self) -> Experience:
        """Keep the episodes from now on."""
        if not isinstance(self._environment, Experience):
            self._environment = Experience(self._environment)
        return self._environment

    def occupancies(self, query: OccupancyQuery) -> Estimates:
        pooled = self._pools(query, query.tails) and query.targets.sets == [query.rule_sets.base]
        if query.episodes or not pooled:
            data = self._collect(query, list(dict.fromkeys(query.tails)), query.h - 1)
        if pooled:
            return TransitionPool(self.remember()).occupancies(query)
        return OccupancyEstimates(self.space, query, data)

    def values(self, query: ValueQuery) -> Estimates:
        pooled, error = self._pools(query, [query.tail]), 0.0
        if query.episodes or not pooled:
            fresh = ValueEstimates(self.space, query, self._collect(query, [query.tail], self.space.horizon))
            if not pooled:
                return fresh
            # The pool holds this dataset and more, so this dataset's error errs on the high side.
            error = float(fresh.standard_errors(np.zeros(1, int), np.zeros(1))[0])
        return TransitionPool(self.remember()).values(query, error)

    def _pools(self, query: Query, tails: Sequence[Policy]) -> bool:
        factors = query.rule_sets.base
        if not query.pooled or not TransitionPool.fits(self.space, factors):
            return False
        self.remember().focus(factors)
        return TransitionPool.can_follow(factors, tails)

    def returns(self, policy: AnyPolicy, episodes: int) -> Array:
        """The total reward of fresh episodes, in the user's units."""
        return np.concatenate(
            [batch.earned for batch in self._roll_in(policy, self.space.horizon + 1, episodes)]
        )

    def _collect(self, query: Query, tails: Sequence[Policy], last: int) -> Dataset:
        """Roll in, act uniformly at step t, and follow a uniformly drawn tail through step `last`."""
        space, rng, episodes = self.space, self._rng, max(query.episodes, 1)
        kind, d = state_type(space), len(space.factors)
        if (size := episodes * (3 * d * kind.itemsize + 64)) > MAX_DATASET_BYTES:
            raise LimitError(
                f"one dataset of {episodes:,} episodes needs {size:,} bytes, and the limit is "
                f"{MAX_DATASET_BYTES:,}. {ELSEWHERE}"
            )
        rules = [BatchRule(space, [tail.rule(t) for tail in tails]) for t in range(query.t + 1, last + 1)]
        before, parts = self.episodes, []
        for batch in self._roll_in(query.roll_in, query.t, episodes):
            count, kept = len(batch.running), np.flatnonzero(batch.running)
            states, batch.earned = _columns(batch.states, kept), np.zeros(count)
            actions, followed = rng.integers(space.actions, size=count), rng.integers(len(tails), size=count)
            self._play(batch, actions)
            for rule in rules:
                self._play(batch, rule.actions(followed, batch.states, rng))
            outcome = (_columns(batch.states, kept), batch.running[kept], batch.earned[kept])
            parts.append((states, actions[kept], followed[kept], *outcome))
        states, actions, followed, final, arrived, earned = (
            np.concatenate(p, axis=-1) for p in zip(*parts, strict=True)
        )
        low, high = self.reward_range
        returns = np.maximum(earned - float(low * (last - query.t + 1)), 0) / float(high - low)
        return Dataset(self.episodes - before, states, actions, followed, final, arrived, returns)

    def _roll_in(self, policy: AnyPolicy, step: int, episodes: int) -> Iterator[_Batch]:
        """Batches of episodes that the policy has played up to this step."""
        environment, rng, size = self._environment, self._rng, self._environment.batch_size
        if getattr(environment, "fixed_batch", False):
            episodes = max(size, episodes - episodes % size)
        if self._cap is not None and self.episodes + episodes > self._cap:
            raise GaveUp(f"the next {episodes:,} episodes would pass the cap of {self._cap:,}; allow more")
        members = [member for _, member in policy.members]
        edges = np.cumsum([float(weight) for weight, _ in policy.members])[:-1]
        rules = [BatchRule(self.space, [member.rule(t) for member in members]) for t in range(1, step)]
        for first in range(0, episodes, size):
            count = min(size, episodes - first)
            self.episodes += count
            batch = _Batch(
                environment.reset(count, int(rng.integers(2**62))), np.ones(count, bool), np.zeros(count)
            )
            followed = edges.searchsorted(rng.random(count), side="right")
            for rule in rules:
                self._play(batch, rule.actions(followed, batch.states, rng))
            yield batch

    def _play(self, batch: _Batch, actions: Array) -> None:
        batch.states, rewards, running = self._environment.step(actions)
        rewards = rewards if batch.running.all() else np.where(batch.running, rewards, 0)
        check_rewards(rewards, self.reward_range)
        batch.earned = batch.earned + rewards
        batch.running = batch.running & running


def _columns(states: Array, kept: Array) -> Array:
    return states.copy() if len(kept) == states.shape[1] else states.take(kept, axis=1)
