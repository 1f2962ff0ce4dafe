"""Runs of the boxes on two models of two steps, found by trying every set and rule in turn."""

from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any

from exorl.files import build_model
from exorl.mdp.model import ExoMDP
from exorl.schedules.theory import PROVED
from proofs_checks.kernel.evaluation import Point
from proofs_checks.paper.all_sizes.definitions import boxes, episodes
from proofs_checks.paper.all_sizes.definitions import model as definitions
from proofs_checks.paper.all_sizes.examples.world import Rules, Target, Values, World

_ETA, _EPS = Fraction(1, 2), Fraction(1, 4)
_COVER_PRECISION, _POLICY_PRECISION = PROVED.ossr_precision(_EPS, 2, 2), PROVED.psdp_precision(_EPS, 2, 2)

Dataset = tuple[int, int]
Coins = tuple[int, ...]
"""A run: for each dataset that is drawn, a number whose two bits give the action and the roll-in policy."""
Episode = tuple[Values, Rules]
"""The actions, and the tail that was drawn."""


class Searched(World):
    """Each symbol of a run. The estimates are exact."""

    def _precision(self, goal: Target) -> Fraction:
        return Fraction(_COVER_PRECISION if goal else _POLICY_PRECISION)

    def _first(self, passes: Any) -> Values:
        return next(filter(passes, self.sets), ())

    def estimate(self, w: Coins, t: int, goal: Target, rule: Values) -> Any:
        return self.ask(definitions.objective, goal, self.roll_in(w, t), t, rule, self.tail(w, t, goal))

    def stopped(self, w: Coins, t: int, goal: Target) -> Values:
        def suffices(factors: Values) -> Any:
            tolerance = self.ask(boxes.optimization_tolerance, self._precision(goal), len(factors))
            return self.ask(boxes.suffices, w, t, goal, factors, tolerance)

        return self._first(suffices)

    def chosen(self, w: Coins, t: int, goal: Target) -> Values:
        factors = self.stopped(w, t, goal)
        rules = (rule for rule in self.rules if self.ask(definitions.acts_on, rule, factors))
        return max(rules, key=lambda rule: self.estimate(w, t, goal, rule))

    def common(self, w: Coins, t: int, h: int) -> Values:
        return self._first(lambda factors: self.ask(boxes.attains, w, t, h, factors))

    def selected(self, w: Coins, t: int, h: int) -> Values:
        def serves(factors: Values) -> Any:
            tolerance = self.ask(boxes.selection_tolerance, _COVER_PRECISION, len(factors))
            return self.ask(boxes.serves, w, t, h, factors, tolerance)

        return self._first(serves) if t < h else ()

    def tail(self, w: Coins, t: int, goal: Target) -> Any:
        return self.idle if goal else self.ask(boxes.learned, w, t + 1)

    def roll_in(self, w: Coins, t: int) -> tuple[Rules, ...]:
        return tuple(dict.fromkeys(self.ask(boxes.psi, w, 1, t, s) for s in self.states))

    def holds(self, w: Coins, h: int, policy: Rules) -> bool:
        return policy in self.roll_in(w, h)


class Sampled(Searched):
    """In a model that moves without chance, each of `datasets` has one episode. Other estimates are exact."""

    def __init__(self, model: ExoMDP, datasets: list[Dataset], **values: Any) -> None:
        super().__init__(model, 1, **values)
        self._datasets = datasets
        self.episode = cache(self._episode)
        self._runs = list(product(*(range(2 * t) for t, _ in datasets)))
        self.list_all(Run=self._runs)
        self._episodes = sorted({self.episode(t, h, 0, w) for t, h in datasets for w in self._runs})
        self.list_all(Episode=self._episodes)

    def mass(self, w: Coins) -> Fraction:
        return Fraction(1, len(self._runs))

    def _episode(self, t: int, h: int, n: int, w: Coins) -> Episode:
        member, action = divmod(w[self._datasets.index((t, h))], 2)
        cover, tail = self.roll_in(w, t), self.ask(episodes.follows, w, t, h, self.states[0])
        if t == 1:
            return (action, self.act(tail[1], (action,))), tail
        return (self.act(cover[member % len(cover)][0], self.states[0]), action), tail

    def past(self, t: int, h: int, n: int, w: Coins) -> Coins:
        return tuple(coin if place < self._datasets.index((t, h)) else 0 for place, coin in enumerate(w))

    def chance_of(self, w: Coins, t: int, h: int, z: Episode) -> Fraction:
        alike = [run for run in self._runs if self.past(t, h, 0, run) == self.past(t, h, 0, w)]
        return Fraction(sum(self.episode(t, h, 0, run) == z for run in alike), len(alike))

    def seen(self, z: Episode, u: int) -> Values:
        return (z[0][0],) if u > 1 else self.states[0]

    def played(self, z: Episode, u: int) -> int:
        return z[0][u > 1]

    def drawn(self, z: Episode) -> Rules:
        return z[1]

    def until(self, z: Episode, u: int) -> Episode:
        return next(other for other in self._episodes if other[0][:u] == z[0][:u] and other[1] == z[1])

    def estimate(self, w: Coins, t: int, goal: Target, rule: Values) -> Any:
        h = goal[0] if goal else 0
        if (t, h) not in self._datasets:
            return super().estimate(w, t, goal, rule)
        return self.ask(episodes.sample, w, t, h, goal, rule, self.episode(t, h, 0, w))


_VALUES = {"t": 1, "h": 2, "eta": _ETA, "eps": _EPS, "e": _COVER_PRECISION}


@cache
def accurate_run() -> Point:
    """A bit that an action flips three times in four, and a bit of noise. The run is OSSR.Exact's too."""
    likely, unlikely = Fraction(3, 4), Fraction(1, 4)
    model = build_model(
        name="flip",
        horizon=2,
        actions=2,
        factors={"x": 2, "noise": 2},
        initial={"x": [Fraction(1, 2)] * 2, "noise": [likely, unlikely]},
        transitions={
            "x": lambda x, action: [likely, unlikely] if x == action else [unlikely, likely],
            "noise": lambda noise: [unlikely, likely] if noise else [Fraction(1, 3), Fraction(2, 3)],
        },
        reward=lambda x, action: Fraction(x + action, 2),
    )
    copy_x, goal = (0, 0, 1, 1), (2, (0,), (1,))
    policy = (copy_x, copy_x)
    chosen = {
        "pi": policy,
        "mu": (policy, ((1,) * 4,) * 2),
        "g": goal,
        "g2": goal,
        "r": copy_x,
        "I": (0, 1),
        "J": (0,),
    }
    # A function that no definition fixes is constant here, and every set is in the `family`.
    return Searched(model, 1, None, **_VALUES, **chosen, family=True, c=1).point


@cache
def sampled_runs(*datasets: Dataset) -> Point:
    """Every run with N = 1 on a bit that the action sets. So few episodes promise nothing: δ is above 1."""
    model = build_model(
        name="set",
        horizon=2,
        actions=2,
        factors={"x": 2},
        initial={"x": [1, 0]},
        transitions={"x": lambda action: action},
        reward=lambda x, action: Fraction(x + action, 2),
    )
    counts = dict.fromkeys(["N", "N_cover", "N_policy", "log_d", "log_S", "log_A"], 1)
    confidence = dict.fromkeys(["confidence", "log_cover", "log_policy"], -10)
    return Sampled(
        model, list(datasets), **_VALUES, **counts, **confidence, g=(2, (0,), (1,)), delta=10**6
    ).point


def ossr_runs() -> Point:
    return sampled_runs((1, 2))


def psdp_runs() -> Point:
    return sampled_runs((2, 0), (1, 0))


def exorl_runs() -> Point:
    return sampled_runs((1, 2), (2, 0), (1, 0))
