"""A second road to each proof, which shares nothing with the solvers: evaluation at points."""

import random
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction

from proofs_checks.kernel.errors import InternalFault, NoValue
from proofs_checks.kernel.evaluation import Point, Value
from proofs_checks.kernel.numbers import shown
from proofs_checks.kernel.terms import BOOLEAN, INTEGER, Domain, Sort, Term

_BUDGET = 300


def random_point(seed: int) -> Point:
    """A point of small values."""
    draw, size = random.Random(seed).randint, 1 + (seed + 1) % 3
    # Most premises ask for positive values, so half of the points have no others.
    low = -3 if seed % 2 else 1

    def lookup(_name: str, _args: object, sort: Sort) -> Value:
        if sort == BOOLEAN:
            return bool(draw(0, 1))
        if isinstance(sort, Domain):
            return Fraction(draw(0, size - 1))
        return Fraction(draw(low, 4), 1 if sort == INTEGER else draw(1, 5))

    return Point(lookup, size, _BUDGET)


def look_again(statements: Sequence[Term], points: Iterable[Point]) -> None:
    """Raise an InternalFault if a statement that is held to be proved is false at one of the points."""
    for point in points:
        for statement in statements:
            # Where a hint divides by zero, the point says nothing about it.
            with suppress(NoValue):
                if not point.value(statement):
                    values = ", ".join(f"{name} = {shown(value)}" for name, value in point.used.items())
                    raise InternalFault(f"{statement} was derived, but is false at {values or 'every point'}")
