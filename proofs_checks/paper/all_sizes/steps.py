"""Shorthands for proofs in small steps. They only build lemmas, so a mistake here proves nothing false."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from proofs_checks import BOOLEAN, Domain, Lemma, between, every, integers
from proofs_checks.kernel.definitions import Definition
from proofs_checks.kernel.goals import Instance
from proofs_checks.kernel.rewriting import body_at, substitute
from proofs_checks.kernel.terms import Like as Like
from proofs_checks.kernel.terms import Sort, bind, exact
from proofs_checks.kernel.terms import Term as Term
from proofs_checks.kernel.terms import all_of as all_of
from proofs_checks.library.logic import one_case, one_member

Facts: TypeAlias = "Lemma | Instance | Sequence[object]"
"""What a step cites: lemmas, their instances, and lists of them to any depth."""


@dataclass(frozen=True)
class Span:
    """The integers from `first` to `last`."""

    first: Like
    last: Like

    def has(self, value: Like) -> Term:
        return between(self.first, value, self.last)


Range: TypeAlias = Domain | Span | Like


def each(ranges: Sequence[Range], body: Callable[..., Term]) -> Term:
    """`every` over several ranges: domains, spans, or counts."""

    def nest(*bound: Term) -> Term:
        if len(bound) == len(ranges):
            return body(*bound)
        over, name = ranges[len(bound)], body.__code__.co_varnames[len(bound)]
        stop, start = (over.last + 1, over.first) if isinstance(over, Span) else (over, 0)
        return bind("every", stop, lambda value: nest(*bound, value), name, start)

    return nest()


def some(over: Domain | Like, body: Callable[[Term], Term]) -> Term:
    """The body holds for at least one element."""
    found = every(over, body)
    return ~bind("every", over, lambda value: ~body_at(found, value), found.args[0].data)


def put(term: Term, **values: Like) -> Term:
    """The term with these values for its variables."""
    return substitute(term, {name: exact(value) for name, value in values.items()})


def unfold(*applications: Term) -> Facts:
    """That each of these applications of a definition equals its body."""
    return [term.data.equation(*term.args) for term in applications]


def meaning(term: Term) -> Term:
    """The body of a definition at these arguments. Any other term means itself."""
    return term.data.meaning(*term.args) if isinstance(term.data, Definition) else term


def _quantifiers(formula: Term, sort: Sort) -> Iterator[Term]:
    if formula.op == "every" and formula.args[0].sort == sort:
        yield formula
    elif formula.op in ("and", "or", "not", "implies") or (
        formula.op == "=" and formula.args[0].sort == BOOLEAN
    ):
        for part in formula.args:
            yield from _quantifiers(part, sort)


def _instances(formula: Term, values: Sequence[Term]) -> Iterator[Instance]:
    for quantifier in _quantifiers(formula, values[0].sort) if values else ():
        holds = partial(body_at, quantifier)
        if quantifier.args[2:]:
            yield one_case.at(P=holds, j=values[0], n=quantifier.args[2], m=quantifier.args[3])
        else:
            yield one_member(values[0].sort).at(P=holds, a=values[0])
        yield from _instances(body_at(quantifier, values[0]), values[1:])


def at(formula: Term, *values: Like) -> Facts:
    """What the formula says of these values: its definition, and its quantifiers at them in turn."""
    defined = unfold(formula) if isinstance(formula.data, Definition) else []
    return [defined, *_instances(meaning(formula), [exact(value) for value in values])]


def _flat(facts: object) -> Iterator[Any]:
    if isinstance(facts, Sequence):
        for part in facts:
            yield from _flat(part)
    else:
        yield facts


def _opening(quantifier: Term, fix: Sequence[Term]) -> list[Term]:
    """As many of the variables as the formula has quantifiers for."""
    opened: list[Term] = []
    for variable in fix:
        if quantifier.op == "every" and quantifier.args[0].sort == variable.sort:
            opened.append(variable)
            quantifier = quantifier.args[1]
    return opened


def step(
    conclusion: Term, given: Iterable[Term], *using: Facts, fix: Sequence[Term] = (), **how: Any
) -> Lemma:
    """A lemma from the facts cited. With `fix`, its `every`s are shown for those arbitrary variables."""
    given, facts = list(given), list(_flat(using))
    how["explicit"] = True
    if not fix or conclusion.op == "every":
        return Lemma(conclusion, given, using=facts, fix=fix, **how)
    body = meaning(conclusion)
    parts = body.args if body.op == "and" else [body]
    shown = [
        Lemma(part, given, using=facts, fix=_opening(part, fix)) for part in parts if _opening(part, fix)
    ]
    rest = facts if len(shown) < len(parts) else []
    return step(conclusion, given, shown, at(conclusion), rest, **how)


def choose(witness: Term, claim: Term, conclusion: Term, given: Iterable[Term], *using: Facts) -> Lemma:
    """A lemma shown for a `witness` of the `some` that `claim` has, which the facts must also show."""
    given, none = list(given), next(_quantifiers(meaning(claim), witness.sort))
    refuted = step(none, [*given, ~conclusion], using, fix=[witness])
    return step(conclusion, given, refuted, at(claim), using)


def induct(
    claim: Term,
    variable: Term,
    span: Span,
    given: Sequence[Term],
    base: Facts,
    following: Facts,
    *,
    fix: Sequence[Term] = (),
    backward: bool = False,
) -> Lemma:
    """The claim for each value of the variable in the span.

    `base` shows it at the first value, and `following` at variable + 1 from variable. Going backward, they
    show it at the last value, and at variable from variable + 1.
    """

    def claim_at(value: Like) -> Term:
        return put(claim, **{variable.data: value})

    (done,) = integers("done")
    origin, now = (span.last, span.last - done) if backward else (span.first, span.first + done)
    known, wanted = (claim_at(variable + 1), claim) if backward else (claim, claim_at(variable + 1))
    first = step(claim_at(origin), [*given, exact(span.first) <= span.last], base, fix=fix)
    onward = step(wanted, [*given, span.has(variable), variable < span.last, known], following, fix=fix)
    carried = onward.at(**{variable.data: now - 1 if backward else now})
    counted = step(claim_at(now), [*given, span.has(now)], first, carried, induction=done)
    return step(claim, [*given, span.has(variable)], counted.at(done=abs(variable - origin)))
