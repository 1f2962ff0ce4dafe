"""From a sample in floats to a point in Fractions and balls, at which the premises' equations hold exactly."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from proofs_checks.kernel.evaluation import Point, Value
from proofs_checks.kernel.numbers import compute
from proofs_checks.kernel.terms import BOOLEAN, REAL, Sort, Term
from proofs_checks.tactics.numeric.mending import LARGEST_SYSTEM, Equation, Mender, newton
from proofs_checks.tactics.numeric.samples import SIZE, UNDEFINED, Cell, Sample
from proofs_checks.tactics.numeric.values import cell_of, cells_read

_BUDGET = 500_000


def simplest(number: float, error: float = 1e-11) -> Fraction:
    """A short fraction within this share of the number."""
    exact = Fraction(number)
    candidates = (exact.limit_denominator(10**digits) for digits in range(20))
    return next((short for short in candidates if abs(short - exact) <= error * abs(exact)), exact)


class _Exact:
    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.cells: dict[Cell, Any] = {}

    def lookup(self, name: str, args: tuple[Any, ...], sort: Sort) -> Value:
        cell = (name, *map(float, args))
        if cell not in self.cells:
            number = self.sample.read(cell, sort)
            self.cells[cell] = bool(number) if sort == BOOLEAN else simplest(number)
        found: Value = self.cells[cell]
        return found

    def point(self) -> Point:
        cells, sorts = self.sample.cells, self.sample.sorts
        sizes = {
            cell[0].strip("|"): max(1, round(size)) for cell, size in cells.items() if sorts[cell[0]] == SIZE
        }
        return Point(self.lookup, sizes, _BUDGET)

    def sides(self, equation: Equation) -> list[Any]:
        point, bound = self.point(), {variable: Fraction(place) for variable, place in equation.bound.items()}
        return [point.value(side, bound) for side in equation.formula.args]

    def residual(self, equation: Equation) -> Any:
        return compute("-", *self.sides(equation))

    def unknown(self, equation: Equation, taken: dict[Cell, Equation]) -> Cell | None:
        """The cell that this equation is to decide."""
        sample = self.sample
        sample.bound = dict(equation.bound)
        cell = None if equation.side is None else cell_of(equation.formula.args[equation.side], sample)
        if cell and cell not in taken:
            return cell
        read = cells_read(equation.formula, sample)
        free = [c for c in read if sample.sorts[c[0]] == REAL and c not in taken]
        others = {name for name, *_ in taken}
        return max(
            free,
            key=lambda c: (c[0] not in others, c not in sample.frozen, abs(sample.cells[c])),
            default=None,
        )

    def settle(self, cell: Cell, equation: Equation) -> bool:
        """Whether the equation already held."""
        sides = self.sides(equation)
        if compute("-", *sides) == 0:
            return True
        if equation.side is not None and sides[equation.side] is self.cells.get(cell):
            self.cells[cell] = sides[1 - equation.side]
        else:
            self.solve({cell: equation})
        return False

    def solve(self, system: dict[Cell, Equation]) -> None:
        def residuals(point: list[Any]) -> list[Any]:
            if any(not isinstance(number, Fraction) or number.denominator > 10**2000 for number in point):
                raise OverflowError
            self.cells.update(zip(system, point, strict=True))
            return [self.residual(equation) for equation in system.values()]

        newton(residuals, [self.cells[cell] for cell in system], Fraction(1, 10**9), lambda r: r == 0)


def exact_point(sample: Sample, premises: Sequence[Term]) -> Point:
    """Only a proposal: the kernel's evaluation says whether the premises hold there."""
    mender, exact = Mender(sample), _Exact(sample)
    mender.mend(premises)
    system: dict[Cell, Equation] = {}
    with suppress(*UNDEFINED, TypeError, KeyError):
        for equation in mender.equations:
            if cell := exact.unknown(equation, system):
                system[cell] = equation
        for number in range(6):
            order = list(system.items())[:: -1 if number % 2 else 1]
            if all([exact.settle(cell, equation) for cell, equation in order]):  # noqa: C419
                break
        else:
            # Equations that refer to each other, as Bellman's do, never settle one at a time.
            open_ = {cell: equation for cell, equation in system.items() if equation.side is not None}
            exact.solve(open_ if len(open_) <= LARGEST_SYSTEM else {})
    return exact.point()
