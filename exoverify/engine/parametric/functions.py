"""The engine's answers as functions of the free parameter."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NoReturn, TypeVar

import numpy as np

from exorl.errors import Undecided
from exorl.mdp.policy import AnyPolicy, Policy
from exorl.mdp.space import FactorSet
from exorl.mdp.table import Array, Table
from exorl.parameters.model import ParametricMDP
from exorl.parameters.tables import refuse_free
from exoverify.engine.base import Engine, Factors
from exoverify.engine.blockwise import BlockwiseEngine
from exoverify.engine.parametric.cells import Cell, Region, decompose, merged
from exoverify.engine.parametric.piecewise import Piecewise
from exoverify.engine.parametric.probing import ProbingEngine, model_at
from exoverify.engine.parametric.varying import Probe, polynomial_of

Result = TypeVar("Result")
After = tuple[AnyPolicy, int] | None


class PiecewiseEngine:
    """What `solve` gives for a model with a free parameter. A number is a Piecewise, and a table an array of them."""

    def __init__(self, model: ParametricMDP) -> None:
        self.model, self.space, self.free = model, model.space, model.free

    @property
    def exact(self) -> NoReturn:
        refuse_free([self.free.name])

    def optimal_value(self) -> Piecewise:
        return Piecewise.of(self.free.name, self._continuous(lambda engine: engine.optimal_value()))

    def value(self, policy: AnyPolicy) -> Piecewise:
        return Piecewise.of(self.free.name, self._continuous(lambda engine: engine.value(policy)))

    def eta(self) -> Piecewise:
        return Piecewise.of(self.free.name, self._cells(lambda probe: self._engine(probe).eta()))

    def occupancy(self, policy: AnyPolicy, step: int, factors: Factors, *, after: After = None) -> Array:
        positions = self.space.positions(factors)
        return self._table(lambda engine: engine.occupancy(policy, step, positions, after=after))

    def reach(self, step: int, factors: Factors, *, after: After = None) -> Array:
        positions = self.space.positions(factors)
        return self._table(lambda engine: engine.reach(step, positions, after=after))

    def optimal_policies(self) -> list[Cell[Policy]]:
        """For each piece of the optimal value, a policy that is optimal on all of it, its ends too."""
        cells = self._continuous(lambda engine: (engine.optimal_value(), engine.optimal_policy()))
        pieces = merged(cells, lambda a, b: polynomial_of(a.result[0]) == polynomial_of(b.result[0]))
        return [
            Cell(Region(piece.region.low, piece.region.high), piece.point, piece.result[1])
            for piece in pieces
        ]

    def optimal_policy(self) -> Policy:
        """One policy that is optimal on the whole interval, if there is one."""
        first, *others = self.optimal_policies()
        return refuse_free([self.free.name]) if others else first.result

    def smallest_sets(self) -> list[Cell[FactorSet]]:
        """The smallest endogenous set, which can shrink at single values."""
        cells = self._cells(lambda probe: model_at(self.model, probe).structure.smallest)
        return merged(cells, lambda a, b: a.result == b.result)

    def endogenous(self) -> FactorSet:
        """The declared set, or else the factors that are in I★ at some value."""
        if self.model.declared is not None:
            return self.model.declared
        return tuple(sorted({factor for cell in self.smallest_sets() for factor in cell.result}))

    def _engine(self, probe: Probe) -> Engine:
        if probe.is_alone and probe.point.rational is not None:
            return BlockwiseEngine(self.model.fixed(probe.point))
        return ProbingEngine(self.model, probe)

    def _cells(self, run: Callable[[Probe], Result]) -> list[Cell[Result]]:
        cells, left_out = decompose(run, self.free)
        if left_out:
            raise Undecided(
                f"there are too many regions of {self.free.name}, over {len(cells):,}; narrow its interval"
            )
        return cells

    def _continuous(self, ask: Callable[[Engine], Any]) -> list[Cell[Any]]:
        """Of a function with no jumps, which its open intervals settle. Each gains its upper end."""
        if self.free.low == self.free.high:
            return self._cells(lambda probe: ask(self._engine(probe)))
        cells = self._cells(lambda probe: None if probe.is_alone else ask(self._engine(probe)))
        return [
            replace(
                cell, region=replace(region, includes_low=region.low == self.free.low, includes_high=True)
            )
            for cell in cells
            if not (region := cell.region).is_point
        ]

    def _table(self, ask: Callable[[Engine], Table]) -> Array:
        cells = self._continuous(ask)
        table = np.empty(cells[0].result.shape, dtype=object)
        for index in np.ndindex(table.shape):
            table[index] = Piecewise.of(
                self.free.name, (replace(cell, result=cell.result[index]) for cell in cells)
            )
        return table
