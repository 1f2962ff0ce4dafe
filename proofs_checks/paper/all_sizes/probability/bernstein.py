"""Bernstein's inequality on a finite probability space, for draws whose law the earlier past may fix."""

from collections.abc import Callable
from typing import Any

from proofs_checks import *
from proofs_checks.library.exponentials import (
    exp_above_tangent,
    exp_increasing,
    exp_of_log,
    exp_of_sum,
    exp_of_zero,
    exp_positive,
    pade,
    quadratic,
)
from proofs_checks.paper.all_sizes.definitions.boxes import Run, w
from proofs_checks.paper.all_sizes.definitions.episodes import (
    Episode,
    N,
    delta,
    given_the_past,
    mass,
    probability,
    z,
)
from proofs_checks.paper.all_sizes.definitions.model import law, m, n
from proofs_checks.paper.all_sizes.examples.coins import two_coins
from proofs_checks.paper.all_sizes.linearity import by_terms
from proofs_checks.paper.all_sizes.probability.tower import tower
from proofs_checks.paper.all_sizes.steps import *

x, y, c, b, rate, level = reals("x y c b rate level")
C, v, L, root, rest, gap = reals("C v L root rest gap")


_quadratic = Lemma(
    y <= 1 + x + b * (x * x),
    [between(0, c, 1), x <= c, b * (2 - c) == 1, where(x >= 0, (2 - x) * y <= 2 + x, y <= 1 + x + x * x / 2)],
)
exp_below_quadratic = step(
    exp(x) <= 1 + x + b * (x * x),
    _quadratic.given[:3],
    pade.at(u=exp(x)),
    quadratic.at(u=exp(x)),
    _quadratic.at(y=exp(x)),
)

# Draws Y(w, draw(n, w)) of mean 0, variance at most v and size at most C.

draw, past = Function("draw", INTEGER, Run, Episode), Function("past", INTEGER, Run, Run)
chance, Y = Function("chance", Run, Episode, REAL), Function("Y", Run, Episode, REAL)


def _mean(value: Callable[[Term], Term], w: Term = w) -> Term:
    return total(Episode, lambda z: chance(w, z) * value(Y(w, z)))


def _afresh(n: Term) -> Term:
    return given_the_past(Run, Episode, mass, lambda w: past(n, w), lambda w: draw(n, w), chance)


def _remembers(n: Term, w: Term) -> Term:
    return every(n, lambda m: draw(m, past(n, w)) == draw(m, w))


LAW, AFRESH, REMEMBERED = law(Run, mass), every(N, _afresh), each([N, Run], _remembers)
SETTLED = each([N, Run, Episode], lambda n, w, z: Y(past(n, w), z) == Y(w, z))
CENTRED = every(
    Run,
    lambda w: all_of(
        law(Episode, lambda z: chance(w, z)),
        _mean(lambda y: y, w) == 0,
        _mean(lambda y: y * y, w) <= v,
        every(Episode, lambda z: implies(chance(w, z) > 0, abs(Y(w, z)) <= C)),
    ),
)
DRAWS = [LAW, AFRESH, REMEMBERED, SETTLED, CENTRED]


def summed(count: Like, w: Term) -> Term:
    return total(count, lambda m: Y(w, draw(m, w)))


_RATE = [abs(rate) * C <= c, between(0, c, 1), b * (2 - c) == 1]
_growth = b * rate * rate * v
_one_value = Lemma(
    gap * y <= gap + rate * (gap * x) + b * rate * rate * (gap * (x * x)),
    [gap >= 0, implies(gap > 0, y <= 1 + rate * x + b * ((rate * x) * (rate * x)))],
)
_one_draw = step(
    _mean(lambda y: exp(rate * y)) <= exp(_growth),
    [CENTRED, *_RATE],
    at(CENTRED, w),
    by_terms(
        _mean(lambda y: exp(rate * y))
        <= total(Episode, lambda z: chance(w, z))
        + rate * _mean(lambda y: y)
        + b * rate * rate * _mean(lambda y: y * y),
        [z],
        [CENTRED, *_RATE],
        at(CENTRED, w, z),
        Lemma(rate * x <= c, [abs(rate) * C <= c, abs(x) <= C]).at(x=Y(w, z)),
        exp_below_quadratic.at(x=rate * Y(w, z)),
        _one_value.at(gap=chance(w, z), x=Y(w, z), y=exp(rate * Y(w, z))),
    ),
    Lemma(b * rate * rate * x <= _growth, [*_RATE[1:], x <= v]).at(x=_mean(lambda y: y * y)),
    exp_above_tangent.at(x=_growth),
)


def _generating(count: Like) -> Term:
    return total(Run, lambda w: mass(w) * exp(rate * summed(count, w)))


def _next(w: Term, z: Term) -> Term:
    return exp(rate * summed(n, w)) * exp(rate * Y(w, z))


_EARLY = [*DRAWS, between(0, n, N - 1)]
_before = past(n, w)
_same_sum = by_terms(
    summed(n, _before) == summed(n, w), [m], _EARLY, at(REMEMBERED, n, w, m), at(SETTLED, n, w, draw(m, w))
)
_averaged = total(Episode, lambda z: chance(_before, z) * _next(_before, z))
scaled_up = Lemma(c * x <= c * y, [c >= 0, x <= y])
_of_parts = step(
    exp(rate * level) == exp(rate * x) * exp(rate * y),
    [level == x + y],
    Lemma(rate * level == rate * x + rate * y, level == x + y),
    exp_of_sum.at(x=rate * x, y=rate * y),
)
_one_more = step(
    _generating(n + 1) <= exp(_growth) * _generating(n),
    [*_EARLY, *_RATE],
    by_terms(
        _generating(n + 1) == total(Run, lambda w: mass(w) * _next(past(n, w), draw(n, w))),
        [w],
        _EARLY,
        _same_sum,
        at(SETTLED, n, w, draw(n, w)),
        _of_parts.at(level=summed(n + 1, w), x=summed(n, _before), y=Y(_before, draw(n, w))),
    ),
    at(AFRESH, n),
    tower(Run, Episode).at(past=lambda w: past(n, w), draw=lambda w: draw(n, w), F=_next),
    by_terms(
        total(Run, lambda w: mass(w) * put(_averaged, w=w)) <= exp(_growth) * _generating(n),
        [w],
        [*_EARLY, *_RATE],
        by_terms(
            _averaged == exp(rate * summed(n, _before)) * _mean(lambda y: exp(rate * y), _before), [z], []
        ),
        _same_sum,
        _one_draw.at(w=_before),
        at(LAW, w),
        exp_positive.at(x=rate * summed(n, w)),
        Lemma(c * (x * y) <= gap * (c * x), [c >= 0, x > 0, y <= gap]).at(
            c=mass(w), x=exp(rate * summed(n, w)), y=_mean(lambda y: exp(rate * y), _before), gap=exp(_growth)
        ),
    ),
)
generating_function = step(
    _generating(n) <= exp(n * _growth),
    [*DRAWS, *_RATE, between(0, n, N)],
    by_terms(_generating(0) == total(Run, mass), [w], [], exp_of_zero),
    exp_of_zero,
    _one_more,
    exp_of_sum.at(x=_growth, y=n * _growth),
    exp_positive.at(x=_growth),
    scaled_up.at(c=exp(_growth), x=_generating(n), y=exp(n * _growth)),
    induction=n,
)


def _beyond(rate: Term, level: Term) -> Term:
    return probability(lambda w: rate * summed(N, w) >= level)


_scaled_sum = rate * summed(N, w)
chernoff = step(
    _beyond(rate, level) <= exp(-L),
    [*DRAWS, *_RATE, N >= 0, N * _growth - level <= -L],
    by_terms(
        _beyond(rate, level) <= exp(-level) * _generating(N),
        [w],
        [LAW],
        at(LAW, w),
        exp_of_sum.at(x=-level, y=_scaled_sum),
        exp_above_tangent.at(x=-level + _scaled_sum),
        exp_positive.at(x=-level + _scaled_sum),
        Lemma(
            where(b >= level, c, 0) <= x * (c * y),
            [c >= 0, gap == x * y, gap > 0, implies(b >= level, gap >= 1)],
        ).at(b=_scaled_sum, c=mass(w), x=exp(-level), y=exp(_scaled_sum), gap=exp(-level + _scaled_sum)),
    ),
    generating_function.at(n=N),
    exp_positive.at(x=-level),
    scaled_up.at(c=exp(-level), x=_generating(N), y=exp(N * _growth)),
    exp_of_sum.at(x=-level, y=N * _growth),
    exp_increasing.at(x=-level + N * _growth, y=-L),
)

# The rate that gives the two terms of Bernstein's inequality. `root` and `rest` are at least those terms.

(draws,) = reals("draws")
_TERMS = [draws > 0, L > 0, root >= 0, rest > 0, 2 * v * L <= draws * root * root, draws * rest >= C * L]
_width = root + 2 * rest
_CHOICE = [rate * draws * _width == 2 * L, c * _width == 2 * rest, b * 2 * (root + rest) == _width]
_admissible = [
    Lemma(rate > 0, [*_TERMS[:4], _CHOICE[0]]),
    Lemma(rate * C <= c, [*_TERMS[:4], _TERMS[5], *_CHOICE[:2]]),
    Lemma(all_of(*_RATE[1:], b > 0), [*_TERMS[2:4], *_CHOICE[1:]]),
]
_exponent = Lemma(
    draws * _growth - rate * draws * (root + rest) <= -L,
    [*_TERMS, *_CHOICE],
    using=[
        *_admissible,
        Lemma(
            draws * _growth * (2 * L) <= b * (x * root) * (x * root),
            [draws > 0, b > 0, _TERMS[4], x == rate * draws],
        ).at(x=rate * draws),
        Lemma(
            y - x * (root + rest) <= -L,
            [*_TERMS[1:4], x * _width == 2 * L, _CHOICE[2], y * (2 * L) <= b * (x * root) * (x * root)],
        ).at(x=rate * draws, y=draws * _growth),
    ],
    explicit=True,
)
TERMS = [put(premise, draws=N) for premise in _TERMS]
deviates = probability(lambda w: abs(summed(N, w)) >= N * (root + rest))
_level = rate * N * (root + rest)
_at_the_rate = step(
    deviates <= 2 * exp(-L),
    [*DRAWS, *TERMS, *(put(premise, draws=N) for premise in _CHOICE)],
    [lemma.at(draws=N) for lemma in (*_admissible[:2], _exponent)],
    _admissible[2],
    [chernoff.at(rate=signed, level=_level) for signed in (rate, -rate)],
    by_terms(
        deviates <= _beyond(rate, _level) + _beyond(-rate, _level),
        [w],
        [LAW, rate > 0],
        at(LAW, w),
        Lemma(
            (rate * x >= rate * draws * y) | (-rate * x >= rate * draws * y), [rate > 0, abs(x) >= draws * y]
        ).at(x=summed(N, w), draws=N, y=root + rest),
    ),
)
_chosen = {"rate": 2 * L / (draws * _width), "c": 2 * rest / _width, "b": _width / (2 * (root + rest))}
bernstein = step(
    deviates <= 2 * exp(-L),
    [*DRAWS, *TERMS],
    Lemma(put(all_of(*_CHOICE), **_chosen), _TERMS[:4]).at(draws=N),
    _at_the_rate.at(**{name: put(value, draws=N) for name, value in _chosen.items()}),
    example=two_coins,
)

# As the paper states it: independent draws of X, whose values have the law P.

P, X = Function("P", Episode, REAL), Function("X", Episode, REAL)
_mu = total(Episode, lambda z: P(z) * X(z))
_variance = total(Episode, lambda z: P(z) * ((X(z) - _mu) * (X(z) - _mu)))
_copies: dict[str, Any] = {"chance": lambda _, z: P(z), "Y": lambda _, z: X(z) - _mu, "v": _variance}
_BOUNDED = law(Episode, P) & every(Episode, lambda z: implies(P(z) > 0, abs(X(z) - _mu) <= C))
_log, _root, _rest = log(2 / delta), sqrt(2 * _variance * log(2 / delta) / N), C * log(2 / delta) / N
_general = bernstein.at(**_copies, L=_log, root=_root, rest=_rest)
(*_, _settled, _centred), _event = (
    _general.statement.args[0].args[: len(DRAWS)],
    _general.statement.args[1].args[0],
)
_misses = probability(lambda w: abs(total(N, lambda n: X(draw(n, w)) - _mu) / N) >= _root + _rest)
_signs = step(
    _variance >= 0,
    [_BOUNDED],
    by_terms(
        _variance >= 0,
        [z],
        [_BOUNDED],
        at(_BOUNDED, z),
        Lemma(c * (x * x) >= 0, c >= 0).at(c=P(z), x=X(z) - _mu),
    ),
)
_confidence = step(
    (_log > 0) & (2 * exp(-_log) == delta),
    [delta > 0, delta < 1],
    exp_of_log.at(x=2 / delta),
    exp_of_sum.at(x=_log, y=-_log),
    exp_increasing.at(x=_log, y=0),
    exp_of_zero,
)
_terms = Lemma(
    put(all_of(*_TERMS), root=sqrt(2 * v * L / draws), rest=C * L / draws), [draws > 0, L > 0, v >= 0, C > 0]
)
independent_draws = step(
    _misses <= delta,
    [
        all_of(N >= 1, C > 0, delta > 0, delta < 1),
        LAW,
        _BOUNDED,
        every(
            N,
            lambda n: given_the_past(
                Run, Episode, mass, lambda w: past(n, w), lambda w: draw(n, w), lambda _, z: P(z)
            ),
        ),
        REMEMBERED,
    ],
    _general,
    step(_settled, [], fix=[n, w, z]),
    step(
        _centred,
        [_BOUNDED],
        by_terms(total(Episode, lambda z: P(z) * (X(z) - c)) == _mu - c * total(Episode, P), [z], []).at(
            c=_mu
        ),
        fix=[w],
    ),
    _signs,
    _confidence,
    _terms.at(draws=N, L=_log, v=_variance),
    by_terms(
        _misses == _event,
        [w],
        [N >= 1],
        Lemma((abs(x / draws) >= y) == (abs(x) >= draws * y), draws > 0).at(
            x=total(N, lambda n: X(draw(n, w)) - _mu), draws=N, y=_root + _rest
        ),
    ),
    example=two_coins,
)
BERNSTEIN = Claim(
    "bernstein",
    "The mean of N independent copies of an X with finitely many values, variance σ² and |X − EX| ≤ C for some "
    "C > 0, is off by √(2σ²L/N) + CL/N or more with probability at most δ, where L = ln(2/δ). The same holds where "
    "what came before the first draw fixes X.",
    [independent_draws, bernstein],
    place="Bernstein's Inequality",
    topic="supporting",
)
