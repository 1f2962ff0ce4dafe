"""A function of the parameter that is a polynomial on each of some regions."""

import builtins
import keyword
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq_poly

from exorl.errors import InputError, columns
from exorl.parameters.algebraic import Algebraic, read_algebraic
from exorl.parameters.polynomials import format_univariate, to_flint, to_fraction
from exoverify.engine.parametric.cells import Cell, merged
from exoverify.engine.parametric.varying import polynomial_of

Piece = Cell[fmpq_poly]


def _agree(earlier: Piece, later: Piece) -> bool:
    """A single point joins a neighbour whose polynomial has its value there."""
    points = [piece.point for piece in (earlier, later) if piece.region.is_point]
    difference = earlier.result - later.result
    return not (points[0].sign(difference) if points else difference)


@dataclass(frozen=True)
class Piecewise:
    """Call it with a number for its exact value there, or with a variable of `proofs_checks` for a term."""

    parameter: str
    pieces: tuple[Piece, ...]

    @staticmethod
    def of(parameter: str, cells: Iterable[Cell[Any]]) -> "Piecewise":
        """From cells whose results are numbers."""
        pieces = merged((replace(cell, result=polynomial_of(cell.result)) for cell in cells), _agree)
        return Piecewise(parameter, tuple(pieces))

    @property
    def breakpoints(self) -> list[Algebraic]:
        return list(dict.fromkeys(piece.region.low for piece in self.pieces[1:]))

    def __call__(self, value: Any) -> Any:
        if type(value).__module__.startswith("proofs_checks."):
            from exoverify.engine.parametric.terms import piecewise_term

            return piecewise_term(self.pieces, value)
        point = read_algebraic(value, self.parameter)
        polynomial = next((piece.result for piece in self.pieces if point in piece.region), None)
        if polynomial is None or point.rational is None:
            domain = self.pieces[0].region.joined(self.pieces[-1].region).describe(self.parameter)
            raise InputError(f"{self.parameter} = {point}: it must be a fraction with {domain}")
        return to_fraction(polynomial(to_flint(point.rational)))

    def document(self) -> list[dict[str, Any]]:
        """Each piece, in strings for `sympy.sympify`."""
        name = _for_sympy(self.parameter)
        return [
            piece.region.document() | {"value": format_univariate(piece.result, name)}
            for piece in self.pieces
        ]

    def rows(self) -> list[list[str]]:
        name = self.parameter
        return [[piece.region.describe(name), format_univariate(piece.result, name)] for piece in self.pieces]

    def __repr__(self) -> str:
        return columns(self.rows())


def _for_sympy(name: str) -> str:
    """sympy would read gamma, E or lambda as something of its own, or of Python's."""
    if len(name) == 1 and name.islower():
        return name
    import sympy

    is_taken = keyword.iskeyword(name) or hasattr(sympy, name) or hasattr(builtins, name)
    return f"Symbol({name!r})" if is_taken else name
