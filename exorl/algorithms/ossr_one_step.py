"""OSSR.OneStep: the cover for layer 2, from exact occupancies."""

from exorl.algorithms.ossr_exact import ossr_exact_layer
from exorl.algorithms.ties import TieBreak
from exorl.source import Source
from exorl.trace import Trace


def ossr_one_step(source: Source, k: int, ties: TieBreak | None = None) -> Trace:
    """The box is OSSR.Exact's only backward step at h = 2, where the roll-in and the tail are empty.

    The one refinement holds Ĩ, Î and Γ[Î].
    """
    return ossr_exact_layer(source, k, 2, (), ties)
