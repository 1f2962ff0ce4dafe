"""The search for suspects: single factors first, then larger sets while nothing shows and the work allows."""

from dataclasses import dataclass, field
from itertools import chain, combinations
from math import comb, log, prod

import numpy as np

from exorl.evidence.dependence import Dependence, Suspect
from exorl.evidence.sample import fair_share
from exorl.mdp.space import Space
from exorl.mdp.table import Array

CLEAR = 5.0
"""A margin that luck reaches in well under e^−5 of the searches."""
_LARGEST_SET = 8
_MOST_SETS = 4_000_000
_MOST_VALUES = 4096
_LEADERS = 6


@dataclass
class Search:
    margins: dict[Suspect, float] = field(default_factory=dict)
    """For the leading suspects, the log of their evidence over the number of sets that they were picked from."""
    width: int = 0
    """Every set of up to this many factors was weighed."""


def joint_values(space: Space, others: list[int], size: int) -> int:
    """Of the largest set of this size, up to a limit. A cell with fewer rows says little about such a set."""
    return min(_MOST_VALUES, prod(sorted(space.shape(others), reverse=True)[:size]))


def _sets(others: list[int], size: int, moved: bool) -> Array:
    sets = np.fromiter(chain.from_iterable(combinations(others, size)), np.int32).reshape(-1, size)
    return np.concatenate([np.roll(sets, turn, axis=1) for turn in range(size)]) if moved else sets


def search(ways: list[Dependence], others: list[int], work: int, reach: int, cleared: set[Suspect]) -> Search:
    """For sets of two or more, it aims to visit `work` rows, and goes up to `reach` for the fewest that will do.

    A suspect that new episodes have `cleared` is no reason to stop widening.
    """
    found, open_ways = Search(), [way for way in ways if len(way.rows)]
    wanted = len(open_ways)
    for size in range(1, min(len(others), _LARGEST_SET) + 1):
        for way in list(open_ways):
            count, share = comb(len(others), size) * (size if way.moved else 1), int(way.counts.max())
            if size > 1:
                enough = min(share, max(8 * 2**size, joint_values(way.sample.log.space, others, size)))
                if count > _MOST_SETS or 2 * count * int(np.minimum(way.counts, enough).sum()) > reach:
                    open_ways.remove(way)
                    continue
                share = max(enough, fair_share(way.counts, work // 2 // count))
                spent = count * int(np.minimum(way.counts, share).sum())
                work, reach = max(0, work - spent), reach - spent
            sets = _sets(others, size, way.moved)
            margins = way.scores(sets, share) - log(count)
            for n in np.argsort(-margins, kind="stable")[:_LEADERS]:
                found.margins[Suspect(way.moved, tuple(sets[n].tolist()))] = float(margins[n])
        found.width += len(open_ways) == wanted
        if any(margin > CLEAR and suspect not in cleared for suspect, margin in found.margins.items()):
            break
    return found
