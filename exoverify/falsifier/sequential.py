"""When a sampled algorithm fails more often than delta, however many models have been tried.

If a run fails with probability at most delta, the likelihood ratio against delta is a supermartingale, so by
Ville's inequality it ever reaches 1/alpha with probability at most alpha. The n-th test of a search has
alpha = FALSE_ALARM / (n (n + 1)), and these sum to FALSE_ALARM.
"""

from collections.abc import Iterable
from fractions import Fraction
from itertools import islice

FALSE_ALARM = Fraction(1, 10_000)
"""The chance that a whole search, with its shrinking, blames a sampled algorithm that keeps to delta."""
MAX_RUNS = 400

_ALTERNATIVES = (Fraction(1, 8), Fraction(1, 3), Fraction(9, 10))
"""Failure rates to look for, as parts of the way from delta to 1."""
_GIVE_UP = Fraction(3, 5)
"""Just above the ratio after one pass, so that a model on which the first run passes costs one run."""


def runs_to_convict(failures: Iterable[bool], delta: Fraction, test: int) -> int | None:
    """How many of these independent runs it took to show a failure rate above delta, or None if they do not.

    >>> runs_to_convict([True] * 20, Fraction(1, 10), test=1), runs_to_convict([True, False] * 2, Fraction(1, 10), 1)
    (5, None)
    """
    rates = [delta + (1 - delta) * part for part in _ALTERNATIVES]
    ratios = [Fraction(1)] * len(rates)
    for runs, failed in enumerate(islice(failures, MAX_RUNS), 1):
        ratios = [
            r * (p / delta if failed else (1 - p) / (1 - delta)) for r, p in zip(ratios, rates, strict=True)
        ]
        evidence = sum(ratios) / len(ratios)
        if evidence * FALSE_ALARM >= test * (test + 1):
            return runs
        if evidence < _GIVE_UP:
            break
    return None
