"""Tables of polynomials, and the search for a value at which a row is no law."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from math import prod
from typing import Any, NoReturn

import numpy as np
from flint import fmpq_mpoly, fmpq_poly

from exorl.errors import NeedsNumbers
from exorl.mdp.rows import Entries, check_stored
from exorl.mdp.table import Array, Table
from exorl.parameters.algebraic import Algebraic, real_roots, simplest_between
from exorl.parameters.polynomials import (
    format_polynomial,
    format_univariate,
    parse_polynomial,
    substituted,
    to_fraction,
    univariate,
)


def refuse_free(names: Sequence[str]) -> NoReturn:
    raise NeedsNumbers(
        f"this needs numbers, and the model's {' and '.join(names)} {'are' if names[1:] else 'is'} free; "
        f"give a value, as in --set {names[0]}=VALUE or model.at({names[0]}=VALUE)"
    )


class PolynomialTable(Table):
    """As a SparseTable: `polynomials[codes[n]]` at each flat place `places[n]`, and zero elsewhere."""

    places: Array
    codes: Array
    polynomials: tuple[fmpq_mpoly, ...]
    names: tuple[str, ...]
    _shape: tuple[int, ...]

    def __init__(
        self,
        shape: Sequence[int],
        places: Array,
        codes: Array,
        polynomials: Sequence[Any],
        names: Sequence[str],
    ) -> None:
        """A polynomial may be given as text."""
        parsed = tuple(parse_polynomial(p, names) if isinstance(p, str) else p for p in polynomials)
        live = np.array([not polynomial.is_zero() for polynomial in parsed], dtype=bool)[codes]
        vars(self).update(_shape=tuple(shape), places=places[live], codes=codes[live])
        vars(self).update(polynomials=parsed, names=tuple(names))

    @property
    def numerators(self) -> Array:
        refuse_free(self.names)

    @property
    def shape(self) -> tuple[int, ...]:
        return self._shape

    @property
    def values(self) -> "PolynomialTable":
        numbers = np.arange(len(self.polynomials))
        return self.laid_out(numbers.shape, numbers, numbers)

    def laid_out(self, shape: Sequence[int], places: Array, codes: Array) -> "PolynomialTable":
        return PolynomialTable(shape, places, codes, self.polynomials, self.names)

    def texts(self) -> list[str]:
        return [format_polynomial(polynomial.terms(), self.names) for polynomial in self.polynomials]

    def filled(self, entries: Sequence[Any], zero: Any) -> Array:
        """An array with `entries[n]` wherever polynomial n stands."""
        check_stored(self.size)
        flat = np.full(self.size, zero, dtype=object)
        flat[self.places] = np.fromiter(entries, dtype=object)[self.codes]
        return flat.reshape(self.shape)

    def strings(self) -> Any:
        return self.filled(self.texts(), "0").tolist()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PolynomialTable) and self.strings() == other.strings()

    def __hash__(self) -> int:
        return hash(self.shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return PolynomialTable, (self.shape, self.places, self.codes, self.texts(), self.names)

    def at(self, values: Mapping[str, Fraction]) -> Table:
        """With these parameters fixed. It is an ordinary table once no entry mentions another."""
        polynomials = [substituted(polynomial, self.names, values) for polynomial in self.polynomials]
        names = [name for name in self.names if name not in values]
        table = PolynomialTable(self.shape, self.places, self.codes, polynomials, names)
        if not all(polynomial.is_constant() for polynomial in polynomials):
            return table
        numbers = Table.of([to_fraction(sum(polynomial.coeffs())) for polynomial in polynomials])
        return Entries(table.places, table.codes, numbers).table(self.shape).reduced()

    def first_fault(self, given: int, low: Algebraic, high: Algebraic) -> tuple[int, Algebraic, str] | None:
        """Of a law given its first axes, in one parameter: a row, a value at which it is no law, and why."""
        polynomials, texts = list(map(univariate, self.polynomials)), self.texts()
        edges = np.searchsorted(
            self.places, np.arange(prod(self.shape[:given]) + 1) * prod(self.shape[given:])
        )
        rows: dict[tuple[int, ...], int] = {}
        for row, (first, last) in enumerate(pairwise(edges.tolist())):
            rows.setdefault(tuple(sorted(self.codes[first:last].tolist())), row)
        for codes, row in rows.items():
            total = sum((polynomials[code] for code in codes), fmpq_poly())
            if point := _first_where(total - 1, lambda sign: sign != 0, low, high):
                return row, point, f"it sums to {format_univariate(total, self.names[0])}"
            for code in set(codes):
                if point := _first_where(polynomials[code], lambda sign: sign < 0, low, high):
                    return row, point, f"its entry {texts[code]} is negative"
        return None


def _first_where(
    polynomial: fmpq_poly, is_bad: Callable[[int], bool], low: Algebraic, high: Algebraic
) -> Algebraic | None:
    """A value at which the sign is bad. Between two neighbouring roots, any one value speaks for all."""
    roots = real_roots(polynomial) if polynomial else []
    ends = sorted({low, high, *(root for root in roots if low < root < high)})
    points = [*(simplest_between(*pair) for pair in pairwise(ends)), low]
    return next((point for point in points if is_bad(point.sign(polynomial))), None)
