"""What only the tables can tell of a policy: how much noise matters to it, and where it loses value."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from exorl.mdp.policy import AnyPolicy, Policy, Rule
from exorl.mdp.space import FactorSet, Space
from exorl.mdp.table import Array, Table
from exoverify.engine import Engine
from exoverify.engine.limits import check_entries


def _spread(space: Space, entries: Array, given: FactorSet, factors: FactorSet) -> Array:
    """Entries over some of the factors and one last axis, ready to broadcast over all of them."""
    return entries.astype(object).reshape(*(space.sizes[f] if f in given else 1 for f in factors), -1)


def _choices(engine: Engine, rule: Rule) -> tuple[Array, int, FactorSet, tuple[int, ...]]:
    """π(a | s) as integers over a denominator; its factors, which include I★; and the axes of the others."""
    space, inside = engine.space, engine.model.endogenous
    factors = tuple(sorted({*inside, *rule.reads}))
    check_entries(space.count(factors) * space.actions, "a measure of this policy")
    table = rule.trimmed().probabilities(space.actions)
    outside = tuple(axis for axis, factor in enumerate(factors) if factor not in inside)
    return _spread(space, table.numerators, rule.reads, factors), table.denominator, factors, outside


def _table(numerators: object, denominator: int) -> Table:
    return Table(np.asarray(numerators, dtype=object), denominator).reduced()


def _worst_case(engine: Engine, policy: Policy) -> Fraction:
    """W_t(x) = min_e Σ_a π_t(a | x, e) (r_t(x, a) + Σ_z T_t(z | x, a) W_{t+1}(z)), for x and z in I★."""
    space, inside = engine.space, engine.model.endogenous
    worst = None
    for step in range(space.horizon, 0, -1):
        q = engine.backup(step, worst, inside)
        choices, denominator, factors, outside = _choices(engine, policy.rule(step))
        values = (choices * _spread(space, q.numerators, inside, factors)).sum(axis=-1, keepdims=True)
        worst = _table(values.min(axis=outside)[..., 0], q.denominator * denominator)
    assert worst is not None
    start = engine.occupancy(policy, 1, inside)
    return Fraction(int(np.sum(start.integers() * worst.integers())), start.denominator * worst.denominator)


def worst_case_value(engine: Engine, policy: AnyPolicy) -> Fraction:
    """The expected return when, at each step, an adversary who sees I★ sets every exogenous factor.

    Of a mixture, the adversary also sees which member was drawn.
    """
    return sum((weight * _worst_case(engine, member) for weight, member in policy.members), Fraction(0))


def exogenous_influence(engine: Engine, policy: AnyPolicy) -> dict[int, Fraction]:
    """For each exogenous factor read, Σ_t P(changing it alone in s_t changes the action or its probabilities)."""
    space, inside = engine.space, engine.model.endogenous
    influence = {factor: Fraction(0) for factor in policy.reads if factor not in inside}
    for weight, member in policy.members:
        for step in range(1, space.horizon + 1):
            rule = member.rule(step).trimmed()
            if influence.keys().isdisjoint(rule.given):
                continue
            law = engine.occupancy(member, step, rule.given)
            choices = rule.probabilities(space.actions).numerators
            for axis, factor in enumerate(rule.given):
                if factor in influence:
                    matters = (choices != choices.take([0], axis)).any(axis=(axis, -1))
                    mass = law.numerators.sum(axis=axis, keepdims=True).ravel()[matters.ravel()].sum()
                    influence[factor] += weight * Fraction(int(mass), law.denominator)
    return influence


@dataclass(frozen=True)
class Loss:
    """One term of J★ − J(π) = Σ_t Σ_x d_t(x) E[V★_t(x) − Q★_t(x, a)], where x is a value of I★."""

    step: int
    value: tuple[int, ...]
    chance: Fraction
    """Of being there."""
    lost: Fraction
    played: int
    """The action by which most of it is lost."""
    best: int


def _optimal_action_values(engine: Engine) -> list[Table]:
    space, inside = engine.space, engine.model.endogenous
    check_entries(8 * space.horizon * space.count(inside) * space.actions, "the losses of this policy")
    tables, later = [], None
    for step in range(space.horizon, 0, -1):
        tables.append(q := engine.backup(step, later, inside))
        later = _table(q.numerators.max(axis=-1), q.denominator)
    return tables[::-1]


def _visits(engine: Engine, policy: AnyPolicy, step: int) -> Array:
    """P(s_step[I★] = x, a_step = a), as Fractions."""
    total = np.array(Fraction(0))
    for weight, member in policy.members:
        choices, denominator, factors, outside = _choices(engine, member.rule(step))
        law = engine.occupancy(member, step, factors)
        joint = (law.integers()[..., None] * choices).sum(axis=outside)
        total = total + joint * (weight / (law.denominator * denominator))
    return total


def losses(engine: Engine, policy: AnyPolicy) -> Iterator[Loss]:
    """The positive terms of the performance-difference decomposition. They sum to the gap."""
    for step, q in enumerate(_optimal_action_values(engine), 1):
        visits, values = _visits(engine, policy, step), q.integers()
        lost = visits * (values.max(axis=-1, keepdims=True) - values)
        for value in map(tuple, np.argwhere((lost > 0).any(axis=-1)).tolist()):
            played, best = int(lost[value].argmax()), int(values[value].argmax())
            yield Loss(step, value, visits[value].sum(), lost[value].sum() / q.denominator, played, best)
