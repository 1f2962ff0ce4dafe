"""Cutting an interval into cells, on each of which a computation takes the same branches."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from exorl.parameters.algebraic import Algebraic, simplest_between
from exorl.parameters.model import Parameter
from exoverify.engine.parametric.varying import Probe

MAX_CELLS = 2_000

Result = TypeVar("Result")


@dataclass(frozen=True)
class Region:
    """An interval with exact ends, each of which it may include. A single point includes both."""

    low: Algebraic
    high: Algebraic
    includes_low: bool = True
    includes_high: bool = True

    @property
    def is_point(self) -> bool:
        return self.low == self.high

    def __contains__(self, point: Algebraic) -> bool:
        at_an_end = (self.includes_low and point == self.low) or (self.includes_high and point == self.high)
        return at_an_end or self.low < point < self.high

    def adjoins(self, later: "Region") -> bool:
        return self.high == later.low and (self.includes_high or later.includes_low)

    def joined(self, later: "Region") -> "Region":
        return replace(self, high=later.high, includes_high=later.includes_high)

    def document(self) -> dict[str, Any]:
        ends = {"from": str(self.low), "to": str(self.high)}
        return ends | {"includes_from": self.includes_low, "includes_to": self.includes_high}

    def describe(self, name: str) -> str:
        """For instance "0 < p ≤ 1/4"."""
        if self.is_point:
            return f"{name} = {self.low.readable()}"
        left, right = ("≤" if included else "<" for included in (self.includes_low, self.includes_high))
        return f"{self.low.readable()} {left} {name} {right} {self.high.readable()}"


@dataclass(frozen=True)
class Cell(Generic[Result]):
    region: Region
    point: Algebraic
    """Where the computation ran. It is a fraction, unless the region is one irrational point."""
    result: Result


def decompose(
    run: Callable[[Probe], Result], parameter: Parameter
) -> tuple[list[Cell[Result]], list[Region]]:
    """Points and open intervals that partition the parameter's, in order, and what MAX_CELLS left out.

    Each run is at the simplest fraction of an interval that is left. The roots of what it compared end its
    cell, and each of those ends gets a run of its own.
    """
    name, low, high = parameter.name, parameter.low, parameter.high
    cells: list[Cell[Result]] = []
    waiting = deque(
        [Region(low, low)]
        if low == high
        else [Region(low, high, False, False), Region(low, low), Region(high, high)]
    )
    while waiting and len(cells) < MAX_CELLS:
        todo = waiting.popleft()
        probe = Probe(
            name, todo.low if todo.is_point else simplest_between(todo.low, todo.high), todo.is_point
        )
        result = run(probe)
        left, right = (todo.low, todo.high) if todo.is_point else probe.cell(todo.low, todo.high)
        cells.append(Cell(Region(left, right, left == right, left == right), probe.point, result))
        waiting += [Region(a, b, False, False) for a, b in ((todo.low, left), (right, todo.high)) if a != b]
        waiting += [Region(end, end) for end in (left, right) if left != right and todo.low < end < todo.high]
    return sorted(cells, key=lambda cell: _order(cell.region)), sorted(waiting, key=_order)


def _order(region: Region) -> tuple[Algebraic, Algebraic]:
    return region.low, region.high


def merged(
    cells: Iterable[Cell[Result]], same: Callable[[Cell[Result], Cell[Result]], bool]
) -> list[Cell[Result]]:
    """Neighbours that are the same become one cell, which keeps the result of its first open interval."""
    found: list[Cell[Result]] = []
    for cell in cells:
        if found and found[-1].region.adjoins(cell.region) and same(found[-1], cell):
            earlier = found.pop()
            cell = replace(
                cell if earlier.region.is_point else earlier, region=earlier.region.joined(cell.region)
            )
        found.append(cell)
    return found


def union(regions: Iterable[Region]) -> Iterator[Region]:
    """Disjoint regions, in order, with neighbours joined."""
    cells = [Cell(region, region.low, None) for region in sorted(regions, key=_order)]
    return (cell.region for cell in merged(cells, lambda a, b: True))
