"""The spellings of a table (nested lists, sparse mappings, arrays), brought to one form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from exorl.errors import InputError
from exorl.exact import as_exact
from exorl.files.spaces import OTHERS
from exorl.mdp.axes import Axis, describe
from exorl.mdp.table import Array, Table, refuse_masked

LEFT_OUT = object()
"""The entry at each place that a sparse spelling does not mention."""


@dataclass(frozen=True)
class Spelled:
    """A table as its distinct entries, and for each place the position of its entry among them.

    Most tables repeat a few numbers, so each is parsed once.
    """

    entries: list[Any]
    codes: Array
    axes: Sequence[Axis]
    single: bool = False
    """The entries were float32, so they carry its coarser rounding."""

    @cached_property
    def decimals(self) -> Array:
        """Which entries are written as decimals. Only those can have been rounded."""
        return np.array(
            [type(e) is str and ("." in e or "e" in e or "E" in e) for e in self.entries], dtype=bool
        )

    def place_of(self, code: int) -> str:
        """The start of a message about an entry."""
        index = np.unravel_index(int(np.argmax(self.codes == code)), self.codes.shape)
        return f"at {describe(self.axes, map(int, index))}: " if self.axes else ""


def spell_out(table: Any, axes: Sequence[Axis]) -> Spelled:
    shape = tuple(axis.size for axis in axes)
    if isinstance(table, np.ndarray):
        refuse_masked(table)
    if isinstance(table, np.ndarray) and table.dtype.kind in "iubf":
        check_shape(table.shape, axes)
        distinct, codes = np.unique(np.asarray(table).ravel(), return_inverse=True)
        single = table.dtype.kind == "f" and table.dtype.itemsize < 8
        entries = list(distinct) if single else (distinct * 1).tolist()
        return Spelled(list(map(_plain, entries)), codes.reshape(shape), axes, single)
    if isinstance(table, np.ndarray):
        table = table.tolist()
    if (flat := _flattened(table, shape)) is not None:
        index = {entry: code for code, entry in enumerate(dict.fromkeys(flat))}
        codes = np.fromiter(map(index.__getitem__, flat), dtype=np.int32, count=len(flat))
        return Spelled(list(index), codes.reshape(shape), axes)
    walk = _Walk(axes)
    walk.fill(table, ())
    return Spelled(list(walk.index), walk.codes, axes, walk.single)


def check_shape(shape: tuple[int, ...], axes: Sequence[Axis]) -> None:
    if shape != (needed := tuple(axis.size for axis in axes)):
        names = ", ".join(axis.name for axis in axes)
        raise InputError(f"the table has shape {shape}, but its axes ({names}) need {needed}")


def _flattened(table: Any, shape: tuple[int, ...]) -> list[Any] | None:
    """The entries of plain nested lists of the right shape, a whole level at a time. Otherwise None."""
    level = [table]
    for size in shape:
        try:
            if not set(map(list.__len__, level)) <= {size}:
                return None
        except TypeError:
            return None
        level = list(chain.from_iterable(level))
    kinds = set(map(type, level))
    if not kinds <= {int, str, Fraction, float}:
        return None
    return level if kinds <= {int, str} else list(map(_plain, level))


def _plain(entry: Any) -> Any:
    """A float becomes the shortest text that gives it, which is what its writer typed."""
    if isinstance(entry, float | np.floating | Decimal):
        return str(entry)
    if isinstance(entry, Fraction):
        return as_exact(entry, "an entry")
    return int(entry) if isinstance(entry, np.integer) else entry


class _Walk:
    """Reads any mix of lists and mappings, and names the place of a fault."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        self.axes = axes
        self.codes = np.zeros([axis.size for axis in axes], dtype=np.int32)
        self.index: dict[Any, int] = {LEFT_OUT: 0}
        self.single = False

    def fill(self, node: Any, at: tuple[int, ...], keyed: bool = False) -> None:
        if hasattr(node, "toarray"):
            node = node.toarray()
        if isinstance(node, Table):
            node = node.fractions()
        if isinstance(node, np.ndarray):
            refuse_masked(node)
            node = list(np.asarray(node)) if node.ndim else node[()]
        if not isinstance(node, list | tuple | Mapping):
            if len(at) < len(self.axes) and not keyed:
                axis = self.axes[len(at)]
                raise self.fault(at, f"found {node!r:.40} where a list over {axis.name} is needed")
            self.codes[at] = self.code(node, at)
        elif len(at) == len(self.axes):
            names = ", ".join(axis.name for axis in self.axes) or "none"
            raise self.fault(at, f"the table is nested too deeply; it has one level for each axis ({names})")
        elif isinstance(node, Mapping):
            self.fill_mapping(node, at)
        else:
            axis = self.axes[len(at)]
            if len(node) != axis.size:
                hint = " (H in the reward, H-1 in a transition)" if axis.first else ""
                raise self.fault(
                    at, f"the list over {axis.name} has {len(node)} entries; it needs {axis.size}{hint}"
                )
            for position, child in enumerate(node):
                self.fill(child, (*at, position))

    def fill_mapping(self, node: Mapping[Any, Any], at: tuple[int, ...]) -> None:
        seen: set[tuple[int, ...]] = set()
        if OTHERS in node and self.axes[len(at)].size:
            self.fill(node[OTHERS], (*at, 0), keyed=True)
            self.codes[at][1:] = self.codes[at][0]
        for key, child in node.items():
            if key == OTHERS:
                continue
            parts = key if isinstance(key, tuple) and not self.axes[len(at)].holds(key) else (key,)
            try:
                if not 0 < len(parts) <= len(self.axes) - len(at):
                    raise InputError(f"the key {key!r:.80} needs one value for each axis that is left")
                where = tuple(
                    axis.index(part) for axis, part in zip(self.axes[len(at) :], parts, strict=False)
                )
                if where in seen:
                    raise InputError(f"{describe(self.axes[len(at) :], where)} is given twice; keep one")
            except InputError as error:
                raise self.fault(at, str(error)) from None
            seen.add(where)
            if OTHERS in node:
                self.codes[(*at, *where)] = 0
            self.fill(child, (*at, *where), keyed=True)

    def code(self, entry: Any, at: tuple[int, ...]) -> int:
        self.single |= isinstance(entry, np.float32)
        entry = _plain(entry)
        if isinstance(entry, bool | np.bool_) or entry is None:
            # As text it can still be an action's name, and is refused as a number.
            entry = "null" if entry is None else str(entry).lower()
        if not isinstance(entry, int | str | Fraction):
            raise self.fault(at, f"{entry!r:.40} is not a number")
        return self.index.setdefault(entry, len(self.index))

    def fault(self, at: tuple[int, ...], cause: str) -> InputError:
        return InputError(f"at {describe(self.axes, at)}: {cause}" if at else cause)
