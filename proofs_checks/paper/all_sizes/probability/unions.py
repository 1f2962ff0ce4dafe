"""The union bound, over a span of integers or over the members of a domain."""

from collections.abc import Sequence

from proofs_checks.kernel.language import element, index
from proofs_checks.library import sums
from proofs_checks.paper.all_sizes.definitions.boxes import *
from proofs_checks.paper.all_sizes.definitions.episodes import mass
from proofs_checks.paper.all_sizes.finite import exchange, numbered
from proofs_checks.paper.all_sizes.linearity import by_terms
from proofs_checks.paper.all_sizes.structure.basics import *

(j,), (bound,) = integers("j"), reals("bound")
LAW = law(Run, mass)
_good, _allowed = Function("good", INTEGER, Run, BOOLEAN), Function("allowed", INTEGER, REAL)


def failure(success: Term) -> Term:
    """The probability that this formula about the run w is false."""
    return total(Run, lambda run: where(put(success, w=run), 0, mass(run)))


def _missed(i: Term, w: Term) -> Term:
    return where(_good(i, w), 0, mass(w))


_all_good, _each_likely = (
    every(n, lambda i: _good(i, w)),
    every(n, lambda i: failure(_good(i, w)) <= _allowed(i)),
)
_misses = total(n, lambda i: _missed(i, w))
_one_miss = Lemma(
    _misses >= where(between(0, j, n - 1), _missed(j, w), 0), [n >= 0, mass(w) >= 0], induction=n
)
union_bound = step(
    failure(_all_good) <= total(n, _allowed),
    [LAW, n >= 0, _each_likely],
    by_terms(
        failure(_all_good) <= total(Run, lambda w: total(n, lambda i: _missed(i, w))),
        [w],
        [LAW, n >= 0],
        choose(j, _all_good, where(_all_good, 0, mass(w)) <= _misses, [LAW, n >= 0], at(LAW, w), _one_miss),
    ),
    exchange(Run, n, lambda _: 1, lambda w, i: _missed(i, w), lambda _: 1),
    by_terms(
        total(n, lambda i: failure(_good(i, w))) <= total(n, _allowed),
        [i],
        [_each_likely],
        at(_each_likely, i),
    ),
)


def follows_from(success: Term, enough: Term, given: Sequence[Term], *using: Facts) -> Lemma:
    """`success` fails no more often than `enough`, from facts that it holds at each run w where that does."""
    return termwise(failure(success) <= failure(enough), [w], [LAW, *given], at(LAW, w), using)


def each_in_span(
    variable: Term, span: Span, success: Term, limit: Term, given: Sequence[Term], *using: Facts
) -> Lemma:
    """If `success` fails with probability at most `limit` for each value in the span, the limits add up."""
    whole, length = (
        each([span], lambda value: put(success, **{variable.data: value})),
        exact(span.last) + 1 - span.first,
    )
    given = [LAW, *given, length >= 0]
    instance = union_bound.at(
        n=length,
        good=lambda i, w: put(success, w=w, **{variable.data: i + span.first}),
        allowed=lambda _: limit,
    )
    likely, by_place = (
        instance.statement.args[0].args[2],
        every(length, lambda i: put(success, **{variable.data: i + span.first})),
    )
    one = fact(failure(success) <= limit, [*given, span.has(variable)], using)
    return fact(
        failure(whole) <= length * limit,
        given,
        instance,
        fact(likely, given, one.at(**{variable.data: j + span.first}), fix=[j]),
        sums.constant.at(m=0, n=length, c=limit),
        follows_from(whole, by_place, [], fact(whole, [by_place], at(by_place, j - span.first), fix=[j])),
    )


def each_with(
    variable: Term,
    guard: Term,
    success: Term,
    limit: Term,
    counted: Lemma,
    given: Sequence[Term],
    *using: Facts,
) -> Lemma:
    """The same for each element of a domain that meets the guard. `counted` bounds how many do."""
    domain, (how_many, at_most) = variable.sort, counted.conclusion.args
    assert isinstance(domain, Domain)

    def of(formula: Term, value: Term, **others: Term) -> Term:
        return put(formula, **{variable.data: value}, **others)

    guarded, given = implies(guard, success), [LAW, *given, limit >= 0]
    whole, by_place = (
        every(domain, lambda v: of(guarded, v)),
        every(size(domain), lambda i: of(guarded, element(domain, i))),
    )
    allowed = where(guard, limit, 0)
    instance = union_bound.at(
        n=size(domain),
        good=lambda i, w: of(guarded, element(domain, i), w=w),
        allowed=lambda i: of(allowed, element(domain, i)),
    )
    one = fact(
        failure(guarded) <= allowed,
        given,
        termwise(failure(guarded) == where(guard, 1, 0) * failure(success), [w], []),
        using,
    )
    return fact(
        failure(whole) <= at_most * limit,
        given,
        instance,
        fact(
            instance.statement.args[0].args[2], given, one.at(**{variable.data: element(domain, j)}), fix=[j]
        ),
        termwise(total(domain, lambda v: of(allowed, v)) == limit * how_many, [variable], []),
        counted,
        _times.at(c=limit, c2=how_many, bound=at_most),
        follows_from(
            whole,
            by_place,
            [],
            fact(whole, [by_place], at(by_place, index(variable)), numbered(variable), fix=[variable]),
        ),
    )


_times = Lemma(c * c2 <= bound * c, [c >= 0, c2 <= bound])
