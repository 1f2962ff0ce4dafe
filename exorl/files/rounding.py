"""Recognising the small fractions that floats stand for.

Floats only propose here: a proposal is kept when its row then sums to exactly 1, and it is always reported.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from exorl.files.numbers import Ratios
from exorl.files.spelled import Spelled
from exorl.mdp.table import Array


@dataclass(frozen=True)
class Precision:
    digits: range
    """How many significant digits the spelling of a rounded float may have."""
    full_digits: range
    """How many its shortest spelling has when no short decimal gives it."""
    error: float
    """A few units in the last place of 1."""
    relative_error: float
    denominator: int
    places: int
    """A small fraction has at most that denominator, or is a decimal with at most this many places."""
    kind: type[np.floating[Any]]
    dust: float
    grain: float
    """What a subtraction such as 1 - 0.7 - 0.3 leaves of 0 is at most `dust`, and a multiple of this."""


DOUBLE = Precision(range(14, 21), range(16, 18), 2.0**-50, 1e-11, 10_000, 12, np.float64, 2.0**-48, 2.0**-72)
SINGLE = Precision(range(6, 10), range(7, 10), 2.0**-23, 1e-5, 100, 5, np.float32, 2.0**-22, 2.0**-36)


@dataclass(frozen=True)
class Snaps:
    """For each distinct entry of a table, the small fraction beside it, or else the entry itself."""

    ratios: Ratios
    changes: dict[int, Fraction]
    """How far each entry that has such a fraction is from it."""
    movable: Array
    """Which entries those are."""
    repeating: Array
    """Which are full-length float spellings of fractions that no decimal can spell, such as a third."""
    dust: Array
    """Which stand for 0."""


def find_snaps(spelled: Spelled, ratios: Ratios) -> Snaps | None:
    precision = SINGLE if spelled.single else DOUBLE
    lengths = range(precision.digits.start, 41)
    codes = [
        code for code in np.flatnonzero(spelled.decimals).tolist() if len(spelled.entries[code]) in lengths
    ]
    if not codes:
        return None
    floats = np.array([float(spelled.entries[code]) for code in codes])
    near_tops, near_bottoms = _small_fractions(floats, precision)
    tops, bottoms = list(ratios.tops), list(ratios.bottoms)
    changes = {}
    movable, repeating, dust = np.zeros((3, len(tops)), dtype=bool)
    for found in np.flatnonzero(_is_dust(floats, precision)).tolist():
        if _significant_digits(spelled.entries[code := codes[found]]) in precision.digits:
            changes[code] = abs(Fraction(tops[code], bottoms[code]))
            tops[code], bottoms[code], dust[code], near_bottoms[found] = 0, 1, True, 0
    for found in np.flatnonzero(near_bottoms).tolist():
        code, near = codes[found], Fraction(int(near_tops[found]), int(near_bottoms[found]))
        digits = _significant_digits(spelled.entries[code])
        if digits in precision.digits and (change := abs(near - Fraction(tops[code], bottoms[code]))):
            tops[code], bottoms[code], changes[code] = near.numerator, near.denominator, change
            repeating[code] = digits in precision.full_digits and 10**64 % near.denominator
    movable[list(changes)] = True
    return Snaps(Ratios(tops, bottoms), changes, movable, repeating, dust) if changes else None


def _is_dust(floats: Array, precision: Precision) -> Array:
    """A tiny probability that was meant, such as a softmax's tail, is positive and uses all its bits."""
    is_tiny = (floats != 0) & (abs(floats) <= precision.dust)
    held = np.where(is_tiny, floats, 0).astype(precision.kind)
    return np.asarray(is_tiny & ((floats < 0) | ((held > 0) & (held % precision.grain == 0))))


def single_signs(spelled: Spelled) -> tuple[Array, Array]:
    """Which entries could be float32 values, widened or printed, and which have the digits to suggest it."""
    could_be, looks_it = np.full((2, len(spelled.entries)), spelled.single)
    if spelled.single:
        return could_be, looks_it
    with np.errstate(all="ignore"):
        for code in np.flatnonzero(spelled.decimals).tolist():
            value = float(text := spelled.entries[code])
            could_be[code] = value in (float(np.float32(value)), float(str(np.float32(value))))
            looks_it[code] = _significant_digits(text) >= SINGLE.full_digits.start
    return could_be, looks_it


def _significant_digits(text: str) -> int:
    return len(text.lower().partition("e")[0].replace(".", "").strip("+-0 "))


def _small_fractions(floats: Array, precision: Precision) -> tuple[Array, Array]:
    """A nonzero small fraction beside each float, by continued fractions. Denominator 0 means none."""
    size = np.abs(floats)
    live = np.flatnonzero((size > 0) & np.isfinite(size))
    slack = np.minimum(precision.error * np.maximum(size, 1), precision.relative_error * size)
    tops, bottoms = np.zeros(len(size)), np.zeros(len(size))

    def accept(where: Array, top: Array, bottom: Array) -> Array:
        close: Array = np.abs(top / bottom - size[where]) <= slack[where]
        tops[where[close]], bottoms[where[close]] = top[close], bottom[close]
        return close

    small = np.flatnonzero((size > 0) & (size <= 1))
    scale = np.full(len(small), 10.0**precision.places)
    accept(small, np.rint(size[small] * scale), scale)
    rest = size[live]
    top, old_top, bottom, old_bottom = (np.full(len(live), start) for start in (1.0, 0.0, 0.0, 1.0))
    with np.errstate(all="ignore"):
        while len(live):
            whole = np.floor(rest)
            top, old_top, bottom, old_bottom = whole * top + old_top, top, whole * bottom + old_bottom, bottom
            rest = 1 / (rest - whole)
            # The larger the number, the coarser its floats, and the smaller a telling denominator.
            going = bottom**2 * np.maximum(size[live], 1) <= precision.denominator**2
            going[going] = ~accept(live[going], top[going], bottom[going])
            live, rest, top, old_top, bottom, old_bottom = (
                array[going] for array in (live, rest, top, old_top, bottom, old_bottom)
            )
    return tops * np.sign(floats), bottoms
