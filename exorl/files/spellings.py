"""The spellings of a table (nested lists, sparse mappings, dense and sparse arrays), brought to one form."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from math import prod
from operator import iadd
from typing import Any

import numpy as np

from exorl.errors import InputError
from exorl.exact import as_exact
from exorl.files.limits import MAX_ENTRIES, check_limit
from exorl.files.spaces import OTHERS
from exorl.files.spelled import Spelled
from exorl.mdp.axes import Axis, describe
from exorl.mdp.rows import Entries
from exorl.mdp.table import Array, Table, refuse_masked


def spell_out(table: Any, axes: Sequence[Axis], room: int = MAX_ENTRIES, zeros: bool = False) -> Spelled:
    """`room` limits the entries. With `zeros`, a 0 that was written is kept apart from a place left out."""
    shape = tuple(axis.size for axis in axes)
    check_limit("the number of the table's places", prod(shape), 2**62 - 1)
    if isinstance(table, Table) or _is_numeric(table):
        check_shape(table.shape, axes)
    elif isinstance(table, np.ndarray):
        refuse_masked(table)
        table = table.tolist()
    if (flat := _flattened(table, shape)) is not None:
        index = {entry: code for code, entry in enumerate(dict.fromkeys(flat))}
        codes = np.fromiter(map(index.__getitem__, flat), dtype=np.int32, count=len(flat))
        return Spelled(list(index), np.arange(len(flat)), codes, axes)
    walk = _Walk(axes, room, zeros)
    walk.fill(table, 0, 0)
    return walk.spelled()


def spell_listed(entries: Sequence[Any], places: Array, axes: Sequence[Axis]) -> Spelled:
    """From one entry for each of these ascending places."""
    walk = _Walk(axes, MAX_ENTRIES, zeros=True)
    walk.places = places.tolist()
    walk.codes = [
        walk.code(entry, len(axes), place) for entry, place in zip(entries, walk.places, strict=True)
    ]
    return walk.spelled()


def check_shape(shape: tuple[int, ...], axes: Sequence[Axis]) -> None:
    if shape != (needed := tuple(axis.size for axis in axes)):
        names = ", ".join(axis.name for axis in axes)
        raise InputError(f"the table has shape {shape}, but its axes ({names}) need {needed}")


def _is_numeric(node: Any) -> bool:
    is_array = isinstance(node, np.ndarray) or hasattr(node, "tocoo")
    return bool(is_array and node.dtype.kind in "iubf")


def _flattened(table: Any, shape: tuple[int, ...]) -> list[Any] | None:
    """The entries of plain nested lists of the right shape, a whole level at a time. Otherwise None."""
    level = [table]
    for size in shape:
        if not (set(map(type, level)) <= {list} and set(map(len, level)) <= {size}):
            return None
        level = reduce(iadd, level, [])
    kinds = set(map(type, level))
    if not kinds <= {int, str, Fraction, float}:
        return None
    return level if kinds <= {int, str} else list(map(_plain, level))


def _plain(entry: Any) -> Any:
    """A float becomes the shortest text that gives it, which is what its writer typed."""
    if isinstance(entry, float | np.floating | Decimal):
        return str(entry)
    if hasattr(entry, "free_symbols"):
        return _sympy_text(entry)
    if isinstance(entry, Fraction):
        return as_exact(entry, "an entry")
    return int(entry) if isinstance(entry, np.integer) else entry


def _sympy_text(expression: Any) -> str:
    """sympy prints 15 digits of a float, and so would turn 1/3 into another number."""
    for atom in expression.atoms():
        if atom.is_Float and len(repr(float(atom)).partition("e")[0].replace(".", "").strip("-0")) > 13:
            raise InputError(
                f"{expression} holds a rounded float; write p/3 or sympy.Rational(1, 3), not 1/3"
            )
    return {"oo": "inf", "-oo": "-inf"}.get(str(expression), str(expression))


def _not_zero(array: Any) -> tuple[Array, Array]:
    """The flat places and the values of a dense or sparse array's entries."""
    if not hasattr(array, "tocoo"):
        refuse_masked(array)
        flat = np.asarray(array).ravel()
        places = np.flatnonzero(flat != 0)
        return places, flat[places]
    listed = array.tocoo(copy=True)
    listed.sum_duplicates()
    index = listed.coords if hasattr(listed, "coords") else (listed.row, listed.col)
    return np.asarray(np.ravel_multi_index(index, listed.shape)), listed.data


class _Walk:
    """Reads any mix of lists, mappings and arrays, and names the place of a fault.

    A node is at a `depth`, and its first entry is at the flat place `start`.
    """

    def __init__(self, axes: Sequence[Axis], room: int, zeros: bool) -> None:
        self.axes, self.room, self.zeros = axes, room, zeros
        self.shape = tuple(axis.size for axis in axes)
        self.spans = [prod(self.shape[depth:]) for depth in range(len(axes) + 1)]
        self.positions: list[dict[str, int]] = [{} for _ in axes]
        """For each axis, the keys that were met as text."""
        self.index: dict[Any, int] = {}
        self.single = False
        # Single entries gather in lists, which join the chunks whenever a whole array does.
        self.places: list[int] = []
        self.codes: list[int] = []
        self.chunks: list[tuple[Array, Array]] = []
        self.count = 0

    def spelled(self) -> Spelled:
        places, codes = self.gathered(0)
        if (places[1:] <= places[:-1]).any():
            # Tuple keys may overlap, and then the last has its way.
            places, last = np.unique(places[::-1], return_index=True)
            codes = codes[::-1][last]
        return Spelled(list(self.index), places, codes, self.axes, self.single)

    def flush(self) -> int:
        places, codes, self.places, self.codes = self.places, self.codes, [], []
        self.make_room(len(places))
        self.chunks.append((np.array(places, dtype=np.int64), np.array(codes, dtype=np.int32)))
        return len(self.chunks)

    def gathered(self, first: int) -> tuple[Array, Array]:
        """Take back the chunks from this one on."""
        self.flush()
        places, codes = map(np.concatenate, zip(*self.chunks[first:], strict=True))
        del self.chunks[first:]
        self.count -= len(places)
        return places, codes

    def make_room(self, entries: int) -> None:
        self.count += entries
        check_limit("the number of table entries", MAX_ENTRIES - self.room + self.count, MAX_ENTRIES)

    def add(self, places: Array, codes: Array) -> None:
        self.flush()
        self.chunks.append((places, codes))

    def fill(self, node: Any, depth: int, start: int, keyed: bool = False) -> None:
        if type(node) not in (dict, list, int, str):
            if (isinstance(node, Table) or _is_numeric(node)) and node.shape == self.shape[depth:]:
                return self.fill_array(node, start)
            node = _as_lists(node)
        if not isinstance(node, dict | list | tuple | Mapping):
            return self.fill_evenly(node, depth, start, keyed)
        if depth == len(self.axes):
            names = ", ".join(axis.name for axis in self.axes) or "none"
            cause = f"the table is nested too deeply; it has one level for each axis ({names})"
            raise self.fault(depth, start, cause)
        if not isinstance(node, list | tuple):
            return self.fill_mapping(node, depth, start)
        axis = self.axes[depth]
        if len(node) != axis.size:
            hint = " (H in the reward, H-1 in a transition)" if axis.name == "step" else ""
            cause = f"the list over {axis.name} has {len(node)} entries; it needs {axis.size}{hint}"
            raise self.fault(depth, start, cause)
        for position, child in enumerate(node):
            self.fill(child, depth + 1, start + position * self.spans[depth + 1])
        return None

    def fill_evenly(self, entry: Any, depth: int, start: int, keyed: bool) -> None:
        if depth < len(self.axes) and not keyed:
            cause = f"found {entry!r:.40} where a list over {self.axes[depth].name} is needed"
            raise self.fault(depth, start, cause)
        if not self.zeros and type(entry) in (int, float, str) and entry in (0, "0", "0.0"):
            return
        span = self.spans[depth]
        if span == 1:
            self.places.append(start)
            self.codes.append(self.code(entry, depth, start))
        elif span:
            self.make_room(span)
            self.add(np.arange(start, start + span), np.full(span, self.code(entry, depth, start), np.int32))

    def fill_array(self, array: Any, start: int) -> None:
        if isinstance(array, Table):
            entries = Entries.of(array)
            places, codes, distinct = entries.places, entries.codes, entries.values.tolist()
        else:
            places, values = _not_zero(array)
            unique = np.unique(values)
            is_single = values.dtype.kind == "f" and values.dtype.itemsize < 8
            codes, self.single = np.searchsorted(unique, values), self.single or is_single
            distinct = list(unique) if is_single else (unique * 1).tolist()
        self.make_room(len(places))
        lookup = [self.index.setdefault(_plain(entry), len(self.index)) for entry in distinct]
        self.add(places + start, np.array(lookup, dtype=np.int32)[codes])

    def fill_mapping(self, node: Mapping[Any, Any], depth: int, start: int) -> None:
        known, span = self.positions[depth], self.spans[depth + 1]
        seen: dict[tuple[int, int], Any] = {}
        for key, child in node.items():
            if type(key) is str and key in known:
                where = depth + 1, start + known[key] * span
            elif isinstance(key, str) and key == OTHERS:
                continue
            else:
                where = self.located(key, depth, start)
            if where in seen:
                index = np.unravel_index(where[1], self.shape)[depth : where[0]]
                twice = describe(self.axes[depth:], map(int, index))
                raise self.fault(depth, start, f"{twice} is given twice; keep one")
            seen[where] = child
        if OTHERS in node and self.spans[depth]:
            self.fill_others(node[OTHERS], depth, start, list(seen))
        for (below, place), child in seen.items():
            self.fill(child, below, place, keyed=True)

    def located(self, key: Any, depth: int, start: int) -> tuple[int, int]:
        """The depth and the start of what a key holds."""
        parts = key if isinstance(key, tuple) and not self.axes[depth].holds(key) else (key,)
        place = start
        try:
            if not 0 < len(parts) <= len(self.axes) - depth:
                raise InputError(f"the key {key!r:.80} needs one value for each axis that is left")
            for below, part in enumerate(parts, depth):
                position = self.axes[below].index(part)
                place += position * self.spans[below + 1]
                if type(part) is str:
                    self.positions[below][part] = position
        except InputError as error:
            raise self.fault(depth, start, str(error)) from None
        return depth + len(parts), place

    def fill_others(self, node: Any, depth: int, start: int, listed: list[tuple[int, int]]) -> None:
        first, span = self.flush(), self.spans[depth + 1]
        self.fill(node, depth + 1, start, keyed=True)
        places, codes = self.gathered(first)
        if not len(places):
            return
        others = np.ones(self.shape[depth], dtype=bool)
        others[[(place - start) // span for below, place in listed if below == depth + 1]] = False
        self.make_room(int(others.sum()) * len(places))
        places, codes = (
            np.add.outer(np.flatnonzero(others) * span, places).ravel(),
            np.tile(codes, others.sum()),
        )
        for deeper in {below for below, _ in listed} - {depth + 1}:
            starts = [place for below, place in listed if below == deeper]
            kept = ~np.isin(places - places % self.spans[deeper], starts)
            places, codes = places[kept], codes[kept]
        self.add(places, codes)

    def code(self, entry: Any, depth: int, start: int) -> int:
        if type(entry) not in (int, str):
            self.single |= isinstance(entry, np.float32)
            entry = _plain(entry)
            if isinstance(entry, bool | np.bool_) or entry is None:
                # As text it can still be an action's name, and is refused as a number.
                entry = "null" if entry is None else str(entry).lower()
            if not isinstance(entry, int | str | Fraction):
                raise self.fault(depth, start, f"{entry!r:.40} is not a number")
        return self.index.setdefault(entry, len(self.index))

    def fault(self, depth: int, start: int, cause: str) -> InputError:
        at = [start // max(self.spans[n + 1], 1) % max(self.shape[n], 1) for n in range(depth)]
        return InputError(f"at {describe(self.axes, at)}: {cause}" if at else cause)


def _as_lists(node: Any) -> Any:
    if hasattr(node, "toarray"):
        check_limit("the size of a sparse matrix of the wrong shape", prod(node.shape), MAX_ENTRIES)
        node = node.toarray()
    if isinstance(node, Table):
        node = node.fractions()
    if isinstance(node, np.ndarray):
        refuse_masked(node)
        return list(np.asarray(node)) if node.ndim else node[()]
    return node
