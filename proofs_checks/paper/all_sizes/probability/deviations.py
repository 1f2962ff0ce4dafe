"""One estimate is far from its true value with a small probability."""

from collections.abc import Callable
from fractions import Fraction

from proofs_checks.library import sums
from proofs_checks.library.exponentials import exp_above_tangent
from proofs_checks.paper.all_sizes.definitions.episodes import *
from proofs_checks.paper.all_sizes.probability import bernstein
from proofs_checks.paper.all_sizes.probability.estimators import *
from proofs_checks.paper.all_sizes.probability.unions import LAW, failure
from proofs_checks.paper.all_sizes.structure.basics import *

(_W,) = reals("W")

# A question (g, r) is put to the dataset in the runs where J is a candidate.
asked = Definition("asked", [w, t, h, J], (h == 0) | candidate(w, t, h, J))
question = Definition(
    "question",
    [t, h, J, s, g, N, B, V_max],
    all_of(
        fresh(t, h, N),
        Span(1, end(g)).has(t),
        end(g) <= H,
        bounded_gain(g, t, B),
        every(
            Run,
            lambda w: implies(
                asked(w, t, h, J),
                all_of(
                    tail(w, t, g) == follows(w, t, h, s),
                    estimated(w, t, h, g, N),
                    A * tails(w, t, h) * B * B <= V_max,
                ),
            ),
        ),
    ),
)
QUESTION, _FRESH, _asked = question(t, h, J, s, g, N, B, V_max), fresh(t, h, N), asked(w, t, h, J)
_POSED = [QUESTION, V_max > 0]


def _error(w: Term, z: Term) -> Term:
    return where(asked(w, t, h, J), sample(w, t, h, g, r, z) - truth(w, t, g, r), 0)


tails_nonnegative = fact(
    tails(w, t, h) >= 0, [], unfold(tails(w, t, h)), termwise(meaning(tails(w, t, h)) >= 0, [rho], [])
)
_is_rolled = fact(
    all_of(*BOUNDED, V_max >= WEIGHT * B, V_max >= WEIGHT * B * B),
    [QUESTION, _asked],
    at(QUESTION, w),
    at(_FRESH, w),
    at(is_tail(w, t, h, OWN_TAIL), s),
    unfold(bounded_gain(g, t, B)),
    tails_nonnegative,
    Lemma(_W * B <= _W * B * B, [_W >= 0, B >= 1]).at(W=WEIGHT),
)
_general = bernstein.bernstein.at(
    draw=lambda n, w: episode(t, h, n, w),
    past=lambda n, w: past(t, h, n, w),
    chance=lambda w, z: chance_of(w, t, h, z),
    Y=_error,
    v=V_max,
    C=V_max,
    root=Fraction(5, 6) * alpha,
    rest=alpha / 6,
)
(_, _, _remembered, _settled, _centred, *_terms), _deviates = (
    _general.statement.args[0].args,
    _general.statement.args[1].args[0],
)


def _moment(value: Callable[[Term], Term]) -> Term:
    return total(Episode, lambda z: this_chance(z) * value(_error(w, z)))


_on = where(_asked, 1, 0)
_first = termwise(_moment(lambda Y: Y) == _on * mean_of(lambda X: X) - _on * TRUTH * WHOLE_MASS, [z], [])
_second = termwise(
    _moment(lambda Y: Y * Y)
    == _on * mean_of(lambda X: X * X)
    - _on * 2 * TRUTH * mean_of(lambda X: X)
    + _on * TRUTH * TRUTH * WHOLE_MASS,
    [z],
    [],
)
_is_centred = fact(
    _centred,
    _POSED,
    unfold(QUESTION, ROLLS_IN),
    at(_FRESH, w),
    fact(
        every(Episode, lambda z: implies(this_chance(z) > 0, abs(_error(w, z)) <= V_max)),
        _POSED,
        _is_rolled,
        sample_range,
        truth_range,
        fix=[z],
    ),
    fact(_moment(lambda Y: Y) == 0, [QUESTION], _is_rolled, unfold(ROLLS_IN), unbiased, _first),
    fact(
        _moment(lambda Y: Y * Y) <= V_max,
        _POSED,
        _is_rolled,
        unfold(ROLLS_IN),
        unbiased,
        _second,
        second_moment,
    ),
    fix=[w],
)

_before, _EARLY = past(t, h, n, w), [_FRESH, Span(0, N - 1).has(n)]


def _still_a_tail(one: Term, other: Term) -> Lemma:
    known = is_tail(one, t, h, rho)
    return pick(
        s,
        known,
        is_tail(other, t, h, rho),
        [*_EARLY, known],
        unfold(known),
        at(_FRESH, n, w, s),
        at(is_tail(other, t, h, rho), s),
    )


_same_tails = fact(
    tails(_before, t, h) == tails(w, t, h),
    _EARLY,
    unfold(tails(_before, t, h), tails(w, t, h)),
    termwise(
        meaning(tails(_before, t, h)) == meaning(tails(w, t, h)),
        [rho],
        _EARLY,
        _still_a_tail(w, _before),
        _still_a_tail(_before, w),
    ),
)
_is_settled = fact(
    _settled,
    [QUESTION],
    at(_FRESH, n, w, s),
    _same_tails,
    [
        [at(QUESTION, run), unfold(asked(run, t, h, J), candidate(run, t, h, J), sample(run, t, h, g, r, z))]
        for run in (w, _before)
    ],
    fix=[n, w, z],
)

CLOSE = implies(_asked, abs(estimate(w, t, g, r) - TRUTH) <= alpha)
SAMPLED = [LAW, *_POSED, N >= 1, alpha > 0, alpha <= Fraction(1, 2), N * alpha * alpha >= 3 * V_max * L]
_errors = total(N, lambda n: _error(w, episode(t, h, n, w)))
_samples = total(N, lambda n: sample(w, t, h, g, r, episode(t, h, n, w)))
_n, _x, _y = reals("count x_ y_")
_far = termwise(
    failure(CLOSE) <= _deviates,
    [w],
    [*SAMPLED, narrow(r)],
    at(LAW, w),
    fact(
        abs(_errors) >= N * (Fraction(5, 6) * alpha + alpha / 6),
        [*SAMPLED, narrow(r), ~CLOSE],
        at(QUESTION, w),
        at(estimated(w, t, h, g, N), r),
        termwise(_errors == _samples - total(N, lambda _: TRUTH), [m], [_asked]),
        sums.constant.at(m=0, n=N, c=TRUTH),
        Lemma(abs(_n * _x - _n * _y) >= _n * alpha, [_n > 0, abs(_x - _y) > alpha]).at(
            count=N, x_=estimate(w, t, g, r), y_=TRUTH
        ),
    ),
)
_enough = Lemma(
    (2 * V_max * L <= _n * (Fraction(5, 6) * alpha) * (Fraction(5, 6) * alpha))
    & (V_max * L <= _n * (alpha / 6)),
    [_n > 0, alpha > 0, alpha <= Fraction(1, 2), _n * alpha * alpha >= 3 * V_max * L],
)
one_estimate = fact(
    failure(CLOSE) <= 2 * exp(-L),
    [*SAMPLED, narrow(r)],
    fact(
        _deviates <= 2 * exp(-L),
        [*SAMPLED, L > 0],
        _general,
        unfold(QUESTION, _FRESH),
        fact(_remembered, [_FRESH], at(_FRESH, n, w), fix=[n, w]),
        _is_settled,
        _is_centred,
        _enough.at(count=N),
    ),
    _far,
    termwise(failure(CLOSE) <= total(Run, mass), [w], [LAW], at(LAW, w)),
    exp_above_tangent.at(x=-L),
)
