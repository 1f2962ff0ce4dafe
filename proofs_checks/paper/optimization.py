"""EndoPolicyOptimization, for every k, every family of factor sets and every class of policies."""

from exorl.schedules.theory import PROVED
from proofs_checks import BOOLEAN, REAL, Claim, Domain, Function, Lemma, every, implies, reals, variables
from proofs_checks.kernel.terms import Term
from proofs_checks.paper.search import FAMILY, FAMILY_FACTS, I, Sets, endo, found, size, smaller_sets
from proofs_checks.paper.supporting import thresholds
from proofs_checks.paper.supporting.maxima import maximises
from proofs_checks.paper.supporting.thresholds import eps, k

LOSS = 4
"""The output is within this many ε of the best."""

Policies = Domain("Policies")
"""The one-step policies that act on at most k factors."""
acts_on = Function("acts_on", Policies, Sets, BOOLEAN)
V, V_hat = Function("V", Policies, REAL), Function("V_hat", Policies, REAL)
best, best_hat = Function("best", Sets, Policies), Function("best_hat", Sets, Policies)
top, top_hat = variables("top top_hat", Policies)

_THEOREM = "Correctness of EndoPolicyOptimization"

x, y = reals("x y")


def _best_in_class(choice: Function, value: Function) -> Term:
    return every(
        Sets,
        lambda J: (
            acts_on(choice(J), J)
            & every(Policies, lambda p: implies(acts_on(p, J), value(p) <= value(choice(J))))
        ),
    )


_TRUE_MAXIMA = [maximises(top, V), _best_in_class(best, V)]
_RESTRICTION = every(Sets, lambda J: V(best(J)) == V(best(endo(J))))


def passes(J: Term) -> Term:
    tolerance: Term = PROVED.optimization_tolerance(eps, k, size(J))
    return V_hat(top_hat) <= V_hat(best_hat(J)) + tolerance


estimates = [*FAMILY, maximises(top_hat, V_hat), _best_in_class(best_hat, V_hat)]
in_range = thresholds.optimization_range.at(size=size(I))
no_fail = Lemma(passes(I), [*estimates, acts_on(top_hat, I)], using=[in_range])
EPO_NO_FAIL = Claim(
    "epo-no-fail",
    "A set on which the empirical maximiser acts passes its test, so the search does not fail.",
    no_fail,
    place=f"{_THEOREM}, Step 1",
    topic="optimization",
)

accurate = every(Policies, lambda p: abs(V(p) - V_hat(p)) <= PROVED.accuracy(eps, k))
setting = [*estimates, *_TRUE_MAXIMA, accurate]
part_passes = Lemma(
    passes(endo(I)),
    [*setting, _RESTRICTION, passes(I)],
    using=[thresholds.optimization_gap.at(k1=size(I), k2=size(endo(I)))],
)
endogenous = Lemma(
    (endo(found) == found) & acts_on(best_hat(found), found),
    [*setting, _RESTRICTION, passes(found), smaller_sets(lambda J: ~passes(J))],
    using=[part_passes.at(I=found)],
)
EPO_ENDOGENOUS = Claim(
    "epo-endogenous",
    "For k ≥ 1, under the restriction property and with estimates within ε/12k, the first set to pass is "
    "endogenous, and the returned policy acts on it.",
    endogenous,
    place=f"{_THEOREM}, its first conclusion",
    topic="optimization",
    rests_on=["epo-claim", *FAMILY_FACTS],
)

estimated_loss = Lemma(V_hat(top_hat) <= V_hat(best_hat(I)) + 3 * eps, [*FAMILY, passes(I)], using=[in_range])
last_step = Lemma(3 * eps + 2 * PROVED.accuracy(eps, k) <= LOSS * eps, [k >= 1, eps > 0])
loss = Lemma(
    V(top) <= V(best_hat(I)) + LOSS * eps,
    [*setting, passes(I)],
    using=[estimated_loss, last_step],
)
EPO_FOUR_EPS = Claim(
    "epo-four-eps",
    "With estimates within ε/12k, the empirical maximiser of a passing set is within 4ε of the best "
    "policy on at most k factors.",
    loss,
    place=f"{_THEOREM}, its second conclusion",
    topic="optimization",
    rests_on=["epo-three-eps", "three-plus-sixth"],
)

EPO_CLAIM = Claim(
    "epo-claim",
    "Under the restriction property and with estimates within ε/12k, if I passes then so does I_en, "
    "also when I_en is empty.",
    part_passes,
    place=f"{_THEOREM}, the claim in Step 2",
    topic="optimization",
    rests_on=["epo-threshold-use", *FAMILY_FACTS],
)

accuracy = PROVED.accuracy(eps, k)
TWELFTH_TO_SIXTH = Claim(
    "twelfth-to-sixth",
    "Two estimation errors of at most ε/12k change a difference by at most ε/6k.",
    Lemma(abs(x - y) <= eps / (6 * k), [k >= 1, eps > 0, abs(x) <= accuracy, abs(y) <= accuracy]),
    place=f"{_THEOREM}, Step 2",
    topic="optimization",
)

SIXTH_TO_THIRD = Claim(
    "sixth-to-third",
    "Two slacks of at most ε/6k add up to at most ε/3k.",
    Lemma(x + y <= eps / (3 * k), [k >= 1, eps > 0, x <= 2 * accuracy, y <= 2 * accuracy]),
    place=f"{_THEOREM}, Step 2",
    topic="optimization",
)

EPO_THRESHOLD_USE = Claim(
    "epo-threshold-use",
    "For sizes 0 ≤ k₂ < k₁ ≤ k, the threshold at k₁ plus ε/3k is below the threshold at k₂.",
    thresholds.optimization_gap,
    place=f"{_THEOREM}, Step 2",
    topic="optimization",
    rests_on=["threshold-gap"],
)

EPO_THREE_EPS = Claim(
    "epo-three-eps",
    "By the estimates, the best policy of a passing set is within 3ε of the best of all.",
    estimated_loss,
    place=f"{_THEOREM}, Step 3",
    topic="optimization",
    rests_on=["power-at-most-three"],
)

THREE_PLUS_SIXTH = Claim(
    "three-plus-sixth",
    "For k ≥ 1, 3ε + ε/6k ≤ 4ε.",
    last_step,
    place=f"{_THEOREM}, Step 3",
    topic="optimization",
)
