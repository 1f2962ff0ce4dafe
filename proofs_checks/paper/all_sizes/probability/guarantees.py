"""The repaired theorems for OSSR, ExoPSDP and ExoRL, each with probability at least 1 − δ."""

from collections.abc import Callable
from fractions import Fraction

from exorl.schedules.theory import PROVED, Logarithms, Problem
from proofs_checks.paper.all_sizes.algorithms import given_accuracy
from proofs_checks.paper.all_sizes.algorithms.given_accuracy import (
    ALL_COVERED,
    ALL_SUCCEED,
    COVER_PRECISION,
    COVERED,
    LAYERS_ACCURATE,
    OSSR_ACCURATE,
    OSSR_PRECISION,
    PSDP_ACCURATE,
    PSDP_PRECISION,
    SUCCESS,
)
from proofs_checks.paper.all_sizes.definitions.episodes import *
from proofs_checks.paper.all_sizes.examples import runs
from proofs_checks.paper.all_sizes.probability import datasets
from proofs_checks.paper.all_sizes.probability.datasets import OSSR_RUNS, PSDP_RUNS, confidence
from proofs_checks.paper.all_sizes.probability.estimators import L, V_max
from proofs_checks.paper.all_sizes.probability.unions import LAW, each_in_span, failure, follows_from
from proofs_checks.paper.all_sizes.structure.basics import *

_PROBLEM = Problem(d, k, K, A, H)  # type: ignore[arg-type]
_LOGS = Logarithms(log_d, log_S, log_A, confidence)
_SIZES = all_of(k >= 0, K >= 1, H >= 1)
SETTING = [SPARSE, _SIZES, LOGARITHMS, LAW]
_TARGET = all_of(eps > 0, eps <= 1, delta > 0)
_step_delta = PROVED.step_delta(delta, H)
_shares = Lemma((_step_delta > 0) & (n * _step_delta <= delta), [delta > 0, H >= 1, n <= H])
_solved_for_N = Lemma(
    N * alpha * alpha >= 3 * V_max * L, [alpha > 0, PROVED.bernstein_size(V_max, L, alpha) <= N]
)


def _sample_size(size_of: Callable[..., Like], precision: Term, variance: Term, union: Term) -> Lemma:
    """The schedule's N is what Bernstein's inequality asks for, at an allowed error of at most 1/2."""
    error = allowed_error(precision)
    return fact(
        all_of(error > 0, error <= Fraction(1, 2), N * error * error >= 3 * variance * union),
        [_SIZES, _TARGET, enough(size_of, N, eps, delta, confidence)],
        Lemma((precision > 0) & (precision <= 1), [_SIZES, _TARGET]),
        given_accuracy.small_error.at(e=precision),
        unfold(error),
        [
            _solved_for_N.at(alpha=case, V_max=variance, L=put(union, k=0) if place == 0 else union)
            for place, case in enumerate(meaning(error).args[1:])
        ],
    )


def _likely(success: Term) -> Term:
    return probability(lambda run: put(success, w=run)) >= 1 - delta


def _complement(success: Term) -> Lemma:
    return termwise(
        probability(lambda run: put(success, w=run)) + failure(success) == total(Run, mass), [w], []
    )


# ExoPSDP.

_psdp_log, _psdp_error = PROVED.psdp_log(_PROBLEM, _LOGS), allowed_error(PSDP_PRECISION)
_psdp_runs = put(PSDP_RUNS, e=PSDP_PRECISION)
PSDP_SAMPLING = [
    _TARGET,
    UNIT_REWARDS,
    _psdp_runs,
    psdp_samples(N),
    enough(PROVED.psdp_size, N, eps, delta, confidence),
]
psdp_estimates = fact(
    failure(PSDP_ACCURATE) <= delta,
    [*SETTING, *PSDP_SAMPLING],
    each_in_span(
        t,
        POLICY_STEPS,
        accurate(w, t, REWARDS, _psdp_error),
        _step_delta,
        [*SETTING, *PSDP_SAMPLING],
        _sample_size(PROVED.psdp_size, PSDP_PRECISION, A * H * H, _psdp_log),
        datasets.psdp_dataset.at(e=PSDP_PRECISION, alpha=_psdp_error, L=_psdp_log),
        datasets.within_confidence.at(L=put(datasets.after_all_rules, L=_psdp_log), limit=_step_delta),
        _shares.at(n=0),
    ),
    _shares.at(n=POLICY_STEPS.last),
    follows_from(PSDP_ACCURATE, meaning(PSDP_ACCURATE), [], unfold(PSDP_ACCURATE)),
)
_given_covers = every(Run, lambda w: covers(w, H, eta / 2))
psdp_succeeds = fact(
    _likely(SUCCESS),
    [*SETTING, reachable(eta), _given_covers, *PSDP_SAMPLING],
    psdp_estimates,
    follows_from(
        SUCCESS,
        PSDP_ACCURATE,
        [*SETTING, _TARGET, reachable(eta), _given_covers, _psdp_runs],
        at(_given_covers, w),
        at(_psdp_runs, w),
        given_accuracy.psdp_optimal,
    ),
    _complement(SUCCESS),
    example=runs.psdp_runs,
)
PSDP_OPTIMAL_REPAIRED = Claim(
    "psdp-optimal-repaired",
    "In an η-reachable ExoMDP, given endogenous η/2-approximate covers of at most S^k members and ε ≤ 1, ExoPSDP "
    "with a loop from H, ε₀ = ε/(8 S^k H) and the proved schedule's N returns an endogenous ε-optimal policy with "
    "probability at least 1-δ.",
    psdp_succeeds,
    place="ExoPSDP theorem, part 2",
    topic="psdp",
)

# OSSR.

_ossr_log, _ossr_error = PROVED.ossr_log(_PROBLEM, _LOGS), allowed_error(OSSR_PRECISION)
_ossr_runs = put(OSSR_RUNS, e=OSSR_PRECISION)
OSSR_SAMPLING = [
    _TARGET,
    STEPS.has(h),
    _ossr_runs,
    ossr_samples(h, N),
    enough(PROVED.ossr_size, N, eps, delta, confidence),
]
ossr_estimates = fact(
    failure(OSSR_ACCURATE) <= delta,
    [*SETTING, *OSSR_SAMPLING],
    each_in_span(
        t,
        Span(1, h - 1),
        accurate_for_all(w, t, h, _ossr_error),
        _step_delta,
        [*SETTING, *OSSR_SAMPLING],
        _sample_size(PROVED.ossr_size, OSSR_PRECISION, A * K, _ossr_log),
        datasets.ossr_dataset.at(e=OSSR_PRECISION, alpha=_ossr_error, L=_ossr_log),
        datasets.log_nonnegative.at(number=K, logarithm=log_S),
        datasets.within_confidence.at(L=put(datasets.after_all_targets, L=_ossr_log), limit=_step_delta),
        _shares.at(n=0),
    ),
    _shares.at(n=h - 1),
    follows_from(OSSR_ACCURATE, meaning(OSSR_ACCURATE), [], unfold(OSSR_ACCURATE)),
)
_earlier_covers = every(Run, lambda w: covers(w, h - 1, eta / 2))
ossr_succeeds = fact(
    _likely(COVERED),
    [*SETTING, reachable(eta), _earlier_covers, *OSSR_SAMPLING],
    ossr_estimates,
    follows_from(
        COVERED,
        OSSR_ACCURATE,
        [*SETTING, _TARGET, STEPS.has(h), reachable(eta), _earlier_covers, _ossr_runs],
        at(_earlier_covers, w),
        at(_ossr_runs, w),
        given_accuracy.ossr_cover,
    ),
    _complement(COVERED),
    example=runs.ossr_runs,
)
OSSR_COVER_REPAIRED = Claim(
    "ossr-cover-repaired",
    "In an η-reachable ExoMDP, given endogenous η/2-approximate covers of at most S^k members for the earlier "
    "layers and ε ≤ 1, OSSR with ε₀ = ε/(32 S^k H) and the proved schedule's N returns an endogenous ε-approximate "
    "cover of at most S^k members for layer h with probability at least 1-δ.",
    ossr_succeeds,
    place="Theorem on the sample complexity of OSSR",
    topic="main",
)

# ExoRL.

_cover_eps, _cover_delta, _policy_delta = (
    PROVED.cover_epsilon(eta),
    PROVED.cover_delta(delta, H),
    PROVED.policy_delta(delta),
)
_every_layer = each(
    [STEPS], lambda h: every(Run, lambda w: ossr(w, h, COVER_PRECISION)) & ossr_samples(h, N_cover)
)
COVERING = [
    all_of(eta > 0, eta <= 1, delta > 0),
    reachable(eta),
    _every_layer,
    enough(PROVED.ossr_size, N_cover, _cover_eps, _cover_delta, log_cover),
]
_split = Lemma(
    all_of(_cover_delta > 0, _policy_delta > 0, H * _cover_delta + _policy_delta <= delta),
    [delta > 0, H >= 1],
)
_layers_estimates = each_in_span(
    h,
    STEPS,
    ossr_accurate(w, h, allowed_error(COVER_PRECISION)),
    _cover_delta,
    [*SETTING, *COVERING],
    at(_every_layer, h),
    _split,
    ossr_estimates.at(eps=_cover_eps, delta=_cover_delta, N=N_cover, confidence=log_cover),
)
_follows_the_box = fact(given_accuracy.EVERY_LAYER, [_every_layer], at(_every_layer, h, w), fix=[h])
layers_succeed = fact(
    _likely(ALL_COVERED),
    [*SETTING, *COVERING],
    _layers_estimates,
    _split,
    follows_from(
        ALL_COVERED, LAYERS_ACCURATE, [*SETTING, *COVERING], _follows_the_box, given_accuracy.ossr_covers
    ),
    _complement(ALL_COVERED),
    example=runs.ossr_runs,
)
OSSR_ITERATE_REPAIRED = Claim(
    "ossr-iterate-repaired",
    "In an η-reachable ExoMDP and with the proved schedule, calling OSSR at precision η/2 for h = 2, …, H, each "
    "time on the covers so far, gives an endogenous η/2-approximate cover of at most S^k members for every layer "
    "with probability at least 1-δ.",
    layers_succeed,
    place="Remark after the theorem on the sample complexity of OSSR",
    topic="main",
)

_POLICY = [
    _TARGET,
    *(put(premise, N=N_policy, delta=_policy_delta, confidence=log_policy) for premise in PSDP_SAMPLING[1:]),
]
exorl_succeeds = fact(
    _likely(ALL_SUCCEED),
    [*SETTING, *COVERING, *_POLICY],
    _layers_estimates,
    psdp_estimates.at(N=N_policy, delta=_policy_delta, confidence=log_policy),
    _split,
    termwise(
        failure(ALL_SUCCEED) <= failure(LAYERS_ACCURATE) + failure(PSDP_ACCURATE),
        [w],
        [*SETTING, *COVERING[:3], _TARGET, _psdp_runs],
        at(LAW, w),
        _follows_the_box,
        at(_psdp_runs, w),
        given_accuracy.exorl_optimal,
    ),
    _complement(ALL_SUCCEED),
    example=runs.exorl_runs,
)
EXORL_OPTIMAL_REPAIRED = Claim(
    "exorl-optimal-repaired",
    "In an η-reachable ExoMDP and for ε ≤ 1, with ExoPSDP's loop from H and the constants of the proved schedule, "
    "ExoRL returns an endogenous ε-optimal policy with probability at least 1-δ.",
    exorl_succeeds,
    place="ExoRL theorem",
    topic="main",
)
