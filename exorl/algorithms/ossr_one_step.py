"""OSSR.OneStep: the cover for layer 2, from exact occupancies."""

from exorl.algorithms.ossr_exact import ossr_exact_layer
from exorl.algorithms.ties import TieBreak
from exorl.source import Source
from exorl.trace import Trace


def ossr_one_step(source: Source, k: int, ties: TieBreak | None = None) -> Trace:
    """The box is OSSR.Exact's only backward step at h = 2, where the roll-in and the tail are empty.

    The one refinement holds Ĩ, Î and Γ[Î].

    Args:
        source: Exact occupancies.
        k: A bound on the number of endogenous factors.
        ties: The choices that the box leaves open; by default the lowest index.

    >>> from exoverify import make_source
    >>> source = make_source("lamp", "exact")
    >>> source.space.named(ossr_one_step(source, k=1).refinements[0].factors)
    ['lamp']
    """
    return ossr_exact_layer(source, k, 2, (), ties)
