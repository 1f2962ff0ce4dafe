"""Shorthands for the lemmas and entries of the paper."""

from collections.abc import Callable, Iterable

from proofs_checks import Claim, Lemma
from proofs_checks.claim import Check
from proofs_checks.kernel.rewriting import substitute
from proofs_checks.kernel.terms import Like, Term


def entry(name: str, topic: str, place: str, statement: str, check: Check, *rests_on: str) -> Claim:
    return Claim(name, statement, check, place=place, topic=topic, rests_on=rests_on)


def specialise(lemma: Lemma, also: Iterable[Term] = (), /, **values: Like | Callable[..., Like]) -> Lemma:
    """The lemma at these values, under the further premises `also`. The kernel proves it like any other."""
    instance = lemma.at(**values)
    conclusion, *given = (
        substitute(t, dict(instance.replacements)) for t in (lemma.conclusion, *lemma.given)
    )
    return Lemma(conclusion, [*also, *given], using=[instance])
