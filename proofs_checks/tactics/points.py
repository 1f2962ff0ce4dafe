"""Points that meet a goal's premises, and points that refute it."""

import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice

from proofs_checks.kernel.decisions import Refutation, refutation
from proofs_checks.kernel.errors import NoValue
from proofs_checks.kernel.evaluation import Point, Value
from proofs_checks.kernel.goals import Goal, Identity, Lemma, Step
from proofs_checks.kernel.rules import Attempt, Kernel
from proofs_checks.kernel.terms import BOOLEAN, INTEGER, Domain, Sort, Term, all_of
from proofs_checks.tactics import grounding
from proofs_checks.tactics.numeric import hunting
from proofs_checks.tactics.numeric.exactly import exact_point
from proofs_checks.tactics.numeric.samples import Effort

_POINTS_TRIED = 200
_LITTLE_WORK = 100_000
_MET = 3
_QUICK = Attempt(seconds=1)


def _meets(point: Point, formula: Term) -> bool:
    try:
        return bool(point.value(formula))
    except NoValue:
        return False


def meeting(kernel: Kernel, goal: Goal, given: Sequence[Term]) -> list[Point]:
    """Some points at which the formulas hold, or none if none was found."""
    wanted = all_of(*given)
    for work, seconds in ((_LITTLE_WORK, 2), (20 * _LITTLE_WORK, kernel.seconds)):
        drawn = islice(hunting.samples(given, Effort(work), wild=work > _LITTLE_WORK), 12)
        proposed = (exact_point(sample, given) for sample in drawn)
        if found := list(islice((point for point in proposed if _meets(point, wanted)), _MET)):
            return found
        # Size 2 comes first, since a domain of one element meets many premises for no good reason.
        for lookup, size in grounding.models(kernel, goal, "the premises", wanted, (2, 1, 3, 4, 8), seconds):
            # Where z3's values are irrational or a quantifier has no end, its word is taken.
            return [Point(lookup, size)]
        if kernel.ask(goal, "the premises", _QUICK.script([wanted]), _QUICK) == "unsat":
            break
    return []


def at_a_glance(lemma: Lemma) -> Refutation | None:
    """A counterexample among the first few samples."""
    return hunting.counterexample(lemma, 2 * _LITTLE_WORK)


def against(kernel: Kernel, lemma: Lemma, thorough: bool, owner: Goal | None = None) -> Refutation | None:
    """A counterexample from the hunt in floats, or else from z3, which finds those that sit at a single point."""
    work = 200 * _LITTLE_WORK * min(kernel.seconds / 30, 10) if thorough else 5 * _LITTLE_WORK
    if found := hunting.counterexample(lemma, work, seed=thorough):
        return found
    denial = all_of(*lemma.premises, ~lemma.conclusion)
    sizes, seconds = (grounding.SIZES, kernel.seconds / 6) if thorough else (grounding.SIZES[:2], 0.5)
    models = grounding.models(kernel, owner or lemma, "a counterexample", denial, sizes, seconds)
    return next(filter(None, (refutation(lemma, Point(lookup, size)) for lookup, size in models)), None)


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
