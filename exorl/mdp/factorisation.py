"""Holding a set of factors against the three factorisation equations, with a witness when it fails."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from operator import attrgetter

import numpy as np

from exorl.errors import InputError
from exorl.exact import format_decimal, format_exact
from exorl.mdp.axes import axes_of, describe
from exorl.mdp.block import ACTION, Block
from exorl.mdp.space import FactorSet, Space
from exorl.mdp.structure import Factored, closure, dependences, split

ROUNDING = Fraction(1, 10**8)
DELIBERATE = Fraction(1, 10**20)
"""A difference between these two is taken for float rounding. That changes a message, never a result."""


@dataclass(frozen=True)
class Breach:
    gap: Fraction
    witness: Callable[[], str]


def check_endogenous(model: Factored, declared: FactorSet) -> None:
    """Raise InputError unless the set meets the equations at every state."""
    worst = _worst_breach(model, declared)
    if worst is None:
        return
    names, smallest = (model.space.describe_set(s) for s in (declared, model.structure.smallest))
    if DELIBERATE <= worst.gap <= ROUNDING:
        raise InputError(
            f"endogenous: the tables factorise over {names} only up to rounding, off by up to "
            f"{format_decimal(worst.gap, 2)}: {worst.witness()}. {_ROUNDING_FIX}"
        )
    raise InputError(
        f"endogenous: the tables contradict the declared set {names}: {worst.witness()}. "
        f"The smallest endogenous set is {smallest}; declare that, or correct the table"
    )


_ROUNDING_FIX = "Give the endogenous and the exogenous factors their own blocks, or write exact numbers"


def rounding_remark(model: Factored) -> str | None:
    """What to tell the writer of tables that would have a smaller endogenous set but for rounding."""
    blocks = [block for block in (*model.initial, *model.transitions) if block.table.size]
    if len(model.space.factors) < 2 or all(
        b.table.denominator * ROUNDING < 1 for b in (*blocks, model.reward)
    ):
        return None
    parts = [(part.factors, _felt_axes(part)) for block in blocks for part in split(block, ROUNDING)]
    seeds = [*_felt_axes(model.reward), *(f for factors, felt in parts if ACTION in felt for f in factors)]
    ties = [{axis for axis in (*factors, *felt) if axis >= 0} for factors, felt in parts]
    near = closure((axis for axis in seeds if axis >= 0), ties)
    worst = _worst_breach(model, near)
    if worst is None or not DELIBERATE <= worst.gap <= ROUNDING:
        return None
    return (
        f"the tables factorise over {model.space.describe_set(near)} only up to rounding, off by up to "
        f"{format_decimal(worst.gap, 2)}, so the smallest endogenous set is "
        f"{model.space.describe_set(model.structure.smallest)}. {_ROUNDING_FIX}"
    )


def _felt_axes(block: Block) -> list[int]:
    return [axis for place, axis in enumerate(block.given) if _spread(block, place) > ROUNDING]


def _spread(block: Block, place: int) -> Fraction:
    return block.table.spread(place).extremes()[1]


def _worst_breach(model: Factored, inside: FactorSet) -> Breach | None:
    """A product of blocks factorises exactly when each block does, so they are tried one at a time."""
    space = model.space
    outside = set(space.all_factors) - set(inside)
    found = list(_influences(space, "reward", model.reward, outside))
    controls = {*inside, ACTION}
    for part, blocks in (("initial", model.initial), ("transitions", model.transitions)):
        for number, block in enumerate(blocks):
            place = f"{part}[{number}]"
            ours = tuple(factor for factor in block.factors if factor not in outside)
            theirs = tuple(factor for factor in block.factors if factor in outside)
            if ours:
                found += _influences(space, place, block.marginal(ours), outside)
            if theirs:
                found += _influences(space, place, block.marginal(theirs), controls)
            if ours and theirs:
                found += [
                    Breach(gap, partial(_entanglement, space, place, block, ours, theirs, row))
                    for row, gap in dependences(block, ours)
                ]
    return max(found, key=attrgetter("gap"), default=None)


def _influences(space: Space, place: str, block: Block, barred: set[int]) -> Iterator[Breach]:
    for position, axis in enumerate(block.given):
        if axis in barred and block.table.varies(position):
            yield Breach(_spread(block, position), partial(_influence, space, place, block, position))


def _influence(space: Space, place: str, block: Block, position: int) -> str:
    """Two rows that differ in one given axis, and in their entries."""
    index, count = block.table.spread(position).argmax(), len(block.given)
    before, after = index[:position], index[position:]
    line = block.table.fixed({n + (n >= position): value for n, value in enumerate(index)}).numerators
    first, second = ((*before, int(value), *after) for value in sorted([line.argmin(), line.argmax()]))
    given = axes_of(space, block.given)
    event = space.describe_value(block.factors, first[count:])
    what = f"in {place}, P(next {event})" if block.factors else "the reward"
    return (
        f"{what} is {_short(block.table[first])} at {describe(given, first)} "
        f"but {_short(block.table[second])} at {describe(given, second)}"
    )


def _entanglement(
    space: Space, place: str, block: Block, ours: FactorSet, theirs: FactorSet, row: int
) -> str:
    """Two values of the exogenous factors under which the endogenous ones have different laws."""
    at = _index(row, block.table.shape[: len(block.given)])
    law = block.table.fixed(dict(enumerate(at))).numerators
    joint = law.transpose([block.factors.index(f) for f in (*ours, *theirs)])
    joint = joint.reshape(space.count(ours), -1).astype(object)
    masses = joint.sum(axis=0)
    gaps = abs(joint * block.table.denominator - joint.sum(axis=1, keepdims=True) * masses)
    value, _ = _index(gaps.argmax(), gaps.shape)
    chances = sorted(
        (Fraction(joint[value, other], masses[other]), other) for other in np.flatnonzero(masses)
    )
    event = space.describe_value(ours, _index(value, space.shape(ours)))
    low, high = (
        f"{_short(chance)} when drawn with {space.describe_value(theirs, _index(other, space.shape(theirs)))}"
        for chance, other in (chances[0], chances[-1])
    )
    where = f" at {describe(axes_of(space, block.given), at)}" if block.given else ""
    return f"in {place}{where}, P({event}) is {low} but {high}"


def _index(flat: int | np.intp, shape: Sequence[int]) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(flat, shape)))


def _short(number: Fraction) -> str:
    return text if len(text := format_exact(number)) <= 24 else format_decimal(number, 40)
