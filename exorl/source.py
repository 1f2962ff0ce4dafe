"""Where the algorithms get their numbers: exact values, perturbed values, drawn counts or roll-outs."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from math import floor
from typing import Any, Protocol

import numpy as np

from exorl.factor_sets import FactorSets
from exorl.mdp.policy import AnyPolicy, Policy, Rule
from exorl.mdp.space import FactorSet, Space
from exorl.mdp.table import Array


@dataclass(frozen=True)
class Query:
    """One backward step: roll in to step t, act by a rule that is yet to be chosen, then follow a tail."""

    t: int
    roll_in: AnyPolicy
    rule_sets: FactorSets
    """The sets of factors that the rule may be given."""
    episodes: int
    """What a sampling source draws."""
    accuracy: Fraction
    """The error that the algorithm's guarantee allows in each estimate."""
    self_normalised: bool = field(default=False, kw_only=True)
    """Whether a sampling source divides by observed counts, in place of the paper's importance weights."""
    pooled: bool = field(default=False, kw_only=True)
    """The one set of `rule_sets` is taken to be all of I★, so a source may reuse its earlier episodes."""


@dataclass(frozen=True)
class OccupancyQuery(Query):
    """d_h(target; roll_in ∘_t rule ∘_{t+1} the target's tail), for each cell of `targets`."""

    h: int
    targets: FactorSets
    tails: tuple[Policy, ...]
    """One for each value of `targets.base`, in C order."""


@dataclass(frozen=True)
class ValueQuery(Query):
    """V_{t,H}(roll_in ∘_t rule ∘_{t+1} tail) with rewards rescaled to [0, 1]. It has one target, number 0."""

    tail: Policy


class Estimates(ABC):
    """For each target, an objective that is linear in the rule: Σ_x cells(I)[target, x, rule(x)] / scale."""

    rule_sets: FactorSets
    target_count: int
    scale: int = 1

    @abstractmethod
    def cells(self, factors: FactorSet, targets: Array) -> Array:
        """What each action contributes at each value x of the factors, with axes (target, x, action)."""

    @abstractmethod
    def best(self, targets: Array) -> Array:
        """The objective of the best rule on each set of `rule_sets`, with axes (target, set)."""

    def objective(self, rule: Rule, targets: Array) -> Array:
        """The objective of a deterministic rule for each of these targets."""
        actions = np.ravel(np.asarray(rule.table))
        return np.asarray(self.cells(rule.given, targets)[:, np.arange(len(actions)), actions].sum(axis=1))

    def first_best(self, factors: FactorSet, target: int) -> Array:
        """At each value of the factors, the first action that contributes most to one target."""
        return np.asarray(self.cells(factors, np.array([target]))[0].argmax(axis=1))

    def scaled(self, tolerance: Any) -> Any:
        """A tolerance in the units of the objectives."""
        return float(tolerance) if isinstance(tolerance, Fraction) else tolerance

    def unscaled(self, objective: Any) -> Any:
        """An objective as a plain number."""
        return objective

    def standard_errors(self, targets: Array, best: Array) -> Array:
        """The sampling noise in the objective of a good rule, given the targets' best objectives."""
        return np.zeros(len(targets))


class ExactEstimates(Estimates):
    """Integers over `scale`, from one table with axes (target, cell of `rule_sets`, action).

    The table may hold 64-bit probabilities. Only Python's integers are handed out, since those cannot overflow.
    """

    def __init__(self, rule_sets: FactorSets, table: Array, scale: int) -> None:
        table = table if scale < 2**62 else table.astype(object, copy=False)
        self.rule_sets, self.table, self.scale, self.target_count = rule_sets, table, scale, len(table)

    def cells(self, factors: FactorSet, targets: Array) -> Array:
        span = self.rule_sets.span(factors)
        return self.table[targets, span.start : span.stop].astype(object, copy=False)

    def best(self, targets: Array) -> Array:
        tops = reduce(np.maximum, np.moveaxis(self.table, 2, 0)[:, targets])
        return np.add.reduceat(tops, self.rule_sets.offsets[:-1], axis=1).astype(object, copy=False)

    def objective(self, rule: Rule, targets: Array) -> Array:
        span = self.rule_sets.span(rule.given)
        chosen = self.table[
            np.reshape(targets, (-1, 1)), np.arange(span.start, span.stop), np.asarray(rule.table).ravel()
        ]
        return np.asarray(chosen.sum(axis=1), dtype=object)

    def first_best(self, factors: FactorSet, target: int) -> Array:
        span = self.rule_sets.span(factors)
        return np.asarray(self.table[target, span.start : span.stop].argmax(axis=1))

    def scaled(self, tolerance: Any) -> Any:
        return floor(Fraction(tolerance) * self.scale) if np.ndim(tolerance) == 0 else tolerance * self.scale

    def unscaled(self, objective: Any) -> Any:
        return Fraction(objective) / self.scale


class Source(Protocol):
    """All that an algorithm sees of a model."""

    space: Space
    reward_range: tuple[Fraction, Fraction]
    """In the user's units; values come rescaled from it."""
    episodes: int
    """Drawn so far."""

    def occupancies(self, query: OccupancyQuery) -> Estimates: ...

    def values(self, query: ValueQuery) -> Estimates: ...


def working_range(low: Fraction, high: Fraction) -> tuple[Fraction, Fraction]:
    """The range to rescale from: [0, 1] where that holds the rewards, and never a single point."""
    if low >= 0 and high <= 1:
        return Fraction(0), Fraction(1)
    return low, high if high > low else low + 1
