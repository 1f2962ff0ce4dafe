"""Reading the arrays of one flat model, exactly and without writing out their zeros."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from typing import Any

import numpy as np

from exorl.convert.flat import Flat
from exorl.convert.layouts import (
    ACTION,
    NEXT,
    STATE,
    STEP,
    Layout,
    fitting,
    is_list,
    letters,
    order,
    read_layout,
    shape_of,
    unknown_layout,
)
from exorl.errors import InputError, notify
from exorl.files.functions import ListedAxis
from exorl.files.gains import GainReader
from exorl.files.limits import located
from exorl.files.models import read_flags
from exorl.files.spellings import Spelled
from exorl.mdp.axes import Axis
from exorl.mdp.block import Block
from exorl.mdp.rows import aligned, regiven
from exorl.mdp.space import Space
from exorl.mdp.table import Array, Table, refuse_masked

_ROWS = (STEP, STATE, ACTION)


class ArrayReader:
    """Finds the sizes from the transitions at once. `flat` then reads the numbers."""

    def __init__(
        self,
        transitions: Any,
        layout: str | None,
        horizon: int,
        gains: GainReader,
        pairs: tuple[Any, Any] | None = None,
        least_actions: int = 0,
    ) -> None:
        self.transitions, self.gains, self.tables = transitions, gains, gains.tables
        self.pairs: Array | None = None
        """The row of the whole table that each of QuantEcon's pairs fills."""
        shape = shape_of(transitions)
        if pairs is None:
            self.layout, shape = self._layout(layout, shape, horizon)
        else:
            self.layout, shape = (STATE, ACTION, NEXT), self._pairs(pairs, shape, least_actions)
        own = dict(zip(self.layout, shape, strict=True))
        self.steps = own.get(STEP, 1)
        self.sizes = (horizon, own[STATE], own[ACTION], own[NEXT])
        names = ("step", "state", "action", "next state")
        self.axes = [
            Axis(name, size, first=name == "step") for name, size in zip(names, self.sizes, strict=True)
        ]
        self.tables.reserve([Axis("step", self.steps), *self.axes[1:3]])

    def _layout(
        self, text: str | None, shape: tuple[int, ...], horizon: int
    ) -> tuple[Layout, tuple[int, ...]]:
        if text is None:
            raise InputError(
                'say layout="ASS" for P[a, s, s\'] or "SAS" for P[s, a, s\']; it is never guessed'
            )
        if not {STATE, ACTION} <= set(layout := read_layout(text)) or layout[-1] != NEXT:
            raise unknown_layout(text)
        if len(shape) == 4 and STEP not in layout:
            layout = (STEP, *layout)
        if len(shape) == 2 and len(layout) == 3 and hasattr(self.transitions, "tocoo") and all(shape):
            # One sparse matrix can only hold the first two axes stacked.
            stacked = tuple(shape[0] // shape[1] if axis == ACTION else shape[1] for axis in layout)
            shape = stacked if shape[0] % shape[1] == 0 else shape
        own = dict(zip(layout, shape, strict=False))
        if len(shape) != len(layout) or 0 in shape or own[STATE] != own[NEXT]:
            raise InputError(f"the transitions have shape {shape}, but layout {text} needs {letters(layout)}")
        if own.get(STEP, horizon) not in (horizon, horizon - 1):
            raise InputError(
                f"the transitions have {own[STEP]} steps; the horizon {horizon} needs that many, or one less"
            )
        return layout, shape

    def _pairs(self, pairs: tuple[Any, Any], shape: tuple[int, ...], least_actions: int) -> tuple[int, ...]:
        refuse_masked(pairs)
        states, actions = (np.asarray(part) for part in pairs)
        if len(shape) != 2 or 0 in shape or any(part.shape != shape[:1] for part in (states, actions)):
            raise InputError(
                f"the transitions have shape {shape}; pairs need (L, S), with L s_indices and L a_indices"
            )
        if (
            any(part.dtype.kind not in "iu" or part.min() < 0 for part in (states, actions))
            or states.max() >= shape[1]
        ):
            raise InputError(
                f"s_indices and a_indices must be integers from 0, and the states below {shape[1]}"
            )
        count = max(int(actions.max()) + 1, least_actions)
        self.pairs = states.astype(np.int64) * count + actions.astype(np.int64)
        rows, repeats = np.unique(self.pairs, return_counts=True)
        if repeats.max() > 1:
            raise InputError(
                f"the pair {divmod(int(rows[repeats.argmax()]), count)} is listed twice; keep one"
            )
        return shape[1], count, shape[1]

    def name_axes(self, space: Space, objects: Mapping[str, Sequence[Any]]) -> None:
        """Let states and actions go by the values that were listed for them."""
        if len(space.factors) == 1 and (state := space.factors[0]).name in objects:
            self.axes[STATE] = ListedAxis(state.name, state.size, state.values, objects=objects[state.name])
        if "action" in objects:
            self.axes[ACTION] = ListedAxis(
                "action", space.actions, space.action_names, objects=objects["action"]
            )

    def flat(
        self,
        initial: Any,
        rewards: Any,
        reward_layout: str | None = None,
        final: Any = None,
        available: Any = None,
        terminal: Any = None,
    ) -> Flat:
        with located("available"):
            allowed = self._allowed(available)
        with located("terminal"):
            ends = self._members(() if terminal is None else terminal, self.axes[STATE])
        allowed = allowed & ~ends[:, None]
        with located("costs" if self.gains.are_costs else "rewards"):
            spelled, layout = self._rewards(rewards, reward_layout)
        # Rewards that need no transitions come first, since they may rule out actions whose rows are nonsense.
        if NEXT in layout:
            gains, allowed = self._expected(spelled, layout, moves := self._moves(allowed), allowed)
        else:
            gains, allowed = self._plain(spelled, layout, allowed)
            moves = self._moves(allowed)
        with located("initial"):
            is_state = shape_of(initial) == () and not isinstance(initial, Mapping)
            start = {np.asarray(initial).item(): 1} if is_state else initial
            starts = self.tables.probabilities(start, [], [self.axes[STATE]])
        last = None if final is None else self._final(final)
        for axis in self.axes:
            if isinstance(axis, ListedAxis):
                axis.check_numbers()
        return Flat(starts, moves, gains, allowed, last, ends)

    def _members(self, listed: Any, axis: Axis) -> Array:
        """From flags, or from a collection of values."""
        refuse_masked(listed)
        listed = [listed] if isinstance(listed, str) or not np.iterable(listed) else list(listed)
        if listed and all(isinstance(item, bool | np.bool_) for item in listed):
            return read_flags(self.tables, listed, [axis])
        places = [axis.index(item) for item in listed]
        if len(set(places)) < len(places):
            raise InputError(f"a value of {axis.name} is listed twice; for flags, write True and False")
        return np.isin(np.arange(axis.size), places)

    def _allowed(self, available: Any) -> Array:
        _, state, action, _ = self.axes
        allowed = np.ones((1, state.size, action.size), dtype=bool)
        if self.pairs is not None:
            allowed &= np.isin(np.arange(allowed.size), self.pairs).reshape(allowed.shape)
        if available is None:
            return allowed
        if (
            isinstance(available, list | tuple)
            and len(available) == state.size
            and _are_sets(available, action.size)
        ):
            available = dict(zip(map(state.label, range(state.size)), available, strict=True))
        if isinstance(available, Mapping):
            for key, actions in available.items():
                allowed[0, state.index(key)] &= self._members(actions, action)
            return allowed
        layouts = [(STATE, ACTION), _ROWS, (ACTION, STATE)]
        layout = self._layout_of(available, layouts)[0]
        flags = read_flags(self.tables, available, [self.axes[axis] for axis in layout])
        return np.asarray(allowed & aligned(flags, layout, _ROWS))

    def _layout_of(self, array: Any, layouts: Sequence[Layout]) -> list[Layout]:
        shape = shape_of(array)
        if not (found := fitting(shape, layouts, self.sizes)):
            shapes = (
                f"{letters(each)} = {tuple(self.sizes[axis] for axis in each)}"
                for each in dict.fromkeys(layouts)
            )
            raise InputError(f"the shape is {shape}; it must be " + ", or ".join(shapes))
        return found

    def _spelled(self, array: Any, layout: Layout, steps: int) -> Spelled:
        """With its axes in our order."""
        axes = [replace(self.axes[axis], size=steps) if axis == STEP else self.axes[axis] for axis in layout]
        if self.pairs is not None:
            listed = self.tables.spell(array, [Axis("pair", len(self.pairs)), *axes[2:]])
            width = axes[2].size if axes[2:] else 1
            places = self.pairs[listed.places // width] * width + listed.places % width
            ascending = np.argsort(places)
            return replace(listed, places=places[ascending], codes=listed.codes[ascending], axes=axes)
        if hasattr(array, "tocoo") and len(array.shape) < len(axes):
            stacked = [Axis("row", array.shape[0]), axes[-1]]
            return replace(self.tables.spell(array, stacked), axes=axes).transposed(order(layout))
        return self.tables.spell(array, axes).transposed(order(layout))

    def _moves(self, allowed: Array) -> Table:
        with located("transitions"):
            spelled = self._spelled(_without_gaps(self.transitions), self.layout, self.steps)
            *given, drawn = spelled.axes
            wanted = allowed[: self.steps] if STEP in self.layout else allowed.any(axis=0)
            wanted = np.broadcast_to(wanted, spelled.shape[:-1])
            moves = self.tables.probabilities(spelled, given, [drawn], wanted, may_be_empty=True)
        moves = moves.reshaped((self.steps, *self.sizes[1:]))
        return self._by_step(moves) if self.steps > 1 else moves

    def _by_step(self, moves: Table) -> Table:
        return regiven(Block((0,), _ROWS, moves), dict(zip(_ROWS, self.sizes, strict=False))).table

    def _need_last_step(self) -> None:
        if STEP in self.layout and self.steps < self.sizes[STEP]:
            raise InputError(
                f"they depend on where step {self.sizes[STEP]} leads, so the transitions need that step too"
            )

    def _rewards(self, rewards: Any, stated: str | None) -> tuple[Spelled, Layout]:
        if isinstance(rewards, np.ndarray) and np.any(getattr(rewards, "mask", False)):
            worst = np.inf if self.gains.are_costs else -np.inf
            rewards = np.ma.filled(rewards if rewards.dtype.kind == "f" else rewards.astype(object), worst)
        if rewards is None:
            return self.tables.spell({}, self.axes[1:3]), (STATE, ACTION)
        if self.pairs is not None:
            layout: Layout = (STATE, ACTION, NEXT)[: 1 + max(1, len(shape_of(rewards)))]
        elif stated is not None:
            (layout,) = self._layout_of(rewards, [read_layout(stated)])
        else:
            layout = self._reward_layout(rewards)
        return self._spelled(rewards, layout, self.sizes[STEP]), tuple(sorted(layout))

    def _reward_layout(self, rewards: Any) -> Layout:
        whole = tuple(axis for axis in self.layout if axis != STEP)
        by_action = [(ACTION, STATE)] if whole[0] == ACTION else []
        by_step = [_ROWS, self.layout if STEP in self.layout else (STEP, *whole)]
        found = self._layout_of(rewards, [(STATE,), (STATE, ACTION), *by_action, whole, *by_step])
        if found == [whole, _ROWS]:
            doubt = f"rewards of this shape could be {letters(whole)} or {letters(_ROWS)}"
            if STEP in self.layout:
                raise InputError(f'{doubt}; say which, as in reward_layout="HSA"')
            notify(f'{doubt}, and are read as the first; reward_layout="HSA" says otherwise')
        # pymdptoolbox lists rewards as it lists transitions, by action. An array is by state.
        if found == [(STATE, ACTION), *by_action] and by_action and getattr(rewards, "ndim", 1) == 1:
            square = np.array([list(row) for row in rewards], dtype=object)
            if (square != square.T).any():
                raise InputError(
                    f'a list of {len(square)} vectors could be by state or by action; say reward_layout="SA" or '
                    '"AS", or pass an array R[s, a]'
                )
        return found[0]

    def _plain(self, spelled: Spelled, layout: Layout, allowed: Array) -> tuple[Table, Array]:
        wanted = None
        if ACTION in layout:
            somewhere = allowed.any(axis=tuple(axis for axis in _ROWS if axis not in layout))
            wanted = np.broadcast_to(somewhere, spelled.shape)
        with located("costs" if self.gains.are_costs else "rewards"):
            gains, finite = self.gains.plain(spelled, spelled.axes, wanted)
        finite = aligned(finite, layout, _ROWS)
        return gains.reshaped(finite.shape), allowed & finite

    def _expected(
        self, spelled: Spelled, layout: Layout, moves: Table, allowed: Array
    ) -> tuple[Table, Array]:
        with located("costs" if self.gains.are_costs else "rewards"):
            self._need_last_step()
            law = self._by_step(moves) if STEP in layout else moves
            gains, finite = self.gains.expected(spelled, spelled.axes, law, 3, layout)
        return gains, allowed & finite

    def _final(self, final: Any) -> Table:
        with located("terminal_rewards"):
            self._need_last_step()
            table, finite = self.gains.plain(final, [self.axes[STATE]])
            if not finite.all():
                raise InputError("they must be finite")
        return table


def _are_sets(rows: Sequence[Any], actions: int) -> bool:
    """Whether each row lists its state's actions, and is not a row of flags."""
    if not all(isinstance(row, Set | range) or len(shape_of(row)) == 1 for row in rows):
        return False
    if any(isinstance(row, Set) or len(row) != actions or not set(row) <= {0, 1} for row in rows):
        return True
    has_flags = any(isinstance(item, bool | np.bool_) for row in rows for item in row)
    if not has_flags and all(len(set(row)) == len(row) for row in rows):
        raise InputError("these could be flags or lists of actions; write True and False, or sets of actions")
    return False


def _without_gaps(table: Any) -> Any:
    """An empty list, or a row that is wholly masked, is a row with no entries."""
    if isinstance(table, np.ndarray) and (mask := np.asarray(getattr(table, "mask", False))).any():
        return np.ma.filled(table, 0) if (mask.any(axis=-1) == mask.all(axis=-1)).all() else table
    if not isinstance(table, list | tuple):
        return table
    if not table:
        return {}
    return list(map(_without_gaps, table)) if is_list(table[0]) or shape_of(table[0]) else table
