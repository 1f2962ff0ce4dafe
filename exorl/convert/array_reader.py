"""Reading the arrays of one flat model, exactly and without writing out their zeros."""

from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from exorl.convert.array_shapes import ROWS, ArrayShapes
from exorl.convert.flat import Flat
from exorl.convert.layouts import (
    ACTION,
    NEXT,
    STATE,
    STEP,
    Layout,
    is_list,
    read_layout,
    shape_of,
)
from exorl.errors import InputError
from exorl.files.functions import ListedAxis
from exorl.files.limits import located
from exorl.files.models import read_flags
from exorl.files.spelled import Spelled
from exorl.mdp.axes import Axis
from exorl.mdp.block import Block
from exorl.mdp.rows import aligned, regiven
from exorl.mdp.space import Space
from exorl.mdp.table import Array, Table, refuse_masked


class ArrayReader(ArrayShapes):
    """Its `sizes` are known at once. `flat` then reads the numbers."""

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
        layouts = [(STATE, ACTION), ROWS, (ACTION, STATE)]
        layout = self._layout_of(available, layouts)[0]
        flags = read_flags(self.tables, available, [self.axes[axis] for axis in layout])
        return np.asarray(allowed & aligned(flags, layout, ROWS))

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
        return regiven(Block((0,), ROWS, moves), dict(zip(ROWS, self.sizes, strict=False))).table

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

    def _plain(self, spelled: Spelled, layout: Layout, allowed: Array) -> tuple[Table, Array]:
        wanted = None
        if ACTION in layout:
            somewhere = allowed.any(axis=tuple(axis for axis in ROWS if axis not in layout))
            wanted = np.broadcast_to(somewhere, spelled.shape)
        with located("costs" if self.gains.are_costs else "rewards"):
            gains, finite = self.gains.plain(spelled, spelled.axes, wanted)
        finite = aligned(finite, layout, ROWS)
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
