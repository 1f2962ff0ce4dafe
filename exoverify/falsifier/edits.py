"""Models near a given one: smaller, simpler, or with actions that matter less. Each is again an ExoMDP."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import prod

import numpy as np

from exorl.mdp.model import ACTION, STEP, Block, ExoMDP
from exorl.mdp.space import Factor, Space
from exorl.mdp.table import Array, Table


def _blocks(model: ExoMDP) -> tuple[Block, ...]:
    return (*model.initial, *model.transitions, model.reward)


def _edited(model: ExoMDP, edit: Callable[[Block], Block], space: Space | None = None) -> ExoMDP:
    initial, moves = (
        [new for new in map(edit, part) if new.factors] for part in (model.initial, model.transitions)
    )
    return ExoMDP(model.name, space or model.space, tuple(initial), tuple(moves), edit(model.reward))


def _with(block: Block, numerators: Array, denominator: int | None = None) -> Block:
    return replace(block, table=Table(numerators, denominator or block.table.denominator).reduced())


def _taken(block: Block, axis: int, kept: list[int]) -> Block:
    """Only these rows along a given axis. With one row left, the axis goes."""
    if axis not in block.given or not kept:
        return block
    place = block.given.index(axis)
    if len(kept) > 1:
        return _with(block, block.table.numerators.take(kept, axis=place))
    rest = replace(block, given=tuple(other for other in block.given if other != axis))
    return _with(rest, np.asarray(block.table.numerators.take(kept[0], axis=place), dtype=object))


def size(model: ExoMDP) -> tuple[int, ...]:
    """What shrinking lowers: the structure first, then the tables."""
    space, tables = model.space, [block.table.reduced() for block in _blocks(model)]
    entries = sum(table.numerators.size for table in tables)
    digits = sum(entry.denominator - 1 + (entry != 0) for table in tables for entry in table.fractions().flat)
    return len(space.factors), space.horizon, space.actions, sum(space.sizes), entries, digits


def weakened(model: ExoMDP, strength: Fraction) -> ExoMDP:
    """Every action moved toward the mean of the actions. As the strength nears 0, all choices near a tie."""
    top, bottom, actions = strength.numerator, strength.denominator, model.space.actions

    def blend(block: Block) -> Block:
        if ACTION not in block.given:
            return block
        own = block.table.integers()
        mixed = own * actions * top + own.sum(axis=block.given.index(ACTION), keepdims=True) * (bottom - top)
        return _with(block, mixed, block.table.denominator * actions * bottom)

    return _edited(model, blend)


def _without_factor(model: ExoMDP, factor: int, value: int) -> ExoMDP:
    """What depended on the factor now sees this value of it."""
    others = tuple(other for other in model.space.all_factors if other != factor)

    def edit(block: Block) -> Block:
        block = _taken(block, factor, [value]).marginal(others)
        drawn, given = (
            tuple(axis - (axis > factor) for axis in axes) for axes in (block.factors, block.given)
        )
        return Block(drawn, given, block.table)

    factors = tuple(Factor(f"x{n}", model.space.sizes[other]) for n, other in enumerate(others))
    return _edited(model, edit, replace(model.space, factors=factors))


def _without_step(model: ExoMDP, step: int) -> ExoMDP:
    horizon = model.space.horizon - 1

    def edit(block: Block) -> Block:
        length = horizon if block.factors else horizon + 1
        kept = [n for n in range(length) if n != min(step, length - 1)]
        return _taken(block, STEP, kept or [0])

    return _edited(model, edit, replace(model.space, horizon=horizon))


def _with_actions(model: ExoMDP, kept: list[int]) -> ExoMDP:
    return _edited(model, lambda block: _taken(block, ACTION, kept), replace(model.space, actions=len(kept)))


def _merging(model: ExoMDP, factor: int, value: int, into: int) -> ExoMDP:
    old = model.space.factors[factor]
    kept = [other for other in range(old.size) if other != value]

    def edit(block: Block) -> Block:
        block = _taken(block, factor, kept)
        if factor not in block.factors:
            return block
        place = len(block.given) + block.factors.index(factor)
        chances = np.moveaxis(block.table.integers(), place, 0).copy()
        chances[into] += chances[value]
        return _with(block, np.moveaxis(chances[kept], 0, place))

    factors = tuple(Factor(f.name, f.size - 1) if f is old else f for f in model.space.factors)
    return _edited(model, edit, replace(model.space, factors=factors))


def smaller(model: ExoMDP) -> Iterator[ExoMDP]:
    """With a factor, a step, some actions or a value fewer. One factor and two actions always stay."""
    space = model.space
    for factor in space.all_factors if len(space.factors) > 1 else ():
        yield from (_without_factor(model, factor, value) for value in range(space.sizes[factor]))
    if space.horizon > 1:
        yield from (_without_step(model, step) for step in reversed(range(space.horizon)))
    if space.actions > 2:
        counts = sorted({2, max(2, space.actions // 2), space.actions * 3 // 4, space.actions - 1})
        yield from (_with_actions(model, list(range(count))) for count in counts)
        for action in range(min(space.actions - 1, 3)):
            yield _with_actions(model, [other for other in range(space.actions) if other != action])
    for factor, values in enumerate(space.sizes):
        pairs = [(value, into) for value in range(values) for into in range(values) if value != into]
        yield from (_merging(model, factor, *pair) for pair in pairs if values > 2)


def _rounded(block: Block, denominator: int, only: int | None = None) -> Block:
    """Every row, or only one, in steps of 1/denominator. Rounding the running sum keeps a row's total."""
    table = block.table
    rows = table.integers().reshape(prod(table.shape[: len(block.given)]), -1)
    sums = (2 * denominator * rows.cumsum(axis=1) + table.denominator) // (2 * table.denominator)
    new, chosen = rows * denominator, slice(None) if only is None else only
    new[chosen] = (np.diff(sums, axis=1, prepend=0) * table.denominator)[chosen]
    return _with(block, new.reshape(table.shape), table.denominator * denominator)


def _simpler_blocks(block: Block) -> Iterator[Block]:
    shape = block.table.shape
    if not block.factors:
        yield Block((), (), Table.of(0))
    for axis, length in zip(block.given, shape, strict=False):
        yield from (_taken(block, axis, [row]) for row in range(min(length, 3)))
    yield from (_rounded(block, denominator) for denominator in (1, 2, 4, 10, 100, 1000, 10_000))
    if (rows := prod(shape[: len(block.given)])) <= 16:
        yield from (_rounded(block, denominator, row) for row in range(rows) for denominator in (1, 2))


def simpler(model: ExoMDP) -> Iterator[ExoMDP]:
    """With the same space, and one table that has fewer axes or rounder numbers."""
    for block in _blocks(model):
        for new in _simpler_blocks(block):
            yield _edited(model, partial(_swap, block, new))


def _swap(old: Block, new: Block, block: Block) -> Block:
    return new if block is old else block
