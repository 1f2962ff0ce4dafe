"""Products over m ≤ i < n, of any length."""

from collections.abc import Callable

from proofs_checks.kernel.axioms import exp_of_log, exp_of_sum
from proofs_checks.kernel.goals import Lemma
from proofs_checks.kernel.language import between, exp, log, product, total
from proofs_checks.kernel.terms import INTEGER, REAL, Function, Like, Term, integers, reals
from proofs_checks.library.exponentials import exp_of_zero
from proofs_checks.library.logic import by_length

k, m, n = integers("k m n")
a, b, c, d = reals("a b c d")
f, g = (Function(name, INTEGER, REAL) for name in "fg")


def _product(factor: Callable[[Term], Like]) -> Term:
    return product(n, factor, m)


empty = Lemma(_product(f) == 1, n <= m)
last = Lemma(_product(f) == product(k, f, m) * f(k), [m <= k, n == k + 1])
split = Lemma(_product(f) == product(k, f, m) * product(n, f, k), [m <= k, k <= n], induction=n, start=k)
constant = by_length(_product(lambda i: c) == c ** (n - m), least=0)

congruent = by_length(_product(f) == _product(g), lambda i: f(i) == g(i))
nonnegative = by_length(_product(f) >= 0, lambda i: f(i) >= 0)
positive = by_length(_product(f) > 0, lambda i: f(i) > 0)
at_most_one = by_length(between(0, _product(f), 1), lambda i: between(0, f(i), 1))
at_least_one = by_length(_product(f) >= 1, lambda i: f(i) >= 1)

_both_grow = Lemma(between(0, a * c, b * d), [between(0, a, b), between(0, c, d)])
monotone = by_length(
    between(0, _product(f), _product(g)),
    lambda i: between(0, f(i), g(i)),
    [_both_grow.at(a=_product(f), b=_product(g), c=f(n), d=g(n))],
)

_logs = total(n, lambda i: log(f(i)), m)
by_logs = by_length(
    _product(f) == exp(_logs),
    lambda i: f(i) > 0,
    [exp_of_zero, exp_of_sum.at(x=_logs, y=log(f(n))), exp_of_log.at(x=f(n))],
)
