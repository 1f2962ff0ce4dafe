"""Coupled binary noise, to add to any model."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from exorl.errors import InputError
from exorl.exact import at_the_door
from exorl.files.limits import MAX_FACTORS, check_limit
from exorl.mdp.model import Block, ExoMDP
from exorl.mdp.space import Factor
from exorl.mdp.table import Table

NOISE_FLIP = Fraction(1, 5)
"""Noise bits start uniform. Each becomes itself xor the bit before it, and then flips with this chance."""


def noise_blocks(ring: Sequence[int]) -> tuple[tuple[Block, ...], tuple[Block, ...]]:
    """The initial and transition blocks of noise bits at these positions."""
    zero, one = [1 - NOISE_FLIP, NOISE_FLIP], [NOISE_FLIP, 1 - NOISE_FLIP]
    uniform, coupled = Table.of([Fraction(1, 2)] * 2), Table.of([[zero, one], [one, zero]])
    initial = tuple(Block((bit,), (), uniform) for bit in ring)
    if len(ring) == 1:
        return initial, (Block((ring[0],), (ring[0],), Table.of([zero, one])),)
    return initial, tuple(Block((bit,), (bit, ring[place - 1]), coupled) for place, bit in enumerate(ring))


@at_the_door
def add_distractors(model: ExoMDP, n: int) -> ExoMDP:
    """The model with more exogenous bits, which move whatever else happens.

    Args:
        model: The model.
        n: How many. They are named noise0, noise1, ...

    >>> from exorl import load_model
    >>> add_distractors(load_model("lamp"), 2).space.names
    ('lamp', 'bird', 'noise0', 'noise1')
    """
    space, d = model.space, len(model.space.factors)
    if n < 0:
        raise InputError(f"the number of distractors is {n}; it must be at least 0")
    check_limit("the number of factors", d + n, MAX_FACTORS)
    if n == 0:
        return model
    taken = set(space.names)
    names = [name for number in range(d + n) if (name := f"noise{number}") not in taken][:n]
    initial, transitions = noise_blocks(range(d, d + n))
    return replace(
        model,
        name=f"{model.name}+{n}",
        space=replace(space, factors=(*space.factors, *(Factor(name, 2) for name in names))),
        initial=model.initial + initial,
        transitions=model.transitions + transitions,
    )
