"""EndoPolicyOptimization, for every k, every family of factor sets and every class of policies."""

from proofs_checks import BOOLEAN, REAL, Claim, Domain, Function, Lemma, every, implies, reals, variables
from proofs_checks.kernel.terms import Term
from proofs_checks.paper.maxima import maximises
from proofs_checks.paper.search import FAMILY, FAMILY_FACTS, I, Sets, endo, found, size, smaller_sets, star
from proofs_checks.paper.thresholds import Thresholds, eps, k

LOSS = 4
"""The output is within this many ε of the best."""

Policies = Domain("Policies")
"""The one-step policies that act on at most k factors."""
acts_on = Function("acts_on", Policies, Sets, BOOLEAN)
V, V_hat = Function("V", Policies, REAL), Function("V_hat", Policies, REAL)
best, best_hat = Function("best", Sets, Policies), Function("best_hat", Sets, Policies)
top, top_hat = variables("top top_hat", Policies)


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


class Optimization:
    """The lemmas of the correctness theorem, at these thresholds."""

    def __init__(self, thresholds: Thresholds) -> None:
        constants = thresholds.constants

        def passes(J: Term) -> Term:
            tolerance: Term = constants.optimization_tolerance(eps, k, size(J))
            return V_hat(top_hat) <= V_hat(best_hat(J)) + tolerance

        estimates = [*FAMILY, maximises(top_hat, V_hat), _best_in_class(best_hat, V_hat)]
        accurate = every(Policies, lambda p: abs(V(p) - V_hat(p)) <= constants.accuracy(eps, k))
        setting = [*estimates, *_TRUE_MAXIMA, accurate]
        in_range = thresholds.optimization_range.at(size=size(I))
        self.no_fail = Lemma(passes(I), [*estimates, acts_on(top_hat, I)], using=[in_range])
        self.part_passes = Lemma(
            passes(endo(I)),
            [*setting, _RESTRICTION, passes(I)],
            using=[thresholds.optimization_gap.at(k1=size(I), k2=size(endo(I)))],
        )
        self.endogenous = Lemma(
            (endo(found) == found) & acts_on(best_hat(found), found),
            [*setting, _RESTRICTION, passes(found), smaller_sets(lambda J: ~passes(J))],
            using=[self.part_passes.at(I=found)],
        )
        self.estimated_loss = Lemma(
            V_hat(top_hat) <= V_hat(best_hat(I)) + 3 * eps, [*FAMILY, passes(I)], using=[in_range]
        )
        self.last_step = Lemma(3 * eps + 2 * constants.accuracy(eps, k) <= LOSS * eps, [k >= 1, eps > 0])
        self.loss = Lemma(
            V(top) <= V(best_hat(I)) + LOSS * eps,
            [*setting, passes(I)],
            using=[self.estimated_loss, self.last_step],
        )


def claims(thresholds: Thresholds, lemmas: Optimization) -> list[Claim]:
    def claim(name: str, part: str, statement: str, lemma: Lemma, *rests_on: str) -> Claim:
        place = f"Correctness of EndoPolicyOptimization, {part}"
        return Claim(name, statement, lemma, place=place, topic="optimization", rests_on=rests_on)

    x, y = reals("x y")
    accuracy = thresholds.constants.accuracy(eps, k)
    return [
        Claim(
            "endo-class-suffices",
            "With endogenous roll-in and roll-out, the best reach probability over the policies of a family of "
            "factor sets that includes I★ equals the best over the policies that act on I★.",
            Lemma(
                V(top) == V(best(star)),
                [
                    *_TRUE_MAXIMA,
                    acts_on(top, I),
                    _RESTRICTION,
                    every(Policies, lambda p: implies(acts_on(p, endo(I)), acts_on(p, star))),
                ],
            ),
            place="Existence of endogenous policy cover",
            topic="structure",
            rests_on=["restriction", "class-monotone"],
        ),
        claim(
            "epo-no-fail",
            "Step 1",
            "A set on which the empirical maximiser acts passes its test, so the search does not fail.",
            lemmas.no_fail,
        ),
        claim(
            "epo-endogenous",
            "its first conclusion",
            "For k ≥ 1, under the restriction property and with estimates within ε/12k, the first set to pass is "
            "endogenous, and the returned policy acts on it.",
            lemmas.endogenous,
            "epo-claim",
            *FAMILY_FACTS,
        ),
        claim(
            "epo-four-eps",
            "its second conclusion",
            "With estimates within ε/12k, the empirical maximiser of a passing set is within 4ε of the best "
            "policy on at most k factors.",
            lemmas.loss,
            "epo-three-eps",
            "three-plus-sixth",
        ),
        claim(
            "epo-claim",
            "the claim in Step 2",
            "Under the restriction property and with estimates within ε/12k, if I passes then so does I_en, "
            "also when I_en is empty.",
            lemmas.part_passes,
            "epo-threshold-use",
            *FAMILY_FACTS,
        ),
        claim(
            "twelfth-to-sixth",
            "Step 2",
            "Two estimation errors of at most ε/12k change a difference by at most ε/6k.",
            Lemma(abs(x - y) <= eps / (6 * k), [k >= 1, eps > 0, abs(x) <= accuracy, abs(y) <= accuracy]),
        ),
        claim(
            "sixth-to-third",
            "Step 2",
            "Two slacks of at most ε/6k add up to at most ε/3k.",
            Lemma(x + y <= eps / (3 * k), [k >= 1, eps > 0, x <= 2 * accuracy, y <= 2 * accuracy]),
        ),
        claim(
            "epo-threshold-use",
            "Step 2",
            "For sizes 0 ≤ k₂ < k₁ ≤ k, the threshold at k₁ plus ε/3k is below the threshold at k₂.",
            thresholds.optimization_gap,
            "threshold-gap",
        ),
        claim(
            "epo-three-eps",
            "Step 3",
            "By the estimates, the best policy of a passing set is within 3ε of the best of all.",
            lemmas.estimated_loss,
            "power-at-most-three",
        ),
        claim("three-plus-sixth", "Step 3", "For k ≥ 1, 3ε + ε/6k ≤ 4ε.", lemmas.last_step),
    ]
