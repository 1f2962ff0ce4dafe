"""Reading the tables of one file: exact numbers, rows that sum to 1, and the record of repairs."""

from collections.abc import Sequence
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np

from exorl.errors import InputError, notify
from exorl.exact import format_decimal
from exorl.files.laws import Rows, balanced, chosen_snaps, refuse_row
from exorl.files.limits import MAX_AXES, MAX_ENTRIES, check_limit
from exorl.files.numbers import Ratios, check_bits, parse_entries
from exorl.files.rounding import Snaps, find_snaps
from exorl.files.spelled import Spelled
from exorl.files.spellings import check_shape, spell_out
from exorl.mdp.axes import Axis
from exorl.mdp.rows import Entries
from exorl.mdp.table import Array, Table


class TableReader:
    def __init__(self, strict: bool) -> None:
        self.strict = strict
        self.reserved = 0
        self.entries = 0
        self.bits = 0
        self.repaired = 0
        self.largest_change = Fraction(0)

    def reserve(self, given: Sequence[Axis], drawn: Sequence[Axis] = ()) -> None:
        """Count a table's rows against the limits, before any is read. Its entries count as they are met."""
        check_limit("the number of the table's axes", len(given) + len(drawn), MAX_AXES)
        # An empty step axis does not excuse the others: the table is still laid out along them.
        self.reserved += prod(max(axis.size, 1) for axis in given)
        check_limit("the number of table entries", self.reserved, MAX_ENTRIES)

    def report(self, source: object) -> None:
        if self.repaired:
            notify(
                f"{source}: repaired float rounding in {self.repaired:,} "
                f"{'entry' if self.repaired == 1 else 'entries'}; the largest change is "
                f"{format_decimal(self.largest_change, 2)}"
            )

    def spell(self, table: Any, axes: Sequence[Axis]) -> Spelled:
        if isinstance(table, Spelled):
            return table
        spelled = spell_out(table, axes, MAX_ENTRIES - self.entries)
        self.entries += len(spelled.places)
        return spelled

    def numbers(self, table: Any, axes: Sequence[Axis]) -> Table:
        if isinstance(table, Table):
            check_shape(table.shape, axes)
            return table
        spelled = self.spell(table, axes)
        return self.listed(spelled).table(spelled.shape)

    def listed(self, spelled: Spelled) -> Entries:
        """The numbers at the spelled places."""
        ratios, codes = parse_entries(spelled), spelled.codes
        if (snaps := find_snaps(spelled, ratios)) and snaps.repeating.any():
            ratios, codes = self._snap(spelled, ratios, snaps, snaps.repeating[codes])
        return self._counted(Entries(spelled.places, codes, ratios.values(codes)))

    def probabilities(
        self,
        table: Any,
        given: Sequence[Axis],
        drawn: Sequence[Axis],
        wanted: Array | None = None,
        may_be_empty: bool = False,
    ) -> Table:
        """A law over the axes `drawn` for each value of the axes `given`.

        A row that is not `wanted` may hold anything, and comes back empty.
        """
        axes = [*given, *drawn]
        if isinstance(table, Table):
            check_shape(table.shape, axes)
            exact = Entries.of(table)
            rows = Rows.of(exact.places, given, drawn, wanted, may_be_empty)
            balanced(exact, rows, None)
            return table
        spelled = self.spell(table, axes)
        if wanted is not None:
            spelled = spelled.only(wanted.ravel()[spelled.places // prod(axis.size for axis in drawn)])
        ratios = parse_entries(spelled)
        if not (live := np.array([top != 0 for top in ratios.tops], dtype=bool)[spelled.codes]).all():
            spelled = Spelled(
                spelled.entries, spelled.places[live], spelled.codes[live], axes, spelled.single
            )
        rows, codes = Rows.of(spelled.places, given, drawn, wanted, may_be_empty), spelled.codes
        if (snaps := find_snaps(spelled, ratios)) and (
            moved := chosen_snaps(spelled, ratios, snaps, rows)
        ).any():
            ratios, codes = self._snap(spelled, ratios, snaps, moved)
        exact = self._counted(Entries(spelled.places, codes, ratios.values(codes)))
        repaired, off, change = balanced(exact, rows, spelled)
        if len(off) and self.strict:
            refuse_row(exact, rows, off, "strict reading repairs nothing, so make it sum to exactly 1")
        self._record(len(off), change)
        return repaired.table(spelled.shape).reduced()

    def _snap(self, spelled: Spelled, ratios: Ratios, snaps: Snaps, where: Array) -> tuple[Ratios, Array]:
        """The numbers, and the codes among them, with the entries at these places moved."""
        moved = spelled.codes[where]
        if self.strict:
            code = int(moved[0])
            meant = Fraction(snaps.ratios.tops[code], snaps.ratios.bottoms[code])
            raise InputError(
                f"{spelled.place_of(code)}{spelled.entries[code]} is a rounded float, and "
                f'strict reading repairs nothing; write "{meant}", or any exact number as p/q'
            )
        self._record(
            len(moved), max(snaps.changes[code] for code in np.flatnonzero(np.bincount(moved)).tolist())
        )
        both = Ratios(ratios.tops + snaps.ratios.tops, ratios.bottoms + snaps.ratios.bottoms)
        return both, np.asarray(spelled.codes + where * len(ratios.tops))

    def _counted(self, entries: Entries) -> Entries:
        if entries.values.numerators.dtype == object:
            lengths = np.array(list(map(int.bit_length, entries.values.numerators.tolist())), dtype=np.int64)
            self.bits += int(lengths[entries.codes].sum())
            check_bits(self.bits)
        return entries

    def _record(self, entries: int, change: Fraction) -> None:
        self.repaired += entries
        self.largest_change = max(self.largest_change, change)
