"""Hypothesis strategies for ExoMDPs, policies and covers.

Uniformly random tables hide most faults. These lean toward what breaks algorithms: ties and near-ties, rare
states, parity, states that cannot be reached, and correlated noise.

>>> from hypothesis import given
>>> @given(models(max_factors=3))
... def test_the_endogenous_set_is_small(model):
...     assert len(model.endogenous) <= 3
>>> test_the_endogenous_set_is_small()
"""

from fractions import Fraction
from math import prod

import numpy as np
from hypothesis import strategies as st

from exorl.errors import InputError
from exorl.mdp.model import ACTION, STEP, Block, ExoMDP
from exorl.mdp.policy import AnyPolicy, Cover, Mixture, Policy, Rule
from exorl.mdp.space import Factor, Space
from exorl.mdp.table import Array, Table

__all__ = ["covers", "models", "policies"]

_STYLES = ("parity", "certain", "coarse", "parity", "certain", "coarse", "near-tie", "rare")
_DENOMINATORS = (2, 4, 3, 10)
_SMALL = (8, 20, 64, 300, 2000)
"""Near-ties and rare events have a size of about one over these."""
_FEW_ACTIONS = 4
_MAX_ENTRIES = 4096
"""Of one table."""


def _integers(draw: st.DrawFn, shape: tuple[int, ...], below: int) -> Array:
    """One draw for the whole array, which is many times faster than one for each entry."""
    width = 1 if below <= 256 else 4
    data = draw(st.binary(min_size=width * prod(shape), max_size=width * prod(shape)))
    return np.frombuffer(data, f">u{width}").astype(np.int64).reshape(shape) % below


def _rows(draw: st.DrawFn, given: tuple[int, ...], width: int, denominator: int) -> Array:
    """Random laws, as the gaps between sorted cuts of the denominator."""
    if denominator == 1:
        return np.asarray(_integers(draw, (*given, 1), width) == np.arange(width), dtype=np.int64)
    cuts = np.sort(_integers(draw, (*given, width - 1), denominator + 1), axis=-1)
    return np.diff(cuts, axis=-1, prepend=0, append=denominator)


def _law(draw: st.DrawFn, given: tuple[int, ...], drawn: tuple[int, ...]) -> Table:
    """A law of values of the shape `drawn`, for each value of the shape `given`."""
    style, width = draw(st.sampled_from(_STYLES)), prod(drawn)
    denominator = 1 if style == "certain" else draw(st.sampled_from(_DENOMINATORS))
    if style == "parity" and min(drawn) > 1:
        # The sum of the outcome follows the sum of the row, so no single factor tells anything.
        shape = (*given, *drawn)
        even = np.indices(shape).sum(axis=0).reshape(*given, width) % min(drawn) == 0
        noise = draw(st.sampled_from((0, 1)))
        rows = even * (denominator - noise) * min(drawn) + noise
        return Table(rows.reshape(shape), denominator * width).reduced()
    rows = _rows(draw, given, width, denominator)
    if style in ("near-tie", "rare"):
        usual = (
            _rows(draw, (), width, denominator) if style == "near-tie" else np.eye(1, width)[0] * denominator
        )
        odds = draw(st.sampled_from(_SMALL))
        rows, denominator = usual.astype(np.int64) * (odds - 1) + rows, denominator * odds
    return Table(rows.reshape(given + drawn), denominator).reduced()


def _some(draw: st.DrawFn, choices: list[int]) -> tuple[int, ...]:
    """Each with a chance of 3 in 4."""
    return tuple(c for c, keep in zip(choices, _integers(draw, (len(choices),), 4), strict=True) if keep)


def _groups(draw: st.DrawFn, factors: list[int]) -> list[tuple[int, ...]]:
    """A partition into blocks of at most three factors."""
    groups: list[tuple[int, ...]] = []
    for factor in factors:
        joins = groups and len(groups[-1]) < 3 and draw(st.booleans())
        groups.append((*groups.pop(), factor) if joins else (factor,))
    return groups


@st.composite
def _models(
    draw: st.DrawFn, factors: range, endogenous: int, size: int, actions: range, horizons: range
) -> ExoMDP:
    d, horizon = draw(st.sampled_from(factors)), draw(st.sampled_from(horizons))
    k = min(d, endogenous, draw(st.sampled_from((1, 2, 1, 2, 1, 2, 1, 2, 0, *range(3, endogenous + 1)))))
    sizes = [min(size, draw(st.sampled_from((2, 2, 2, 2, max(3, size))))) for _ in range(d)]
    count = draw(st.sampled_from(actions))
    space = Space(tuple(Factor(f"x{n}", values) for n, values in enumerate(sizes)), count, horizon)
    order = list(draw(st.permutations(range(d))))
    inside, outside = sorted(order[d - k :]), sorted(order[: d - k])
    clock = [STEP] if horizon > 1 and draw(st.booleans()) else []

    def block(drawn: tuple[int, ...], given: tuple[int, ...], steps: int) -> Block:
        lengths = {**dict(enumerate(sizes)), ACTION: min(count, _FEW_ACTIONS), STEP: steps}
        while len(given) > 1 and prod(lengths[axis] for axis in given + drawn) > _MAX_ENTRIES:
            given = given[1:]
        table = _law(draw, tuple(lengths[axis] for axis in given), space.shape(drawn) or (2,))
        entries = table.numerators if drawn else table.numerators[..., 1]  # A reward is a coin's chance.
        if ACTION in given:  # Many actions are copies of a few.
            entries = entries.take(np.arange(count) % lengths[ACTION], axis=given.index(ACTION))
        return Block(drawn, given, Table(entries, table.denominator))

    initial = [block(group, (), 0) for part in (inside, outside) for group in _groups(draw, part)]
    moves = [block(g, (*_some(draw, clock + inside), ACTION), horizon - 1) for g in _groups(draw, inside)]
    moves += [block(g, _some(draw, clock + outside), horizon - 1) for g in _groups(draw, outside)]
    reward = block((), (*_some(draw, clock + inside), ACTION), horizon)
    return ExoMDP("generated", space, tuple(initial), tuple(moves), reward)


def models(
    *,
    min_factors: int = 1,
    max_factors: int = 4,
    max_endogenous: int = 3,
    max_size: int = 3,
    min_actions: int = 2,
    max_actions: int = 3,
    min_horizon: int = 1,
    max_horizon: int = 4,
) -> st.SearchStrategy[ExoMDP]:
    """Small ExoMDPs with rewards in [0, 1]. None declares an endogenous set, so I★ is the smallest one.

    Args:
        min_factors, max_factors, min_actions, max_actions, min_horizon, max_horizon: Bounds, with both ends included.
        max_endogenous: The most factors in I★.
        max_size: The most values of a factor.

    >>> from hypothesis import find
    >>> find(models(min_horizon=2), lambda model: True).space.horizon
    2
    """
    for name, value, least in (
        ("min_factors", min_factors, 1),
        ("max_factors", max_factors, min_factors),
        ("max_endogenous", max_endogenous, 0),
        ("max_size", max_size, 1),
        ("min_actions", min_actions, 1),
        ("max_actions", max_actions, min_actions),
        ("min_horizon", min_horizon, 1),
        ("max_horizon", max_horizon, min_horizon),
    ):
        if type(value) is not int or value < least:
            raise InputError(f"{name} is {value!r}; it must be a whole number from {least} up")
    factors, horizons = range(min_factors, max_factors + 1), range(min_horizon, max_horizon + 1)
    actions = range(min_actions, max_actions + 1)
    return _models(factors, min(max_endogenous, max_factors), max_size, actions, horizons)


@st.composite
def _policy(draw: st.DrawFn, space: Space, steps: int, readable: list[int], stochastic: bool) -> Policy:
    def rule() -> Rule:
        given = tuple(draw(st.lists(st.sampled_from(readable), max_size=3, unique=True))) if readable else ()
        if stochastic and draw(st.booleans()):
            return Rule(given, _law(draw, space.shape(given), (space.actions,)))
        return Rule(given, _integers(draw, space.shape(given), space.actions))

    return Policy(space, tuple(rule() for _ in range(steps)))


def policies(
    model: ExoMDP, *, steps: int | None = None, endogenous: bool = False, stochastic: bool = True
) -> st.SearchStrategy[AnyPolicy]:
    """Policies of a model.

    Args:
        model: The ExoMDP whose factors they read.
        steps: How many of the first steps get a rule, by default all.
        endogenous: Read only I★.
        stochastic: Include random rules and mixtures.

    >>> from hypothesis import find
    >>> from exorl import load_model
    >>> find(policies(load_model("lamp"), endogenous=True), lambda policy: policy.reads).reads
    (0,)
    """
    space = model.space
    steps = space.horizon if steps is None else steps
    if not 0 <= steps <= space.horizon:
        raise InputError(f"steps is {steps}; it must be from 0 to the horizon, {space.horizon}")
    plain = _policy(space, steps, list(model.endogenous if endogenous else space.all_factors), stochastic)
    weights = st.sampled_from((Fraction(1, 2), Fraction(1, 3), Fraction(1, 100)))
    mixtures = st.builds(
        lambda w, first, second: Mixture(((w, first), (1 - w, second))), weights, plain, plain
    )
    return st.one_of(plain, mixtures) if stochastic else plain


def covers(
    model: ExoMDP, *, step: int | None = None, endogenous: bool = False, stochastic: bool = True
) -> st.SearchStrategy[Cover]:
    """Candidate covers of one to four policies. Most do not cover.

    Args:
        model, endogenous, stochastic: As for `policies`.
        step: The step that they are for, by default any.

    >>> from hypothesis import find
    >>> from exorl import load_model
    >>> find(covers(load_model("lamp"), step=2), lambda cover: True).step
    2
    """
    if step is not None:
        model.space.check_step(step)

    def at(h: int) -> st.SearchStrategy[Cover]:
        members = policies(model, steps=h - 1, endogenous=endogenous, stochastic=stochastic)
        return st.lists(members, min_size=1, max_size=4).map(lambda found: Cover(h, tuple(found)))

    return st.integers(1, model.space.horizon).flatmap(at) if step is None else at(step)
