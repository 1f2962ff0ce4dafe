"""Families of models for judging learners. Each seed gives a new model, with its factors in a new order."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from exorl import ExoMDP, Space, Table
from exorl.convert.distractors import noise_blocks
from exorl.examples import frozen_lake
from exorl.mdp.block import ACTION, STEP, Block
from exorl.mdp.space import Factor
from exorl.mdp.table import Array

PARTS = 100
"""Probabilities and rewards are counted in hundredths."""
Formula = Callable[..., Any]


@dataclass
class Draft:
    """Endogenous factors, each given by a formula that takes NumPy grids of what it reads. Steps count from 0."""

    seed: int
    horizon: int
    actions: int
    sizes: dict[str, int]
    starts: list[tuple[list[str], Array]] = field(default_factory=list)
    moves: list[tuple[str, list[str], Table]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.rng = np.random.default_rng(self.seed)

    def _grid(self, given: list[str], formula: Formula, steps: int) -> Array:
        shape = [{"step": steps, "action": self.actions, **self.sizes}[name] for name in given]
        return np.broadcast_to(formula(*np.indices(shape)), shape).astype(np.int64)

    def start(self, name: str, value: int | None = None) -> None:
        """At this value, or at any alike."""
        values = np.arange(self.sizes[name])
        self.starts.append(([name], (values >= 0 if value is None else values == value).astype(np.int64)))

    def move(
        self, name: str, given: str, to: Formula, chance: int = PARTS, otherwise: Formula | None = None
    ) -> None:
        """Go `to` a value with this chance, and otherwise to another, by default 0."""
        reads, one_hot = given.split(), np.identity(self.sizes[name], np.int64)
        main, other = (
            one_hot[self._grid(reads, f, self.horizon - 1)] for f in (to, otherwise or (lambda *_: 0))
        )
        self.moves.append((name, reads, Table(chance * main + (PARTS - chance) * other, PARTS)))

    def coin(self, name: str) -> None:
        self.start(name)
        self.moves.append((name, [], Table(np.ones(self.sizes[name], np.int64), self.sizes[name])))

    def combination(self, shape: tuple[int, ...]) -> Array:
        """The right action at each step and value. Within a step all actions are right about equally often."""
        spread = np.arange(np.prod(shape)) % self.actions
        rows = [self.rng.permutation(self.rng.permutation(self.actions)[spread]) for _ in range(self.horizon)]
        return np.reshape(rows, (self.horizon, *shape))

    def finish(self, name: str, d: int, given: str, pay: Formula, frozen_noise: bool = False) -> ExoMDP:
        """Add noise bits up to d factors."""
        names = [*self.sizes, *(f"noise{n}" for n in range(d - len(self.sizes)))]
        order = [names[n] for n in self.rng.permutation(d)]
        place = {"step": STEP, "action": ACTION} | {name: n for n, name in enumerate(order)}

        def at(some: Any) -> tuple[int, ...]:
            return tuple(place[name] for name in some)

        noise = at(names[len(self.sizes) :])
        starts, moves = noise_blocks(noise)
        if frozen_noise:
            moves = tuple(Block((bit,), (bit,), Table(np.identity(2, np.int64))) for bit in noise)
        return ExoMDP(
            f"{name}-{self.seed}",
            Space(tuple(Factor(name, self.sizes.get(name, 2)) for name in order), self.actions, self.horizon),
            (*starts, *(Block(at(some), (), Table(odds, int(odds.sum()))) for some, odds in self.starts)),
            (*moves, *(Block(at([name]), at(reads), table) for name, reads, table in self.moves)),
            Block((), at(given.split()), Table(self._grid(given.split(), pay, self.horizon), PARTS)),
            tuple(sorted(at(self.sizes))),
        )


def lock(
    seed: int,
    d: int = 8,
    horizon: int = 10,
    actions: int = 4,
    coins: int = 1,
    echo: bool = False,
    parity: bool = False,
) -> ExoMDP:
    """The right action depends on fresh coins, and keeps `alive` with probability 19/20. The last one earns 1.

    `echo` adds a useless endogenous factor, the last action. With `parity` only the coins' parity tells the action.
    """
    names = [f"coin{n}" for n in range(coins)]
    draft = Draft(
        seed, horizon, actions, {"alive": 2, **dict.fromkeys(names, 2), **({"echo": actions} if echo else {})}
    )
    code, given = draft.combination((2,) * (1 if parity else coins)), f"step alive action {' '.join(names)}"

    def survives(step: Array, alive: Array, action: Array, *tosses: Array) -> Any:
        return alive * (action == (code[step, sum(tosses) % 2] if parity else code[(step, *tosses)]))

    draft.start("alive", 1)
    draft.move("alive", given, survives, 95)
    for name in names:
        draft.coin(name)
    if echo:
        draft.start("echo", 0)
        draft.move("echo", "action", lambda action: action)
    return draft.finish(
        "lock", d, given, lambda step, *rest: PARTS * (step == horizon - 1) * survives(step, *rest)
    )


def gated_lock(seed: int, d: int = 8, horizon: int = 10) -> ExoMDP:
    """Two locks in a row. The factor `inner` cannot move until `outer` has been survived for half the horizon."""
    draft, half = Draft(seed, horizon, 4, {"outer": 2, "inner": 2, "coin": 2}), horizon // 2
    code = draft.combination((2,))
    draft.start("outer", 1)
    draft.start("inner", 0)
    draft.coin("coin")
    draft.move(
        "outer", "step outer coin action", lambda t, out, c, a: out * (t < half) * (a == code[t, c]), 95
    )
    draft.move(
        "inner",
        "step outer inner coin action",
        lambda t, out, on, c, a: (on | out * (t == half)) * (a == code[t, c]),
        95,
    )
    return draft.finish(
        "gated-lock",
        d,
        "step inner coin action",
        lambda t, on, c, a: PARTS * (t == horizon - 1) * on * (a == code[t, c]),
    )


def key_door(seed: int, d: int = 7, horizon: int = 14, side: int = 4) -> ExoMDP:
    """A square room: fetch the key from one corner and end in the opposite one. A move fails with probability 1/10."""
    draft, far = Draft(seed, horizon, 4, {"row": side, "col": side, "key": 2}), side - 1
    compass = draft.rng.permutation([(1, 0), (-1, 0), (0, 1), (0, -1)])
    for name, shifts in zip(("row", "col"), compass.T, strict=True):
        draft.start(name, 0)
        draft.move(
            name, f"{name} action", lambda x, a, by=shifts: (x + by[a]).clip(0, far), 90, lambda x, a: x
        )
    draft.start("key", 0)
    draft.move("key", "key row col", lambda key, row, col: key | (row == 0) & (col == far))
    return draft.finish(
        "key-door",
        d,
        "step key row col",
        lambda t, key, row, col: PARTS * (t == horizon - 1) * key * (row == far) * (col == 0),
    )


def season(seed: int, d: int = 8, horizon: int = 10, frozen_noise: bool = False) -> ExoMDP:
    """No action moves anything. A frozen bit pays 1/2 a step, naming one coin 1/4, and another 1/20 for six steps."""
    draft = Draft(seed, horizon, 4, {"season": 2, "loud": 2, "faint": 2})
    masks = draft.rng.integers(4, size=horizon)
    draft.start("season")
    draft.move("season", "season", lambda good: good)
    draft.coin("loud")
    draft.coin("faint")

    def pay(t: Array, good: Array, loud: Array, faint: Array, action: Array) -> Any:
        high, low = np.divmod(action ^ masks[t], 2)
        return 50 * good + 25 * (high == loud) + 5 * (t < 6) * (low == faint)

    return draft.finish("season", d, "step season loud faint action", pay, frozen_noise)


def near_ties(seed: int, d: int = 4, horizon: int = 6) -> ExoMDP:
    """At each step one of four actions wins 3% more often, and which one depends on a coin: hard on a gap bound."""
    draft = Draft(seed, horizon, 4, {"won": 2, "coin": 2})
    wins = 50 + 3 * (draft.combination((2,))[:-1, :, None] == np.arange(4))
    draft.start("won", 0)
    draft.coin("coin")
    draft.moves.append(
        ("won", ["step", "coin", "action"], Table(np.stack([PARTS - wins, wins], axis=-1), PARTS))
    )
    return draft.finish("near-ties", d, "won", lambda won: PARTS * won)


def taxi(seed: int, d: int = 6, horizon: int = 20) -> ExoMDP:
    """Dietterich's taxi, with Gymnasium's map and rewards, as four factors. After the delivery nothing is earned."""
    draft, aboard = Draft(seed, horizon, 6, {"row": 5, "col": 5, "passenger": 5, "destination": 4}), 4
    stands, open_east = np.full((5, 5), -1), np.ones((5, 5), bool)
    stands[[0, 0, 4, 4], [0, 4, 0, 3]] = range(4)
    open_east[:, 4] = open_east[:2, 1] = open_east[3:, [0, 2]] = False
    given = "row col passenger destination action"

    def carried(row: Array, col: Array, at: Array, goal: Array, action: Array) -> Any:
        here = stands[row, col]
        cases = [(action == 4) & (at == here) & (at != goal), (action == 5) & (at == aboard) & (here >= 0)]
        return np.select(cases, [aboard, here], at)

    def pay(row: Array, col: Array, at: Array, goal: Array, action: Array) -> Any:
        to = carried(row, col, at, goal, action)
        return PARTS * np.select([at == goal, to == goal, (action >= 4) & (to == at)], [0, 20, -10], -1)

    draft.start("row")
    draft.start("col")
    draft.starts.append((["passenger", "destination"], np.vstack([1 - np.identity(4, np.int64), [0] * 4])))
    draft.move("row", "row action", lambda row, a: (row + (a == 0) - (a == 1)).clip(0, 4))
    draft.move(
        "col",
        "row col action",
        lambda r, c, a: c + (a == 2) * open_east[r, c] - (a == 3) * open_east[r, c - 1],
    )
    draft.move("passenger", given, carried)
    draft.move("destination", "destination", lambda goal: goal)
    return draft.finish("taxi", d, given, pay)


def lake8(seed: int) -> ExoMDP:
    """The slippery 8 by 8 FrozenLake over 50 steps, among five noise bits. The seed changes nothing."""
    return frozen_lake(50, 5, size=8)
