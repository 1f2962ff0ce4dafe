"""OSSR, ExoPSDP and ExoRL are right whenever every estimate is within the allowed error."""

from typing import Any

from exorl.schedules.theory import PROVED
from proofs_checks.paper.all_sizes.algorithms import layers, selection
from proofs_checks.paper.all_sizes.algorithms.layers import SOUND, sound
from proofs_checks.paper.all_sizes.algorithms.roll_ins import *
from proofs_checks.paper.all_sizes.algorithms.selection import (
    is_within,
    optimization_ladder,
    posed,
    selection_ladder,
    solved,
)
from proofs_checks.paper.all_sizes.definitions.boxes import *
from proofs_checks.paper.all_sizes.structure.basics import *
from proofs_checks.paper.all_sizes.structure.factorisation import rewards_noiseless, rewards_separable
from proofs_checks.paper.supporting import thresholds

_error = allowed_error(e)
PRECISE = [k >= 0, e > 0]
small_error = fact((_error > 0) & (2 * _error <= e), PRECISE, unfold(_error))


def _fits(ladder: Term, tolerance: Definition, gap: Lemma, *bounds: Lemma) -> Lemma:
    rungs = [gap.at(eps=e, k1=n, k2=m), [bound.at(eps=e, size=n) for bound in bounds]]
    return fact(
        ladder, PRECISE, small_error, unfold(_error, tolerance(e, n), tolerance(e, m)), rungs, fix=[n, m]
    )


optimization_fits = _fits(
    optimization_ladder(e, _error, 0, 4 * e),
    optimization_tolerance,
    thresholds.optimization_gap,
    thresholds.optimization_range,
)
selection_fits = _fits(
    selection_ladder(e, _error, 4 * e, 16 * e),
    selection_tolerance,
    thresholds.selection_gap,
    thresholds.selection_floor,
    thresholds.selection_ceiling,
)
_SIZES = [K >= 1, H >= 1, eps > 0]
_allowed_gap = PROVED.cover_epsilon(eta)
_rolls_in_well = fact(
    endogenous_mixture(roll_in(w, t)) & dominates(roll_in(w, t), t, 2 * K),
    [reachable(eta), covers(w, h, eta / 2), h <= H, Span(1, h).has(t), uniform(w, t)],
    at(covers(w, h, eta / 2), t),
    unfold(cover(w, t, eta / 2), cover_of_any_size(w, t, eta / 2)),
    [lemma.at(eps=eta / 2) for lemma in (roll_in_endogenous, cover_dominates)],
)

# OSSR.

_SAMPLED: dict[str, Any] = {"alpha": _error, "low": 4 * e, "loss": 16 * e, "C": 2 * K}
_OSSR = [
    SPARSE,
    *PRECISE,
    reachable(eta),
    STEPS.has(h),
    covers(w, h - 1, eta / 2),
    ossr(w, h, e),
    ossr_accurate(w, h, _error),
]
_sweep = fact(
    all_of(*(put(premise, **_SAMPLED) for premise in layers.SWEEP)),
    _OSSR,
    unfold(ossr(w, h, e)),
    small_error,
    selection_fits,
    fact(
        put(SOUND, **_SAMPLED),
        _OSSR,
        [at(premise, t) for premise in _OSSR[-2:]],
        unfold(sound(w, t, h, e, _error, 4 * e, 2 * K)),
        _rolls_in_well.at(h=h - 1),
        optimization_fits,
        selection.sampled_phase_one.at(alpha=_error, low=4 * e),
        fix=[t],
    ),
)
_selected = selected(w, t, h)
ossr_step = fact(
    all_of(
        selection.all_solved(w, t, h, 4 * e),
        selection.passes_selection(_selected),
        subset(selected(w, t + 1, h), _selected),
        subset(_selected, STAR),
        endogenous(psi(w, t, h, s)),
        is_within(w, t, selection.STAR_TARGET, selection.selected_rule, 16 * e),
    ),
    [*_OSSR, Span(1, h - 1).has(t)],
    _sweep,
    layers.each_step_selects.at(**_SAMPLED),
    [
        lemma.at(alpha=_error, low=4 * e, loss=16 * e)
        for lemma in (selection.selects_endogenous, selection.selection_loss, selection.stays_refined)
    ],
    at(selection.refined(w, t, h), s),
)

OSSR_PRECISION = PROVED.ossr_precision(eps, K, H)
_ossr_total = Lemma(
    (OSSR_PRECISION > 0) & ((h - 1) * (2 * K * (16 * OSSR_PRECISION)) <= eps), [*_SIZES, STEPS.has(h)]
)
OSSR = [
    SPARSE,
    all_of(k >= 0, K >= 1, H >= 1, eps > 0),
    reachable(eta),
    STEPS.has(h),
    covers(w, h - 1, eta / 2),
    ossr(w, h, OSSR_PRECISION),
]
OSSR_ACCURATE = ossr_accurate(w, h, allowed_error(OSSR_PRECISION))
COVERED = never_fails(w, h, OSSR_PRECISION) & cover(w, h, eps)
ossr_cover = fact(
    COVERED,
    [*OSSR, OSSR_ACCURATE],
    fact(never_fails(w, h, e), _OSSR, ossr_step, fix=[t]).at(e=OSSR_PRECISION),
    _ossr_total,
    _sweep.at(e=OSSR_PRECISION),
    layers.builds_cover.at(
        e=OSSR_PRECISION, **{name: put(exact(value), e=OSSR_PRECISION) for name, value in _SAMPLED.items()}
    ),
)
OSSR_COVER_GIVEN_ACCURACY = Claim(
    "ossr-cover-given-accuracy",
    "In an η-reachable ExoMDP, take endogenous η/2-approximate covers of at most S^k members for the earlier "
    "layers. If every estimate is within the allowed error, no search of OSSR with the proved schedule fails, and it "
    "returns an endogenous ε-approximate cover of at most S^k members for layer h, whatever the tie-break.",
    ossr_cover,
    place="Theorem on the sample complexity of OSSR",
    topic="main",
)

# ExoPSDP.

_PSDP = [SPARSE, *PRECISE, reachable(eta), covers(w, H, eta / 2), psdp(w, e), psdp_accurate(w, _error)]
_rule, _later = chosen(w, t, REWARDS), learned(w, t + 1)
psdp_step = fact(
    solved(w, t, REWARDS, 4 * e),
    [*_PSDP, STEPS.has(t), endogenous(_later)],
    [at(premise, t) for premise in _PSDP[-2:]],
    unfold(posed(w, t, REWARDS, _error), PAID),
    rewards_separable,
    _rolls_in_well.at(h=H),
    small_error,
    optimization_fits,
    selection.optimization.at(g=REWARDS, alpha=_error, low=4 * e),
)
_step_loss = 2 * K * (4 * e)
psdp_invariants = induction(
    endogenous(learned(w, t)) & near_best(REWARDS, t, learned(w, t), (H + 1 - t) * _step_loss),
    Span(1, H + 1),
    _PSDP,
    base=[unfold(learned(w, H + 1), PAID), idle_endogenous, nothing_to_lose.at(g=REWARDS, t=H + 1, rho=IDLE)],
    following=[
        unfold(learned(w, t), solved(w, t, REWARDS, 4 * e), PAID),
        at(psdp(w, e), t),
        psdp_step,
        rewards_separable,
        rewards_noiseless,
        _rolls_in_well.at(h=H),
        switched_endogenous.at(pi=_later, r=_rule),
        at(is_within(w, t, REWARDS, _rule, 4 * e), greedy(REWARDS, _later, t)),
        change_of_measure.at(g=REWARDS, r=_rule, rho=_later, mu=roll_in(w, t), C=2 * K, loss=4 * e),
        losses_add.at(g=REWARDS, r=_rule, rho=_later, c=(H - t) * _step_loss, c2=_step_loss),
    ],
    backward=True,
)

PSDP_PRECISION = PROVED.psdp_precision(eps, K, H)
_psdp_loss = H * put(_step_loss, e=PSDP_PRECISION)
PSDP = [SPARSE, OSSR[1], reachable(eta), covers(w, H, eta / 2), psdp(w, PSDP_PRECISION)]
PSDP_ACCURATE = psdp_accurate(w, allowed_error(PSDP_PRECISION))
SUCCESS = endogenous(learned(w, 1)) & optimal(learned(w, 1), eps)
_psdp_optimal = fact(
    SUCCESS,
    [*PSDP, PSDP_ACCURATE],
    Lemma((PSDP_PRECISION > 0) & (_psdp_loss <= eps), _SIZES),
    psdp_invariants.at(e=PSDP_PRECISION, t=1),
    optimal_from_the_start.at(rho=learned(w, 1), c=_psdp_loss),
)
psdp_optimal = restated(_psdp_optimal)
PSDP_OPTIMAL_GIVEN_ACCURACY = Claim(
    "psdp-optimal-given-accuracy",
    "In an η-reachable ExoMDP, take endogenous η/2-approximate covers of at most S^k members. If every estimate is "
    "within the allowed error, ExoPSDP with the proved schedule returns an endogenous policy that is ε-optimal "
    "among all policies, whatever the tie-break.",
    psdp_optimal,
    place="ExoPSDP theorem",
    topic="psdp",
)

# ExoRL.

COVER_PRECISION = PROVED.ossr_precision(_allowed_gap, K, H)
EVERY_LAYER = each([STEPS], lambda h: ossr(w, h, COVER_PRECISION))
LAYERS_ACCURATE = each([STEPS], lambda h: ossr_accurate(w, h, allowed_error(COVER_PRECISION)))
_COVERING = [SPARSE, all_of(k >= 0, K >= 1, H >= 1, eta > 0), reachable(eta), EVERY_LAYER]
_wider = fact(
    cover(w, h, c),
    [cover(w, h, eps), eps <= c],
    unfold(cover(w, h, eps)),
    fact(
        meaning(cover(w, h, c)).args[1],
        [cover(w, h, eps), eps <= c],
        pick(
            rho,
            some(Policy, lambda rho: holds(w, h, rho) & reaches(rho, h, s, eps)),
            some(Policy, lambda rho: holds(w, h, rho) & reaches(rho, h, s, c)),
            [cover(w, h, eps), eps <= c],
            at(cover(w, h, eps), s),
            fact(
                reaches(rho, h, s, c),
                [reaches(rho, h, s, eps), eps <= c],
                at(reaches(rho, h, s, eps), pi),
                fix=[pi],
            ),
            at(some(Policy, lambda rho: holds(w, h, rho) & reaches(rho, h, s, c)), rho),
        ),
        fix=[s],
    ),
    unfold(cover(w, h, c)),
)
_COVERED_GIVEN = [*_COVERING, LAYERS_ACCURATE]
_one_layer = [[at(premise, h) for premise in (EVERY_LAYER, LAYERS_ACCURATE)], ossr_cover.at(eps=_allowed_gap)]
_so_far = layers.layer_by_layer(eta / 2, _COVERED_GIVEN, _one_layer, _wider.at(eps=_allowed_gap, c=eta / 2))
_NO_FAILURE = each([STEPS], lambda h: never_fails(w, h, COVER_PRECISION))
ALL_COVERED = _NO_FAILURE & covers(w, H, eta / 2)
ossr_covers = fact(
    ALL_COVERED,
    _COVERED_GIVEN,
    _so_far.at(h=H),
    fact(_NO_FAILURE, _COVERED_GIVEN, _one_layer, _so_far.at(h=h - 1), fix=[h]),
)
EXORL = [*_COVERING, eps > 0, psdp(w, PSDP_PRECISION)]
ALL_SUCCEED = _NO_FAILURE & SUCCESS
exorl_optimal = fact(ALL_SUCCEED, [*EXORL, LAYERS_ACCURATE, PSDP_ACCURATE], ossr_covers, psdp_optimal)
EXORL_OPTIMAL_GIVEN_ACCURACY = Claim(
    "exorl-optimal-given-accuracy",
    "In an η-reachable ExoMDP, if every estimate is within the allowed error, no search of ExoRL with the proved "
    "schedule fails, and it returns an endogenous policy that is ε-optimal among all policies, whatever the tie-break.",
    exorl_optimal,
    place="ExoRL theorem",
    topic="main",
)
