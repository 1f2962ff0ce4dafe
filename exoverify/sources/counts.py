"""Counts drawn from their exact multinomial law: the distribution of roll-outs, at any number of episodes."""

from collections import defaultdict

import numpy as np

from exorl.envs.batch import state_type
from exorl.errors import LimitError
from exorl.exact import format_count
from exorl.mdp.policy import Policy, Rule
from exorl.mdp.table import Array
from exorl.sampling.estimators import Dataset, OccupancyEstimates, ValueEstimates
from exorl.source import Estimates, OccupancyQuery, Query, ValueQuery, working_range
from exoverify.engine import ModelLike, solve
from exoverify.engine.limits import check_entries

MAX_EPISODES = 2**62
"""For one dataset, so that every count fits a 64-bit integer."""
# NumPy's sampler computes in doubles, so it is asked only for numbers far below 2^53.
_MOST_AT_ONCE = 2**46
# Older versions of NumPy round 1 - p, and so never draw an outcome below 5e-17. None this rare is asked of it.
_RARE = 2.0**-35
_CANDIDATE = 2.0**-8


def draw_multinomial(rng: np.random.Generator, episodes: int, law: Array) -> Array:
    """A sum of independent multinomials with one law is a multinomial, so large draws go in parts."""
    if episodes > MAX_EPISODES:
        raise LimitError(
            f"one dataset needs {format_count(episodes)} episodes, and counts can be drawn for "
            f"{format_count(MAX_EPISODES)}; use --source exact or --source adversary"
        )
    # Smallest first, so that rounding in the running remainder lands on the largest outcome.
    order = np.argsort(law)
    return np.asarray(_draw_ascending(rng, episodes, law[order] / law.sum())[np.argsort(order)])


def _draw_ascending(rng: np.random.Generator, episodes: int, law: Array) -> Array:
    rare = int(np.searchsorted(law, _RARE))
    if rare and episodes:
        # Thinning: an episode is a candidate with a fair chance, and a candidate is rare that much more often.
        candidates = int(_draw_ascending(rng, episodes, np.array([_CANDIDATE, 1 - _CANDIDATE]))[0])
        magnified = law[:rare] / _CANDIDATE
        few = _draw_ascending(rng, candidates, np.append(magnified, 1 - magnified.sum()))[:-1]
        return np.append(few, _draw_ascending(rng, episodes - int(few.sum()), law[rare:] / law[rare:].sum()))
    parts, rest = divmod(episodes, _MOST_AT_ONCE)
    counts = rng.multinomial(rest, law)
    for _ in range(parts):
        counts += rng.multinomial(_MOST_AT_ONCE, law)
    return np.asarray(counts)


class CountsSource:
    def __init__(self, model: ModelLike, seed: int = 0) -> None:
        self._engine = solve(model).exact
        self.space = space = self._engine.space
        self.reward_range = working_range(*self._engine.model.reward_range)
        self.episodes = 0
        self._rng = np.random.default_rng(seed)
        self._count = space.count(space.all_factors)
        check_entries(self._count**2 * space.actions, "drawing counts")
        self._states = (
            np.indices(space.sizes).reshape(len(space.sizes), self._count).astype(state_type(space))
        )

    def occupancies(self, query: OccupancyQuery) -> Estimates:
        tails = list(dict.fromkeys(query.tails))
        check_entries(self._count**2 * self.space.actions * len(tails), "drawing counts")
        law = np.stack([self._arrivals(tail, query.h) for tail in tails], axis=2) / len(tails)
        (states, actions, followed, final), repeats = self._draw(query, law)
        now, later = (self._states.take(numbers, axis=1) for numbers in (states, final))
        arrived, returns = np.ones(len(states), bool), np.zeros(len(states))
        data = Dataset(query.episodes, now, actions, followed, later, arrived, returns, repeats)
        return OccupancyEstimates(self.space, query, data)

    def values(self, query: ValueQuery) -> Estimates:
        totals, law = self._return_law(query.t, query.tail)
        (states, actions, total), repeats = self._draw(query, law)
        now, arrived = self._states.take(states, axis=1), np.ones(len(states), bool)
        data = Dataset(
            query.episodes, now, actions, np.zeros_like(actions), now, arrived, totals[total], repeats
        )
        return ValueEstimates(self.space, query, data)

    def _arrivals(self, tail: Policy, step: int) -> Array:
        """P(s_step | s_t, a_t) under the tail, with each state as one number."""
        table = self._engine.outcomes(tail, step, self.space.all_factors, {})
        return table.floats().reshape(self._count, self.space.actions, self._count)

    def _draw(self, query: Query, outcomes: Array) -> tuple[tuple[Array, ...], Array]:
        """Draw from μ(s) · (1/A) · outcomes[s, a, ...]. Gives the indices that can occur, and their counts."""
        roll_in = self._engine.occupancy(query.roll_in, query.t, self.space.all_factors).floats().ravel()
        law = (outcomes.T * roll_in).T / self.space.actions
        possible = np.nonzero(law)
        counts = draw_multinomial(self._rng, query.episodes, law[possible])
        self.episodes += query.episodes
        return tuple(index[counts > 0] for index in possible), counts[counts > 0]

    def _choices(self, rule: Rule) -> Array:
        table = rule.probabilities(self.space.actions).floats()[tuple(self._states[list(rule.given)])]
        return np.broadcast_to(table, (self._count, self.space.actions))

    def _return_law(self, t: int, tail: Policy) -> tuple[Array, Array]:
        """The possible returns from step t on, rescaled, and their law given (s_t, a_t)."""
        space, reward = self.space, self._engine.model.reward
        later: dict[int, Array] = {0: np.ones((self._count, space.actions))}
        for step in range(space.horizon, t - 1, -1):
            if step < space.horizon:
                choices = self._choices(tail.rule(step + 1))
                transition = self._arrivals(Policy(space, (), step + 1), step + 1)
                later = {total: transition @ (choices * law).sum(axis=1) for total, law in later.items()}
            block = reward.at_step(step)
            index = tuple(
                self._states[axis][:, None] if axis >= 0 else np.arange(space.actions) for axis in block.given
            )
            paid = np.broadcast_to(block.table.numerators[index], (self._count, space.actions))
            amounts = set(paid.ravel().tolist())
            check_entries(len(later) * len(amounts) * paid.size, "the law of the return")
            now: dict[int, Array] = defaultdict(lambda: np.zeros((self._count, space.actions)))
            for amount in sorted(amounts):
                for total, law in later.items():
                    now[total + amount] += law * (paid == amount)
            later = {total: law for total, law in now.items() if law.any()}
        (low, high), denominator = self.reward_range, reward.table.denominator
        floor = low * (space.horizon - t + 1) * denominator
        totals = [float((total - floor) / ((high - low) * denominator)) for total in later]
        return np.array(totals), np.stack(list(later.values()), axis=2)
