"""EndoFactorSelection, for every k, every family of factor sets and every class of policies."""

from exorl.schedules.theory import PROVED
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
from proofs_checks.paper.optimization import Policies
from proofs_checks.paper.reuse import specialise
from proofs_checks.paper.search import FAMILY, FAMILY_FACTS, I, Sets, endo, found, size, smaller_sets, star
from proofs_checks.paper.supporting import thresholds
from proofs_checks.paper.supporting.maxima import maximises, scale_slack
from proofs_checks.paper.supporting.thresholds import eps, k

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
is_endogenous = Function("endogenous", Policies, BOOLEAN)
(T,) = variables("T", Targets)
(policy,) = variables("policy", Policies)
(slack,) = reals("slack")

_STRUCTURE_FACTS = ("endo-class-suffices", "decoupling-mixture")

# Each smaller set J failed at some target, failure(J). The structure is needed at one of them only.
failure = Function("failure", Sets, Targets)

_THEOREM = "Success of EndoFactorSelection"


def _loss(p: Term, target: Term) -> Term:
    return reach(best(target), target) - reach(p, target)


# A best policy may be taken endogenous, and the occupancies of an endogenous policy factor.
_STRUCTURE = [
    every(Targets, lambda U: is_endogenous(best(U)) & maximises(best(U), lambda p: reach(p, U))),
    between(0, noise(T), 1),
    every(Policies, lambda p: implies(is_endogenous(p), reach(p, T) == noise(T) * reach(p, endo_part(T)))),
]
factor_sides = Lemma(
    (noise(T) * reach(best(endo_part(T)), endo_part(T)) == reach(best(T), T))
    & (noise(T) * reach(policy, endo_part(T)) == reach(policy, T)),
    [*_STRUCTURE, is_endogenous(policy)],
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
    [*_STRUCTURE, is_endogenous(policy), _loss(policy, endo_part(T)) <= slack],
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


def tolerance(J: Term) -> Term:
    allowed: Term = PROVED.selection_tolerance(eps, k, size(J))
    return allowed


def test(J: Term, target: Term) -> Term:
    return reach_hat(best_hat(target), target) <= reach_hat(aimed(cut(target, J)), target) + tolerance(J)


accuracy = PROVED.accuracy(eps, k)
estimates = [
    *FAMILY,
    every(Targets, lambda U: maximises(best_hat(U), lambda p: reach_hat(p, U))),
    every(Targets, lambda U: every(Policies, lambda p: abs(reach(p, U) - reach_hat(p, U)) <= accuracy)),
]
setting = [*estimates, *_STRUCTURE, every(Targets, lambda U: is_endogenous(aimed(U)))]
phase_one = every(Targets, lambda U: _loss(aimed(U), U) <= optimization.LOSS * eps)
lifted = Lemma(
    _loss(aimed(endo_part(T)), T) <= optimization.LOSS * eps,
    [*_STRUCTURE, is_endogenous(aimed(endo_part(T))), phase_one],
    using=[lift.at(policy=aimed(endo_part(T)), slack=optimization.LOSS * eps)],
)
whole = cut(T, star) == endo_part(T)
first_step = Lemma(optimization.LOSS * eps + 2 * accuracy <= 5 * eps, [k >= 1, eps > 0])
once_lifted = Lemma(
    test(star, T),
    [*estimates, _STRUCTURE[0], whole, lifted.conclusion],
    using=[first_step, thresholds.selection_floor.at(size=size(star))],
)
no_fail = Lemma(test(star, T), [*setting, phase_one, whole], using=[lifted, once_lifted])

EFS_LIFT = Claim(
    "efs-lift",
    "The policy for the endogenous part of a target is within 4ε of the best for the whole target.",
    lifted,
    place=f"{_THEOREM}, Step 1",
    topic="selection",
    rests_on=["endo-target-suffices"],
)

FOUR_PLUS_SIXTH = Claim(
    "four-plus-sixth",
    "For k ≥ 1, 4ε + ε/6k ≤ 5ε.",
    first_step,
    place=f"{_THEOREM}, Step 1",
    topic="selection",
)

FIVE_BELOW_THRESHOLD = Claim(
    "five-below-threshold",
    "For every size k′ from 0 to k, 5ε ≤ (1+1/k)^(k−k′)·5ε. (The paper prints a stray +1 in the exponent.)",
    thresholds.selection_floor,
    place=f"{_THEOREM}, Step 1",
    topic="selection",
)


def passes(J: Term) -> Term:
    return every(Targets, lambda U: test(J, U))


part_passes = Lemma(
    test(endo(I), T),
    [*setting, cut(endo_part(T), I) == cut(T, endo(I)), endo(I) != I, passes(I)],
    using=[
        lift.at(policy=aimed(cut(T, endo(I))), slack=tolerance(I) + 2 * accuracy),
        thresholds.selection_gap.at(k1=size(I), k2=size(endo(I))),
    ],
)
at_failure = specialise(part_passes, I=found, T=failure(endo(found)))
endogenous = Lemma(
    endo(found) == found,
    [*at_failure.given[:-2], passes(found), smaller_sets(lambda J: ~test(J, failure(J)))],
    using=at_failure.using,
)

EFS_CLAIM = Claim(
    "efs-claim",
    "With endogenous arguments and estimates within ε/12k, if a set I with an exogenous factor passes, "
    "then I_en passes the test at every target, also when I_en is empty.",
    part_passes,
    place=f"{_THEOREM}, the lemma in Step 2",
    topic="selection",
    rests_on=["endo-target-suffices", "efs-threshold-use", "intersection-identities", *FAMILY_FACTS],
)

EFS_FACTOR_SIDES = Claim(
    "efs-factor-sides",
    "Multiplying by the probability of a target's exogenous part turns the best probability of its "
    "endogenous part, and that of any endogenous policy, into those of the whole target.",
    factor_sides,
    place=f"{_THEOREM}, Step 2",
    topic="selection",
    rests_on=[*_STRUCTURE_FACTS],
)

EFS_THRESHOLD_USE = Claim(
    "efs-threshold-use",
    "For sizes 0 ≤ k₂ < k₁ ≤ k, (1+1/k)^(k−k₁)·5ε + ε/3k is below (1+1/k)^(k−k₂)·5ε.",
    thresholds.selection_gap,
    place=f"{_THEOREM}, Step 2",
    topic="selection",
    rests_on=["threshold-gap-scaled"],
)

FIFTEEN_EPS = Claim(
    "fifteen-eps",
    "For every size k′ from 0 to k, (1+1/k)^(k−k′)·5ε ≤ 15ε.",
    thresholds.selection_ceiling,
    place=f"{_THEOREM}, Step 3",
    topic="selection",
    rests_on=["power-at-most-three"],
)

last_step = Lemma(15 * eps + 2 * accuracy <= LOSS * eps, [k >= 1, eps > 0])
FIFTEEN_PLUS_SIXTH = Claim(
    "fifteen-plus-sixth",
    "For k ≥ 1, 15ε + ε/6k ≤ 16ε.",
    last_step,
    place=f"{_THEOREM}, Step 3",
    topic="selection",
)

loss = Lemma(
    _loss(aimed(cut(T, I)), T) <= LOSS * eps,
    [*estimates, passes(I)],
    using=[thresholds.selection_ceiling.at(size=size(I)), last_step],
)
