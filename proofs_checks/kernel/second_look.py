"""A second road to each proof, which shares nothing with the solvers: evaluation at points."""

import random
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from proofs_checks.kernel.evaluation import Lookup, Point, Value
from proofs_checks.kernel.terms import BOOLEAN, INTEGER, Domain, InternalFault, Sort, Term, symbols

POINTS = 12


def _varied(seed: int, size: int, kept: Lookup | None, names: set[str]) -> Point:
    """Small values at random, but those of `kept` for these names."""
    draw = random.Random(seed).randint
    # Most premises ask for positive values, so half of the points have no others.
    low = -3 if seed % 2 else 1

    def lookup(name: str, args: tuple[Value, ...], sort: Sort) -> Value:
        if kept and name in names:
            return kept(name, args, sort)
        if sort == BOOLEAN:
            return bool(draw(0, 1))
        if isinstance(sort, Domain):
            return Fraction(draw(0, size - 1))
        return Fraction(draw(low, 4), 1 if sort == INTEGER else draw(1, 5))

    return Point(lookup, size)


def look_again(
    statements: Sequence[Term],
    premises: Sequence[Term],
    met: Sequence[tuple[Lookup, int]],
    count: int = POINTS,
) -> None:
    """Raise an InternalFault if a statement that is held to be proved is false at a point.

    `met` has values that meet the premises, each with the size of its domains. What the premises leave
    free is drawn at random, and at further points everything is.
    """
    names = set(symbols(*premises))
    points = [_varied(seed, size, lookup, names) for lookup, size in met for seed in range(min(count, 3))]
    for point in [*points, *(_varied(seed, 1 + seed % 3, None, names) for seed in range(count))]:
        for statement in statements:
            # Where a hint divides by zero, the point says nothing about it.
            with suppress(ArithmeticError):
                if not point.value(statement):
                    values = ", ".join(f"{name} = {value}" for name, value in point.used.items())
                    raise InternalFault(f"{statement} was derived, but is false at {values or 'every point'}")
