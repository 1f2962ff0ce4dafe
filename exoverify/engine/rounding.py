"""Floats that are rounded in one direction, so that they bound the true numbers. docs/bounds.md has the proof.

Every number is nonnegative, so sums, products and maxima of lower bounds are lower bounds, and so for upper ones.
"""

from typing import Any

import numpy as np

from exorl.mdp.table import Array, Table
from exoverify.engine.arithmetic import Arithmetic, Multiplier
from exoverify.engine.limits import FloatBudget
from exoverify.engine.matrices import SparseMatrix

UNIT = 2.0**-52
"""The largest relative error of one operation on doubles, in any rounding mode."""
TINY = 2.0**-500
"""No number is kept between 0 and this, so no product of two can underflow."""

_DENSE_FROM = 1 / 50


class Rounded(Arithmetic):
    """Lower bounds, or upper ones, for tables whose entries lie in [0, 1]. An upper bound of 0 stays 0."""

    most_entries = FloatBudget.MAX_ENTRIES

    def __init__(self, upward: bool) -> None:
        self._upward = upward

    def load(self, table: Table) -> tuple[Array, int]:
        # The conversion of the numerator, that of the denominator, and the division may each round.
        values = self.settled(table.floats(), np.zeros(0), 3)
        if self._upward:
            values[(values == 0) & (table.numerators != 0)] = TINY
        return values, 1

    def table(self, values: Array, denominator: int) -> Table:
        """The floats as the rationals that they are."""
        if not np.isfinite(values).all():
            raise ArithmeticError("a bound overflowed")
        fractions, exponents = np.frexp(values.ravel())
        least = int(exponents.min(initial=0))
        numerators = (fractions * 2**53).astype(np.int64).astype(object) << (exponents - least).astype(object)
        return Table.adopt(numerators.reshape(values.shape), 2 ** (53 - least))

    def prepared(self, *operands: Array, terms: int = 1) -> list[Array]:
        return list(operands)

    def settled(self, values: Any, like: Array, operations: int) -> Array:
        """Move a result outward by all that its operations, and this one, can have lost."""
        slack, moved = (operations + 1) * UNIT, np.asarray(values, dtype=float)
        moved *= 1 + 2 * slack if self._upward else 1 - slack
        if (is_tiny := (moved < TINY) & (moved > 0)).any():
            moved[is_tiny] = TINY if self._upward else 0
        return moved

    def sparse_multiplier(self, left: SparseMatrix, values: Array) -> Multiplier:
        places = left.shape[0] * left.shape[1]
        if left.stored < _DENSE_FROM * places or places > self.most_entries:
            return super().sparse_multiplier(left, values)
        matrix = left.dense(values)
        # Adding a zero rounds nothing.
        return lambda right: self.settled(matrix @ right, right, left.longest_row)[left.row_numbers]
