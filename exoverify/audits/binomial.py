"""Clopper–Pearson intervals and verdicts, in exact arithmetic."""

from bisect import bisect_left
from fractions import Fraction
from math import comb

_TAIL = Fraction(1, 40)
_GRID = 10**6


def _at_most(failures: int, runs: int, p: Fraction) -> Fraction:
    top, bottom = p.as_integer_ratio()
    mass = sum(comb(runs, n) * top**n * (bottom - top) ** (runs - n) for n in range(failures + 1))
    return Fraction(mass, bottom**runs)


def _rules_out_above(failures: int, runs: int, p: Fraction) -> bool:
    """Whether the upper end of the 95% interval is at most p."""
    return p >= 1 or _at_most(failures, runs, p) <= _TAIL


def failure_interval(failures: int, runs: int) -> tuple[Fraction, Fraction]:
    """The 95% interval for the failure probability, rounded outward to millionths."""

    def upper(count: int) -> Fraction:
        grid = range(_GRID + 1)
        return Fraction(
            bisect_left(grid, True, key=lambda n: _rules_out_above(count, runs, Fraction(n, _GRID))), _GRID
        )

    return 1 - upper(runs - failures), upper(failures)


def failure_verdict(failures: int, runs: int, delta: Fraction) -> str:
    """Holds if the interval lies at or below delta, violated if it lies above, and otherwise undecided."""
    if _rules_out_above(failures, runs, delta):
        return "holds"
    return "violated" if 1 - _at_most(failures - 1, runs, delta) < _TAIL else "undecided"


def runs_needed(delta: Fraction, failures: int = 0) -> int:
    """The fewest runs in which this many failures still give `holds`."""
    most = failures + 1
    while not _rules_out_above(failures, most, delta):
        most *= 2
    return bisect_left(
        range(most + 1), True, failures + 1, key=lambda n: _rules_out_above(failures, n, delta)
    )
