"""Moving a sample until it meets some premises."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from proofs_checks.kernel.terms import BOOLEAN, REAL, Term
from proofs_checks.tactics.numeric.samples import RESOLUTION, UNDEFINED, Cell, Sample
from proofs_checks.tactics.numeric.values import cell_of, cells_read, places, value, value_or_none

_PASSES = 10
_MOST_WORK = 300_000
LARGEST_SYSTEM = 24


@dataclass(frozen=True, eq=False)
class Equation:
    """One case of a premise left == right. `side` is the one that is a single cell, if either is."""

    formula: Term
    bound: dict[Term, float]
    side: int | None


def newton(
    residuals: Callable[[list[Any]], list[Any]], point: list[Any], step: Any, done: Callable[[Any], bool]
) -> None:
    """Solve as many equations as unknowns, in floats or in Fractions. Those of Bellman take a few rounds."""
    for _ in range(6):
        base = residuals(point)
        if all(map(done, base)):
            return
        moved = (residuals([*point[:k], point[k] + step, *point[k + 1 :]]) for k in range(len(point)))
        columns = [[(new - old) / step for new, old in zip(column, base, strict=True)] for column in moved]
        rows = [[*row, residual] for *row, residual in zip(*columns, base, strict=True)]
        for k in range(len(rows)):
            rows[k:] = sorted(rows[k:], key=lambda row: -abs(row[k]))
            pivot = [entry / rows[k][k] for entry in rows[k]]
            rows = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
            rows[k] = pivot
        point = [old - row[-1] for old, row in zip(point, rows, strict=True)]
    residuals(point)


class Mender:
    """Each pass goes through the premises, and changes some cell of each one that fails."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.equations: list[Equation] = []
        self._failed: list[Term] = []
        self._backwards = False
        self._limit = sample.effort.left - _MOST_WORK

    def mend(self, premises: Sequence[Term]) -> bool:
        sample = self.sample
        sample.resolution = RESOLUTION
        for number in range(_PASSES):
            self.equations, self._failed, self._backwards = [], [], number % 2 == 1
            try:
                for premise in premises:
                    self._formula(premise)
                if number >= 1 and self._failed and all(formula.op == "=" for formula in self._failed):
                    self._solve_together()
            except UNDEFINED:
                return False
            if not self._failed:
                # An equation is met only to a share of its sides, which a difference of them inherits.
                sample.resolution += (
                    max(map(abs, sample.cells.values()), default=0) / 100 * bool(self.equations)
                )
                return True
        return False

    def _formula(self, formula: Term) -> None:
        sample = self.sample
        if formula.op == "and":
            for part in formula.args:
                self._formula(part)
        elif formula.op == "every":
            for end in formula.args[2:]:
                value(end, sample)
            sample.floor = self._limit
            for place in places(formula, sample)[:: -1 if self._backwards else 1]:
                sample.bound[formula.args[0]] = place
                self._formula(formula.args[1])
        elif formula.op == "implies":
            if value(formula.args[0], sample) >= 0:
                self._formula(formula.args[1])
        else:
            self._case(formula)

    def _case(self, formula: Term) -> None:
        sample, numeric = self.sample, formula.op in ("<", "<=", "=") and formula.args[0].sort != BOOLEAN
        if numeric and formula.op == "=":
            side = next((n for n, arg in enumerate(formula.args) if arg.op in ("variable", "apply")), None)
            self.equations.append(Equation(formula, dict(sample.bound), side))
        if sample.effort.left < self._limit:
            raise OverflowError
        margin = value_or_none(formula, sample)
        if margin is not None and margin >= 0:
            return
        self._failed.append(formula)
        if formula.op == "or" and formula.args:
            self._formula(sample.draw.choice(formula.args))
        elif margin is None and sample.draw.random() < 0.7:
            # Another premise may yet bring it into its domain.
            return
        elif not (numeric and margin is not None and (self._assign(formula) or self._solve(formula))):
            self._redraw(formula)

    def _free(self, formula: Term) -> list[Cell]:
        return [cell for cell in cells_read(formula, self.sample) if cell not in self.sample.frozen]

    def _redraw(self, formula: Term) -> None:
        if cells := self._free(formula):
            cell = self.sample.draw.choice(cells)
            self.sample.styles.pop(cell[0], None)
            self.sample.set(cell, self.sample.fresh(cell))

    def _slack(self, formula: Term, excess: float, edge: float) -> float:
        """How far inside the boundary to land. Counterexamples like to sit on it."""
        draw = self.sample.draw
        if formula.op == "=" or (formula.op == "<=" and (self.sample.tight or draw.random() < 0.25)):
            return 0
        return draw.random() ** 2 * min(excess or 1, abs(edge) or 1)

    def _assign(self, formula: Term) -> bool:
        """Where one side is a single cell, give it a value that fits."""
        sample = self.sample
        sides = [0, 1] if formula.op == "=" else sample.draw.sample([0, 1], 2)
        for side in sides:
            cell = cell_of(formula.args[side], sample)
            if cell is None or cell in sample.frozen:
                continue
            edge, sign = value(formula.args[1 - side], sample), 2 * side - 1
            target = edge + sign * self._slack(formula, abs(edge - sample.cells[cell]), edge)
            if formula.args[side].sort != REAL:
                target = round(target) if formula.op == "=" else sign * math.ceil(sign * target)
            sample.set(cell, target)
            return True
        return False

    def _solve(self, formula: Term) -> bool:
        """By the secant method: scale all the terms of a sum, or move one cell."""
        sample, (left, right) = self.sample, formula.args
        cells = [cell for cell in self._free(formula) if sample.sorts[cell[0]] == REAL]
        if not cells or sample.draw.random() < 0.1 * (formula.op != "="):
            return False
        chosen = sample.draw.choice(cells)
        together = "total" in (left.op, right.op) and (
            len({cell[0] for cell in cells}) == 1 or sample.draw.random() < 0.5
        )
        start = {
            cell: sample.cells[cell]
            for cell in cells
            if cell[0] == chosen[0] and (together or cell == chosen)
        }
        slack = self._slack(formula, value(left, sample) - value(right, sample), value(right, sample))

        def excess(move: float) -> float:
            for cell, old in start.items():
                sample.set(cell, old + move * ((old if together else abs(old)) or (not together)))
            return value(left, sample) - value(right, sample) + slack

        try:
            _secant(excess)
            if value(formula, sample) >= 0:
                return True
        except UNDEFINED:
            pass
        sample.cells.update(start)
        sample.known.clear()
        return False

    def _solve_together(self) -> None:
        sample = self.sample
        system = [e for e in self.equations if e.side is not None and e.formula.args[e.side].sort == REAL]
        unknowns = {}
        for equation in system:
            sample.bound = dict(equation.bound)
            cell = cell_of(equation.formula.args[equation.side or 0], sample)
            if cell and cell not in sample.frozen:
                unknowns[cell] = equation

        def residuals(point: list[float]) -> list[float]:
            sample.cells.update(zip(unknowns, point, strict=True))
            sample.known.clear()
            found = []
            for equation in unknowns.values():
                sample.bound = dict(equation.bound)
                found.append(
                    value(equation.formula.args[0], sample) - value(equation.formula.args[1], sample)
                )
            return found

        if len(unknowns) <= LARGEST_SYSTEM:
            sample.effort.left -= len(unknowns) ** 3
            point = [sample.cells[cell] for cell in unknowns]
            newton(
                residuals, point, 1e-3, lambda r: abs(r) < 1e-15 * max(abs(sample.cells[c]) for c in unknowns)
            )


def _secant(function: Callable[[float], float]) -> None:
    (a, fa), (b, fb) = (0.0, function(0)), (-0.1, function(-0.1))
    for _ in range(8):
        if abs(fb) < 1e-15 or fa == fb:
            return
        a, fa, b = b, fb, b - fb * (b - a) / (fb - fa)
        fb = function(b)
