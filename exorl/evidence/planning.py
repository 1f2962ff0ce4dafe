"""Dynamic programming on a tally: as it was seen, and as good as it could plausibly be. Rewards lie in [0, 1]."""

from math import inf, log
from typing import NamedTuple

import numpy as np

from exorl.envs.jit import kernel
from exorl.mdp.table import Array
from exorl.sampling.tally import Outcomes, Tally

_AS_SEEN = 0.0


class Values(NamedTuple):
    start: float
    q: Array
    """With axes (step, value, action)."""


@kernel
def _hope(counts: Array, returns: Array, top: float, daring: float) -> float:
    """max over laws q on (−∞, top] of E_q[return] − n·KL(seen ‖ q)/daring.

    Its dual is min over v ≥ top of v − τ + τ·E_seen[ln(τ/(v − return))], with τ = n/daring. Every v bounds it.
    """
    n = mean = 0.0
    for i in range(len(counts)):
        n += counts[i]
        mean += counts[i] * returns[i]
    mean /= n
    if daring == _AS_SEEN:
        return mean
    tau = n / daring
    v = max(top + 1e-9, mean + tau)
    for _ in range(30 if len(counts) > 1 else 0):
        mass = slope = 0.0
        for i in range(len(counts)):
            share = counts[i] / daring / (v - returns[i])
            mass += share
            slope += share / (v - returns[i])
        if mass < 1 + 1e-6:
            break
        v += mass * (mass - 1) / slope  # Newton's step for 1/mass = 1.
    value = v - tau
    for i in range(len(counts)):
        value += counts[i] / daring * log(tau / (v - returns[i]))
    return min(value, top)


@kernel
def _backward(seen: Outcomes, q: Array, idle: float, daring: float, thin: int) -> float:
    horizon, count, actions = q.shape
    cells, flat = seen.cells, q.reshape(-1)
    later, returns, end = np.zeros(count + 1), np.empty(len(cells)), len(cells)
    for step in range(horizon - 1, -1, -1):
        top = float(horizon - step)
        flat[step * count * actions : (step + 1) * count * actions] = 0.0 if daring == _AS_SEEN else top
        while end and cells[end - 1] >= step * count * actions:
            first = end
            while first and cells[first - 1] == cells[end - 1]:
                first -= 1
                returns[first] = seen.rewards[first] + later[seen.successors[first]]
            flat[cells[first]] = _hope(seen.counts[first:end], returns[first:end], top, daring)
            if thin and seen.counts[first:end].sum() < thin:
                flat[cells[first]] = returns[first:end].max()
            end = first
        for value in range(count):
            later[value] = q[step, value].max()
        later[count] = idle * top
    starts = 0
    while starts < len(cells) and cells[starts] < count * actions:
        returns[starts] = later[cells[starts] // actions]
        starts += 1
    if not starts:
        return 0.0 if daring == _AS_SEEN else float(horizon)
    return _hope(seen.counts[:starts], returns[:starts], float(horizon), daring)


class Planner:
    """For a tally as it is now. An ended episode earns `idle` at each step."""

    def __init__(self, tally: Tally, idle: float) -> None:
        self.seen, self._idle = tally.outcomes(), idle
        self.shape = (tally.space.horizon, tally.count, tally.space.actions)

    def as_seen(self) -> Values:
        """The optimum if frequencies were probabilities. What was never tried earns the least."""
        return self.hopeful(_AS_SEEN)

    def hopeful(self, daring: float) -> Values:
        """The optimum when each cell's law may be changed, at the price of the log-likelihood lost over `daring`.

        Outcomes that were never seen are open too, and may earn the most at every remaining step.
        """
        q = np.empty(self.shape)
        return Values(_backward(self.seen, q, self._idle, daring, 0), q)

    def lucky(self, thin: int) -> float:
        """The optimum as seen, if each cell with fewer than `thin` visits always gave its best outcome."""
        return _backward(self.seen, np.empty(self.shape), self._idle, _AS_SEEN, thin)

    def ceiling(self, surprise: float) -> float:
        """A bound on the optimum of every model whose log-likelihood is within `surprise` of the best."""
        daring, best = surprise / self.shape[0], inf
        # Each daring gives a bound, and the bounds are convex in 1/daring.
        while (bound := self.hopeful(daring).start + surprise / daring) < best and daring < 1e12:
            daring, best = 1.5 * daring, bound
        return min(best, self.shape[0])

    def untried(self) -> int:
        """How many actions were never played at a step and value that an episode reached."""
        _, count, actions = self.shape
        cells, successors = self.seen.cells, self.seen.successors
        arrivals = ((cells // (count * actions) + 1) * count + successors)[successors < count]
        return len(np.union1d(cells // actions, arrivals)) * actions - len(np.unique(cells))
