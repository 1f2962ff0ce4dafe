"""AbstractFactorSearch, for any family of factor sets and any condition."""

# ruff: noqa: E741

from collections.abc import Callable

from exorl.schedules.theory import PROVED
from proofs_checks import (
    BOOLEAN,
    INTEGER,
    REAL,
    Claim,
    Domain,
    Function,
    Lemma,
    between,
    every,
    implies,
    variables,
)
from proofs_checks.kernel.terms import Term, any_of
from proofs_checks.paper.supporting import thresholds
from proofs_checks.paper.supporting.thresholds import eps, k

Sets = Domain("Sets")
"""The family that is searched."""
size, endo = Function("size", Sets, INTEGER), Function("endo", Sets, Sets)
I, star, found = variables("I star found", Sets)
condition = Function("condition", REAL, Sets, BOOLEAN)

# To refute, take d = k = 2 and write a set as a bit mask. Factor 0 is the endogenous one.
on_mask = Function("condition", REAL, INTEGER, BOOLEAN)

_STEPS = "AbstractFactorSearch, the three steps of its analysis"

tolerance = PROVED.optimization_tolerance
tests = [on_mask(tolerance(eps, 2, mask.bit_count()), mask) for mask in range(4)]
setting = [eps > 0, on_mask(eps, 1), implies(tests[2], tests[0]), implies(tests[3], tests[1])]
AFS_NO_FAIL = Claim(
    "afs-no-fail",
    "If I★ meets the condition at ε, and a passing set's endogenous part passes, some set passes at its "
    "threshold. (Tested at d = k = 2 and I★ = {0}, with sets written as bit masks.)",
    Lemma(any_of(*tests), setting, shape="d = k = 2"),
    place=_STEPS,
    topic="search",
)

# That the endogenous part is in the family is in the sort of `endo`.
FAMILY = [
    k >= 1,
    eps > 0,
    every(Sets, lambda J: between(0, size(J), k) & ((endo(J) == J) | (size(endo(J)) < size(J)))),
]


def passes(J: Term) -> Term:
    return condition(tolerance(eps, k, size(J)), J)


def monotone(low: Term, high: Term, J: Term) -> Term:
    return implies(condition(low, J) & (low <= high), condition(high, J))


AFS_NO_FAIL_REPAIRED = Claim(
    "afs-no-fail-repaired",
    "If the condition is monotone in ε and I★ meets it at ε, then I★ passes at its threshold.",
    Lemma(
        passes(star),
        [*FAMILY, condition(eps, star), monotone(eps, tolerance(eps, k, size(star)), star)],
        using=[thresholds.optimization_range.at(size=size(star))],
    ),
    place=_STEPS,
    topic="search",
)

FAMILY_FACTS = ["endo-part-in-family", "cardinality-drop"]


def smaller_sets(fail: Callable[[Term], Term]) -> Term:
    """The search reached `found`: every smaller set failed."""
    return every(Sets, lambda J: implies(size(J) < size(found), fail(J)))


AFS_ENDOGENOUS = Claim(
    "afs-endogenous",
    "If a passing set's endogenous part passes too, the first set to pass in order of size is endogenous.",
    Lemma(
        endo(found) == found,
        [
            *FAMILY,
            every(Sets, lambda J: implies(passes(J) & (endo(J) != J), passes(endo(J)))),
            passes(found),
            smaller_sets(lambda J: ~passes(J)),
        ],
    ),
    place=_STEPS,
    topic="search",
    rests_on=FAMILY_FACTS,
)

AFS_THREE_EPS = Claim(
    "afs-three-eps",
    "The returned set meets the condition at 3ε. (Tested at d = k = 2 and I★ = {0}, with sets written as "
    "bit masks, where the empty set is returned.)",
    Lemma(on_mask(3 * eps, 0), [*setting, tests[0]], shape="d = k = 2"),
    place=_STEPS,
    topic="search",
)

AFS_THREE_EPS_REPAIRED = Claim(
    "afs-three-eps-repaired",
    "If the condition is monotone in ε, the returned set meets it at 3ε.",
    Lemma(
        condition(3 * eps, found),
        [*FAMILY, passes(found), monotone(tolerance(eps, k, size(found)), 3 * eps, found)],
        using=[thresholds.optimization_range.at(size=size(found))],
    ),
    place=_STEPS,
    topic="search",
    rests_on=["power-at-most-three"],
)
