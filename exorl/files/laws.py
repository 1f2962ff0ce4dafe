"""Rows of probabilities: which rounded entries to move, and what to do when a sum is not 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import prod

import numpy as np

from exorl.errors import InputError
from exorl.exact import format_decimal, format_exact
from exorl.files.numbers import Ratios
from exorl.files.rounding import SINGLE, Snaps, single_signs
from exorl.files.spelled import Spelled
from exorl.mdp.axes import Axis, describe
from exorl.mdp.rows import Entries
from exorl.mdp.sparse import distinct_runs
from exorl.mdp.table import Array, Table, narrowed

LARGEST_REPAIR = Fraction(1, 10**9)
LARGEST_SINGLE_REPAIR = 1e-4
_PRIME = 2**31 - 1


@dataclass(frozen=True)
class Rows:
    """How a table's entries fall into rows."""

    given: Sequence[Axis]
    width: int
    numbers: Array
    """The rows that have entries, with where each starts among the entries and how many it has."""
    starts: Array
    lengths: Array
    missing: Array
    """The rows that need entries and have none."""

    @staticmethod
    def of(
        places: Array, given: Sequence[Axis], drawn: Sequence[Axis], wanted: Array | None, may_be_empty: bool
    ) -> "Rows":
        width = prod(axis.size for axis in drawn)
        edges = np.searchsorted(places, np.arange(prod(axis.size for axis in given) + 1) * width)
        lengths = np.diff(edges)
        numbers, is_needed = np.flatnonzero(lengths), not may_be_empty and (wanted is None or wanted.ravel())
        missing = np.flatnonzero((lengths == 0) & is_needed)
        return Rows(given, width, numbers, edges[numbers], lengths[numbers], missing)

    def any(self, flags: Array) -> Array:
        return np.asarray(np.logical_or.reduceat(flags, self.starts))

    def excess(self, values: Table, codes: Array) -> Array:
        """Each row's sum less 1, over the values' denominator."""
        numbers = narrowed(values.numerators, len(codes))
        if numbers.dtype != object:
            return np.asarray(
                np.add.reduceat(numbers[codes], self.starts).astype(object) - values.denominator
            )
        kept, starts, runs = distinct_runs(codes, self.starts)
        return np.asarray((np.add.reduceat(numbers[codes[kept]], starts) - values.denominator)[runs])


def chosen_snaps(spelled: Spelled, ratios: Ratios, snaps: Snaps, rows: Rows) -> Array:
    """Which entries to move: those of a row that is off, or has a repeating decimal, and then sums to 1.

    Negative dust goes whatever the sum.
    """
    codes, movable = spelled.codes, snaps.movable[spelled.codes]
    chosen = rows.any(movable) & _may_sum_to_one(snaps.ratios, codes, rows)
    if (doubtful := chosen & ~rows.any(snaps.repeating[codes])).any():
        chosen[doubtful] = _excess_of(ratios, codes, rows, doubtful) != 0
    if chosen.any():
        chosen[chosen] = _excess_of(snaps.ratios, codes, rows, chosen) == 0
    is_negative = np.array([top < 0 for top in ratios.tops], dtype=bool) & snaps.dust
    return np.asarray(movable & (chosen.repeat(rows.lengths) | is_negative[codes]))


def _may_sum_to_one(ratios: Ratios, codes: Array, rows: Rows) -> Array:
    """A test modulo a prime, which spares the rows that fail it a long common denominator."""
    if any(bottom % _PRIME == 0 for bottom in set(ratios.bottoms)):
        return np.ones(len(rows.starts), dtype=bool)
    inverses = {bottom: pow(bottom, -1, _PRIME) for bottom in set(ratios.bottoms)}
    residues = [
        top * inverses[bottom] % _PRIME for top, bottom in zip(ratios.tops, ratios.bottoms, strict=True)
    ]
    return np.asarray(np.add.reduceat(np.array(residues)[codes], rows.starts) % _PRIME == 1)


def _excess_of(ratios: Ratios, codes: Array, rows: Rows, chosen: Array) -> Array:
    codes, lengths = codes[chosen.repeat(rows.lengths)], rows.lengths[chosen]
    part = Rows(
        rows.given, rows.width, rows.numbers[chosen], lengths.cumsum() - lengths, lengths, rows.missing
    )
    return part.excess(ratios.values(codes), codes)


def balanced(exact: Entries, rows: Rows, spelled: Spelled | None) -> tuple[Entries, Array, Fraction]:
    """Refuse a bad row, or take a tiny excess off its largest decimal: no repair changes less in all.

    Gives the repaired entries, the rows that were off, and the largest change.
    """
    numbers, denominator = exact.values.integers(), exact.values.denominator
    is_negative = rows.any((numbers < 0)[exact.codes])
    refuse_row(exact, rows, rows.numbers[is_negative], "a probability cannot be negative")
    excess = rows.excess(exact.values, exact.codes)
    off = np.flatnonzero(excess)
    is_far = (
        np.ones(len(off), dtype=bool)
        if spelled is None
        else _too_far(spelled, rows, off, excess, denominator)
    )
    fix = "make it sum to 1 (rows are never normalised)"
    refuse_row(exact, rows, np.union1d(rows.missing, rows.numbers[off[is_far]]), fix)
    if spelled is None or not len(off):
        return exact, off, Fraction(0)
    ranks = 1 + np.unique(numbers, return_inverse=True)[1]
    scores, count = np.where(spelled.decimals[spelled.codes], ranks[exact.codes], 0), len(exact.codes)
    # The first of the largest, in each row.
    largest = -np.maximum.reduceat(scores * count - np.arange(count), rows.starts)[off] % count
    before = numbers[exact.codes[largest]]
    refuse_row(exact, rows, rows.numbers[off[(scores[largest] == 0) | (before <= abs(excess[off]))]], fix)
    after, codes = np.unique(before - excess[off], return_inverse=True)
    recoded = exact.codes.astype(np.int64)
    recoded[largest] = len(numbers) + codes
    repaired = Entries(exact.places, recoded, Table.adopt(np.append(numbers, after), denominator))
    return repaired, rows.numbers[off], Fraction(max(abs(excess[off])), denominator)


def _too_far(spelled: Spelled, rows: Rows, off: Array, excess: Array, denominator: int) -> Array:
    """A row that was normalised in float32 may be off by a unit in the last place for each entry."""
    gaps = abs(excess[off])
    is_far: Array = gaps * LARGEST_REPAIR.denominator > denominator
    if not is_far.any():
        return is_far
    could_be, looks_it = single_signs(spelled)
    is_single = ~rows.any(~could_be[spelled.codes]) & rows.any(looks_it[spelled.codes])
    units = np.clip(rows.lengths[off], 4, int(LARGEST_SINGLE_REPAIR / SINGLE.error)).astype(object)
    return np.asarray(is_far & ~(is_single[off] & (gaps * int(1 / SINGLE.error) <= units * denominator)))


def refuse_row(exact: Entries, rows: Rows, faulty: Array, fix: str) -> None:
    """Raise InputError about the first of these rows, if there is one."""
    if not len(faulty):
        return
    row, denominator = int(faulty[0]), exact.values.denominator

    def short(numerator: int) -> str:
        number = Fraction(numerator, denominator)
        return format_decimal(number, 20) if 10**64 % number.denominator == 0 else format_exact(number)[:60]

    place = describe(rows.given, map(int, np.unravel_index(row, [axis.size for axis in rows.given])))
    own = exact.values.integers()[exact.in_rows(np.array([row]), rows.width)[2]]
    shown = exact.numerators_at(row * rows.width + np.arange(rows.width)) if rows.width <= 8 else own[:8]
    entries = ", ".join([*map(short, shown), *["..."] * (rows.width > 8)])
    gap = Fraction(sum(own) - denominator, denominator)
    detail = f" (off by {format_decimal(gap, 2)})" if 0 < abs(gap) < Fraction(1, 1000) else ""
    raise InputError(
        f"the row{f' for {place}' if place else ''}, [{entries}], sums to {short(sum(own))}{detail}; {fix}"
    )
