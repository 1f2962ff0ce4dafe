"""With the schedule's N, all the estimates of one backward step are accurate with high probability."""

from fractions import Fraction
from typing import Any

from proofs_checks.library import powers, sums
from proofs_checks.library.exponentials import (
    exp_above_tangent,
    exp_increasing,
    exp_of_log,
    exp_of_sum,
    exp_of_zero,
    exp_positive,
)
from proofs_checks.paper.all_sizes.algorithms.layers import few_policies
from proofs_checks.paper.all_sizes.definitions.episodes import *
from proofs_checks.paper.all_sizes.examples.runs import psdp_runs
from proofs_checks.paper.all_sizes.finite import count, point_mass
from proofs_checks.paper.all_sizes.probability.bernstein import scaled_up
from proofs_checks.paper.all_sizes.probability.counting import few_rules, few_sets
from proofs_checks.paper.all_sizes.probability.deviations import *
from proofs_checks.paper.all_sizes.probability.unions import (
    LAW,
    each_in_span,
    each_with,
    failure,
    follows_from,
)
from proofs_checks.paper.all_sizes.structure.basics import *
from proofs_checks.paper.all_sizes.structure.values import TARGET, target_ends, target_pays

limit, number, logarithm, confidence = reals("limit number logarithm confidence")

# A limit on the failure of one estimate is spent on a count whose logarithm is bounded.

_above_log = step(
    number <= exp(logarithm),
    [number >= 1, log(number) <= logarithm],
    exp_of_log.at(x=number),
    exp_increasing.at(x=log(number), y=logarithm),
)
_times = Lemma(c * c2 <= eps * eta, [between(0, c, eps), between(0, c2, eta)])
_power_below = step(
    between(1, number**n, exp(n * logarithm)),
    [number >= 1, log(number) <= logarithm, n >= 0],
    exp_of_zero,
    _above_log,
    powers.at_least_one.at(b=number),
    exp_of_sum.at(x=logarithm, y=n * logarithm),
    _times.at(c=number, c2=number**n, eps=exp(logarithm), eta=exp(n * logarithm)),
    induction=n,
)
_spent = step(
    number * (2 * exp(-L)) <= 2 * exp(-(L - logarithm)),
    [number <= exp(logarithm)],
    exp_of_sum.at(x=logarithm, y=-L),
    exp_positive.at(x=-L),
    scaled_up.at(c=exp(-L), x=number, y=exp(logarithm)),
)


def _limit(logarithm: Term) -> Term:
    return 2 * exp(-logarithm)


def _spend(count: Term, logarithm: Term, left: Term) -> Facts:
    """count·2exp(−left) ≤ 2exp(−(left − logarithm)), for a count that is a power or a number."""
    if count.op == "^":
        bounded = _power_below.at(number=count.args[0], n=count.args[1], logarithm=logarithm.args[1])
    else:
        bounded = _above_log.at(number=count, logarithm=logarithm)
    return [bounded, _spent.at(number=count, logarithm=logarithm, L=left), exp_positive.at(x=-left)]


_SIZES = [SPARSE, LOGARITHMS, k >= 0]
_GIVEN = [*SAMPLED, *_SIZES]
_on_a_set = each_with(
    r, acts_on(r, I), CLOSE, _limit(L), few_rules, [*_GIVEN, card(I) <= k], at(narrow(r), I), one_estimate
)
_on_I = every(Rule, lambda r2: put(implies(acts_on(r, I), CLOSE), r=r2))
_after_rules = L - K * log_A
_on_all_sets = each_with(
    I, card(I) <= k, _on_I, _limit(_after_rules), few_sets, _GIVEN, _on_a_set, _spend(A**K, K * log_A, L)
)
_on_all = every(Factors, lambda I2: put(implies(card(I) <= k, _on_I), I=I2))
ACCURATE = implies(asked(w, t, h, J), accurate(w, t, g, alpha))
_one_rule = pick(I, narrow(r), CLOSE, [_on_all, narrow(r)], unfold(narrow(r)), at(_on_all, I, r))
after_all_rules = _after_rules - k * log_d
one_goal = fact(
    failure(ACCURATE) <= _limit(after_all_rules),
    _GIVEN,
    _on_all_sets,
    _spend((d + 1) ** k, k * log_d, _after_rules),
    follows_from(
        ACCURATE,
        _on_all,
        [],
        fact(accurate(w, t, g, alpha), [_on_all, asked(w, t, h, J)], _one_rule, fix=[r]),
    ),
)

_ERROR = [N >= 1, alpha > 0, alpha <= Fraction(1, 2)]
_TIMES = Lemma(A * n * B * B <= A * m * B * B, [n <= m, A >= 1])

# ExoPSDP: one goal, one tail, and gains of at most H.

_rewarded = gain(REWARDS, z)
_rewards_bounded = fact(
    bounded_gain(REWARDS, t, H),
    [UNIT_REWARDS, STEPS.has(t)],
    unfold(PAID),
    termwise(
        between(0, _rewarded, total(end(REWARDS) + 1, lambda _: 1, start=t)),
        [u],
        [UNIT_REWARDS, STEPS.has(t)],
        at(PAID, u, en(seen(z, u)), played(z, u)),
        at(PAID, ex(seen(z, u))),
        at(UNIT_REWARDS, u, en(seen(z, u)), played(z, u)),
    ),
    sums.constant.at(m=t, n=H + 1, c=1),
    fix=[z],
)
_only = learned(w, t + 1)
_one_tail = fact(
    tails(w, t, 0) <= 1,
    [],
    unfold(tails(w, t, 0)),
    termwise(
        meaning(tails(w, t, 0)) <= count(Policy, lambda rho: rho == _only),
        [rho],
        [],
        pick(s, is_tail(w, t, 0, rho), rho == _only, [is_tail(w, t, 0, rho)], unfold(follows(w, t, 0, s))),
    ),
    point_mass(Policy).at(z=_only, f=lambda _: 1),
)
_return = sample(w, t, 0, REWARDS, r, z)
VALUE_ESTIMATOR = Claim(
    "value-estimator",
    "With a uniform action, the indicator of a = π(s) times A times the rewards from then on has the value "
    "of π as its mean. With rewards in [0, 1] it lies between 0 and AH.",
    fact(
        put(unbiased.conclusion, h=0, g=REWARDS) & between(0, _return, A * H),
        [UNIT_REWARDS, STEPS.has(t), rolls_in(w, t, 0), rolls_out(w, t, 0), tail(w, t, REWARDS) == _only],
        unfold(PAID, follows(w, t, 0, s)),
        at(is_tail(w, t, 0, _only), s),
        unbiased.at(h=0, g=REWARDS),
        sample_range.at(h=0, g=REWARDS, B=H),
        [_rewards_bounded, _one_tail, tails_nonnegative.at(h=0)],
        Lemma(between(0, A * n, A) & (A * n * H <= A * H), [between(0, n, 1), H >= 1]).at(n=tails(w, t, 0)),
        example=psdp_runs,
    ),
    place="Guarantees of EndoPolicyOptimization for ExoPSDP, its proof",
    topic="psdp",
)

PSDP_RUNS = every(Run, lambda w: psdp(w, e))
_PSDP = [UNIT_REWARDS, PSDP_RUNS, psdp_samples(N), POLICY_STEPS.has(t)]
_psdp_question = fact(
    question(t, 0, J, s, REWARDS, N, H, A * H * H),
    _PSDP,
    at(psdp_samples(N), t, w),
    at(PSDP_RUNS, w),
    at(psdp(w, e), t),
    unfold(PAID, follows(w, t, 0, s)),
    _rewards_bounded,
    _one_tail,
    _TIMES.at(n=tails(w, t, 0), m=1, B=H),
    fix=[w],
)
_of_rewards: dict[str, Any] = {"h": 0, "g": REWARDS, "B": H, "V_max": A * H * H}
psdp_dataset = fact(
    failure(accurate(w, t, REWARDS, alpha)) <= _limit(after_all_rules),
    [LAW, *_SIZES, *_PSDP, *_ERROR, N * alpha * alpha >= 3 * (A * H * H) * L],
    _psdp_question,
    Lemma(A * H * H > 0, H >= 1),
    one_goal.at(**_of_rewards),
    follows_from(accurate(w, t, REWARDS, alpha), put(ACCURATE, **_of_rewards), [], unfold(asked(w, t, 0, J))),
)

# OSSR: a goal for each target, at most S^k tails, and gains of at most 1.

_BACKWARD = [STEPS.has(h), Span(1, h - 1).has(t)]
_arrival = where(agree(J, seen(z, h), s), 1, 0)
target_gain = fact(
    gain(TARGET, z) == _arrival,
    _BACKWARD,
    target_ends,
    termwise(gain(TARGET, z, h - 1) == 0, [u], _BACKWARD, target_pays.at(t=u, s2=seen(z, u), a=played(z, u))),
    target_pays.at(t=h, s2=seen(z, h), a=played(z, h)),
)
_later = selected(w, t + 1, h)
_is_psi = some(State, lambda s: rho == psi(w, t + 1, h, s))
_few_tails = fact(
    tails(w, t, h) <= K,
    [SPARSE, *_BACKWARD, candidate(w, t, h, J)],
    unfold(tails(w, t, h), candidate(w, t, h, J)),
    size_grows.at(I=_later),
    few_policies.at(t=t + 1),
    termwise(
        meaning(tails(w, t, h)) <= count(Policy, lambda policy: put(_is_psi, rho=policy)),
        [rho],
        _BACKWARD,
        pick(
            s,
            is_tail(w, t, h, rho),
            _is_psi,
            [*_BACKWARD, is_tail(w, t, h, rho)],
            unfold(follows(w, t, h, s)),
            at(_is_psi, s),
        ),
    ),
)
OSSR_RUNS = every(Run, lambda w: ossr(w, h, e))
_OSSR = [OSSR_RUNS, ossr_samples(h, N), *_BACKWARD]
_ossr_question = fact(
    question(t, h, J, s, TARGET, N, 1, A * K),
    [SPARSE, *_OSSR],
    at(ossr_samples(h, N), t, w, J, s),
    at(OSSR_RUNS, w),
    at(ossr(w, h, e), t),
    at(composes(w, t, h), J, s),
    unfold(asked(w, t, h, J), follows(w, t, h, s)),
    target_ends,
    fact(bounded_gain(TARGET, t, 1), _BACKWARD, target_gain, fix=[z]),
    _few_tails,
    _TIMES.at(n=tails(w, t, h), m=K, B=1),
    fix=[w],
)
_SAMPLING = [LAW, *_SIZES, *_OSSR, *_ERROR, N * alpha * alpha >= 3 * (A * K) * L]
_entry = listed(J, i)
_of_entry = put(ACCURATE, g=target(h, J, _entry))
_each_value = each_in_span(
    i,
    Span(0, K - 1),
    _of_entry,
    _limit(after_all_rules),
    _SAMPLING,
    _ossr_question.at(s=_entry),
    Lemma(A * K > 0, K >= 1),
    one_goal.at(s=_entry, g=target(h, J, _entry), B=1, V_max=A * K),
)
_of_J = every(K, lambda value: put(_of_entry, i=value))
_after_values = after_all_rules - log_S
_each_set = each_with(
    J,
    card(J) <= k,
    _of_J,
    _limit(_after_values),
    few_sets,
    _SAMPLING,
    _each_value,
    _spend(K, log_S, after_all_rules),
)
_of_all = every(Factors, lambda other: put(implies(card(J) <= k, _of_J), J=other))
after_all_targets = _after_values - k * log_d
ossr_dataset = fact(
    failure(accurate_for_all(w, t, h, alpha)) <= _limit(after_all_targets),
    _SAMPLING,
    _each_set,
    _spend((d + 1) ** k, k * log_d, _after_values),
    follows_from(
        accurate_for_all(w, t, h, alpha),
        _of_all,
        [SPARSE, *_BACKWARD],
        fact(
            accurate_for_all(w, t, h, alpha),
            [SPARSE, *_BACKWARD, _of_all],
            unfold(candidate(w, t, h, J), asked(w, t, h, J)),
            at(SPARSE, J, s),
            at(_of_all, J, place(J, s)),
            at(TARGETS, h, J, s, listed(J, place(J, s))),
            fix=[J, s],
        ),
    ),
)

within_confidence = step(
    _limit(L) <= limit,
    [limit > 0, log(2 / limit) <= confidence, confidence <= L],
    exp_of_log.at(x=2 / limit),
    exp_increasing.at(x=-L, y=-log(2 / limit)),
    exp_of_sum.at(x=log(2 / limit), y=-log(2 / limit)),
    exp_of_zero,
    Lemma(2 / limit > 0, limit > 0),
    Lemma(2 * c == limit, [limit > 0, c2 == 2 / limit, c2 * c == 1]).at(
        c=exp(-log(2 / limit)), c2=exp(log(2 / limit))
    ),
)
log_nonnegative = step(
    logarithm >= 0,
    [number >= 1, log(number) <= logarithm],
    _above_log,
    exp_of_sum.at(x=logarithm, y=-logarithm),
    exp_of_zero,
    exp_above_tangent.at(x=-logarithm),
)
