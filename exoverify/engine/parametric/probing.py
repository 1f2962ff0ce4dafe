"""The blockwise engine at one probe, on numbers that depend on the parameter."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from flint import fmpq_poly

from exorl.errors import InputError
from exorl.mdp.model import ExoMDP
from exorl.mdp.structure import closure
from exorl.mdp.table import Array, Table
from exorl.parameters.model import ParametricMDP
from exorl.parameters.polynomials import univariate
from exorl.parameters.tables import PolynomialTable
from exorl.source import ExactEstimates, OccupancyQuery, Query
from exoverify.engine.arithmetic import Arithmetic
from exoverify.engine.blockwise import BlockwiseEngine
from exoverify.engine.parametric.estimates import VaryingEstimates
from exoverify.engine.parametric.varying import Probe, Varying, polynomial_of


def _differences(values: Array, axis: int) -> Array:
    slices = np.moveaxis(values, axis, 0)
    return np.ravel(slices[1:] - slices[:1])


def _any_nonzero(numbers: Array) -> bool:
    """One question in place of many: they all vanish exactly where their greatest common divisor does."""
    varying = [number for number in numbers if isinstance(number, Varying)]
    if not varying or any(number for number in numbers if not isinstance(number, Varying)):
        return any(number for number in numbers if not isinstance(number, Varying))
    return varying[0].probe.sign(reduce(fmpq_poly.gcd, (number.top for number in varying))) != 0


class VaryingTable(Table):
    """A table whose numerators are integers or Varying."""

    def __init__(self, numerators: Array, denominator: int = 1) -> None:
        vars(self).update(numerators=numerators, denominator=denominator)

    def _like(self, numerators: Array, denominator: int) -> Table:
        return VaryingTable(numerators, denominator)

    def __getitem__(self, index: int | tuple[int, ...]) -> Any:
        return self.numerators[index] * Fraction(1, self.denominator)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and not _any_nonzero((self - other).numerators.ravel())

    def fractions(self) -> Array:
        return np.asarray(self.numerators * Fraction(1, self.denominator), dtype=object)

    def reduced(self) -> Table:
        return self

    def varies(self, axis: int) -> bool:
        return _any_nonzero(_differences(self.numerators, axis))

    def dependences(self, given: int, part: Sequence[int]) -> Iterator[tuple[int, Fraction]]:
        """Only whether there is one: the row and the amount serve messages about rounding."""
        joint = self.numerators
        rest = tuple(axis for axis in range(given, joint.ndim) if axis not in part)
        product = joint.sum(axis=tuple(part), keepdims=True) * joint.sum(axis=rest, keepdims=True)
        if _any_nonzero(np.ravel(joint * self.denominator - product)):
            yield 0, Fraction(1)


class Polynomials(Arithmetic):
    def table(self, values: Array, denominator: int) -> Table:
        return VaryingTable(values, denominator)

    def varies(self, values: Array, axis: int) -> bool:
        """As polynomials. Keeping an axis is always right, so this asks for no sign and cuts no cell."""
        return any(map(polynomial_of, _differences(values, axis)))


class _ProbedModel(ExoMDP):
    def __post_init__(self) -> None:
        """Its rows were checked over the whole interval, which leaves the declared set."""
        if self.declared is not None:
            ties = [{*b.factors, *b.parents} for b in (*self.structure.initial, *self.structure.transitions)]
            if (needed := closure({*self.declared, *self.structure.smallest}, ties)) != self.declared:
                declared, enough = map(self.space.describe_set, (self.declared, needed))
                raise InputError(
                    f"endogenous: the tables contradict the declared set {declared}; declare {enough}"
                )


def model_at(family: ParametricMDP, probe: Probe) -> ExoMDP:
    """The model whose entries are the probe's numbers."""

    def varying(table: PolynomialTable) -> Table:
        return VaryingTable(table.filled([probe.number(univariate(p)) for p in table.polynomials], 0))

    return _ProbedModel(**family.parts(varying))


class ProbingEngine(BlockwiseEngine):
    def __init__(self, family: ParametricMDP, probe: Probe) -> None:
        super().__init__(model_at(family, probe), Polynomials())
        self.parameter, self._probe = probe.name, probe
        # Cutting a model down to the values that can occur is for long chains of plain numbers.
        self._reachable = None

    def objectives(self, query: OccupancyQuery) -> ExactEstimates:
        return VaryingEstimates(super().objectives(query), self._probe)

    def weighted(self, query: Query, outcomes: Array, denominator: int) -> ExactEstimates:
        return VaryingEstimates(super().weighted(query, outcomes, denominator), self._probe)

    def eta(self) -> Any:
        tables = (self.reach(step, self.model.endogenous) for step in range(1, self.space.horizon + 1))
        return min(chance for table in tables for chance in table.fractions().flat if chance)
