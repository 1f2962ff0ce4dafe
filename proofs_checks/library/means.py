"""Cauchy–Schwarz, Jensen and the inequality of the means, over m ≤ i < n."""

from collections.abc import Callable

from proofs_checks.kernel.goals import Instance, Lemma
from proofs_checks.kernel.language import every, exp, log, sqrt, total
from proofs_checks.kernel.rewriting import substitute
from proofs_checks.kernel.terms import INTEGER, REAL, Function, Like, Term, all_of, integers, reals
from proofs_checks.library import exponentials, sums
from proofs_checks.library.logic import by_length, one_case

j, m, n = integers("j m n")
a, b, c, A, B, C, x, y, slope, height = reals("a b c A B C x y slope height")
f, g, h, p = (Function(name, INTEGER, REAL) for name in "fghp")


def _sum(summand: Callable[[Term], Like]) -> Term:
    return total(n, summand, m)


def _cone(a: Term, b: Term, c: Term) -> Term:
    return all_of(a**2 <= b * c, b >= 0, c >= 0)


am_gm = Lemma(sqrt(x * y) <= (x + y) / 2, [x >= 0, y >= 0])

_cross = Lemma(2 * A * a <= B * c + b * C, [_cone(A, B, C), _cone(a, b, c)])
_convex = Lemma(_cone(A + a, B + b, C + c), [_cone(A, B, C), _cone(a, b, c)], using=[_cross])
cauchy_schwarz_general = by_length(
    _cone(_sum(f), _sum(g), _sum(h)),
    lambda i: _cone(f(i), g(i), h(i)),
    [_convex.at(A=_sum(f), B=_sum(g), C=_sum(h), a=f(n), b=g(n), c=h(n))],
)
"""(Σf)² ≤ Σg·Σh wherever f² ≤ g·h, with g and h not negative."""

_squares = cauchy_schwarz_general.at(f=lambda i: f(i) * g(i), g=lambda i: f(i) ** 2, h=lambda i: g(i) ** 2)
cauchy_schwarz = Lemma(
    _sum(lambda i: f(i) * g(i)) ** 2 <= _sum(lambda i: f(i) ** 2) * _sum(lambda i: g(i) ** 2),
    using=[_squares, Lemma(_squares.statement.args[0], fix=[j])],
    explicit=True,
)

_mean, _law = _sum(lambda i: p(i) * f(i)), [every(n, lambda i: p(i) >= 0, m), _sum(p) == 1]
_line = by_length(
    _sum(lambda i: a * p(i) + slope * (p(i) * f(i))) <= _sum(lambda i: p(i) * g(i)),
    lambda i: (p(i) >= 0) & (a + slope * f(i) <= g(i)),
    [Lemma(a * c + slope * (c * x) <= c * y, [c >= 0, a + slope * x <= y]).at(c=p(n), x=f(n), y=g(n))],
)
_offset = height - slope * _mean
jensen = Lemma(
    height <= _sum(lambda i: p(i) * g(i)),
    [*_law, every(n, lambda i: height + slope * (f(i) - _mean) <= g(i), m)],
    using=[_line.at(a=_offset), sums.linear(2).at(c0=_offset, f0=p, c1=slope, f1=lambda i: p(i) * f(i))],
)
"""For a law p: where g lies above a line in f that has this height at the mean of f, so does its mean."""


def _convex_mean(function: Callable[[Term], Term], derivative: Term, tangent: list[Instance]) -> Lemma:
    line = jensen.at(height=function(_mean), slope=derivative, g=lambda i: function(f(i)))
    above = Lemma(substitute(jensen.given[-1], dict(line.replacements)), using=tangent, fix=[j])
    return Lemma(
        function(_mean) <= _sum(lambda i: p(i) * function(f(i))), _law, using=[line, above], explicit=True
    )


jensen_square = _convex_mean(
    lambda t: t**2, 2 * _mean, [Lemma(y**2 + 2 * y * (x - y) <= x**2).at(x=f(j), y=_mean)]
)
jensen_exp = _convex_mean(
    exp, exp(_mean), [exponentials.tangent.at(u=exp(f(j)), x=f(j), v=exp(_mean), y=_mean)]
)

_positive = every(n, lambda i: f(i) > 0, m)
_undone = Lemma(
    every(n, lambda i: p(i) * exp(log(f(i))) == p(i) * f(i), m),
    _positive,
    using=[one_case.at(P=lambda i: f(i) > 0), exponentials.exp_of_log.at(x=f(j))],
    fix=[j],
)
weighted_am_gm = Lemma(
    exp(_sum(lambda i: p(i) * log(f(i)))) <= _mean,
    [*_law, _positive],
    using=[
        jensen_exp.at(f=lambda i: log(f(i))),
        _undone,
        sums.congruent.at(f=lambda i: p(i) * exp(log(f(i))), g=lambda i: p(i) * f(i)),
    ],
    explicit=True,
)
