"""A model cut down to the values that can occur within its horizon, for questions that cost (values)²."""

from dataclasses import replace

import numpy as np

from exorl.mdp.block import Block
from exorl.mdp.model import ExoMDP
from exorl.mdp.space import Factor
from exorl.mdp.sparse import sparse_table
from exorl.mdp.table import Array, Table

_WORTH_IT_FROM = 1024
_MOST_SCANNED = 10**9


def possible_values(model: ExoMDP) -> list[Array] | None:
    """For each factor, a mask that holds every value that can occur. None if that would gain little."""
    structure, sizes = model.structure, model.space.sizes
    if max(sizes, default=0) < _WORTH_IT_FROM:
        return None
    possible = [np.zeros(size, bool) for size in sizes]
    supports = [(block, block.table.nonzero()[0]) for block in (*structure.initial, *structure.transitions)]
    scanned, count = 0, 0
    for step in range(model.space.horizon):
        chosen = supports[len(structure.initial) :] if step else supports[: len(structure.initial)]
        for block, index, live in [(block, index, _live(block, index, possible)) for block, index in chosen]:
            scanned += len(live)
            for factor, values in zip(block.factors, index[len(block.given) :], strict=True):
                possible[factor][values[live]] = True
        before, count = count, sum(map(np.count_nonzero, possible))
        if 2 * count > sum(sizes) or scanned > _MOST_SCANNED:
            return None
        if count == before:
            break
    return possible


def _live(block: Block, index: tuple[Array, ...], possible: list[Array]) -> Array:
    """The entries whose row can be used."""
    live = np.ones(len(index[0]), bool)
    for axis, values in zip(block.given, index, strict=False):
        if axis >= 0:
            live &= possible[axis][values]
    return live


def restricted(model: ExoMDP, possible: list[Array]) -> ExoMDP:
    """The same laws on these values alone, with no reward.

    A row that leads elsewhere is not used within the horizon, so it may lead to any value instead.
    """
    numbers = [np.maximum(np.cumsum(mask) - 1, 0) for mask in possible]
    factors = tuple(
        Factor(name, int(mask.sum())) for name, mask in zip(model.space.names, possible, strict=True)
    )

    def cut(block: Block) -> Block:
        (index, numerators), axes = block.table.nonzero(), (*block.given, *block.factors)
        live = _live(block, index, possible)
        shape = [
            factors[axis].size if axis >= 0 else n for axis, n in zip(axes, block.table.shape, strict=True)
        ]
        kept = [
            numbers[axis][at[live]] if axis >= 0 else at[live] for axis, at in zip(axes, index, strict=True)
        ]
        return replace(block, table=sparse_table(shape, kept, numerators[live], block.table.denominator))

    initial, transitions = (
        tuple(map(cut, part)) for part in (model.structure.initial, model.structure.transitions)
    )
    return ExoMDP(
        model.name, replace(model.space, factors=factors), initial, transitions, Block((), (), Table.of(0))
    )


def widened(table: Table, possible: list[Array]) -> Table:
    """A table on the possible values of some factors, on all their values."""
    if not possible:
        return table
    index, numerators = table.nonzero()
    places = [np.flatnonzero(mask)[at] for mask, at in zip(possible, index, strict=True)]
    return sparse_table(list(map(len, possible)), places, numerators, table.denominator)
