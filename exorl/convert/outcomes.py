"""From a list of outcomes, as Gymnasium's P, a CSV file or a PRISM model has them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from exorl.convert.flat import Flat, flat_model, padded, with_end_value
from exorl.errors import InputError
from exorl.files.gains import GainReader
from exorl.files.spellings import spell_listed
from exorl.mdp.axes import Axis
from exorl.mdp.model import ExoMDP
from exorl.mdp.rows import Entries
from exorl.mdp.space import Space
from exorl.mdp.sparse import sparse_table
from exorl.mdp.table import Array, Table


class Outcome(NamedTuple):
    """States and actions count from 0, and the numbers are as their source spelled them."""

    state: int
    action: int
    chance: Any
    target: int
    reward: Any
    ends: bool


@dataclass(frozen=True)
class Outcomes:
    """The outcomes that can happen, by state and action, with exact numbers."""

    states: Array
    actions: Array
    chances: Table
    targets: Array
    rewards: Table
    ends: Array


def read_outcomes(listed: Iterable[Outcome], state: Axis, action: Axis, gains: GainReader) -> Outcomes:
    """Each action's chances must sum to 1. One that may earn -inf is left out, as if it had not been listed."""
    gains.tables.reserve([state, action])
    ordered = sorted(listed, key=lambda outcome: outcome[:2])
    if not ordered:
        raise InputError("no state has a row of outcomes")
    columns = list(zip(*ordered, strict=True))
    states, actions, targets, ends = (np.array(columns[n]) for n in (0, 1, 3, 5))
    rows = states * action.size + actions
    slots = np.arange(len(rows)) - np.searchsorted(rows, rows)
    slot = Axis("outcome", int(slots.max()) + 1)
    places, axes = rows * slot.size + slots, [state, action, slot]
    rewards, barred = gains.listed(spell_listed(columns[4], places, axes))
    wanted = np.zeros((state.size, action.size), dtype=bool)
    wanted.flat[rows], wanted.flat[barred // slot.size] = True, False
    # An action whose chances are all 0 has an empty row.
    law = gains.tables.probabilities(spell_listed(columns[2], places, axes), axes[:2], [slot], wanted, True)
    chances = Entries.of(law).numerators_at(places)
    live = np.flatnonzero(chances)
    return Outcomes(
        states[live],
        actions[live],
        Table(chances[live], law.denominator),
        targets[live],
        Table(rewards.numerators_at(places[live]), rewards.values.denominator),
        ends[live],
    )


def model_from_outcomes(name: str, space: Space, starts: Table, outcomes: Outcomes) -> ExoMDP:
    """Episodes end in an absorbing state with no reward.

    That is the terminal state itself if no running episode can be in one, and otherwise a new last value.
    """
    targets, size = outcomes.targets, starts.size
    running = _running_states(starts, outcomes)
    ended = np.zeros(size, dtype=bool)
    ended[targets[running[outcomes.states] & outcomes.ends]] = True
    if (running & ended).any():
        space, end = with_end_value(space)
        size = space.count(space.all_factors)
        targets, ended = np.where(outcomes.ends, end, targets), np.arange(size) >= end
    kept, chances = ~ended[outcomes.states], outcomes.chances.integers()
    rows = (np.zeros(kept.sum(), int), outcomes.states[kept], outcomes.actions[kept])
    shape, denominator = (1, size, space.actions), outcomes.chances.denominator
    moves = sparse_table((*shape, size), (*rows, targets[kept]), chances[kept], denominator)
    products = (chances * outcomes.rewards.integers())[kept]
    gains = sparse_table(shape, rows, products, denominator * outcomes.rewards.denominator)
    flat = Flat(
        padded(starts, 0, size),
        moves.reduced(),
        gains.reduced(),
        np.ones(shape, bool),
        terminal=ended | ~np.resize(running, size),
    )
    return flat_model(name, space, flat, space.names)


def _running_states(starts: Table, outcomes: Outcomes) -> Array:
    """Where an episode that has not ended can be."""
    edges = np.searchsorted(outcomes.states[~outcomes.ends], np.arange(starts.size + 1)).tolist()
    targets, waiting = outcomes.targets[~outcomes.ends].tolist(), Entries.of(starts).places.tolist()
    found = set(waiting)
    while waiting:
        state = waiting.pop()
        fresh = set(targets[edges[state] : edges[state + 1]]) - found
        found |= fresh
        waiting += fresh
    return np.isin(np.arange(starts.size), list(found))
