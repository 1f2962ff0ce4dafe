"""Sparse matrices of any kind of number, and the way to FLINT's matrices and back."""

from typing import Any

import numpy as np

from exorl.mdp.sparse import distinct_runs, run_starts
from exorl.mdp.table import Array

_MOST_LAYERS = 8
_TERMS_AT_ONCE = 2**20


class SparseMatrix:
    """Entries by row and column, each a code for its value. Equal rows are kept, and multiplied, once."""

    def __init__(self, shape: tuple[int, int], rows: Array, columns: Array, codes: Array) -> None:
        if (rows[1:] < rows[:-1]).any():
            order = np.argsort(rows, kind="stable")
            rows, columns, codes = rows[order], columns[order], codes[order]
        starts = run_starts(rows)
        kept, self._starts, numbers = distinct_runs(codes * shape[1] + columns, starts)
        self._columns, self._codes = columns[kept], codes[kept]
        self._lengths = np.diff(self._starts, append=len(kept))
        self.shape = len(self._starts) + (len(starts) < shape[0]), shape[1]
        """Of the distinct rows. An empty one, if there is any, comes last."""
        self.stored, self.longest_row = len(kept), int(self._lengths.max(initial=1))
        self.row_numbers: Array | slice = slice(None)
        """Which distinct row each row is."""
        if len(self._starts) < shape[0]:
            self.row_numbers = np.full(shape[0], len(self._starts))
            self.row_numbers[rows[starts]] = numbers

    def dense(self, values: Array) -> Array:
        """The distinct rows, with their zeros."""
        matrix = np.zeros(self.shape, values.dtype)
        matrix[np.arange(len(self._starts)).repeat(self._lengths), self._columns] = values[self._codes]
        return matrix

    def times(self, values: Array, right: Array) -> Array:
        """The product of the distinct rows with a matrix. No temporary is much larger than the result."""
        result = np.zeros((self.shape[0], right.shape[1]), right.dtype)
        is_long = right.dtype == object
        is_one = np.array([type(value) is int and value == 1 for value in values]) if is_long else values

        def terms(entries: Array) -> Array:
            codes, part = self._codes[entries], right[self._columns[entries]]
            # Multiplying a long number by 1 copies it.
            scaled = np.flatnonzero(~is_one[codes]) if is_long else slice(None)
            part[scaled] *= values[codes[scaled], None]
            return part

        # Short rows go a layer at a time, where layer n has the n-th entry of each; long ones go whole.
        is_short = self._lengths <= _MOST_LAYERS
        for layer in range(self._lengths[is_short].max(initial=0)):
            rows = np.flatnonzero(is_short & (self._lengths > layer))
            where = slice(None) if len(rows) == len(result) else rows
            part = terms(self._starts[rows] + layer)
            result[where] = result[where] + part if layer else part
        long, width = np.flatnonzero(~is_short), right.shape[1]
        batches = np.cumsum(self._lengths[long]) * width // (_TERMS_AT_ONCE >> 8 * is_long)
        for rows in np.split(long, run_starts(batches))[1:]:
            lengths = self._lengths[rows]
            starts = np.cumsum(lengths) - lengths
            entries = np.arange(lengths.sum()) + (self._starts[rows] - starts).repeat(lengths)
            result[rows] = np.add.reduceat(terms(entries), starts)
        return result


def to_flint(matrix: Array) -> Any:
    from flint import fmpz_mat

    return fmpz_mat(matrix.shape[0], matrix.shape[1], matrix.ravel().tolist())


def from_flint(matrix: Any) -> Array:
    shape = matrix.nrows(), matrix.ncols()
    return np.fromiter(map(int, matrix.entries()), dtype=object, count=shape[0] * shape[1]).reshape(shape)
