"""Reading the tables of one file: exact numbers, rows that sum to 1, and the record of repairs."""

from collections.abc import Sequence
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np

from exorl.errors import InputError, notify
from exorl.exact import format_decimal, format_exact
from exorl.files.limits import MAX_AXES, MAX_ENTRIES, check_limit
from exorl.files.numbers import Ratios, check_bits, parse_entries
from exorl.files.rounding import Snaps, find_snaps
from exorl.files.spellings import Spelled, check_shape, spell_out
from exorl.mdp.axes import Axis, describe
from exorl.mdp.table import Array, Table

LARGEST_REPAIR = Fraction(1, 10**9)


class TableReader:
    def __init__(self, strict: bool) -> None:
        self.strict = strict
        self.entries = 0
        self.bits = 0
        self.repaired = 0
        self.largest_change = Fraction(0)

    def reserve(self, axes: Sequence[Axis]) -> None:
        """Count a table against the limits, before it is read."""
        check_limit("the number of the table's axes", len(axes), MAX_AXES)
        # An empty step axis does not excuse the others: the table is still laid out along them.
        self.entries += prod(max(axis.size, 1) for axis in axes)
        check_limit("the number of table entries", self.entries, MAX_ENTRIES)

    def report(self, source: object) -> None:
        if self.repaired:
            notify(
                f"{source}: repaired float rounding in {self.repaired:,} "
                f"{'entry' if self.repaired == 1 else 'entries'}; the largest change is "
                f"{format_decimal(self.largest_change, 2)}"
            )

    def numbers(self, table: Any, axes: Sequence[Axis]) -> Table:
        if isinstance(table, Table):
            check_shape(table.shape, axes)
            return table
        spelled = spell_out(table, axes)
        ratios = parse_entries(spelled)
        if (snaps := find_snaps(spelled, ratios)) and snaps.repeating:
            return self._counted(self._snap(spelled, ratios, snaps, np.isin(spelled.codes, snaps.repeating)))
        return self._counted(ratios.table(spelled.codes))

    def probabilities(self, table: Any, given: Sequence[Axis], drawn: Sequence[Axis]) -> Table:
        """A law over the axes `drawn` for each value of the axes `given`."""
        axes, width = [*given, *drawn], prod(axis.size for axis in drawn)
        if isinstance(table, Table):
            return self._balance(self.numbers(table, axes), given, width, None)
        spelled = spell_out(table, axes)
        ratios = parse_entries(spelled)
        exact = self._counted(ratios.table(spelled.codes))
        if snaps := find_snaps(spelled, ratios):
            codes = spelled.codes.reshape(-1, width)
            chosen = (_excess(exact, width) != 0) | np.isin(codes, snaps.repeating).any(axis=1)
            chosen &= np.isin(codes, list(snaps.changes)).any(axis=1)
            chosen[chosen] = _excess(snaps.ratios.table(codes[chosen]), width) == 0
            if chosen.any():
                exact = self._snap(spelled, ratios, snaps, chosen.repeat(width).reshape(exact.shape))
        return self._balance(exact, given, width, spelled)

    def _snap(self, spelled: Spelled, ratios: Ratios, snaps: Snaps, where: Array) -> Table:
        moved = spelled.codes[where & np.isin(spelled.codes, list(snaps.changes))]
        if self.strict:
            code = int(moved[0])
            meant = Fraction(snaps.ratios.tops[code], snaps.ratios.bottoms[code])
            raise InputError(
                f"{spelled.place_of(code)}{spelled.entries[code]} is a rounded float, and "
                f'strict reading repairs nothing; write "{meant}", or any exact number as p/q'
            )
        self._record(len(moved), max(snaps.changes[code] for code in np.unique(moved).tolist()))
        both = Ratios(ratios.tops + snaps.ratios.tops, ratios.bottoms + snaps.ratios.bottoms)
        return both.table(np.asarray(spelled.codes + where * len(ratios.tops)))

    def _balance(self, table: Table, given: Sequence[Axis], width: int, spelled: Spelled | None) -> Table:
        """Refuse a bad row, or take a tiny excess off its largest decimal: no repair changes less in all."""
        rows, excess = table.numerators.reshape(-1, width), _excess(table, width)

        def refuse(faulty: Array, fix: str) -> None:
            if len(faulty):
                raise InputError(f"{_describe_row(table, given, rows, int(faulty[0]))}; {fix}")

        if rows.size and rows.min() < 0:
            refuse(np.flatnonzero((rows < 0).any(axis=1)), "a probability cannot be negative")
        off = np.flatnonzero(excess)
        if not len(off):
            return table
        fix = "make it sum to 1 (rows are never normalised)"
        if spelled is None:
            raise InputError(f"{_describe_row(table, given, rows, int(off[0]))}; {fix}")
        if spelled.single:
            fix += "; float32 is too coarse here, so normalise in float64"
        excess = excess[off]
        refuse(off[abs(excess) * LARGEST_REPAIR.denominator > table.denominator], fix)
        decimals = spelled.decimals[spelled.codes.reshape(-1, width)[off]]
        movable = np.where(decimals, rows[off], 0)
        largest = movable.argmax(axis=1)
        refuse(off[movable[np.arange(len(off)), largest] <= abs(excess)], fix)
        if self.strict:
            refuse(off, "strict reading repairs nothing, so make it sum to exactly 1")
        self._record(len(off), Fraction(max(abs(excess)), table.denominator))
        rows = rows.astype(object)
        rows[off, largest] -= excess
        return Table(rows.reshape(table.shape), table.denominator).reduced()

    def _counted(self, table: Table) -> Table:
        if table.numerators.dtype == object:
            self.bits += sum(map(int.bit_length, table.numerators.ravel().tolist()))
            check_bits(self.bits)
        return table

    def _record(self, entries: int, change: Fraction) -> None:
        self.repaired += entries
        self.largest_change = max(self.largest_change, change)


def _excess(table: Table, width: int) -> Array:
    sums: Array = table.numerators.reshape(-1, width).sum(axis=1).astype(object)
    return sums - table.denominator


def _describe_row(table: Table, given: Sequence[Axis], rows: Array, row: int) -> str:
    def short(numerator: int) -> str:
        number = Fraction(int(numerator), table.denominator)
        return format_decimal(number, 20) if 10**64 % number.denominator == 0 else format_exact(number)[:60]

    place = describe(given, map(int, np.unravel_index(row, table.shape[: len(given)])))
    entries = ", ".join(map(short, rows[row, :8])) + (", ..." if rows.shape[1] > 8 else "")
    total = int(rows[row].sum())
    gap = Fraction(total - table.denominator, table.denominator)
    detail = f" (off by {format_decimal(gap, 2)})" if 0 < abs(gap) < Fraction(1, 1000) else ""
    return f"the row{f' for {place}' if place else ''}, [{entries}], sums to {short(total)}{detail}"
