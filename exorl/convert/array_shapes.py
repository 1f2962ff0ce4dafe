"""What the arrays of one flat model say of its sizes, and which axis of each is which."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from exorl.convert.layouts import (
    ACTION,
    NEXT,
    STATE,
    STEP,
    Layout,
    fitting,
    letters,
    order,
    read_layout,
    shape_of,
    unknown_layout,
)
from exorl.errors import InputError, notify
from exorl.files.gains import GainReader
from exorl.files.spelled import Spelled
from exorl.mdp.axes import Axis
from exorl.mdp.table import Array, refuse_masked

ROWS = (STEP, STATE, ACTION)


class ArrayShapes:
    """Finds the sizes from the transitions, and reads no number."""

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

    def _need_last_step(self) -> None:
        if STEP in self.layout and self.steps < self.sizes[STEP]:
            raise InputError(
                f"they depend on where step {self.sizes[STEP]} leads, so the transitions need that step too"
            )

    def _reward_layout(self, rewards: Any) -> Layout:
        whole = tuple(axis for axis in self.layout if axis != STEP)
        by_action = [(ACTION, STATE)] if whole[0] == ACTION else []
        by_step = [ROWS, self.layout if STEP in self.layout else (STEP, *whole)]
        found = self._layout_of(rewards, [(STATE,), (STATE, ACTION), *by_action, whole, *by_step])
        if found == [whole, ROWS]:
            doubt = f"rewards of this shape could be {letters(whole)} or {letters(ROWS)}"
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
