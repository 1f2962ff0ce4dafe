"""AbstractFactorSearch."""

from collections.abc import Callable, Iterable
from typing import Any

from exorl.errors import GaveUp
from exorl.mdp.space import FactorSet
from exorl.schedules.plan import Ladder as Ladder


class SearchFailed(GaveUp):
    """The boxes' `fail`: no set of at most k factors passed."""


def search_factors(
    layers: Iterable[Iterable[FactorSet]], passes: Callable[[FactorSet, Any], bool], tolerance: Ladder
) -> FactorSet:
    """The first set, smallest first, that passes at its size's tolerance.

    >>> search_factors([[()], [(0,), (1,)]], lambda factors, slack: sum(factors) + slack >= 1, lambda size: 0)
    (1,)
    """
    for layer in layers:
        for factors in layer:
            if passes(factors, tolerance(len(factors))):
                return factors
    raise SearchFailed("no set of at most k factors passed the search")


def no_tolerance(size: int) -> int:
    return 0
