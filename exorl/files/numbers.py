"""Spelled entries to integers over one denominator, without making a Fraction of each."""

import re
from dataclasses import dataclass
from math import lcm
from typing import Any

import numpy as np

from exorl.errors import InputError
from exorl.exact import parse_exact
from exorl.files.limits import MAX_DENOMINATOR_BITS, MAX_TABLE_BITS, check_limit
from exorl.files.spellings import LEFT_OUT, Spelled
from exorl.table import Array, Table

_SHORT = re.compile(r"(-?[0-9]{1,99})(?:/([1-9][0-9]{0,99})|\.([0-9]{0,99})(?:e-([0-9]{1,2}))?)").fullmatch
_TENS = [10**power for power in range(200)]


@dataclass(frozen=True)
class Ratios:
    """Numbers as parallel lists of numerators and denominators, not always in lowest terms."""

    tops: list[int]
    bottoms: list[int]

    def table(self, codes: Array) -> Table:
        """The table that holds number `codes[i]` at each place i."""
        counts = np.bincount(codes.ravel(), minlength=len(self.tops))
        tops, bottoms = np.array(self.tops, dtype=object), np.array(self.bottoms, dtype=object)
        used = np.flatnonzero(counts * (tops != 0))
        nonzero = int(counts[used].sum())
        denominator = 1
        for bottom in set(bottoms[used].tolist()):
            denominator = lcm(denominator, bottom)
            bits = denominator.bit_length()
            check_limit("the length in bits of the table's common denominator", bits, MAX_DENOMINATOR_BITS)
            check_limit("the table's size in bits over one denominator", bits * nonzero, MAX_TABLE_BITS)
        scales = {bottom: denominator // bottom for bottom in set(bottoms[used].tolist())}
        lookup = np.zeros(len(tops), dtype=object)
        lookup[used] = tops[used] * np.array(list(map(scales.get, bottoms[used].tolist())), dtype=object)
        distinct = Table(lookup, denominator).reduced()
        return Table(distinct.numerators[codes.ravel()].reshape(codes.shape), distinct.denominator)


def parse_entries(spelled: Spelled) -> Ratios:
    tops, bottoms = [], []
    for code, entry in enumerate(spelled.entries):
        try:
            top, bottom = _ratio(entry)
        except InputError as error:
            raise type(error)(f"{spelled.place_of(code)}{error}") from None
        tops.append(top)
        bottoms.append(bottom)
    return Ratios(tops, bottoms)


def _ratio(entry: Any) -> tuple[int, int]:
    if entry is LEFT_OUT:
        return 0, 1
    if isinstance(entry, str):
        if short := _SHORT(entry):
            top, bottom, part, exponent = short.groups()
            if bottom:
                return int(top), int(bottom)
            return int(top + part), _TENS[len(part) + int(exponent or 0)]
        entry = parse_exact(entry)
    return entry.numerator, entry.denominator
