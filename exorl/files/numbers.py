"""Spelled entries to integers over one denominator, without making a Fraction of each."""

import re
from dataclasses import dataclass
from math import lcm

import numpy as np

from exorl.errors import InputError
from exorl.exact import parse_exact
from exorl.files.limits import MAX_DENOMINATOR_BITS, MAX_TABLE_BITS, check_limit
from exorl.files.spelled import Spelled
from exorl.mdp.table import Array, Table

_SHORT = re.compile(r"(-?[0-9]{1,99})(?:/([1-9][0-9]{0,99})|\.([0-9]{0,99})(?:e-([0-9]{1,2}))?)").fullmatch
_TENS = [10**power for power in range(200)]


@dataclass(frozen=True)
class Ratios:
    """Numbers as parallel lists of numerators and denominators, not always in lowest terms."""

    tops: list[int]
    bottoms: list[int]

    def values(self, codes: Array) -> Table:
        """The numbers over the common denominator of those that these codes use. The others become 0."""
        counts = np.bincount(codes, minlength=len(self.tops))
        tops, bottoms = np.array(self.tops, dtype=object), np.array(self.bottoms, dtype=object)
        used = np.flatnonzero(counts * (tops != 0))
        nonzero = int(counts[used].sum())
        whole_bits = _whole_bits(tops[used], bottoms[used])
        distinct_bottoms, denominator = set(bottoms[used].tolist()), 1
        for bottom in distinct_bottoms:
            denominator = lcm(denominator, bottom)
            bits = denominator.bit_length()
            check_limit("the length in bits of the table's common denominator", bits, MAX_DENOMINATOR_BITS)
            check_bits((bits + whole_bits) * nonzero)
        scales = {bottom: denominator // bottom for bottom in distinct_bottoms}
        lookup = np.zeros(len(tops), dtype=object)
        lookup[used] = tops[used] * np.array(list(map(scales.get, bottoms[used].tolist())), dtype=object)
        return Table.adopt(lookup, denominator).reduced()


def _whole_bits(tops: Array, bottoms: Array) -> int:
    return int(abs(tops // bottoms).max(initial=0)).bit_length()


def check_bits(bits: int) -> None:
    check_limit("the size in bits of the numbers, over a common denominator,", bits, MAX_TABLE_BITS)


def parse_entries(spelled: Spelled) -> Ratios:
    tops, bottoms, bits = [], [], 0
    for code, entry in enumerate(spelled.entries):
        if type(entry) is str and (short := _SHORT(entry)):
            top, bottom, part, exponent = short.groups()
            tops.append(int(top if bottom else top + part))
            bottoms.append(int(bottom) if bottom else _TENS[len(part) + int(exponent or 0)])
            continue
        try:
            number = parse_exact(entry) if isinstance(entry, str) else entry
        except InputError as error:
            raise type(error)(f"{spelled.place_of(code)}{error}") from None
        # A short text such as 1e-9999 stands for a long number.
        bits += max(number.numerator.bit_length(), number.denominator.bit_length())
        check_bits(bits)
        tops.append(number.numerator)
        bottoms.append(number.denominator)
    return Ratios(tops, bottoms)
