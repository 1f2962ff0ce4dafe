"""Built-in models that walk on a grid."""

from collections import defaultdict
from fractions import Fraction

from exorl.convert.distractors import add_distractors
from exorl.errors import InputError
from exorl.exact import at_the_door
from exorl.files.build import build_model
from exorl.files.limits import at_least
from exorl.mdp.model import ExoMDP

Cell = tuple[int, int]

# Gymnasium's order; each is a quarter turn from the one before.
_MOVES = {"left": (0, -1), "down": (1, 0), "right": (0, 1), "up": (-1, 0)}
_LAKES = {
    4: "SFFF FHFH FFFH HFFG",
    8: "SFFFFFFF FFFFFFFF FFFHFFFF FFFFFHFF FFFHFFFF FHHFFFHF FHFFHFHF FFFHFFFG",
}


def _spread(cell: Cell, chances: dict[str, Fraction], size: int) -> dict[Cell, Fraction]:
    """Where moves with these chances end. Walls stop them."""
    law: dict[Cell, Fraction] = defaultdict(Fraction)
    for move, chance in chances.items():
        down, right = _MOVES[move]
        law[min(max(cell[0] + down, 0), size - 1), min(max(cell[1] + right, 0), size - 1)] += chance
    return law


def _slide(cell: Cell, action: str, size: int, slip: Fraction) -> dict[Cell, Fraction]:
    """Where a move ends when it veers to each side with probability `slip`."""
    moves = list(_MOVES)
    aim = moves.index(action)
    return _spread(cell, {moves[aim - 1]: slip, action: 1 - 2 * slip, moves[(aim + 1) % 4]: slip}, size)


@at_the_door
def gridworld(size: int = 3, horizon: int = 5, distractors: int = 0) -> ExoMDP:
    """A slippery walk to the centre of a grid, while a cat wanders over it.

    The walker starts in a random corner and earns 1 for each step in the centre.

    Args:
        size: The length of a side.
        horizon: The number of steps.
        distractors: The number of noise bits to add.

    >>> gridworld(size=4).space.sizes
    (4, 4, 4, 4)
    """
    at_least(2, size=size)
    last, centre = size - 1, size // 2

    def wander(cat_row: int, cat_column: int) -> dict[Cell, Fraction]:
        return _spread((cat_row, cat_column), dict.fromkeys(_MOVES, Fraction(1, 4)), size)

    model = build_model(
        name=f"gridworld-{size}",
        horizon=horizon,
        actions=list(_MOVES),
        factors=dict.fromkeys(["row", "cat_row", "column", "cat_column"], size),
        endogenous=["row", "column"],
        initial={
            ("row", "column"): {(row, column): "1/4" for row in (0, last) for column in (0, last)},
            ("cat_row", "cat_column"): {(0, last): 1},
        },
        transitions={
            ("row", "column"): lambda row, column, action: _slide(
                (row, column), action, size, Fraction(1, 10)
            ),
            ("cat_row", "cat_column"): wander,
        },
        reward=lambda row, column: row == column == centre,
    )
    return add_distractors(model, distractors)


@at_the_door
def frozen_lake(horizon: int = 8, distractors: int = 0, size: int = 4, slippery: bool = True) -> ExoMDP:
    """Gymnasium's FrozenLake on its 4x4 or 8x8 map.

    Args:
        horizon: The number of steps.
        distractors: The number of noise bits to add.
        size: 4 or 8.
        slippery: Whether a move veers to each side one time in three.

    >>> frozen_lake(size=8)
    <ExoMDP 'frozen-lake-8x8': d=1, A=4, H=8>
    """
    if not isinstance(size, int) or size not in _LAKES:
        raise InputError(f"size is {size!r}; the lake has size 4 or 8")
    tiles = _LAKES[size].replace(" ", "")

    def move(state: int, action: str) -> dict[int, Fraction]:
        if tiles[state] in "HG":
            return {state: Fraction(1)}
        law = _slide(divmod(state, size), action, size, Fraction(1 if slippery else 0, 3))
        return {row * size + column: chance for (row, column), chance in law.items()}

    goal = tiles.index("G")
    model = build_model(
        name="frozen-lake" if size == 4 else f"frozen-lake-{size}x{size}",
        horizon=horizon,
        actions=list(_MOVES),
        factors={"state": len(tiles)},
        endogenous=["state"],
        initial={"state": {0: 1}},
        transitions={"state": move},
        reward=lambda state, action: 0 if state == goal else move(state, action).get(goal, 0),
    )
    return add_distractors(model, distractors)
