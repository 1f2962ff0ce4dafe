"""Linear relations between sums, shown term by term."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from proofs_checks import *
from proofs_checks.kernel.language import element, index
from proofs_checks.kernel.rewriting import body_at, in_range, substitute
from proofs_checks.kernel.terms import build, walk
from proofs_checks.paper.all_sizes.steps import *

m, n, start = integers("m n start")


def _counts(term: Term, variable: Term) -> bool:
    """Whether this is a sum over the values of the variable."""
    if term.op != "total":
        return False
    return (term.args[2].data if term.args[2].op == "size" else INTEGER) == variable.sort


def _summand(term: Term, variable: Term) -> Term:
    if variable.sort == INTEGER:
        return body_at(term, variable)
    elements = [part for part in walk(term.args[1]) if part.op == "element" and part.args[0] is term.args[0]]
    return substitute(term.args[1], {}, {term.args[0]: index(variable), **dict.fromkeys(elements, variable)})


def _shape(term: Term, variable: Term, totals: list[Term], factors: list[Term]) -> object:
    """The relation with "sum" for each sum over the variable, and "factor" for what multiplies one."""

    def has_sum(part: Term) -> bool:
        return _counts(part, variable) or (part.op in ("+", "-", "*") and any(map(has_sum, part.args)))

    if _counts(term, variable):
        totals.append(term)
        return "sum"
    if term.op == "number" and term.data == 0:
        return "zero"
    if term.op == "*":
        factor, rest = term.args if has_sum(term.args[1]) else term.args[::-1]
        factors.append(factor)
        return ("*", "factor", _shape(rest, variable, totals, factors))
    return (term.op, *(_shape(part, variable, totals, factors) for part in term.args))


def _filled(shape: object, totals: Sequence[Term], factors: Sequence[Term]) -> Term:
    supply = {"sum": iter(totals), "factor": iter(factors)}

    def fill(part: object) -> Term:
        if isinstance(part, tuple):
            return build(part[0], *map(fill, part[1:]))
        return exact(0) if part == "zero" else next(supply[str(part)])

    return fill(shape)


@cache
def linearity(shape: object, totals: int, factors: int) -> Lemma:
    """A linear relation that holds between the terms of sums holds between the sums."""
    terms = [Function(f"f{place}", INTEGER, REAL) for place in range(totals)]
    constants = reals(" ".join(f"c{place}" for place in range(factors)))
    holds = every(n, lambda i: _filled(shape, [f(i) for f in terms], constants), start)

    def summed(stop: Term) -> Term:
        return _filled(shape, [total(stop, f, start) for f in terms], constants)

    # On plain variables, z3 settles the arithmetic by a complete method.
    old, new, last = (
        reals(" ".join(f"{name}{place}" for place in range(totals))) for name in ("old", "new", "last")
    )
    adds = [after == before + term for before, after, term in zip(old, new, last, strict=True)]
    grows = step(
        _filled(shape, new, constants),
        [_filled(shape, old, constants), _filled(shape, last, constants), *adds],
    )
    values = (
        [total(m, f, start) for f in terms] + [total(m + 1, f, start) for f in terms] + [f(m) for f in terms]
    )
    grown = grows.at(**{name.data: value for name, value in zip(old + new + last, values, strict=True)})
    upto = step(summed(m), [holds, between(start, m, n)], at(holds, m), grown, induction=m, start=start)
    return step(summed(n), [holds], upto.at(m=n))


def by_terms(relation: Term, across: Sequence[Term], given: Sequence[Term], *using: Facts) -> Lemma:
    """A linear relation between sums, from facts about their terms at the variables `across`, outermost first."""
    if not across:
        return step(relation, given, using)
    variable, totals, factors = across[0], list[Term](), list[Term]()
    shape = _shape(relation, variable, totals, factors)
    (stop, first), (place,) = totals[0].args[2:], integers("term_number")
    inside = in_range(totals[0], variable) if variable.sort == INTEGER else []
    one = by_terms(
        _filled(shape, [_summand(s, variable) for s in totals], factors), across[1:], [*given, *inside], using
    )
    value = element(variable.sort, place) if isinstance(variable.sort, Domain) else place
    holds = every(stop, lambda i: _filled(shape, [body_at(s, i) for s in totals], factors), first)
    terms: dict[str, Any] = {f"f{number}": lambda i, s=s: body_at(s, i) for number, s in enumerate(totals)}
    linear = linearity(shape, len(totals), len(factors))
    return step(
        relation,
        given,
        step(holds, given, one.at(**{variable.data: value}), fix=[place]),
        linear.at(n=stop, start=first, **terms, **{f"c{number}": c for number, c in enumerate(factors)}),
    )
