"""Seeded random ExoMDPs."""

from collections.abc import Sequence
from math import prod

import numpy as np

from exorl.errors import InputError
from exorl.exact import as_wholes, at_the_door
from exorl.examples.parameters import Draws
from exorl.files.limits import MAX_AXES, MAX_ENTRIES, MAX_SIZE, at_least, check_limit
from exorl.mdp.model import ACTION, Block, ExoMDP
from exorl.mdp.space import Factor, Space
from exorl.mdp.table import Array, Table


@at_the_door
def random_model(
    seed: int = 0, d: int = 6, k: int = 2, horizon: int = 4, actions: int = 3, sizes: Sequence[int] = (2, 3)
) -> ExoMDP:
    """Random tables with k endogenous factors, correlated noise and rewards in [0, 1].

    Each factor's size is drawn from `sizes`. The noise moves in blocks of one or two factors, each given its
    own past and one factor of the block before.

    Args:
        seed: The same seed gives the same model on every machine.
        d: The number of factors.
        k: How many of them are endogenous.
        horizon: The number of steps.
        actions: Their number.
        sizes: The sizes that a factor may have.

    >>> random_model(seed=3, d=5, k=2)
    <ExoMDP 'random-3': d=5, A=3, H=4>
    """
    sizes = (sizes,) if isinstance(sizes, int) else as_wholes(sizes, "a size")
    at_least(1, d=d, horizon=horizon, actions=actions, sizes=min(sizes, default=0))
    at_least(0, k=k)
    if k > d:
        raise InputError(f"k is {k}; it cannot be more than d, which is {d}")
    check_limit("a factor's size", max(sizes), MAX_SIZE)
    draws = Draws(seed)
    factors = tuple(Factor(f"x{position}", sizes[draws.below(len(sizes))]) for position in range(d))
    order = draws.shuffled(range(d))
    endogenous, rest = tuple(sorted(order[:k])), order[k:]
    groups = []
    while rest:
        count = 1 + draws.below(2)
        groups.append(tuple(rest[:count]))
        del rest[:count]
    noise = [(group, tuple(dict.fromkeys((*group, groups[n - 1][0])))) for n, group in enumerate(groups)]
    return _fill(f"random-{seed}", Space(factors, actions, horizon), endogenous, noise, 20, draws)


@at_the_door
def dense(d: int = 9, horizon: int = 6, seed: int = 0) -> ExoMDP:
    """Two endogenous bits, and d-2 noise bits that move as one dense random table.

    Args:
        d: The number of factors.
        horizon: The number of steps.
        seed: The same seed gives the same model on every machine.

    >>> dense(d=5)
    <ExoMDP 'dense-5': d=5, A=2, H=6>
    """
    at_least(3, d=d)
    at_least(1, horizon=horizon)
    draws = Draws(seed)
    order = draws.shuffled(range(d))
    space = Space(tuple(Factor(f"f{position}", 2) for position in range(d)), 2, horizon)
    noise = tuple(order[2:])
    return _fill(f"dense-{d}", space, tuple(order[:2]), [(noise, noise)], 10_000, draws)


def _fill(
    name: str,
    space: Space,
    endogenous: tuple[int, ...],
    noise: list[tuple[tuple[int, ...], tuple[int, ...]]],
    denominator: int,
    draws: Draws,
) -> ExoMDP:
    """Random laws for the endogenous block and for each noise block, a pair of factors and parents."""
    controls = (*endogenous, ACTION)
    layout = [(endogenous, controls), *noise] if endogenous else noise

    def shape(axes: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(space.actions if axis == ACTION else space.sizes[axis] for axis in axes)

    entries = prod(shape(controls)) + sum(prod(shape(factors + given)) for factors, given in layout)
    check_limit("the number of table entries", entries, MAX_ENTRIES)
    check_limit("the number of a table's axes", max(len(f + g) for f, g in layout), MAX_AXES)

    def integers(count: int, below: int) -> Array:
        uniform = np.fromiter(iter(draws.uniform, None), dtype=float, count=count)
        return np.asarray(uniform * below, dtype=np.int64)

    def law(factors: tuple[int, ...], given: tuple[int, ...]) -> Block:
        rows, width = prod(shape(given)), space.count(factors)
        # The gaps between sorted cuts of the denominator sum to it exactly.
        cuts = np.sort(integers(rows * (width - 1), denominator + 1).reshape(rows, width - 1), axis=1)
        gaps = np.diff(cuts, axis=1, prepend=0, append=denominator)
        return Block(factors, given, Table(gaps.reshape(shape(given + factors)), denominator))

    initial = tuple(law(factors, ()) for factors, _ in layout)
    transitions = tuple(law(factors, given) for factors, given in layout)
    reward = Table(integers(prod(shape(controls)), 9).reshape(shape(controls)), 8)
    return ExoMDP(name, space, initial, transitions, Block((), controls, reward), tuple(sorted(endogenous)))
