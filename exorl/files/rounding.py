"""Recognising the small fractions that floats stand for.

Floats only propose here: a proposal is kept when its row then sums to exactly 1, and it is always reported.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from exorl.files.numbers import Ratios
from exorl.files.spellings import Spelled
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


DOUBLE = Precision(range(14, 21), range(16, 18), 2.0**-50, 1e-11, 10_000, 12)
SINGLE = Precision(range(6, 10), range(7, 10), 2.0**-23, 1e-5, 100, 5)


@dataclass(frozen=True)
class Snaps:
    """For each distinct entry of a table, the small fraction beside it, or else the entry itself."""

    ratios: Ratios
    changes: dict[int, Fraction]
    """How far each entry that has such a fraction is from it."""
    repeating: list[int]
    """The full-length float spellings of fractions that no decimal can spell, such as a third."""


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
    changes, repeating = {}, []
    for found in np.flatnonzero(near_bottoms).tolist():
        code, near = codes[found], Fraction(int(near_tops[found]), int(near_bottoms[found]))
        digits = _significant_digits(spelled.entries[code])
        if digits in precision.digits and (change := abs(near - Fraction(tops[code], bottoms[code]))):
            tops[code], bottoms[code], changes[code] = near.numerator, near.denominator, change
            if digits in precision.full_digits and 10**64 % near.denominator:
                repeating.append(code)
    return Snaps(Ratios(tops, bottoms), changes, repeating) if changes else None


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
