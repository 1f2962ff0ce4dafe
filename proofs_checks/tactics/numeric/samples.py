"""A point in floats, whose values are drawn when they are first read."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from proofs_checks.kernel.terms import BOOLEAN, INTEGER, REAL, Domain, Sort, Term

Cell: TypeAlias = tuple[Any, ...]
"""A variable's name, or a function's name and arguments."""

SIZE = Sort("size")
RESOLUTION = 1e-3
UNDEFINED = (ArithmeticError, ValueError, RecursionError)
"""What floats raise outside a domain or past their range."""


@dataclass
class Effort:
    """Work is counted in operations, so that an outcome does not depend on the load of the machine."""

    left: float


def size_cell(domain: Sort) -> Cell:
    return (f"|{domain.name}|",)


class Sample:
    """With `wild`, values range over many orders of magnitude, and ranges may be long."""

    def __init__(self, draw: random.Random, effort: Effort, wild: bool = False) -> None:
        self.draw, self.effort, self.wild = draw, effort, wild
        self.cornered = False
        """Values lie at or near 0 and 1, where bounds on probabilities and rewards are tight."""
        self.tight = False
        """A premise that fails is mended only just, so that a descent keeps what it has gained."""
        self.alike = False
        """In a corner, functions with the same arguments have nearly the same values."""
        self.cells: dict[Cell, float] = {}
        self.sorts: dict[str, Sort] = {}
        self.styles: dict[str, Callable[[float], float]] = {}
        self.frozen: set[Cell] = set()
        self.bound: dict[Term, float] = {}
        self.known: dict[Any, float] = {}
        """The values of sums and definitions, until a cell changes."""
        self.trace: dict[Cell, None] | None = None
        self.resolution = RESOLUTION
        """Two sides count as at least this large, so that the noise around 0 decides nothing."""
        self.floor = 0.0
        """An evaluation stops when the effort left falls to this."""

    def copy(self) -> "Sample":
        twin = Sample(self.draw, self.effort, self.wild)
        twin.cells, twin.styles, twin.frozen = dict(self.cells), dict(self.styles), set(self.frozen)
        twin.sorts, twin.resolution, twin.cornered = self.sorts, self.resolution, self.cornered
        return twin

    def set(self, cell: Cell, value: float) -> None:
        self.cells[cell] = value
        self.known.clear()

    def at(self, variable: Term, value: float) -> "Sample":
        twin = self.copy()
        twin.cells[variable.data,], twin.sorts[variable.data] = value, variable.sort
        return twin

    def size(self, domain: Sort) -> float:
        return max(1.0, self.read(size_cell(domain), SIZE))

    def read(self, cell: Cell, sort: Sort) -> float:
        value = self.cells.get(cell)
        if value is None:
            self.sorts[cell[0]] = sort
            value = self.cells[cell] = self.fresh(cell)
        if self.trace is not None:
            self.trace[cell] = None
        return value % self.size(sort) if type(sort) is Domain else value

    def fresh(self, cell: Cell) -> float:
        sort, draw = self.sorts[cell[0]], self.draw
        if sort == BOOLEAN:
            return draw.randint(0, 1)
        if sort == SIZE:
            return draw.choice([1, 2, 2, 2, 3, 3, *([4, 6, 12] if self.wild else [])])
        if sort == INTEGER and self.wild and len(cell) == 1 and draw.random() < 0.5:
            return round(10 ** draw.uniform(0, draw.choice([1, 2, 3, 6])))
        if sort != REAL and self.cornered:
            return draw.choice([1, 2, 2, 2, 2, 3])
        if sort != REAL:
            return draw.choice([-2, -1, 0, 0, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 4, 5])
        if self.cornered:
            return self._corner(cell)
        if cell[0] not in self.styles:
            self.styles[cell[0]] = self._style()
        return self.styles[cell[0]](cell[1] if cell[1:] else 1)

    def _corner(self, cell: Cell) -> float:
        """Two functions that a lemma compares are often hardest where they nearly agree."""
        if not cell[1:]:
            return self.draw.choice([0, 0, 0, 0.5, 0.9, 0.9, 0.99, 1])
        others = [self.cells.get((name, *cell[1:])) for name, sort in self.sorts.items() if sort == REAL]
        if (alike := [other for other in others if other is not None]) and self.alike:
            return self.draw.choice(alike) + self.draw.choice([0, 0.05])
        return self.draw.choice([0, 0, 0.01, 1, 1])

    def _style(self) -> Callable[[float], float]:
        """How the values of one symbol are drawn, given its first argument."""
        draw, decades = self.draw, self.draw.choice([2, 4, 8]) if self.wild else 1
        scale, power = (
            10 ** draw.uniform(-decades / 2, decades / 2),
            draw.choice([-2, -1, -0.5, 0, 0, 0.5, 1]),
        )
        ratio = draw.choice([-1, 0.5, 0.9, 1.1, 2])
        styles: list[Callable[[float], float]] = [
            *[lambda _: draw.random()] * 4,
            *[lambda _: draw.gauss(0, 2)] * 2,
            *[lambda _: 10 ** draw.uniform(-decades, decades)] * 2,
            lambda _: draw.choice([0, 0, 0.5, 1, 1, 2, -1]),
            lambda _: 1 - 10 ** draw.uniform(-decades - 0.5, 0),
        ]
        if self.wild:
            styles += [
                lambda _: draw.choice([-1, 1]) * 10 ** draw.uniform(-decades, decades),
                lambda _: draw.choice([0, 1]),
                lambda i: math.pow(max(abs(i), 1), power),
                lambda i: scale * math.pow(max(abs(i), 1), power),
                lambda i: scale * math.pow(ratio, min(round(abs(i)), 60)),
            ]
        return draw.choice(styles)
