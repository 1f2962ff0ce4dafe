"""What every converter arrives at: tables over numbered states, with the rows that its source had."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from exorl.errors import notify
from exorl.files.limits import MAX_AXES, check_limit
from exorl.files.python_reader import PythonReader
from exorl.files.shapes import MODEL_FORMAT
from exorl.files.spaces import space_document
from exorl.mdp.block import ACTION, STEP, Block
from exorl.mdp.model import ExoMDP
from exorl.mdp.rows import Entries, filled_rows, regiven
from exorl.mdp.space import Space
from exorl.mdp.sparse import sparse_table
from exorl.mdp.table import Array, Table


@dataclass(frozen=True)
class Flat:
    """A step axis has H entries, or one that serves at every step."""

    starts: Table
    moves: Table
    """By step, state, action and next state. An action with an empty row is not available."""
    gains: Table
    """By step, state and action. With one entry for all actions, it is the state's own reward."""
    allowed: Array
    """By step, state and action."""
    final: Table | None = None
    """Earned in the state in which an episode ends."""
    terminal: Array | bool = False
    """The states that are known to have no action."""


def flat_model(
    name: str,
    space: Space,
    flat: Flat,
    endogenous: Iterable[str] | None = None,
    discount: Fraction = Fraction(1),
) -> ExoMDP:
    """The states split into the space's factors, the last fastest. A state with no action ends the episode."""
    check_limit("the number of the table's axes", 2 * len(space.factors) + 1, MAX_AXES)
    playable = flat.allowed & filled_rows(flat.moves, 3)
    if playable.any(axis=-1).all():
        flat = replace(flat, allowed=playable)
    else:
        space, flat = _with_endings(name, space, flat, playable)
    names, sizes = list(space.names), space.sizes

    def block(table: Table, steps: int, drawn: tuple[int, ...] = ()) -> dict[str, Any]:
        by_step = {STEP: steps} if table.shape[0] > 1 else {}
        whole = (
            Block((), (STEP, 0, ACTION), table)
            if by_step
            else Block((), (0, ACTION), table.reshaped(table.shape[1:]))
        )
        table = regiven(whole, by_step | {0: space.count(space.all_factors), ACTION: space.actions}).table
        shape = (*by_step.values(), *sizes, space.actions, *drawn)
        return {"given": ["step"] * len(by_step) + [*names, "action"], "table": table.reshaped(shape)}

    document = {
        "format": MODEL_FORMAT,
        "name": name,
        **space_document(space),
        "endogenous": endogenous if endogenous is None or isinstance(endogenous, str) else list(endogenous),
        "initial": [{"factors": names, "table": flat.starts.reshaped(sizes)}],
        "transitions": [{"factors": names, **block(flat.moves, space.horizon - (flat.final is None), sizes)}],
        "reward": block(flat.gains, space.horizon),
        "available": None if flat.allowed.all() else block(Table(flat.allowed), space.horizon),
    }
    final = None if flat.final is None else {"given": names, "table": flat.final.reshaped(sizes)}
    return PythonReader(document, True, {}, discount=discount, terminal_reward=final).model()


def with_end_value(space: Space) -> tuple[Space, int]:
    """The space in which the first factor has a value for an ended episode, and the first state with it."""
    first, *others = space.factors
    if not first.end_value:
        labels = first.values and (
            *first.values,
            "ended" + "_" * max(map(len, first.values)) * ("ended" in first.values),
        )
        first = replace(first, size=first.size + 1, values=labels, end_value=True)
    space = replace(space, factors=(first, *others))
    return space, (first.size - 1) * space.count(space.all_factors[1:])


def padded(table: Table, axis: int, size: int) -> Table:
    """With zeros added along an axis."""
    shape = [size - own if place == axis else own for place, own in enumerate(table.shape)]
    return Table(np.concatenate([table.integers(), np.zeros(shape, object)], axis), table.denominator)


def _with_endings(name: str, space: Space, flat: Flat, playable: Array) -> tuple[Space, Flat]:
    """A state with no action stays as it is, unless it pays: then it leads to an end value, and so pays once."""
    stuck = np.asarray(~playable.any(axis=-1, keepdims=True))
    gains = Table(
        flat.gains.integers() * (flat.allowed | (flat.gains.shape[-1] == 1)), flat.gains.denominator
    )
    if flat.final is not None:
        gains -= Table(-flat.final.integers()[:, None] * stuck + 0 * gains.integers(), flat.final.denominator)
    needs_end = bool(((gains.numerators != 0) & stuck).any() or (stuck != stuck[:1]).any())
    if len(unsaid := np.flatnonzero(stuck.any(axis=(0, 2)) & ~np.asarray(flat.terminal))):
        first = space.describe_value(space.all_factors, map(int, np.unravel_index(unsaid[0], space.sizes)))
        others = f" and {len(unsaid) - 1:,} more" if len(unsaid) > 1 else ""
        notify(f"{name}: no action leads on from {first}{others}, so an episode ends there")
    space, end = with_end_value(space) if needs_end else (space, None)
    size = space.count(space.all_factors)
    added = [(0, 0), (0, size - playable.shape[1]), (0, 0)]
    allowed = np.where(stuck, flat.allowed | ~flat.allowed.any(axis=-1, keepdims=True), playable)
    return space, Flat(
        padded(flat.starts, 0, size),
        _moves_to_the_end(flat.moves, playable, np.pad(stuck, added, constant_values=True), end),
        padded(gains, 1, size).reduced(),
        np.pad(allowed, added, constant_values=True),
        flat.final and padded(flat.final, 0, size),
    )


def _moves_to_the_end(moves: Table, playable: Array, stuck: Array, end: int | None) -> Table:
    steps, states, actions = playable.shape
    by_step = regiven(Block((0,), (STEP, 0, ACTION), moves), {STEP: steps, 0: states, ACTION: actions})
    entries = Entries.of(by_step.table)
    kept = playable.ravel()[entries.places // states]
    going = np.unravel_index(entries.places[kept], by_step.table.shape)
    rows = np.nonzero(stuck.repeat(actions, axis=-1))
    ending = (*rows, rows[1] if end is None else np.full_like(rows[1], end))
    return sparse_table(
        (steps, stuck.shape[1], actions, stuck.shape[1]),
        [np.concatenate(pair) for pair in zip(going, ending, strict=True)],
        np.append(entries.values.integers(), np.array([moves.denominator], dtype=object)),
        moves.denominator,
        np.append(entries.codes[kept], np.full(len(rows[0]), entries.values.size)),
    )
