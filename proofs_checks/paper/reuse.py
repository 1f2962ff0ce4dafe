"""A general lemma at the paper's own values."""

from collections.abc import Callable, Iterable

from proofs_checks import Lemma
from proofs_checks.kernel.rewriting import substitute
from proofs_checks.kernel.terms import Like, Term


def specialise(lemma: Lemma, also: Iterable[Term] = (), /, **values: Like | Callable[..., Like]) -> Lemma:
    """The lemma at these values, under the further premises `also`. The kernel proves it like any other."""
    instance = lemma.at(**values)
    conclusion, *given = (
        substitute(t, dict(instance.replacements)) for t in (lemma.conclusion, *lemma.given)
    )
    return Lemma(conclusion, [*also, *given], using=[instance])
