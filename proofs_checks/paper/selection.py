"""EndoFactorSelection, for every k, every family of factor sets and every class of policies."""

from proofs_checks import (
    BOOLEAN,
    REAL,
    Claim,
    Domain,
    Function,
    Lemma,
    between,
    every,
    implies,
    reals,
    variables,
)
from proofs_checks.kernel.terms import Term
from proofs_checks.paper import optimization
from proofs_checks.paper.maxima import maximises, scale_slack
from proofs_checks.paper.optimization import Policies
from proofs_checks.paper.reuse import specialise
from proofs_checks.paper.search import FAMILY, FAMILY_FACTS, I, Sets, endo, found, size, smaller_sets, star
from proofs_checks.paper.thresholds import Thresholds, eps, k

LOSS = 16
"""The selected policies are within this many ε of the best."""

Targets = Domain("Targets")
"""The values s[J] for J in the family. Each fixes its roll-out, which its parts share."""
endo_part = Function("endo_part", Targets, Targets)
cut = Function("cut", Targets, Sets, Targets)
"""From s[J] and I to s[J ∩ I]."""
noise = Function("noise", Targets, REAL)
"""The probability of the target's exogenous part."""
reach, reach_hat = (Function(name, Policies, Targets, REAL) for name in ("d", "d_hat"))
aimed, best, best_hat = (Function(name, Targets, Policies) for name in ("pi", "argmax", "argmax_hat"))
endogenous = Function("endogenous", Policies, BOOLEAN)
(T,) = variables("T", Targets)
(policy,) = variables("policy", Policies)
(slack,) = reals("slack")


def _loss(p: Term, target: Term) -> Term:
    return reach(best(target), target) - reach(p, target)


# A best policy may be taken endogenous, and the occupancies of an endogenous policy factor.
_STRUCTURE = [
    every(Targets, lambda U: endogenous(best(U)) & maximises(best(U), lambda p: reach(p, U))),
    between(0, noise(T), 1),
    every(Policies, lambda p: implies(endogenous(p), reach(p, T) == noise(T) * reach(p, endo_part(T)))),
]
_STRUCTURE_FACTS = ("endo-class-suffices", "decoupling-mixture")

factor_sides = Lemma(
    (noise(T) * reach(best(endo_part(T)), endo_part(T)) == reach(best(T), T))
    & (noise(T) * reach(policy, endo_part(T)) == reach(policy, T)),
    [*_STRUCTURE, endogenous(policy)],
    using=[
        scale_slack.at(
            c=noise(T),
            eps=0,
            left=reach(best(T), endo_part(T)),
            right=reach(best(endo_part(T)), endo_part(T)),
        )
    ],
)
lift = Lemma(
    _loss(policy, T) <= slack,
    [*_STRUCTURE, endogenous(policy), _loss(policy, endo_part(T)) <= slack],
    using=[
        factor_sides,
        scale_slack.at(
            c=noise(T),
            eps=slack,
            left=reach(best(endo_part(T)), endo_part(T)),
            right=reach(policy, endo_part(T)),
        ),
    ],
)


class Selection:
    """The lemmas of the success theorem, at these thresholds. T stands for any target."""

    def __init__(self, thresholds: Thresholds) -> None:
        constants = thresholds.constants
        accuracy = constants.accuracy(eps, k)

        def tolerance(J: Term) -> Term:
            allowed: Term = constants.selection_tolerance(eps, k, size(J))
            return allowed

        def test(J: Term, target: Term) -> Term:
            return reach_hat(best_hat(target), target) <= reach_hat(
                aimed(cut(target, J)), target
            ) + tolerance(J)

        def passes(J: Term) -> Term:
            return every(Targets, lambda U: test(J, U))

        estimates = [
            *FAMILY,
            every(Targets, lambda U: maximises(best_hat(U), lambda p: reach_hat(p, U))),
            every(
                Targets, lambda U: every(Policies, lambda p: abs(reach(p, U) - reach_hat(p, U)) <= accuracy)
            ),
        ]
        setting = [*estimates, *_STRUCTURE, every(Targets, lambda U: endogenous(aimed(U)))]
        phase_one = every(Targets, lambda U: _loss(aimed(U), U) <= optimization.LOSS * eps)
        self.lifted = Lemma(
            _loss(aimed(endo_part(T)), T) <= optimization.LOSS * eps,
            [*_STRUCTURE, endogenous(aimed(endo_part(T))), phase_one],
            using=[lift.at(policy=aimed(endo_part(T)), slack=optimization.LOSS * eps)],
        )
        self.first_step = Lemma(optimization.LOSS * eps + 2 * accuracy <= 5 * eps, [k >= 1, eps > 0])
        whole = cut(T, star) == endo_part(T)
        once_lifted = Lemma(
            test(star, T),
            [*estimates, _STRUCTURE[0], whole, self.lifted.conclusion],
            using=[self.first_step, thresholds.selection_floor.at(size=size(star))],
        )
        self.no_fail = Lemma(test(star, T), [*setting, phase_one, whole], using=[self.lifted, once_lifted])
        self.part_passes = Lemma(
            test(endo(I), T),
            [*setting, cut(endo_part(T), I) == cut(T, endo(I)), endo(I) != I, passes(I)],
            using=[
                lift.at(policy=aimed(cut(T, endo(I))), slack=tolerance(I) + 2 * accuracy),
                thresholds.selection_gap.at(k1=size(I), k2=size(endo(I))),
            ],
        )
        # Each smaller set J failed at some target, failure(J). The structure is needed at one of them only.
        failure = Function("failure", Sets, Targets)
        at_failure = specialise(self.part_passes, I=found, T=failure(endo(found)))
        self.endogenous = Lemma(
            endo(found) == found,
            [*at_failure.given[:-2], passes(found), smaller_sets(lambda J: ~test(J, failure(J)))],
            using=at_failure.using,
        )
        self.last_step = Lemma(15 * eps + 2 * accuracy <= LOSS * eps, [k >= 1, eps > 0])
        self.loss = Lemma(
            _loss(aimed(cut(T, I)), T) <= LOSS * eps,
            [*estimates, passes(I)],
            using=[thresholds.selection_ceiling.at(size=size(I)), self.last_step],
        )


def claims(thresholds: Thresholds, lemmas: Selection) -> list[Claim]:
    def claim(name: str, part: str, statement: str, lemma: Lemma, *rests_on: str) -> Claim:
        place = f"Success of EndoFactorSelection, {part}"
        return Claim(name, statement, lemma, place=place, topic="selection", rests_on=rests_on)

    return [
        Claim(
            "endo-target-suffices",
            "With endogenous roll-in and roll-out, an endogenous policy that is within ε of the best for the "
            "endogenous part of a target is within ε of the best for the whole target.",
            lift,
            place="Optimizing for endogenous factors is sufficient",
            topic="structure",
            rests_on=[*_STRUCTURE_FACTS, "scale-slack"],
        ),
        claim(
            "efs-no-fail",
            "Step 1",
            "With endogenous arguments, estimates within ε/12k and each policy within 4ε for its own target, "
            "I★ passes the test at every target, so the search does not fail.",
            lemmas.no_fail,
            "efs-lift",
            "four-plus-sixth",
            "five-below-threshold",
        ),
        claim(
            "efs-lift",
            "Step 1",
            "The policy for the endogenous part of a target is within 4ε of the best for the whole target.",
            lemmas.lifted,
            "endo-target-suffices",
        ),
        claim("four-plus-sixth", "Step 1", "For k ≥ 1, 4ε + ε/6k ≤ 5ε.", lemmas.first_step),
        claim(
            "five-below-threshold",
            "Step 1",
            "For every size k′ from 0 to k, 5ε ≤ (1+1/k)^(k−k′)·5ε. (The paper prints a stray +1 in the exponent.)",
            thresholds.selection_floor,
        ),
        claim(
            "efs-endogenous",
            "its first conclusion",
            "With endogenous arguments and estimates within ε/12k, the first set to pass is endogenous.",
            lemmas.endogenous,
            "efs-claim",
            "efs-order",
        ),
        claim(
            "efs-claim",
            "the lemma in Step 2",
            "With endogenous arguments and estimates within ε/12k, if a set I with an exogenous factor passes, "
            "then I_en passes the test at every target, also when I_en is empty.",
            lemmas.part_passes,
            "endo-target-suffices",
            "efs-threshold-use",
            "intersection-identities",
            *FAMILY_FACTS,
        ),
        claim(
            "efs-factor-sides",
            "Step 2",
            "Multiplying by the probability of a target's exogenous part turns the best probability of its "
            "endogenous part, and that of any endogenous policy, into those of the whole target.",
            factor_sides,
            *_STRUCTURE_FACTS,
        ),
        claim(
            "efs-threshold-use",
            "Step 2",
            "For sizes 0 ≤ k₂ < k₁ ≤ k, (1+1/k)^(k−k₁)·5ε + ε/3k is below (1+1/k)^(k−k₂)·5ε.",
            thresholds.selection_gap,
            "threshold-gap-scaled",
        ),
        claim(
            "fifteen-eps",
            "Step 3",
            "For every size k′ from 0 to k, (1+1/k)^(k−k′)·5ε ≤ 15ε.",
            thresholds.selection_ceiling,
            "power-at-most-three",
        ),
        claim("fifteen-plus-sixth", "Step 3", "For k ≥ 1, 15ε + ε/6k ≤ 16ε.", lemmas.last_step),
        claim(
            "efs-sixteen-eps",
            "its second conclusion",
            "With estimates within ε/12k, if I passes then for every target s[J], and so for every value of I★, "
            "the policy for s[J ∩ I] is within 16ε of the best.",
            lemmas.loss,
            "fifteen-eps",
            "fifteen-plus-sixth",
            "efs-intersection",
        ),
    ]
