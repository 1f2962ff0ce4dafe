"""A piecewise polynomial as a term of the proof kernel."""

from collections.abc import Sequence

from flint import fmpq_poly

from exorl.parameters.algebraic import Algebraic
from exorl.parameters.polynomials import to_fraction
from exoverify.engine.parametric.cells import Cell
from proofs_checks import exact, where
from proofs_checks.kernel.terms import Term


def _polynomial(polynomial: fmpq_poly, x: Term) -> Term:
    coefficients = map(to_fraction, polynomial.coeffs())
    return sum((c * x**n if n else exact(c) for n, c in enumerate(coefficients) if c), exact(0))


def _before(x: Term, point: Algebraic, or_at: bool) -> Term:
    """x < point. An irrational point is where its polynomial changes sign between two fractions."""
    if point.rational is not None:
        return x <= point.rational if or_at else x < point.rational
    low, high = point.bracket()
    value = _polynomial(point.polynomial * Algebraic.of(high).sign(point.polynomial), x)
    return (x <= low) | ((x < high) & (value <= 0 if or_at else value < 0))


def piecewise_term(pieces: Sequence[Cell[fmpq_poly]], x: Term) -> Term:
    """Outside the interval it divides by zero, so the kernel asks for premises that keep x inside."""
    *earlier, last = pieces
    term = _polynomial(last.result, x)
    for piece in reversed(earlier):
        term = where(
            _before(x, piece.region.high, piece.region.includes_high), _polynomial(piece.result, x), term
        )
    inside = ~_before(x, pieces[0].region.low, False) & _before(x, last.region.high, True)
    return where(inside, term, 1 / (x - x))
