"""A backward step of OSSR: with accurate estimates, selection returns endogenous factors and loses little."""

from proofs_checks.paper.all_sizes.algorithms.optimization import *
from proofs_checks.paper.all_sizes.definitions.boxes import *
from proofs_checks.paper.all_sizes.structure import restriction
from proofs_checks.paper.all_sizes.structure.basics import *
from proofs_checks.paper.all_sizes.structure.factorisation import (
    target_noiseless,
    target_separable,
    targets_alike,
)
from proofs_checks.paper.all_sizes.structure.values import TARGET, target_ends

refined = Definition(
    "refined",
    [w, t, h],
    subset(selected(w, t, h), STAR) & every(State, lambda s: endogenous(psi(w, t, h, s))),
)
ready = Definition(
    "ready",
    [w, t, h, alpha],
    all_of(
        SPARSE,
        t >= 1,
        t < h,
        h <= H,
        alpha >= 0,
        endogenous_mixture(roll_in(w, t)),
        refined(w, t + 1, h),
        composes(w, t, h),
        accurate_for_all(w, t, h, alpha),
    ),
)
all_solved = Definition(
    "all_solved", [w, t, h, c], each_target(lambda J, s: solved(w, t, target(h, J, s), c))
)

READY = ready(w, t, h, alpha)
_later = selected(w, t + 1, h)
target_posed = fact(
    posed(w, t, TARGET, alpha) & (tail(w, t, TARGET) == psi(w, t + 1, h, s)),
    [READY, candidate(w, t, h, J)],
    unfold(READY, posed(w, t, TARGET, alpha)),
    [at(part, J, s) for part in (composes(w, t, h), accurate_for_all(w, t, h, alpha))],
    at(refined(w, t + 1, h), s),
    target_separable,
    target_ends,
)
star_candidate = fact(
    candidate(w, t, h, STAR), [READY], unfold(READY, SPARSE, refined(w, t + 1, h), candidate(w, t, h, STAR))
)
meet_candidate = fact(
    candidate(w, t, h, meet(J, I)),
    [candidate(w, t, h, J), candidate(w, t, h, I)],
    [unfold(candidate(w, t, h, part)) for part in (I, J, meet(J, I))],
    meet_above.at(J2=_later),
    meet_within,
    size_grows.at(I=meet(J, I)),
)

sampled_phase_one = fact(
    all_solved(w, t, h, low),
    [READY, OPTIMIZATION_LADDER, optimizes_all(w, t, h, e)],
    at(optimizes_all(w, t, h, e), J, s),
    target_posed,
    optimization.at(g=TARGET),
    fix=[J, s],
)

_EXACT, _common = ready(w, t, h, 0), common(w, t, h)
_exactly_posed = target_posed.at(alpha=0)
common_endogenous = fact(
    attains(w, t, h, _common) & subset(_common, STAR),
    [_EXACT, optimizes_exactly(w, t, h)],
    unfold(optimizes_exactly(w, t, h)),
    fact(
        attains(w, t, h, STAR), [_EXACT], _exactly_posed, star_suffices.at(g=TARGET, alpha=0, c=0), fix=[J, s]
    ),
    fact(
        attains(w, t, h, inner(I)),
        [_EXACT, attains(w, t, h, I)],
        at(attains(w, t, h, I), J, s),
        _exactly_posed,
        inner_suffices.at(g=TARGET, alpha=0, c=0, c2=0),
        fix=[J, s],
    ).at(I=_common),
    finds_endogenous.at(passes=lambda I: attains(w, t, h, I), I=_common),
)
exact_phase_one = fact(
    all_solved(w, t, h, 0),
    [_EXACT, optimizes_exactly(w, t, h)],
    common_endogenous,
    [at(part, J, s) for part in (attains(w, t, h, _common), optimizes_exactly(w, t, h))],
    _exactly_posed,
    greedy_solves.at(g=TARGET, alpha=0, I=_common, c=0, c2=0),
    fix=[J, s],
)

# EndoFactorSelection.

_INNER = target(h, inner(J), s)
_CANDIDATE = [READY, candidate(w, t, h, J)]
_both_posed = [target_posed, target_posed.at(J=inner(J)), star_candidate, meet_candidate.at(I=STAR)]
_scaled = fact(
    (truth(w, t, TARGET, r) == restriction.chance(TARGET, t) * truth(w, t, _INNER, r))
    & between(0, restriction.chance(TARGET, t), 1),
    [*_CANDIDATE, acts_on(r, STAR)],
    _both_posed,
    unfold(READY, posed(w, t, TARGET, alpha), posed(w, t, _INNER, alpha)),
    targets_alike,
    target_noiseless.at(J=inner(J)),
    inner_endogenous.at(I=J),
    restriction.scaled_by_chance.at(g=TARGET, g2=_INNER, mu=roll_in(w, t), rho=psi(w, t + 1, h, s)),
    restriction.chance_bounded.at(g=TARGET),
)
_target_rival = put(rival, g=TARGET)
inner_target_is_enough = fact(
    is_within(w, t, TARGET, r, c),
    [*_CANDIDATE, acts_on(r, STAR), is_within(w, t, _INNER, r, c)],
    target_posed,
    unfold(posed(w, t, TARGET, alpha)),
    [
        lemma.at(g=TARGET, r=r2, mu=roll_in(w, t), rho=tail(w, t, TARGET))
        for lemma in (restriction.restricted_endogenous, restriction.restricted_no_worse)
    ],
    [[_scaled.at(r=rule), at(is_within(w, t, _INNER, r, c), rule)] for rule in (r, _target_rival)],
    restriction.shrunk.at(
        p=restriction.chance(TARGET, t), u_=truth(w, t, _INNER, _target_rival), v_=truth(w, t, _INNER, r)
    ),
    fix=[r2],
)


def _rule_for(J: Term) -> tuple[Term, Facts]:
    """The rule chosen for s[J], which is endogenous."""
    goal = target(h, J, s)
    known = [
        at(all_solved(w, t, h, low), J, s),
        unfold(solved(w, t, goal, low), READY),
        endogenous_is_narrow.at(r=chosen(w, t, goal)),
    ]
    return chosen(w, t, goal), known


_SOLVED = [READY, all_solved(w, t, h, low)]
_own, _own_facts = _rule_for(inner(J))
star_serves = fact(
    serves(w, t, h, STAR, c),
    [*_SOLVED, low + 2 * alpha <= c],
    _both_posed,
    _own_facts,
    inner_target_is_enough.at(r=_own, c=low),
    seemingly_within.at(g=TARGET, r=_own, c=low, c2=c),
    fix=[J, s],
)
_shared, _shared_facts = _rule_for(meet(inner(J), I))
inner_serves = fact(
    serves(w, t, h, inner(I), c2),
    [*_SOLVED, serves(w, t, h, I, c), c + 4 * alpha <= c2],
    _both_posed,
    [meet_candidate.at(J=I, I=STAR), meet_candidate.at(J=inner(J))],
    by_members(meet(inner(J), I) == meet(J, inner(I))),
    at(serves(w, t, h, I, c), inner(J), s),
    _shared_facts,
    truly_within.at(g=_INNER, r=_shared, c2=c + 2 * alpha),
    inner_target_is_enough.at(r=_shared, c=c + 2 * alpha),
    seemingly_within.at(g=TARGET, r=_shared, c=c + 2 * alpha),
    fix=[J, s],
)


def passes_selection(I: Term) -> Term:
    return serves(w, t, h, I, tolerance_for(I, selection_tolerance))


_found, SELECTION_LADDER = selected(w, t, h), selection_ladder(e, alpha, low, loss)
SELECTING = [*_SOLVED, SELECTION_LADDER, selects(w, t, h, e)]
_sizes = [
    rungs(SELECTION_LADDER, _found),
    unfold(READY, passes_selection(_found), candidate(w, t, h, _found)),
]
selects_endogenous = fact(
    all_of(passes_selection(_found), subset(_later, _found), subset(_found, STAR), card(_found) <= k),
    SELECTING,
    unfold(selects(w, t, h, e)),
    _sizes,
    star_serves.at(c=tolerance_for(STAR, selection_tolerance)),
    inner_serves.at(
        I=_found,
        c=tolerance_for(_found, selection_tolerance),
        c2=tolerance_for(inner(_found), selection_tolerance),
    ),
    finds_endogenous.at(passes=passes_selection, I=_found),
)
selected_rule, _selected_facts = _rule_for(_found)
STAR_TARGET = target(h, STAR, s)
selection_loss = fact(
    all_of(
        is_within(w, t, STAR_TARGET, selected_rule, loss),
        acts_on(selected_rule, STAR),
        psi(w, t, h, s) == switched(psi(w, t + 1, h, s), t, selected_rule),
    ),
    SELECTING,
    selects_endogenous,
    _sizes,
    star_candidate,
    [target_posed.at(J=part) for part in (STAR, _found)],
    at(passes_selection(_found), STAR, s),
    meet_superset.at(I=_found, J=STAR),
    _selected_facts,
    truly_within.at(g=STAR_TARGET, r=selected_rule, c=tolerance_for(_found, selection_tolerance), c2=loss),
    unfold(psi(w, t, h, s)),
)
stays_refined = fact(
    refined(w, t, h),
    SELECTING,
    selects_endogenous,
    selection_loss,
    unfold(READY),
    at(refined(w, t + 1, h), s),
    switched_endogenous.at(pi=psi(w, t + 1, h, s), r=selected_rule),
    fix=[s],
)
