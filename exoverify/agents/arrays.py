"""Policies that come as tables: of actions, of Q-values or of probabilities."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from exorl.errors import InputError
from exorl.files.tables import TableReader
from exorl.mdp.axes import axes_of
from exorl.mdp.block import ACTION
from exorl.mdp.policy import Policy, Rule
from exorl.mdp.space import Space
from exorl.mdp.table import Array, Table, refuse_masked
from exoverify.agents.errors import PolicyFault, Unreadable
from exoverify.agents.layout import Layout

NAME_THE_TABLE = "wrap it in exoverify.from_q_values or exoverify.from_probabilities, as we never guess which"


class _WrongShape(Unreadable):
    pass


@dataclass(frozen=True, eq=False)
class ActionTable:
    """A table whose last axis is over the actions, with what its numbers mean."""

    entries: Array
    has_q_values: bool
    source: Any
    """What the entries were copied from."""


def as_array(table: Any) -> Array:
    """A copy of an array, a tensor or nested lists."""
    refuse_masked(table)
    if hasattr(table, "detach"):
        table = table.detach().cpu().numpy()
    try:
        return np.array(table.fractions() if isinstance(table, Table) else table)
    except ValueError:
        raise Unreadable("the table's rows differ in length") from None


def from_q_values(table: Any) -> ActionTable:
    """The greedy policy of a table of Q-values, as an audit takes it. Ties go to the first action.

    Args:
        table: Its axes are the step (optional, H entries), the factors or one index of them, and the action.

    >>> from exoverify import audit_policy
    >>> audit_policy("lamp", from_q_values([[0, 0.9], [0, 0.9], [2, 1], [2, 1]])).verdict
    'holds'
    """
    entries = as_array(table)
    if entries.dtype.kind not in "iufO" or entries.ndim < 2:
        raise Unreadable(f"Q-values are an array of numbers over states and actions, not {table!r:.60}")
    if (entries != entries).any():
        raise PolicyFault("the Q-values hold NaN, so they have no greedy action")
    return ActionTable(entries, has_q_values=True, source=table)


def from_probabilities(table: Any) -> ActionTable:
    """The random policy with these probabilities, as an audit takes it. Floats are read as in a model file.

    Args:
        table: Its axes are the step (optional, H entries), the factors or one index of them, and the action.

    >>> from exoverify import audit_policy
    >>> audit_policy("lamp", from_probabilities([[0.5, 0.5]] * 4)).value
    Fraction(369, 400)
    """
    return ActionTable(as_array(table), has_q_values=False, source=table)


def _by_step(table: Array, layout: Layout, last: tuple[int, ...]) -> Array:
    """The table with the axes (step, each factor, last). One step stands for all."""
    space, shape = layout.space, table.shape
    horizon, sizes = space.horizon, space.sizes
    # As in a policy file, a value that stands for an ended episode may be left out.
    shown = tuple(factor.size - factor.end_value for factor in space.factors)
    # Each shape, with that of its states and the place of its step axis.
    forms: dict[tuple[int, ...], tuple[tuple[int, ...], str]] = {}
    for states in (sizes, shown):
        for flat in (states, (prod(states),)):
            forms.setdefault((*flat, *last), (states, "none"))
            forms.setdefault((horizon, *flat, *last), (states, "first"))
    if layout.with_step:
        forms |= {(*seen, *last): (sizes, "last") for seen in (layout.sizes, (prod(layout.sizes),))}
    if shape not in forms:
        hint = "; keep only the rows of the steps 1 to H" if (shape[0] - 1, *shape[1:]) in forms else ""
        hint = hint or (
            f"; if its last axis is over the actions, {NAME_THE_TABLE}" if shape[:-1] in forms else ""
        )
        raise _WrongShape(f"the table has shape {shape}, and needs one of {', '.join(map(str, forms))}{hint}")
    states, step_axis = forms[shape]
    if step_axis == "last":
        return np.moveaxis(table.reshape(*layout.sizes, *last), len(sizes), 0)[1:-1]
    table = table.reshape(-1, *states, *last)
    for axis, size in enumerate(sizes, 1):
        if table.shape[axis] < size:
            table = table.take([*range(size - 1), size - 2], axis=axis)
    return table


def arranged(given: Any, layout: Layout) -> Array:
    """Actions with the axes (step, each factor), or probabilities with one more axis."""
    space = layout.space
    if isinstance(given, ActionTable):
        now = as_array(given.source)
        if not np.array_equal(
            now, given.entries, equal_nan=now.dtype.kind == given.entries.dtype.kind == "f"
        ):
            raise Unreadable(
                "the table has changed since it was wrapped, so the policy could be the old one or the new; "
                "wrap it anew each time, or wrap a copy"
            )
        entries = _by_step(given.entries, layout, (space.actions,))
        return np.asarray(entries.argmax(axis=-1)) if given.has_q_values else entries
    actions = as_array(given)
    if actions.dtype.kind not in "iub" or not actions.ndim:
        raise Unreadable(
            f"an array of actions holds integers, and this one {actions.dtype}; {NAME_THE_TABLE}"
        )
    if space.action_start:
        raise Unreadable(
            f"the model's actions count from {space.action_start}, so the array could hold actions or their "
            "positions; give a function, which answers with the action"
        )
    by_step = _by_step(actions, layout, ())
    if actions.shape[-1] == space.actions and not 0 <= actions.min() <= actions.max() < space.actions:
        with suppress(_WrongShape):
            _by_step(actions, layout, (space.actions,))
            raise Unreadable(f"the integers are not all actions; if they are Q-values, {NAME_THE_TABLE}")
    return by_step


def _policy(space: Space, rules: Sequence[Rule]) -> Policy:
    return Policy(space, tuple(rule.trimmed() for rule in rules) * (space.horizon // len(rules)))


def action_policy(space: Space, actions: Array) -> Policy:
    """From positions of actions, with the axes (step, each factor)."""
    if (wrong := actions[(actions < 0) | (actions >= space.actions)]).size:
        first = space.action_start
        raise PolicyFault(
            f"the policy plays action {wrong[0] + first}; actions count from {first} to {first + space.actions - 1}"
        )
    return _policy(space, [Rule(space.all_factors, table) for table in actions])


def random_policy(space: Space, rows: Array, tables: TableReader) -> Policy:
    """From probabilities, with the axes (step, each factor, action)."""
    *factors, action = axes_of(space, [*space.all_factors, ACTION])
    rules = []
    for step, table in enumerate(rows, 1):
        try:
            rules.append(Rule(space.all_factors, tables.probabilities(table, factors, [action]).reduced()))
        except InputError as error:
            raise Unreadable(
                f"the policy's probabilities at step {step}: {error}. For Q-values, take their argmax"
            ) from None
    return _policy(space, rules)
