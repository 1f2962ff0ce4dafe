"""From a table of outcomes, P[state][action] = [(probability, next state, reward, terminated), ...]."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from exorl.errors import InputError
from exorl.files.limits import located
from exorl.files.tables import TableReader
from exorl.mdp.axes import Axis
from exorl.mdp.model import ACTION, Block, ExoMDP
from exorl.mdp.space import Space
from exorl.mdp.table import Array, Table


@dataclass(frozen=True)
class Outcomes:
    """The start law, and four tables by state, action and place in the list. Short lists have zeros added."""

    starts: Table
    chances: Table
    targets: Array
    rewards: Table
    ends: Array


def read_outcomes(table: Any, starts: Any, space: Space, tables: TableReader) -> Outcomes:
    (factor,) = space.factors
    state, action = (
        Axis("state", factor.size, first=factor.start),
        Axis("action", space.actions, first=space.action_start),
    )
    tables.reserve([state, action, state])
    states, actions = (range(axis.first, axis.first + axis.size) for axis in (state, action))
    rows = [[_row(table, s, a, states) for a in actions] for s in states]
    width = max(1, *(len(row) for by_action in rows for row in by_action))
    outcome = Axis("outcome", width)
    tables.reserve([state, action, outcome])
    padding = [(0, state.first, 0, False)]
    chances, targets, rewards, ends = (
        [
            [[entry[part] for entry in row + padding * (width - len(row))] for row in by_action]
            for by_action in rows
        ]
        for part in range(4)
    )
    with located("the start law"):
        start_law = tables.probabilities(starts, [], [state])
    with located("P"):
        return Outcomes(
            start_law,
            tables.probabilities(chances, [state, action], [outcome]),
            np.array(targets, dtype=np.int64) - state.first,
            tables.numbers(rewards, [state, action, outcome]),
            np.array(ends, dtype=bool),
        )


def _row(table: Any, state: int, action: int, states: range) -> list[tuple[Any, int, Any, bool]]:
    try:
        row = [(chance, target, reward, bool(ends)) for chance, target, reward, ends in table[state][action]]
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"P[{state}][{action}] must be a list of (probability, next state, reward, terminated)"
        ) from None
    for _, target, _, _ in row:
        if not isinstance(target, Integral) or int(target) not in states:
            raise InputError(
                f"P[{state}][{action}] leads to {target!r}, which is not in the observation space"
            )
    return [(c, t, int(r) if isinstance(r, bool | np.bool_) else r, e) for c, t, r, e in row]


def model_from_outcomes(name: str, space: Space, outcomes: Outcomes) -> ExoMDP:
    """Episodes end in an absorbing state with no reward.

    That is the terminal state itself if no running episode can be in one, and otherwise a new last value.
    """
    chances, denominator = outcomes.chances.numerators, outcomes.chances.denominator
    targets, starts = outcomes.targets, outcomes.starts.numerators
    gains = (outcomes.chances.integers() * outcomes.rewards.integers()).sum(axis=-1)
    running = _running_states(outcomes)
    ended = np.unique(targets[running[:, None, None] & outcomes.ends & (chances > 0)])
    size = len(running)
    if running[ended].any():
        space = replace(space, factors=(replace(space.factors[0], size=size + 1, end_value=True),))
        targets, ended = np.where(outcomes.ends, size, targets), np.array([size])
        starts, gains = np.append(starts, 0), np.vstack([gains, gains[:1]])
    moves = np.zeros((len(starts), space.actions, len(starts)), dtype=chances.dtype)
    states, actions, _ = np.indices(targets.shape)
    np.add.at(moves, (states, actions, targets), chances)
    moves[ended], gains[ended] = 0, 0
    moves[ended, :, ended] = denominator
    return ExoMDP(
        name,
        space,
        (Block((0,), (), Table(starts, outcomes.starts.denominator)),),
        (Block((0,), (0, ACTION), Table(moves, denominator).reduced()),),
        Block((), (0, ACTION), Table(gains, denominator * outcomes.rewards.denominator).reduced()),
        declared=(0,),
    )


def _running_states(outcomes: Outcomes) -> Array:
    """Where an episode that has not ended can be."""
    goes_on = (outcomes.chances.numerators > 0) & ~outcomes.ends
    running: Array = outcomes.starts.numerators > 0
    frontier = np.flatnonzero(running)
    while len(frontier):
        reached = np.unique(outcomes.targets[frontier][goes_on[frontier]])
        frontier = reached[~running[reached]]
        running[frontier] = True
    return running
