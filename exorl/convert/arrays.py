"""Flat arrays, as NumPy, SciPy, pymdptoolbox, rlberry and QuantEcon hold them, as models."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from math import prod
from numbers import Integral
from typing import Any

import numpy as np

from exorl.convert.array_reader import ArrayReader
from exorl.convert.flat import flat_model
from exorl.errors import InputError
from exorl.exact import at_the_door
from exorl.files.build import space_fields
from exorl.files.gains import GainReader, read_discount
from exorl.files.limits import at_least
from exorl.files.shapes import SpaceShape, validated
from exorl.files.spaces import read_space
from exorl.files.tables import TableReader
from exorl.mdp.model import ExoMDP


@at_the_door
def from_arrays(
    transitions: Any,
    rewards: Any = None,
    *,
    layout: str | None = None,
    horizon: int,
    initial: Any,
    factors: Mapping[str, int | Sequence[Any]] | Sequence[int] | None = None,
    actions: Sequence[Any] | None = None,
    costs: Any = None,
    reward_layout: str | None = None,
    terminal_rewards: Any = None,
    discount: Fraction | int | float | str = 1,
    available: Any = None,
    terminal: Any = None,
    s_indices: Any = None,
    a_indices: Any = None,
    endogenous: Iterable[str] | None = None,
    name: str = "arrays",
    strict: bool = False,
) -> ExoMDP:
    """A model from a flat transition array. What is sparse stays sparse.

    Args:
        transitions: An array, nested lists, or a list of dense or sparse matrices. It may have a step axis
            in front, with H or H-1 entries.
        rewards: Shaped (S,), (S, A), (H, S, A), or like the transitions, and then the expectation is taken.
        layout: "ASS" for P[a, s, s'] or "SAS" for P[s, a, s']. It is never guessed.
        horizon: The number of steps, H.
        initial: A start state, or a law over states.
        factors: How the state splits, the last factor fastest: sizes, or for each name a size or values.
        actions: A name for each action.
        costs: In place of `rewards`. They are held as negative rewards.
        reward_layout: The rewards' axes, such as "AS", "HS" or "S'", where their shape does not tell.
        terminal_rewards: Shaped (S,). Earned once, in the state in which the episode ends.
        discount: Step h counts discount^(h-1), and a terminal reward after the last step discount^H.
        available: True where an action may be played, shaped (S, A) or (H, S, A); or each state's set of
            actions. A reward of -inf, a masked reward or an empty row also says that it may not.
        terminal: The states in which an episode ends. So it does in a state that has no action.
        s_indices: With `a_indices`, QuantEcon's pairs: the state of each row of `transitions` and `rewards`.
        a_indices: The action of each row.
        endogenous: The names in I★, to be checked. By default, the smallest set.
        name: For messages and reports.
        strict: Refuse rounded floats, which are otherwise repaired with a notice.

    >>> from_arrays(np.eye(6)[None], layout="ASS", horizon=2, initial=0, factors={"a": 2, "b": 3})
    <ExoMDP 'arrays': d=2, A=1, H=2>
    """
    at_least(1, horizon=horizon)
    if rewards is not None and costs is not None:
        raise InputError("give rewards or costs, and not both; subtract the costs from the rewards")
    rate, gains = read_discount(discount), GainReader(TableReader(strict), costs is not None)
    actions = None if actions is None else list(actions)
    pairs = None if s_indices is None and a_indices is None else (s_indices, a_indices)
    reader = ArrayReader(transitions, layout, horizon, gains, pairs, len(actions or ()))
    states, count = reader.sizes[1:3]
    fields, objects = space_fields(
        horizon, actions or count, {"state": states} if factors is None else _named(factors)
    )
    space = read_space(validated(fields, SpaceShape))
    if prod(space.sizes) != states:
        raise InputError(
            f"factors of sizes {space.sizes} make {prod(space.sizes)} states, but the arrays have {states}"
        )
    if space.actions != count:
        raise InputError(f"{space.actions} actions are named, but the arrays have {count}")
    reader.name_axes(space, objects)
    flat = reader.flat(
        initial, rewards if costs is None else costs, reward_layout, terminal_rewards, available, terminal
    )
    gains.tables.report(name)
    gains.report(name)
    return flat_model(name, space, flat, endogenous, rate)


def _named(factors: Any) -> Mapping[str, int | Sequence[str]]:
    if isinstance(factors, list | tuple | np.ndarray) and np.iterable(factors):
        factors = {f"state{n}": size for n, size in enumerate(factors)}
    if not isinstance(factors, Mapping) or not all(
        isinstance(size, Integral) or (np.iterable(size) and not isinstance(size, str))
        for size in factors.values()
    ):
        raise InputError('factors must give the size of each factor, such as (2, 3) or {"a": 2, "b": 3}')
    return factors
