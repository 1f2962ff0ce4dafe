"""Lemmas about `every`, and the ways in which the library's other lemmas are put together."""

from collections.abc import Callable, Sequence
from functools import cache

from proofs_checks.kernel.axioms import Enumeration
from proofs_checks.kernel.goals import Instance, Lemma
from proofs_checks.kernel.language import element, every, index, size
from proofs_checks.kernel.terms import (
    BOOLEAN,
    INTEGER,
    Domain,
    Function,
    Like,
    Sort,
    Term,
    integers,
    variables,
)

j, m, n = integers("j m n")
P = Function("P", INTEGER, BOOLEAN)

one_case = Lemma(P(j), [every(n, P, m), m <= j, j < n])
shorter = Lemma(every(n, P, m) & P(n), [m <= n, every(n + 1, P, m)])


@cache
def one_member(sort: Sort) -> Lemma:
    """What holds of every member of the sort holds of a."""
    (a,), holds = variables("a", sort), Function("P", sort, BOOLEAN)
    return Lemma(holds(a), every(sort, holds))


@cache
def all_members(domain: Domain) -> Lemma:
    """What holds at every place of a finite domain holds of every member."""
    (a,), holds = variables("a", domain), Function("P", domain, BOOLEAN)
    placed = one_case.at(P=lambda i: holds(element(domain, i)), m=0, n=size(domain), j=index(a))
    given = every(size(domain), lambda i: holds(element(domain, i)))
    return Lemma(every(domain, holds), given, using=[placed, Enumeration(domain)], fix=[a], explicit=True)


def by_length(
    conclusion: Term,
    each: Callable[[Term], Term] | None = None,
    using: Sequence[Lemma | Instance] = (),
    least: int | None = None,
) -> Lemma:
    """The conclusion where each(i) holds from m to n - 1, by induction on n. With `least`, n is at least m + least."""
    given = [every(n, each, m)] if each else []
    hints = [*using, *([shorter.at(P=each)] if each else [])]
    if each and least:
        hints.append(one_case.at(P=each, j=m))
    first = m + (least or 0)
    grown = Lemma(conclusion, [first <= n, *given], using=hints, induction=n, start=first, explicit=True)
    return grown if least is not None else Lemma(conclusion, given, using=[grown, *using], explicit=True)


def over(domain: Domain, lemma: Lemma, /, **values: Like | Callable[[Term], Like]) -> Instance:
    """A lemma about the range from m to n, at a finite `domain`. The lambdas among `values` take its members.

    >>> from proofs_checks.library import sums
    >>> over(Domain("A"), sums.constant, c=2).statement
    0 ≤ |A| ⇒ Σ[i in A](2) = |A|·2
    """

    def placed(body: Callable[[Term], Like]) -> Callable[[Term], Like]:
        return lambda i: body(element(domain, i))

    return lemma.at(
        m=0, n=size(domain), **{name: placed(v) if callable(v) else v for name, v in values.items()}
    )
