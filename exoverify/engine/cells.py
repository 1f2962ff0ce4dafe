"""Sums of a function of the complete state over each cell: a set of factors with one of its values."""

from functools import lru_cache
from math import prod

import numpy as np

from exorl.factor_sets import FactorSets
from exorl.mdp.space import FactorSet
from exorl.mdp.table import Array
from exoverify.engine.tensor import Axis, Product, Tensor, product

CELL_AXIS: Axis = ("cell", 0)


def cell_sums(table: Array, sets: FactorSets) -> Array:
    """Sum a table whose first axes are the factors over each cell; its other axes stay."""
    rest = table.shape[len(sets.sizes) :]
    # One factor at a time is kept or summed out. Level n has a row for each cell so far with n added factors.
    levels = [table.reshape(1, -1)]
    for factor, size in enumerate(sets.sizes):
        kept = [level.reshape(len(level) * size, -1) for level in levels]
        if factor in sets.base:
            levels = kept
            continue
        sums = [_sum_middle(level.reshape(len(level), size, -1)) for level in levels]
        levels = [sums[0], *map(np.concatenate, zip(sums[1:], kept, strict=False)), kept[-1]][
            : len(sets.layers)
        ]
    return np.concatenate(levels)[_rows_of_cells(sets)].reshape(-1, *rest)


def _sum_middle(values: Array) -> Array:
    # NumPy's own sum is slow along a short axis.
    return np.asarray(values[:, 0] + values[:, 1] if values.shape[1] == 2 else values.sum(axis=1))


@lru_cache(maxsize=256)
def _rows_of_cells(sets: FactorSets) -> Array:
    """`cell_sums` meets the sets of one size in the order of their last added factor, then the one before."""

    def order(factors: FactorSet) -> tuple[int, list[int]]:
        return len(factors), [factor for factor in reversed(factors) if factor not in sets.base]

    return np.argsort(np.concatenate([sets.span(factors) for factors in sorted(sets.sets, key=order)]))


def connected(terms: Product) -> list[tuple[Tensor, ...]]:
    """The terms in groups, of which no two share a factor of the state."""
    groups: list[tuple[set[int], tuple[Tensor, ...]]] = []
    for term in terms:
        factors, members = term.factors("now"), (term,)
        for other in [group for group in groups if group[0] & factors]:
            groups.remove(other)
            factors, members = factors | other[0], (*other[1], *members)  # type: ignore[assignment]
        groups.append((factors, members))
    return [members for _, members in groups]


def group_sums(group: tuple[Tensor, ...], sets: FactorSets) -> Tensor:
    """One group's share of each cell's sum. A sum over a cell of the whole product is the product of these."""
    joint = product(group[0].arithmetic, group)
    factors = tuple(sorted(joint.factors("now")))
    if not factors:
        return joint
    own, cells = _restricted(sets, factors)
    others = [axis for axis in joint.axes if axis[0] != "now"]
    values = joint.aligned([*(("now", factor) for factor in factors), *others])
    (values,) = joint.arithmetic.prepared(values, terms=prod(own.sizes))
    return joint.like([CELL_AXIS, *others], cell_sums(values, own)[cells])


@lru_cache(maxsize=256)
def _restricted(sets: FactorSets, factors: FactorSet) -> tuple[FactorSets, Array]:
    """The same family on these factors alone, and for each cell the one that it becomes there."""
    place = {factor: number for number, factor in enumerate(factors)}
    base = tuple(place[factor] for factor in sets.base if factor in place)
    own, cells = FactorSets(sets.shape(factors), sets.k - len(sets.base) + len(base), base), []
    for whole in sets.sets:
        span = own.span(tuple(place[factor] for factor in whole if factor in place))
        shape = [sets.sizes[factor] if factor in place else 1 for factor in whole]
        cells.append(
            np.broadcast_to(np.arange(span.start, span.stop).reshape(shape), sets.shape(whole)).ravel()
        )
    return own, np.concatenate(cells)
