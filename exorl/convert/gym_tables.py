"""The two ways in which environments keep their tables: lists of outcomes, and arrays."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from math import prod
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from exorl.convert.array_reader import ArrayReader
from exorl.convert.flat import flat_model
from exorl.convert.foreign import calling
from exorl.convert.outcomes import Outcome, model_from_outcomes, read_outcomes
from exorl.errors import InputError
from exorl.files.gains import GainReader, weighted
from exorl.files.limits import located
from exorl.mdp.axes import Axis
from exorl.mdp.model import ExoMDP
from exorl.mdp.observations import flatten
from exorl.mdp.rows import filled_rows
from exorl.mdp.space import Factor, Space
from exorl.mdp.table import Array, Table

_STARTS = ("initial_state_distrib", "isd", "initial_state_dist", "initial_state_distribution", "d_0")
# The first two are those of seals and ICU-Sepsis, which are known to be P[s, a, s'].
_ARRAYS = (
    ("transition_matrix", "reward_matrix"),
    ("tx_mat", "r_mat"),
    ("P", "R"),
    ("T", "R"),
    ("transitions", "rewards"),
)


class Arrays(NamedTuple):
    transitions: Array
    rewards: Array
    is_by_state: bool


def _attribute(core: Any, name: str) -> Any:
    dynamics = getattr(core, "dynamics", None)
    return dynamics[name] if isinstance(dynamics, Mapping) and name in dynamics else getattr(core, name, None)


def find_arrays(core: Any) -> Arrays | None:
    if isinstance(getattr(core, "P", None), Mapping | list):
        return None
    for number, names in enumerate(_ARRAYS):
        transitions, rewards = (_attribute(core, name) for name in names)
        if isinstance(transitions, np.ndarray) and transitions.ndim == 3 and isinstance(rewards, np.ndarray):
            return Arrays(transitions, rewards, number < 2)
    return None


def is_of_seals(core: Any) -> bool:
    return all(hasattr(core, name) for name in ("state_space", "obs_from_state", "terminal"))


def number_of(value: Any, parts: Sequence[Factor]) -> int | None:
    """The place of an observation among all the joint values, or None if it is not one of them."""
    values, number = flatten(value), 0
    for own, part in zip(values, parts, strict=False):
        if not isinstance(own, Integral) or not 0 <= int(own) - part.start < part.size:
            return None
        number = number * part.size + int(own) - part.start
    return number if len(values) == len(parts) else None


def _keyed(table: Any, parts: Sequence[Factor]) -> Iterator[tuple[int, Any, Any]]:
    """The number, the key and the content of each entry. Several parts go by a tuple, or by their number."""
    by_tuple = isinstance(table, Mapping) and isinstance(next(iter(table), None), tuple)
    for number, index in enumerate(np.ndindex(*(part.size for part in parts))):
        values = tuple(position + part.start for position, part in zip(index, parts, strict=True))
        key = values if by_tuple else values[0] if len(parts) == 1 else number
        try:
            content = table[key]
        except LookupError:
            continue
        if content is not None:
            yield number, key, content


def _state_number(state: Any, space: Space) -> int | None:
    if len(space.factors) > 1 and isinstance(state, Integral):
        return int(state) if 0 <= int(state) < prod(space.sizes) else None
    return number_of(state, space.factors)


def _start_law(core: Any, space: Space) -> Any:
    starts = next((found for name in _STARTS if (found := _attribute(core, name)) is not None), None)
    if starts is None:
        raise InputError("its start is unknown; set env.unwrapped.initial_state_distrib to the start law")
    if isinstance(starts, Mapping) and len(space.factors) > 1:
        return {_state_number(state, space): chance for state, chance in starts.items()}
    return starts.ravel() if isinstance(starts, np.ndarray) and starts.shape == space.sizes else starts


def _close(listed: Any, reward: float) -> Any:
    return abs(listed - reward) <= 1e-6 * abs(reward)


class ListedTables:
    """P[state][action] = [(probability, next state, reward, terminated), ...]. What is left out is not available."""

    def __init__(self, core: Any, space: Space, gains: GainReader) -> None:
        self.space, self.shared = space, [core.P]
        state = Axis("state", prod(space.sizes), first=space.factors[0].start * (len(space.factors) == 1))
        action = Axis("action", space.actions, first=space.action_start)
        gains.tables.reserve([state])
        listed = list(self._outcomes(core.P))
        with located("the start law"):
            self.starts = gains.tables.probabilities(_start_law(core, space), [], [state])
        with located("P"):
            self.outcomes = found = read_outcomes(listed, state, action, gains)
        self.playable = np.zeros((state.size, action.size), dtype=bool)
        self.playable[found.states, found.actions] = True
        self._rows, self._rewards = found.states * action.size + found.actions, found.rewards.floats()

    def _outcomes(self, table: Any) -> Iterator[Outcome]:
        space, place = self.space, "P"
        parts = space.action_parts or [Factor("action", space.actions, start=space.action_start)]
        try:
            for state, key, by_action in _keyed(table, space.factors):
                place = f"P[{key}][{parts[0].start}]"
                for action, action_key, row in _keyed(by_action, parts):
                    place = f"P[{key}][{action_key}]"
                    for chance, target, reward, ends in row:
                        if (number := _state_number(target, space)) is None:
                            raise InputError(
                                f"{place} leads to {target!r}, which is not in the observation space"
                            )
                        reward = int(reward) if isinstance(reward, bool | np.bool_) else reward
                        yield Outcome(state, action, chance, number, reward, bool(ends))
        except InputError:
            raise
        except (TypeError, ValueError):
            raise InputError(
                f"{place} must be a list of (probability, next state, reward, terminated)"
            ) from None

    def allows(
        self, step: int, state: int, action: int, target: int | None, reward: float, ended: bool
    ) -> bool:
        row = state * self.space.actions + action
        at, found = slice(*np.searchsorted(self._rows, [row, row + 1])), self.outcomes
        return bool(
            (
                (found.targets[at] == target) & (found.ends[at] == ended) & _close(self._rewards[at], reward)
            ).any()
        )

    def model(self, name: str, space: Space) -> ExoMDP:
        return model_from_outcomes(name, space, self.starts, self.outcomes)


class ArrayTables:
    """Unless `horizon` or seals' `terminal` tells of an episode's end, the arrays must earn nothing after it."""

    def __init__(self, core: Any, arrays: Arrays, space: Space, gains: GainReader) -> None:
        states, shape = prod(space.sizes), arrays.transitions.shape
        layouts = {"SAS": (states, space.actions, states), "ASS": (space.actions, states, states)}
        fits = [name for name, needed in layouts.items() if shape == needed][: 1 if arrays.is_by_state else 2]
        if len(fits) != 1:
            cause = (
                "could be P[s, a, s'] or P[a, s, s']"
                if fits
                else f"do not fit its spaces, which need {layouts['SAS']}"
            )
            raise InputError(f"its transitions, of shape {shape}, {cause}; pass them to exorl.from_arrays")
        reader = ArrayReader(arrays.transitions, fits[0], space.horizon, gains)
        reward_layout = fits[0] if arrays.rewards.ndim == 3 else None
        # As a reward for each action, a terminal state's own is not paid.
        rewards = (
            arrays.rewards[:, None].repeat(space.actions, 1) if arrays.rewards.ndim == 1 else arrays.rewards
        )
        with calling("asking for its terminal states"):
            terminal = (
                [state for state in range(states) if core.terminal(state, 0)] if is_of_seals(core) else []
            )
        self.flat = reader.flat(_start_law(core, space), rewards, reward_layout, terminal=terminal)
        if any(self.flat.starts[state] for state in terminal):
            raise InputError(
                "it may start in a terminal state, and then plays on; pass its arrays to exorl.from_arrays"
            )
        self.starts, self.shared = self.flat.starts, list(arrays[:2])
        self.playable = (self.flat.allowed & filled_rows(self.flat.moves, 3))[0]
        self._last = last if isinstance(last := getattr(core, "horizon", None), Integral) else None
        self._moves, self._rewards = (
            array.swapaxes(0, 1) if array.ndim > 1 and array.shape[:2] != layouts["SAS"][:2] else array
            for array in arrays[:2]
        )
        self._is_spent = cache(self._earns_nothing_from)

    def _earns_nothing_from(self, state: int) -> bool:
        reached = frontier = np.arange(len(self._moves)) == state
        while frontier.any():
            frontier = (self._moves[frontier] > 0).any(axis=(0, 1)) & ~reached
            reached = reached | frontier
        return not self.flat.gains.numerators[0, reached].any()

    def allows(
        self, step: int, state: int, action: int, target: int | None, reward: float, ended: bool
    ) -> bool:
        if target is None or not self._moves[state, action, target] > 0:
            return False
        if step == self._last and not ended:
            self._last = None
        if ended and step != self._last and not self._is_spent(target):
            raise InputError(
                f"an episode ended in state {target}, from which its arrays go on earning; pass them to "
                "exorl.from_arrays, with the terminal states"
            )
        return bool(_close(self._rewards[(state, action, target)[: self._rewards.ndim]], reward))

    def model(self, name: str, space: Space) -> ExoMDP:
        model = flat_model(name, space, self.flat, space.names)
        if self._last is None or space.horizon <= int(self._last):
            return model
        return replace(
            model, reward=weighted(model.reward, Table(np.arange(space.horizon) < int(self._last)))
        )
