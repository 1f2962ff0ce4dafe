"""OSSR.Exact and OSSR.OneStep return exact endogenous covers, however they break ties."""

from typing import Any

from proofs_checks.paper.all_sizes.algorithms import layers, selection
from proofs_checks.paper.all_sizes.algorithms.layers import SOUND, on_course, sound
from proofs_checks.paper.all_sizes.algorithms.roll_ins import exact_cover_dominates, roll_in_endogenous
from proofs_checks.paper.all_sizes.algorithms.selection import STAR_TARGET, refined, selection_ladder
from proofs_checks.paper.all_sizes.algorithms.sweeps import near_best
from proofs_checks.paper.all_sizes.definitions.boxes import *
from proofs_checks.paper.all_sizes.structure.basics import *
from proofs_checks.paper.all_sizes.structure.occupancies import value_by_members

_TEXT = "Description of OSSR.Exact"
_NO_ERROR: dict[str, Any] = {"e": 0, "alpha": 0, "low": 0, "loss": 0, "C": size(Policy)}
_GIVEN_COVERS = each([Span(1, h - 1)], lambda t: cover_of_any_size(w, t, 0))
EXACT = [SPARSE, STEPS.has(h), _GIVEN_COVERS, ossr_exact(w, h)]
_BACKWARD = [*EXACT, Span(1, h - 1).has(t)]

_sweep = fact(
    all_of(*(put(premise, **_NO_ERROR) for premise in layers.SWEEP)),
    EXACT,
    unfold(ossr_exact(w, h)),
    fact(
        selection_ladder(0, 0, 0, 0),
        [],
        [unfold(selection_tolerance(0, factors)) for factors in (n, m)],
        fix=[n, m],
    ),
    fact(
        put(SOUND, **_NO_ERROR),
        EXACT,
        [at(premise, t) for premise in (_GIVEN_COVERS, ossr_exact(w, h), ossr_accurate(w, h, 0))],
        unfold(sound(w, t, h, 0, 0, 0, size(Policy))),
        roll_in_endogenous.at(eps=0),
        exact_cover_dominates,
        selection.exact_phase_one,
        fix=[t],
    ),
)
_step = [_sweep, layers.each_step_selects.at(**_NO_ERROR), at(ossr_exact(w, h), t)]

nested = fact(
    all_of(
        subset(selected(w, t + 1, h), selected(w, t, h)),
        subset(selected(w, t, h), STAR),
        subset(common(w, t, h), STAR),
    ),
    _BACKWARD,
    _step,
    selection.selects_endogenous.at(e=0, alpha=0, low=0, loss=0),
    selection.common_endogenous,
)
EXACT_INVARIANT_NESTED = Claim(
    "exact-invariant-nested",
    "With exact input covers and any tie-break, each I(t,h) of OSSR.Exact contains I(t+1,h) and lies inside I★, "
    "and so does the set of each optimization phase lie inside I★.",
    nested,
    place=f"{_TEXT}, invariant (i)",
    topic="warm-up",
)

feasible = fact(
    attains(w, t, h, common(w, t, h)) & serves(w, t, h, selected(w, t, h), 0),
    _BACKWARD,
    _step,
    selection.selects_endogenous.at(e=0, alpha=0, low=0, loss=0),
    selection.common_endogenous,
    unfold(selection_tolerance(0, card(selected(w, t, h)))),
)

_best_after_mixture = fact(
    mixed_value(g, mu, t, pi) <= mixed_value(g, mu, t, rho),
    [endogenous_mixture(mu), near_best(g, t, rho, 0)],
    value_by_members,
    value_by_members.at(pi=rho),
    termwise(
        value_by_members.conclusion.args[1] <= put(value_by_members.conclusion.args[1], pi=rho),
        [sigma],
        [endogenous_mixture(mu), near_best(g, t, rho, 0)],
        at(endogenous_mixture(mu), sigma),
        at(near_best(g, t, rho, 0), sigma, pi),
    ),
)
_mine = psi(w, t, h, s)
stays_optimal = fact(
    endogenous(_mine)
    & (mixed_value(STAR_TARGET, roll_in(w, t), t, pi) <= mixed_value(STAR_TARGET, roll_in(w, t), t, _mine)),
    _BACKWARD,
    _step,
    unfold(selection.ready(w, t, h, 0)),
    layers.invariants.at(**_NO_ERROR),
    [at(invariant, s) for invariant in (refined(w, t, h), on_course(w, t, h, 0))],
    _best_after_mixture.at(g=STAR_TARGET, mu=roll_in(w, t), rho=_mine),
)
EXACT_INVARIANT_OPTIMAL = Claim(
    "exact-invariant-optimal",
    "With exact input covers and any tie-break, Ψ(t,h) is endogenous, and after the roll-in μ(t) its policy for a "
    "value of I★ reaches that value as often as any policy that takes over at step t.",
    restated(stays_optimal),
    place=f"{_TEXT}, invariant (ii)",
    topic="warm-up",
)

exact_cover = fact(cover(w, h, 0), EXACT, _sweep, layers.builds_cover.at(eps=0, **_NO_ERROR))

_own_covers = fact(
    _GIVEN_COVERS,
    [covers(w, h - 1, 0)],
    at(covers(w, h - 1, 0), t),
    unfold(cover(w, t, 0), cover_of_any_size(w, t, 0)),
    fix=[t],
)
_every_layer = each([STEPS], lambda h: ossr_exact(w, h))
exact_covers = layers.layer_by_layer(
    exact(0), [SPARSE, _every_layer], at(_every_layer, h), _own_covers, exact_cover
)
EXACT_CORRECT = Claim(
    "exact-correct",
    "Given exact endogenous covers for the earlier layers, and whatever the tie-break, no search of OSSR.Exact "
    "fails, and it returns an exact endogenous cover for layer h with at most S^k members. So, run layer by layer, it "
    "finds one for every layer. (The proposition names OSSR.OneStep, and has no proof.)",
    [exact_cover, feasible, exact_covers],
    place="Proposition on OSSR.Exact",
    topic="warm-up",
)

_ONE_STEP = [SPARSE, H >= 2, ossr_exact(w, 1), ossr_exact(w, 2)]
_first_layer = fact(
    put(_GIVEN_COVERS, h=2),
    _ONE_STEP,
    layers.no_covers_yet.at(eps=0),
    [_own_covers.at(h=1), _own_covers.at(h=2), exact_cover.at(h=1)],
    layers.one_more_cover.at(h=1, eps=0),
)
_rule = chosen(w, 1, target(2, selected(w, 1, 2), s))
_at_two: dict[str, Any] = {**_NO_ERROR, "h": 2}
one_step_correct = fact(
    all_of(
        subset(selected(w, 1, 2), STAR),
        acts_on(_rule, STAR),
        reach(2, pi, STAR, s) <= reach(2, switched(IDLE, 1, _rule), STAR, s),
        cover(w, 2, 0),
    ),
    _ONE_STEP,
    _first_layer,
    [lemma.at(h=2) for lemma in (_sweep, exact_cover)],
    [lemma.at(t=1, **_at_two) for lemma in (layers.each_step_selects, layers.invariants)],
    [
        lemma.at(t=1, h=2, e=0, alpha=0, low=0, loss=0)
        for lemma in (selection.selects_endogenous, selection.selection_loss)
    ],
    unfold(psi(w, 2, 2, s)),
    layers.own_policy_reaches.at(h=2, c=0, eps=0),
    at(reaches(psi(w, 1, 2, s), 2, s, 0), pi),
)
ONESTEP_CORRECT = Claim(
    "onestep-correct",
    "Whatever the tie-break, OSSR.OneStep returns Î inside I★ and endogenous rules Γ[Î], and for each value s of "
    "I★ the rule for s[Î] reaches s at step 2 as often as any rule does.",
    restated(one_step_correct),
    place="Proposition on OSSR.OneStep",
    topic="warm-up",
)
