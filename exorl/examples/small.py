"""Built-in models with a few endogenous values."""

from fractions import Fraction
from typing import Any

import numpy as np

from exorl.convert.distractors import noise_blocks
from exorl.exact import at_the_door
from exorl.examples.parameters import Draws
from exorl.files.build import build_model
from exorl.files.limits import MAX_ENTRIES, at_least, check_limit
from exorl.mdp.model import ACTION, STEP, Block, ExoMDP
from exorl.mdp.space import Factor, Space
from exorl.mdp.table import Table


def lamp(horizon: int = 3) -> ExoMDP:
    """A lamp with an unreliable switch, and a bird that comes and goes.

    Args:
        horizon: The number of steps.

    >>> lamp(horizon=5)
    <ExoMDP 'lamp': d=2, A=2, H=5>
    """
    return build_model(
        name="lamp",
        horizon=horizon,
        actions=["wait", "press"],
        factors={"lamp": 2, "bird": 2},
        endogenous=["lamp"],
        initial={"lamp": [1, 0], "bird": ["1/2", "1/2"]},
        transitions={
            "lamp": {"given": ["lamp", "action"], "table": [[[1, 0], ["1/10", "9/10"]], [[0, 1], [1, 0]]]},
            "bird": {"given": ["bird"], "table": [["2/3", "1/3"], ["1/3", "2/3"]]},
        },
        reward={"given": ["lamp", "action"], "table": [[0, 0], [1, 1]]},
    )


@at_the_door
def lock(d: int = 8, horizon: int = 10, actions: int = 4, seed: int = 0) -> ExoMDP:
    """A combination lock among d-2 coupled noise bits.

    One bit says that every action so far was right. The other is a fresh coin at each step, and the right
    action depends on it. A right action keeps the first bit with probability 19/20; the last one earns 1.

    Args:
        d: The number of factors.
        horizon: The number of steps.
        actions: Their number.
        seed: The same seed gives the same model on every machine.

    >>> lock(d=24)
    <ExoMDP 'lock-24': d=24, A=4, H=10>
    """
    at_least(2, d=d, actions=actions)
    at_least(1, horizon=horizon)
    check_limit("the number of table entries", 16 * horizon * actions, MAX_ENTRIES)
    draws = Draws(seed)
    alive, coin = sorted(draws.shuffled(range(d))[:2])
    right = np.zeros((horizon, 2, 2, actions), dtype=np.int64)
    for step in range(horizon):
        first = draws.below(actions)
        right[step, 1, 0, first] = right[step, 1, 1, (first + 1 + draws.below(actions - 1)) % actions] = 1
    moves = np.where(right[:-1, ..., None, None], [[1, 1], [19, 19]], [[20, 20], [0, 0]])
    right[:-1] = 0
    given = (STEP, alive, coin, ACTION)
    return _among_noise(
        f"lock-{d}",
        Space(_bits(d), actions, horizon),
        [Block((alive,), (), Table.of([0, 1])), Block((coin,), (), Table(np.array([1, 1]), 2))],
        Block((alive, coin), given, Table(moves, 40)),
        Block((), given, Table(right)),
    )


@at_the_door
def parity(d: int = 6, horizon: int = 4, seed: int = 0) -> ExoMDP:
    """Only the parity of two bits matters: no single factor is of any use.

    The action that equals their parity earns 1, and makes the next parity odd with probability 9/10; the
    other makes it even with that probability. Each bit alone is a fair coin, whatever the policy.

    Args:
        d: The number of factors.
        horizon: The number of steps.
        seed: The same seed gives the same model on every machine.

    >>> len(parity(d=6).endogenous)
    2
    """
    at_least(2, d=d)
    at_least(1, horizon=horizon)
    pair = tuple(sorted(Draws(seed).shuffled(range(d))[:2]))
    right = np.indices((2, 2, 2)).sum(axis=0) % 2 == 0
    moves = np.where(right[..., None, None], [[1, 9], [9, 1]], [[9, 1], [1, 9]])
    return _among_noise(
        f"parity-{d}",
        Space(_bits(d), 2, horizon),
        [Block(pair, (), Table(np.ones((2, 2), dtype=np.int64), 4))],
        Block(pair, (*pair, ACTION), Table(moves, 20)),
        Block((), (*pair, ACTION), Table(right)),
    )


def _bits(d: int) -> tuple[Factor, ...]:
    return tuple(Factor(f"x{position}", 2) for position in range(d))


def _among_noise(name: str, space: Space, starts: list[Block], moves: Block, reward: Block) -> ExoMDP:
    initial, transitions = noise_blocks([f for f in space.all_factors if f not in moves.factors])
    return ExoMDP(name, space, (*starts, *initial), (moves, *transitions), reward, moves.factors)


@at_the_door
def bellman_rank(d: int = 4) -> ExoMDP:
    """The paper's model of Bellman rank d-1: one of d noise bits is set.

    There is one endogenous factor besides. The paper's state 1 and action 1 are 0 here.

    Args:
        d: The number of noise bits, at most 24.

    >>> bellman_rank(3).space.names
    ('state', 'e0', 'e1', 'e2')
    """
    at_least(1, d=d)
    check_limit("d, whose initial table has 2^d entries,", d, 24)
    noise = [f"e{number}" for number in range(d)]
    one_hot = np.zeros(2**d, dtype=np.int64)
    one_hot[2 ** np.arange(d)] = 1
    frozen: dict[str, Any] = {bit: {"given": [bit], "table": [[1, 0], [0, 1]]} for bit in noise}
    return build_model(
        name=f"bellman-rank-{d}",
        horizon=2,
        actions=2,
        factors={"state": 3} | dict.fromkeys(noise, 2),
        endogenous=["state"],
        initial={"state": [1, 0, 0], tuple(noise): Table(one_hot.reshape((2,) * d), d)},
        transitions={"state": lambda state, action: state or 1 + action, **frozen},
        reward={"given": ["state"], "table": [0, Fraction(1, 2), Fraction(3, 4)]},
    )
