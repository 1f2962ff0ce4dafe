"""How the blockwise engine holds and combines arrays of numbers: the one place where its kinds differ."""

from collections.abc import Callable
from functools import cache
from math import prod
from typing import Any

import numpy as np

from exorl.mdp.table import Array, Table, magnitude, varies_along
from exoverify.engine.limits import MAX_ENTRIES
from exoverify.engine.matrices import SparseMatrix, from_flint, to_flint

Multiplier = Callable[[Array], Array]

# Below this count of multiplications, converting the matrices costs more than it saves.
_FLINT_FROM = 10_000


class Arithmetic:
    """Arrays of Python objects, of which it needs only +, * and comparisons."""

    most_entries = MAX_ENTRIES

    def load(self, table: Table) -> tuple[Array, int]:
        """A table as an array and a denominator."""
        return table.integers(), table.denominator

    def table(self, values: Array, denominator: int) -> Table:
        return Table.adopt(values, denominator)

    def varies(self, values: Array, axis: int) -> bool:
        return varies_along(values, axis)

    def prepared(self, *operands: Array, terms: int = 1) -> list[Array]:
        """The operands, of one type that can hold a sum of so many of their products."""
        return [operand.astype(object, copy=False) for operand in operands]

    def settled(self, values: Any, like: Array, operations: int) -> Array:
        """A fresh result in which each term went through at most so many operations."""
        # NumPy hands back a bare number when no axis is left.
        return np.asarray(values, dtype=like.dtype)

    def multiply(self, left: Array, right: Array) -> Array:
        left, right = self.prepared(left, right)
        return self.settled(left * right, left, 1)

    def add(self, left: Array, right: Array) -> Array:
        (left,), (right,) = self.prepared(left, terms=2), self.prepared(right, terms=2)
        return self.settled(left + right, left if left.dtype == object else right, 1)

    def sum(self, values: Array, axes: tuple[int, ...]) -> Array:
        terms = prod(values.shape[axis] for axis in axes)
        (values,) = self.prepared(values, terms=terms)
        return self.settled(values.sum(axis=axes), values, terms)

    def dense_multiplier(self, left: Array, reused: bool) -> Multiplier:
        """A function that multiplies this stack of matrices by another."""

        def multiply(right: Array) -> Array:
            ours, theirs = self.prepared(left, right, terms=left.shape[2])
            return self.settled(ours @ theirs, ours, left.shape[2])

        return multiply

    def sparse_multiplier(self, left: SparseMatrix, values: Array) -> Multiplier:
        """A function that multiplies this matrix, whose codes stand for these values, by another."""

        def multiply(right: Array) -> Array:
            ours, theirs = self.prepared(values, right, terms=left.longest_row)
            return self.settled(left.times(ours, theirs), ours, left.longest_row)[left.row_numbers]

        return multiply


class Integers(Arithmetic):
    """64-bit integers for as long as nothing can overflow, then Python's, and FLINT's for large products."""

    def load(self, table: Table) -> tuple[Array, int]:
        return table.numerators, table.denominator

    def prepared(self, *operands: Array, terms: int = 1) -> list[Array]:
        is_short = all(operand.dtype == np.int64 for operand in operands)
        if is_short and prod(map(magnitude, operands)) * terms < 2**62:
            return list(operands)
        return super().prepared(*operands)

    def dense_multiplier(self, left: Array, reused: bool) -> Multiplier:
        plainly, (_, rows, inner) = super().dense_multiplier(left, reused), left.shape
        ours = cache(lambda: [to_flint(matrix) for matrix in left])
        largest_sum = cache(lambda: magnitude(left) * inner)

        def multiply(right: Array) -> Array:
            columns = right.shape[2]
            thinnest = min(rows, inner) if reused else min(rows, inner, columns)
            if rows * inner * columns < _FLINT_FROM or thinnest < 8:
                return plainly(right)
            if left.dtype == right.dtype == np.int64 and largest_sum() * magnitude(right) < 2**62:
                return np.asarray(left @ right)
            return np.stack([from_flint(a * to_flint(b)) for a, b in zip(ours(), right, strict=True)])

        return multiply
