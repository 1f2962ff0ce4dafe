"""Sums, maxima and counts over a finite domain."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from proofs_checks import *
from proofs_checks.kernel.axioms import Enumeration
from proofs_checks.kernel.language import element, index
from proofs_checks.kernel.rewriting import body_at
from proofs_checks.library import sums
from proofs_checks.paper.all_sizes.linearity import by_terms, linearity
from proofs_checks.paper.all_sizes.steps import *

i, j, m, n = integers("i j m n")

_enumeration = cache(Enumeration)


def numbered(member: Term, place: Like = 0) -> Facts:
    """That `element` and `index` undo each other, at this member of a domain and at this place."""
    return _enumeration(member.sort).at(a=member, i=place)


f, g, F = Function("f", INTEGER, REAL), Function("g", INTEGER, REAL), Function("F", INTEGER, INTEGER, REAL)
(c,) = reals("c")


one_term = Lemma(
    total(n, lambda i: where(i == j, f(i), 0)) == where(between(0, j, n - 1), f(j), 0), n >= 0, induction=n
)


def _rows(rows: Like) -> Term:
    return total(rows, lambda i: f(i) * total(n, lambda j: F(i, j) * g(j)))


def _columns(rows: Like) -> Term:
    return total(n, lambda j: total(rows, lambda i: f(i) * F(i, j)) * g(j))


_exchange = step(
    _rows(m) == _columns(m),
    [m >= 0],
    by_terms(_columns(0) == 0, [j], []),
    by_terms(_columns(m + 1) == _columns(m) + f(m) * total(n, lambda j: F(m, j) * g(j)), [j], [m >= 0]),
    induction=m,
)


_any_exchange = step(_rows(m) == _columns(m), [], _exchange, by_terms(_columns(m) == 0, [j], [m <= 0]))


def _range(domain: Domain | Term) -> tuple[Term, Callable[[Term], Term]]:
    if isinstance(domain, Domain):
        return size(domain), lambda i: element(domain, i)
    return domain, lambda i: i


def exchange(
    rows: Domain | Term,
    columns: Domain | Term,
    left: Callable[[Term], Like],
    matrix: Callable[[Term, Term], Like],
    right: Callable[[Term], Like],
) -> Facts:
    """Σ_a left(a)·Σ_b matrix(a, b)·right(b) = Σ_b (Σ_a left(a)·matrix(a, b))·right(b)."""
    (height, row), (width, column) = _range(rows), _range(columns)
    terms: dict[str, Any] = {
        "f": lambda i: left(row(i)),
        "F": lambda i, j: matrix(row(i), column(j)),
        "g": lambda j: right(column(j)),
    }
    return _any_exchange.at(m=height, n=width, **terms)


def _generic(domain: Domain) -> tuple[Function, Term, Term]:
    z, other = variables("z other", domain)
    return Function("f", domain, REAL), z, other


@cache
def point_mass(domain: Domain) -> Lemma:
    """The sum of f at z alone is f(z)."""
    f, z, _ = _generic(domain)
    by_place = total(size(domain), lambda i: where(i == index(z), f(element(domain, i)), 0))
    at_z = total(domain, lambda other: where(other == z, f(other), 0))
    same = every(size(domain), lambda i: body_at(at_z, i) == body_at(by_place, i))
    terms: dict[str, Any] = {"f0": lambda i: body_at(at_z, i), "f1": lambda i: body_at(by_place, i)}
    return step(
        at_z == f(z),
        [],
        step(same, [], numbered(z, i), fix=[i]),
        linearity(("=", "sum", "sum"), 2, 0).at(n=size(domain), start=0, **terms),
        one_term.at(n=size(domain), j=index(z), f=lambda i: f(element(domain, i))),
        numbered(z),
    )


@cache
def one_at_most_all(domain: Domain) -> Lemma:
    """Where no term is negative, each is at most the sum."""
    f, z, other = _generic(domain)
    signs = every(domain, lambda z: f(z) >= 0)
    below = total(domain, lambda other: where(other == z, f(other), 0)) <= total(domain, f)
    return step(
        f(z) <= total(domain, f),
        [signs],
        by_terms(below, [other], [signs], at(signs, other)),
        point_mass(domain),
    )


@cache
def by_label(domain: Domain, labels: Domain) -> Lemma:
    """Σ_z mass(z)·f(label(z)) = Σ_l (the mass of the z with label l)·f(l)."""
    mass, label, f = (
        Function("mass", domain, REAL),
        Function("label", domain, labels),
        Function("f", labels, REAL),
    )
    (z,), (name,) = variables("z", domain), variables("name", labels)

    def share(z: Term, name: Term) -> Term:
        return where(label(z) == name, mass(z), 0)

    def spread(z: Term) -> Term:
        return total(labels, lambda name: share(z, name) * f(name))

    whole = total(domain, lambda z: mass(z) * f(label(z)))
    return step(
        whole == total(labels, lambda name: total(domain, lambda z: share(z, name)) * f(name)),
        [],
        by_terms(
            whole == total(domain, spread),
            [z],
            [],
            by_terms(
                spread(z) == total(labels, lambda name: where(name == label(z), mass(z) * f(name), 0)),
                [name],
                [],
            ),
            point_mass(labels).at(z=label(z), f=lambda name: mass(z) * f(name)),
        ),
        exchange(domain, labels, lambda _: 1, share, f),
    )


@cache
def attained(domain: Domain) -> Lemma:
    """A value that no other exceeds is the maximum."""
    f, z, _ = _generic(domain)
    greatest, so_far = (
        every(domain, lambda other: f(other) <= f(z)),
        maximum(n, lambda i: f(element(domain, i))),
    )
    bounded = (so_far <= f(z)) & implies(index(z) < n, so_far >= f(z))
    upto = step(
        bounded, [greatest, n >= 1], at(greatest, element(domain, n - 1)), numbered(z), induction=n, start=1
    )
    return step(maximum(domain, f) == f(z), [greatest], upto.at(n=size(domain)), numbered(z))


def maximiser(
    name: str,
    parameters: Sequence[Term],
    candidate: Term,
    score: Callable[[Term], Term],
    allowed: Callable[[Term], Term] = lambda z: z == z,
    first: Term | None = None,
) -> tuple[Definition, Lemma]:
    """An allowed element with the best score, as a function of the parameters, and the lemma that it is one.

    It is found by going through the domain, from a `first` element that is allowed.
    """
    assert isinstance(candidate.sort, Domain)
    domain, (seen,) = candidate.sort, integers("seen")
    first, latest = element(domain, 0) if first is None else first, element(domain, seen - 1)

    def improved(previous: Callable[..., Term]) -> Term:
        so_far = previous(*parameters)
        return where(allowed(latest) & (score(latest) > score(so_far)), latest, so_far)

    among = Definition(f"{name}_among", [seen, *parameters], first, step=improved)
    best = Definition(name, parameters, among(size(domain), *parameters))

    def beats(winner: Term, rival: Term) -> Term:
        return allowed(winner) & implies(rival & allowed(candidate), score(candidate) <= score(winner))

    given, so_far = [allowed(first)], among(seen, *parameters)
    passed = step(
        beats(so_far, index(candidate) < seen),
        [*given, seen >= 0],
        unfold(so_far),
        numbered(candidate),
        induction=seen,
    )
    winner = best(*parameters)
    wins = allowed(winner) & implies(allowed(candidate), score(candidate) <= score(winner))
    return best, step(wins, given, passed.at(seen=size(domain)), unfold(winner), numbered(candidate))


def count(domain: Domain, holds: Callable[[Term], Term]) -> Term:
    return total(domain, lambda z: where(holds(z), 1, 0))


@cache
def count_listed(domain: Domain) -> Lemma:
    """If everything with the property P is among n listed elements, at most n have it."""
    _, z, _ = _generic(domain)
    holds, listed = Function("P", domain, BOOLEAN), Function("listed", INTEGER, domain)

    def hits(z: Term, length: Term = n) -> Term:
        return total(length, lambda i: where(z == listed(i), 1, 0))

    covered = every(domain, lambda z: implies(holds(z), some(n, lambda i: z == listed(i))))
    hit = Lemma(hits(z) >= where(between(0, j, n - 1) & (z == listed(j)), 1, 0), n >= 0, induction=n)
    counted = choose(
        j,
        some(n, lambda i: z == listed(i)),
        hits(z) >= where(holds(z), 1, 0),
        [covered, n >= 0],
        at(covered, z),
        hit,
    )
    columns = total(n, lambda i: total(domain, lambda z: where(z == listed(i), 1, 0)))
    return step(
        count(domain, holds) <= n,
        [covered, n >= 0],
        by_terms(count(domain, holds) <= total(domain, hits), [z], [covered, n >= 0], counted),
        exchange(domain, n, lambda _: 1, lambda z, i: where(z == listed(i), 1, 0), lambda _: 1),
        by_terms(
            columns == total(n, lambda _: 1), [i], [], point_mass(domain).at(z=listed(i), f=lambda _: 1)
        ),
        sums.constant.at(m=0, c=1),
    )
