"""Points that meet a goal's premises, and points that refute it."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from proofs_checks.kernel.decisions import Refutation, refutation
from proofs_checks.kernel.errors import NoValue
from proofs_checks.kernel.evaluation import Point, Value
from proofs_checks.kernel.goals import Goal, Identity, Lemma, Step
from proofs_checks.kernel.rules import Kernel
from proofs_checks.kernel.terms import BOOLEAN, INTEGER, Domain, Sort, Term, all_of
from proofs_checks.tactics import grounding

_POINTS_TRIED = 200


def meeting(kernel: Kernel, goal: Goal, given: Sequence[Term]) -> list[Point]:
    """Some points at which the formulas hold, or none if none was found."""
    wanted = all_of(*given)
    # Size 2 comes first, since a domain of one element meets many premises for no good reason.
    for lookup, size in grounding.models(
        kernel, goal, "the premises", wanted, (2, 1, 3, 4, 8), kernel.seconds
    ):
        point = Point(lookup, size)
        # Where z3's values are irrational, its word is taken.
        with suppress(NoValue):
            if not point.value(wanted):
                continue
        return [point]
    return []


def by_solver(kernel: Kernel, lemma: Lemma, seconds: float, owner: Goal | None = None) -> Refutation | None:
    denial = all_of(*lemma.premises, ~lemma.conclusion)
    found = grounding.models(kernel, owner or lemma, "a counterexample", denial, grounding.SIZES, seconds)
    return next(filter(None, (refutation(lemma, Point(lookup, size)) for lookup, size in found)), None)


def _table_points(count: int) -> Iterator[Point]:
    draw = random.Random(0).randint
    for attempt in range(2, _POINTS_TRIED):

        def lookup(name: str, _: object, sort: Sort, top: int = attempt) -> Value:
            if sort == BOOLEAN:
                return bool(draw(0, 1))
            if isinstance(sort, Domain):
                # The point's domains have this one element.
                return Fraction(0)
            # Table entries stay so small that every row is a distribution.
            scale = 1 if sort == INTEGER else top * (count + 1) if "[" in name else draw(1, top)
            return Fraction(draw(1 if "[" in name or top % 2 == 0 else -top, top), scale)

        yield Point(lookup)


def against_identity(identity: Identity, unbalanced: Term) -> Refutation | None:
    """Two polynomials that differ do so at almost any point."""
    one = Step(unbalanced, identity.premises)
    return next(
        filter(None, (refutation(one, point) for point in _table_points(len(identity.unknowns)))), None
    )
