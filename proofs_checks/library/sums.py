"""Sums over m ≤ i < n, of any length."""

from collections.abc import Callable
from functools import cache

from proofs_checks.kernel.axioms import Enumeration
from proofs_checks.kernel.goals import Lemma
from proofs_checks.kernel.language import element, every, index, size, total
from proofs_checks.kernel.terms import (
    INTEGER,
    REAL,
    Domain,
    Function,
    Like,
    Term,
    exact,
    implies,
    integers,
    reals,
    variables,
)
from proofs_checks.library.logic import by_length, one_member

j, k, m, n, m2, n2 = integers("j k m n m2 n2")
(c,) = reals("c")
f, g = (Function(name, INTEGER, REAL) for name in "fg")
F = Function("F", INTEGER, INTEGER, REAL)


def _sum(summand: Callable[[Term], Like]) -> Term:
    return total(n, summand, m)


empty = Lemma(_sum(f) == 0, n <= m)
last = Lemma(_sum(f) == total(k, f, m) + f(k), [m <= k, n == k + 1])
split = Lemma(_sum(f) == total(k, f, m) + total(n, f, k), [m <= k, k <= n], induction=n, start=k)
constant = by_length(_sum(lambda i: c) == (n - m) * c, least=0)
telescoping = by_length(_sum(lambda i: f(i + 1) - f(i)) == f(n) - f(m), least=0)
shifted = by_length(_sum(lambda i: f(i + k)) == total(n + k, f, m + k))
first = Lemma(_sum(f) == f(m) + total(n, f, m + 1), m < n, using=[split.at(k=m + 1), empty.at(n=m)])
reversal = by_length(
    _sum(lambda i: f(k - i)) == total(k - m + 1, f, k - n + 1), using=[first.at(m=k - n, n=k - m + 1)]
)

scaled = by_length(_sum(lambda i: c * f(i)) == c * _sum(f))
additive = by_length(_sum(lambda i: f(i) + g(i)) == _sum(f) + _sum(g))


@cache
def linear(count: int) -> Lemma:
    """The sum of c0·f0(i) + c1·f1(i) + ..., with so many terms, is c0·Σf0 + c1·Σf1 + ..."""
    terms = [(reals(f"c{t}")[0], Function(f"f{t}", INTEGER, REAL)) for t in range(count)]

    def combined(upto: int) -> Callable[[Term], Term]:
        return lambda i: sum((scale * part(i) for scale, part in terms[:upto]), exact(0))

    hints = [scaled.at(c=scale, f=part) for scale, part in terms]
    hints += [
        additive.at(f=combined(t), g=lambda i, t=t: terms[t][0] * terms[t][1](i)) for t in range(1, count)
    ]
    apart = sum((scale * _sum(part) for scale, part in terms), exact(0))
    return Lemma(_sum(combined(count)) == apart, using=hints, explicit=True)


congruent = by_length(_sum(f) == _sum(g), lambda i: f(i) == g(i))
monotone = by_length(_sum(f) <= _sum(g), lambda i: f(i) <= g(i))
nonnegative = by_length(_sum(f) >= 0, lambda i: f(i) >= 0)
nothing = by_length(_sum(lambda i: 0) == 0)
zero = by_length(_sum(f) == 0, lambda i: f(i) == 0)
bounded = by_length(_sum(f) <= (n - m) * c, lambda i: f(i) <= c, least=0)
triangle = by_length(abs(_sum(f)) <= _sum(g), lambda i: abs(f(i)) <= g(i))
positive = by_length(
    (_sum(f) >= 0) & implies(_sum(g) > 0, _sum(f) > 0), lambda i: (f(i) >= 0) & implies(g(i) > 0, f(i) > 0)
)
one_term = by_length((_sum(f) >= 0) & implies((m <= j) & (j < n), f(j) <= _sum(f)), lambda i: f(i) >= 0)
only_term = by_length(
    implies((m <= j) & (j < n), _sum(f) == f(j)) & implies((j < m) | (n <= j), _sum(f) == 0),
    lambda i: implies(i != j, f(i) == 0),
)
each_term = Lemma(
    every(n, lambda i: f(i) <= _sum(f), m), every(n, lambda i: f(i) >= 0, m), using=[one_term], fix=[j]
)
part = Lemma(
    total(n2, f, m2) <= _sum(f),
    [every(n, lambda i: f(i) >= 0, m), m <= m2, n2 <= n],
    using=[split.at(k=m2), split.at(m=m2, k=n2), nonnegative, nonnegative.at(n=m2), nonnegative.at(m=n2)],
)


def _grid(stop: Term) -> Term:
    return total(n2, lambda j: total(stop, lambda i: F(i, j), m), m2)


def _by_columns(conclusion: Term, given: Term, column: Lemma) -> Lemma:
    """By induction on the number of columns, from a lemma about the column f."""
    using = [column.at(f=lambda i: F(i, n2))]
    grown = Lemma(conclusion, [given, m2 <= n2], using=using, induction=n2, start=m2, explicit=True)
    return Lemma(conclusion, given, using=[grown], explicit=True)


_no_rows = _by_columns(_grid(n) == 0, n <= m, empty)
_next = Lemma(total(n + 1, f, m) == _sum(f) + f(n), m <= n)
_one_more_row = _by_columns(_grid(n + 1) == _grid(n) + total(n2, lambda j: F(n, j), m2), m <= n, _next)
_exchanged = _sum(lambda i: total(n2, lambda j: F(i, j), m2)) == _grid(n)
exchange = Lemma(
    _exchanged, using=[by_length(_exchanged, using=[_no_rows, _one_more_row], least=0), _no_rows]
)


@cache
def only_member(domain: Domain) -> Lemma:
    """A sum over a finite domain whose terms vanish but at the member a."""
    (a,), term = variables("a", domain), Function("f", domain, REAL)

    def vanishes(member: Term) -> Term:
        return implies(member != a, term(member) == 0)

    given, places = every(domain, vanishes), Enumeration(domain)
    elsewhere = Lemma(
        every(size(domain), lambda i: implies(i != index(a), term(element(domain, i)) == 0)),
        given,
        using=[one_member(domain).at(P=vanishes, a=element(domain, j)), places.at(i=j)],
        fix=[j],
    )
    alone = only_term.at(m=0, n=size(domain), j=index(a), f=lambda i: term(element(domain, i)))
    return Lemma(total(domain, term) == term(a), given, using=[elsewhere, alone, places], explicit=True)
