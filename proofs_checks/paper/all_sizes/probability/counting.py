"""How many sets of at most k factors there are, and how many rules on one."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from proofs_checks.kernel.language import index
from proofs_checks.library import powers, sums
from proofs_checks.paper.all_sizes.definitions.boxes import *
from proofs_checks.paper.all_sizes.definitions.episodes import A
from proofs_checks.paper.all_sizes.finite import count, exchange, numbered, one_term, point_mass
from proofs_checks.paper.all_sizes.linearity import by_terms
from proofs_checks.paper.all_sizes.structure.basics import *

base, j = integers("base j")


@cache
def count_by_digits(domain: Domain) -> Lemma:
    """At most base^n elements have the property P, if n digits below the base tell them apart."""
    P, digit = Function("P", domain, BOOLEAN), Function("digit", domain, INTEGER, INTEGER)
    z, z0, z1 = variables("z z0 z1", domain)

    def alike(z: Term, z0: Term, first: Like) -> Term:
        return every(n, lambda i: digit(z, i) == digit(z0, i), start=first)

    def few(first: Like) -> Term:
        return every(
            domain,
            lambda z0: implies(P(z0), count(domain, lambda z: P(z) & alike(z, z0, first)) <= base**first),
        )

    in_range = each([domain, n], lambda z, i: implies(P(z), between(0, digit(z, i), base - 1)))
    apart = each([domain, domain], lambda z, z0: implies(P(z) & P(z0) & alike(z, z0, 0), z == z0))
    given = [n >= 0, base >= 1, in_range, apart]

    def among(holds: Callable[[Term], Term], first: Term, known: Sequence[Term], *using: Facts) -> Lemma:
        """If any z1 has the property, the others share its digits from `first` on."""
        witness, like_z1 = some(domain, holds), count(domain, lambda z: P(z) & alike(z, z1, first))
        inside = step(alike(z, z1, first), [*known, holds(z), holds(z1)], using, fix=[i])
        return choose(
            z1,
            witness,
            count(domain, holds) <= base**first,
            [*known, few(first)],
            by_terms(count(domain, holds) <= 0, [z], [~witness], at(witness, z)),
            by_terms(count(domain, holds) <= like_z1, [z], [*known, holds(z1)], inside),
            at(few(first), z1),
            powers.at_least_one.at(b=base, n=first),
        )

    def with_digit(z: Term, j: Term) -> Term:
        return P(z) & alike(z, z0, m + 1) & (digit(z, m) == j)

    known = [*given, between(0, m, n - 1)]
    wider = count(domain, lambda z: P(z) & alike(z, z0, m + 1))
    by_digit = total(base, lambda j: where(with_digit(z, j), 1, 0))
    one_more_digit = [
        by_terms(
            wider == total(domain, lambda z: put(by_digit, z=z)),
            [z],
            known,
            by_terms(
                by_digit
                == total(base, lambda j: where(j == digit(z, m), where(P(z) & alike(z, z0, m + 1), 1, 0), 0)),
                [j],
                [],
            ),
            one_term.at(n=base, j=digit(z, m), f=lambda _: where(P(z) & alike(z, z0, m + 1), 1, 0)),
            at(in_range, z, m),
        ),
        exchange(domain, base, lambda _: 1, lambda z, j: where(with_digit(z, j), 1, 0), lambda _: 1),
        by_terms(
            total(base, lambda j: count(domain, lambda z: with_digit(z, j)))
            <= total(base, lambda _: base**m),
            [j],
            [*known, few(m)],
            among(
                lambda z: with_digit(z, j), m, known, [at(alike(each_z, z0, m + 1), i) for each_z in (z, z1)]
            ),
        ),
        sums.constant.at(m=0, n=base, c=base**m),
    ]
    alone = count(domain, lambda z: P(z) & alike(z, z0, 0)) <= count(domain, lambda z: z == z0)
    no_digit = [
        by_terms(alone, [z], [apart, P(z0)], at(apart, z, z0)),
        point_mass(domain).at(z=z0, f=lambda _: 1),
    ]
    classes = induct(few(m), m, Span(0, n), given, no_digit, one_more_digit, fix=[z0])
    return step(count(domain, P) <= base**n, given, classes.at(m=n), among(P, n, given))


def _counted(
    domain: Domain, given: Sequence[Term], in_range: Facts, apart: Facts, names: Sequence[Term], **values: Any
) -> Lemma:
    """`count_by_digits`, from facts about the first of `names` and the digit j, and about both of them."""
    instance = count_by_digits(domain).at(**values)
    premises, conclusion = instance.statement.args
    ranged, told_apart = premises.args[2:]
    return fact(
        conclusion,
        given,
        instance,
        unfold(SPARSE),
        fact(ranged, given, in_range, fix=[names[0], j]),
        fact(told_apart, given, apart, fix=names),
        size_nonnegative.at(I=STAR),
        at(SPARSE, STAR, s),
    )


# A rule on I is told by its actions at the listed values of I.

_entry = listed(I, place(I, s))
_same_digits = every(K, lambda i: index(act(r, listed(I, i))) == index(act(r2, listed(I, i))))
_SMALL = [SPARSE, card(I) <= k]
few_rules = _counted(
    Rule,
    _SMALL,
    numbered(act(r, listed(I, j))),
    [
        fact(
            every(State, lambda s: act(r, s) == act(r2, s)),
            [*_SMALL, acts_on(r, I), acts_on(r2, I), _same_digits],
            at(SPARSE, I, s),
            at(_same_digits, place(I, s)),
            [[at(acts_on(rule, I), s, _entry), numbered(act(rule, _entry))] for rule in (r, r2)],
            fix=[s],
        ),
        at(RULES, r, r2),
    ],
    [r, r2],
    P=lambda r: acts_on(r, I),
    digit=lambda r, i: index(act(r, listed(I, i))),
    base=A,
    n=K,
)

# A set of at most k factors is told by its first k members.


def _rank(I: Term, n: Like) -> Term:
    return total(n, lambda i: where(has(I, i), 1, 0))


_nth = Definition(
    "nth", [n, I, j], 0, step=lambda earlier: where(has(I, n - 1) & (_rank(I, n - 1) == j), n, earlier(I, j))
)
"""One more than the member of I below n that has j members before it, or 0."""
_is_member = fact(
    between(0, _nth(n, I, j), n) & implies(_nth(n, I, j) == i + 1, has(I, i)),
    [n >= 0, i >= 0],
    unfold(_nth(n, I, j)),
    induction=n,
)
_ranks = fact(_rank(I, n) >= 0, [n >= 0], induction=n)
_is_listed = fact(
    implies(i < n, (_nth(n, I, _rank(I, i)) == i + 1) & (_rank(I, i) < _rank(I, n))),
    [n >= 0, i >= 0, has(I, i)],
    unfold(_nth(n, I, _rank(I, i))),
    induction=n,
)
_same_members = every(k, lambda j: _nth(d, I, j) == _nth(d, J, j))


def _inside(I: Term, J: Term) -> Lemma:
    return fact(
        subset(I, J),
        [card(I) <= k, _same_members],
        unfold(card(I)),
        [_ranks.at(I=I, n=i), _is_listed.at(I=I, n=d), _is_member.at(I=J, n=d, j=_rank(I, i))],
        at(_same_members, _rank(I, i)),
        fix=[i],
    )


few_sets = _counted(
    Factors,
    [SPARSE],
    _is_member.at(n=d, i=0),
    [_inside(I, J), _inside(J, I), at(SETS, I, J)],
    [I, J],
    P=lambda I: card(I) <= k,
    digit=lambda I, j: _nth(d, I, j),
    base=d + 1,
    n=k,
)
