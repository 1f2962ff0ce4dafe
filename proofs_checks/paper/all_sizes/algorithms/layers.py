"""OSSR and OSSR.Exact: from the backward steps to the cover of a layer."""

from collections.abc import Sequence

from proofs_checks.paper.all_sizes.algorithms.selection import *
from proofs_checks.paper.all_sizes.algorithms.sweeps import (
    C,
    change_of_measure,
    dominates,
    greedy,
    losses_add,
    near_best,
)
from proofs_checks.paper.all_sizes.definitions.boxes import *
from proofs_checks.paper.all_sizes.finite import count, count_listed
from proofs_checks.paper.all_sizes.structure.basics import *
from proofs_checks.paper.all_sizes.structure.factorisation import target_noiseless, target_separable
from proofs_checks.paper.all_sizes.structure.values import *

sound = Definition(
    "sound",
    [w, t, h, e, alpha, low, C],
    all_of(
        endogenous_mixture(roll_in(w, t)),
        dominates(roll_in(w, t), t, C),
        composes(w, t, h),
        accurate_for_all(w, t, h, alpha),
        implies(ready(w, t, h, alpha), all_solved(w, t, h, low)),
        selects(w, t, h, e),
    ),
)
"""What the steps of both boxes have in common."""
on_course = Definition(
    "on_course", [w, t, h, c], every(State, lambda s: near_best(target(h, STAR, s), t, psi(w, t, h, s), c))
)

SOUND = backward_steps(lambda t: sound(w, t, h, e, alpha, low, C))
SWEEP = [SPARSE, STEPS.has(h), alpha >= 0, SELECTION_LADDER, returns(w, h), SOUND]

_then = psi(w, t + 1, h, s)
_stays_on_course = fact(
    on_course(w, t, h, c + C * loss),
    [*SELECTING, dominates(roll_in(w, t), t, C), on_course(w, t + 1, h, c)],
    unfold(READY),
    [at(part, s) for part in (on_course(w, t + 1, h, c), refined(w, t + 1, h))],
    [lemma.at(J=STAR) for lemma in (target_posed, target_ends, target_separable, target_noiseless)],
    star_candidate,
    subset_itself.at(I=STAR),
    selection_loss,
    at(is_within(w, t, STAR_TARGET, selected_rule, loss), greedy(STAR_TARGET, _then, t)),
    change_of_measure.at(g=STAR_TARGET, r=selected_rule, rho=_then, mu=roll_in(w, t)),
    losses_add.at(g=STAR_TARGET, r=selected_rule, rho=_then, c2=C * loss),
    fix=[s],
)
_arrived = fact(
    taking_over(TARGET, sigma, h, pi) == reach(h, sigma, J, s),
    [STEPS.has(h)],
    unfold(taking_over(TARGET, sigma, h, pi), reach(h, sigma, J, s)),
    termwise(
        meaning(taking_over(TARGET, sigma, h, pi)) == meaning(reach(h, sigma, J, s)),
        [s2],
        [STEPS.has(h)],
        target_ends,
        bellman.at(g=TARGET, t=h, s=s2),
        last_pay.at(g=TARGET, t=h, s=s2, a=action(pi, h, s2)),
        target_pays.at(t=h, a=action(pi, h, s2)),
    ),
)
_nothing_to_choose = fact(
    near_best(STAR_TARGET, h, rho, 0),
    [STEPS.has(h)],
    _arrived.at(J=STAR),
    _arrived.at(J=STAR, pi=rho),
    fix=[sigma, pi],
)


def _step(t: Term) -> Facts:
    return [at(SOUND, t), unfold(sound(w, t, h, e, alpha, low, C), ready(w, t, h, alpha))]


invariants = induction(
    all_of(refined(w, t, h), card(selected(w, t, h)) <= k, on_course(w, t, h, (h - t) * (C * loss))),
    Span(1, h),
    SWEEP,
    base=[
        unfold(returns(w, h), SPARSE),
        size_empty,
        size_nonnegative.at(I=STAR),
        fact(
            refined(w, h, h),
            [returns(w, h)],
            unfold(returns(w, h), psi(w, h, h, s)),
            empty_subset.at(I=STAR),
            idle_endogenous,
            fix=[s],
        ),
        fact(on_course(w, h, h, 0), [STEPS.has(h)], _nothing_to_choose.at(rho=psi(w, h, h, s)), fix=[s]),
    ],
    following=[
        _step(t),
        selects_endogenous,
        stays_refined,
        _stays_on_course.at(c=(h - (t + 1)) * (C * loss)),
    ],
    backward=True,
)
each_step_selects = fact(
    all_of(*SELECTING), [*SWEEP, Span(1, h - 1).has(t)], _step(t), invariants.at(t=t + 1)
)

# The cover has one policy for each value of I(1,h).

_final = selected(w, 1, h)
_same_value = fact(
    psi(w, t, h, s) == psi(w, t, h, s2),
    [STEPS.has(h), agree(selected(w, t, h), s, s2)],
    unfold(psi(w, t, h, s), psi(w, t, h, s2)),
    at(TARGETS, h, selected(w, t, h), s, s2),
)


def _entry(i: Term) -> Term:
    return psi(w, t, h, listed(selected(w, t, h), i))


_listed = some(K, lambda i: pi == _entry(i))
_place = place(selected(w, t, h), s)
_FEW = [SPARSE, STEPS.has(h), card(selected(w, t, h)) <= k]
_is_psi = some(State, lambda s: pi == psi(w, t, h, s))
_psi_is_listed = pick(
    s,
    _is_psi,
    _listed,
    [*_FEW, _is_psi],
    at(SPARSE, selected(w, t, h), s),
    _same_value.at(s2=listed(selected(w, t, h), _place)),
    at(_listed, _place),
)
_policies = count(Policy, lambda policy: put(_is_psi, pi=policy))
few_policies = fact(
    _policies <= K,
    _FEW,
    at(SPARSE, selected(w, t, h), s),
    fact(
        every(Policy, lambda policy: put(implies(_is_psi, _listed), pi=policy)),
        _FEW,
        _psi_is_listed,
        fix=[pi],
    ),
    count_listed(Policy).at(P=lambda policy: put(_is_psi, pi=policy), listed=_entry, n=K),
)
few_members = fact(
    members(w, h) <= K,
    [SPARSE, STEPS.has(h), card(_final) <= k, returns(w, h)],
    unfold(members(w, h)),
    termwise(meaning(members(w, h)) == put(_policies, t=1), [pi], [returns(w, h)], at(returns(w, h), pi)),
    few_policies.at(t=1),
)

_mine = psi(w, 1, h, s)
own_policy_reaches = fact(
    reaches(_mine, h, s, eps),
    [STEPS.has(h), on_course(w, 1, h, c), c <= eps],
    at(on_course(w, 1, h, c), s),
    at(near_best(STAR_TARGET, 1, _mine, c), pi, pi),
    [reach_as_value.at(J=STAR, sigma=pi, pi=policy) for policy in (pi, _mine)],
    fix=[pi],
)
_members_endogenous = pick(
    s,
    put(_is_psi, t=1),
    endogenous(pi),
    [returns(w, h), refined(w, 1, h), holds(w, h, pi)],
    at(returns(w, h), pi),
    at(refined(w, 1, h), s),
)
_parts = meaning(cover(w, h, eps)).args
builds_cover = fact(
    cover(w, h, eps),
    [*SWEEP, (h - 1) * (C * loss) <= eps],
    invariants.at(t=1),
    few_members,
    fact(_parts[0], [returns(w, h), refined(w, 1, h)], _members_endogenous, fix=[pi]),
    fact(
        _parts[1],
        [STEPS.has(h), returns(w, h), on_course(w, 1, h, c), c <= eps],
        own_policy_reaches,
        at(returns(w, h), _mine, s),
        at(some(Policy, lambda rho: holds(w, h, rho) & reaches(rho, h, s, eps)), _mine),
        fix=[s],
    ).at(c=(h - 1) * (C * loss)),
    unfold(cover(w, h, eps)),
)

no_covers_yet = fact(covers(w, 0, eps), [], fix=[t])
one_more_cover = fact(
    covers(w, h, eps), [covers(w, h - 1, eps), cover(w, h, eps)], at(covers(w, h - 1, eps), t), fix=[t]
)


def layer_by_layer(gap: Term, given: Sequence[Term], *using: Facts) -> Lemma:
    """Covers for the layers up to h, from facts that the covers below h give that of h."""
    return fact(
        covers(w, h, gap),
        [*given, Span(0, H).has(h)],
        no_covers_yet.at(eps=gap),
        one_more_cover.at(eps=gap),
        using,
        induction=h,
    )
