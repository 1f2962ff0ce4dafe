"""The paper's family of factor sets, and a numbering of all their values."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import combinations
from math import prod

import numpy as np

from exorl.errors import LimitError
from exorl.exact import as_whole, as_wholes, format_count
from exorl.mdp.space import FactorSet
from exorl.mdp.table import Array

MAX_CELLS = 5_000_000


def count_cells(sizes: Sequence[int], k: int) -> int:
    """How many values all sets of at most k factors have together."""
    by_size = [1] + [0] * min(k, len(sizes))
    for size in sizes:
        by_size = [1] + [by_size[n] + size * by_size[n - 1] for n in range(1, len(by_size))]
    return sum(by_size)


class FactorSets:
    """𝓘_{≤k}(base): the sets of at most k factors that contain the base, smallest first.

    A cell is a set with one of its values. Cells are numbered set by set, and within a set in C order.

    >>> FactorSets((2, 3, 2), 2, base=(1,)).sets
    [(1,), (0, 1), (1, 2)]
    """

    def __init__(self, sizes: tuple[int, ...], k: int, base: FactorSet = ()) -> None:
        sizes, k, base = as_wholes(sizes, "a size"), as_whole(k, "k"), as_wholes(base, "a factor")
        self.sizes, self.k, self.base = sizes, k, base
        others = [factor for factor in range(len(sizes)) if factor not in base]
        self.cell_count = prod(self.shape(base)) * count_cells(self.shape(others), k - len(base))
        if self.cell_count > MAX_CELLS:
            raise LimitError(
                f"the sets of at most k={k} of {len(sizes)} factors have {format_count(self.cell_count)} values, "
                f"and the limit is {MAX_CELLS:,}; try a smaller k"
            )
        self.layers = [
            [tuple(sorted(base + added)) for added in combinations(others, n)]
            for n in range(min(k, len(sizes)) - len(base) + 1)
        ]
        self.sets = [factors for layer in self.layers for factors in layer]
        self.position = {factors: position for position, factors in enumerate(self.sets)}
        self.offsets = np.cumsum([0, *(prod(self.shape(factors)) for factors in self.sets)])

    def shape(self, factors: Sequence[int]) -> tuple[int, ...]:
        return tuple(self.sizes[factor] for factor in factors)

    def only(self, factors: FactorSet) -> "FactorSets":
        """The family that holds this one set."""
        return _single_set(self.sizes, len(factors), factors)

    def span(self, factors: FactorSet) -> range:
        """The numbers of a set's cells."""
        position = self.position[factors]
        return range(self.offsets[position], self.offsets[position + 1])

    @cached_property
    def set_factors(self) -> Array:
        """For each set its factors, padded with -1."""
        width = len(self.sets[-1])
        padded = [factors + (-1,) * (width - len(factors)) for factors in self.sets]
        return np.array(padded, dtype=np.int32).reshape(len(self.sets), width)

    @cached_property
    def cell_factors(self) -> Array:
        return np.repeat(self.set_factors, np.diff(self.offsets), axis=0)

    @cached_property
    def cell_values(self) -> Array:
        """For each cell the values of `cell_factors`, padded with 0."""
        rest = np.arange(self.cell_count) - np.repeat(self.offsets[:-1], np.diff(self.offsets))
        sizes = np.array([*self.sizes, 1])[self.cell_factors]
        values = np.zeros_like(self.cell_factors)
        for place in reversed(range(values.shape[1])):
            rest, values[:, place] = np.divmod(rest, sizes[:, place])
        return values

    def project(self, factors: FactorSet) -> tuple[Array, Array]:
        """The cells whose set contains these factors, and for each the number of its value on them."""
        cells = np.arange(self.cell_count)
        numbers = np.zeros_like(cells)
        for factor in factors:
            rows, places = np.nonzero(self.cell_factors[cells] == factor)
            cells = cells[rows]
            numbers = numbers[rows] * self.sizes[factor] + self.cell_values[cells, places]
        return cells, numbers


factor_sets = lru_cache(maxsize=16)(FactorSets)
_single_set = lru_cache(maxsize=256)(FactorSets)
