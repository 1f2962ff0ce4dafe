"""Exact products of integer matrices, by whichever method suits their shape."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from exorl.mdp.table import Array

# Below these counts of multiplications, converting the matrices costs more than it saves.
_SPARSE_FROM = 200
_FLINT_FROM = 10_000


def multiplier(left: Array, reused: bool) -> Callable[[Array], Array]:
    """A function that multiplies this stack of matrices by another."""
    stack, rows, inner = left.shape
    if reused and stack == 1 and left.size >= _SPARSE_FROM and 6 * np.count_nonzero(left) < left.size:
        return _sparse_multiplier(left[0])

    @cache
    def prepared() -> list[Any]:
        return [_to_flint(matrix) for matrix in left]

    def multiply(right: Array) -> Array:
        columns = right.shape[2]
        thinnest = min(rows, inner) if reused else min(rows, inner, columns)
        if rows * inner * columns < _FLINT_FROM or thinnest < 8:
            return np.asarray(np.matmul(left.astype(object, copy=False), right))
        products = (ours * _to_flint(theirs) for ours, theirs in zip(prepared(), right, strict=True))
        entries = (int(entry) for matrix in products for entry in matrix.entries())
        return np.fromiter(entries, dtype=object, count=stack * rows * columns).reshape(stack, rows, columns)

    return multiply


def _to_flint(matrix: Array) -> Any:
    from flint import fmpz_mat

    return fmpz_mat(matrix.shape[0], matrix.shape[1], matrix.ravel().tolist())


def _sparse_multiplier(matrix: Array) -> Callable[[Array], Array]:
    rows, columns = np.nonzero(matrix)
    entries = matrix[rows, columns].astype(object)[:, None]
    # Layer n holds the n-th entry of each row, so no temporary is larger than the result.
    rank = np.arange(len(rows)) - np.searchsorted(rows, rows)
    masks = [rank == n for n in range(rank.max(initial=-1) + 1)]
    layers = [(rows[m], columns[m], np.flatnonzero(entries[m, 0] != 1), entries[m]) for m in masks]

    def multiply(right: Array) -> Array:
        result = np.zeros((len(matrix), right.shape[2]), dtype=object)
        for n, (layer_rows, layer_columns, scaled, layer_entries) in enumerate(layers):
            terms = right[0, layer_columns]
            terms[scaled] *= layer_entries[scaled]
            result[layer_rows] = result[layer_rows] + terms if n else terms
        return result[None]

    return multiply
