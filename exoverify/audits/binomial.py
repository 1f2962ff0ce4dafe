"""Clopper–Pearson intervals and verdicts. Enclosures decide each comparison, and integers decide the ties."""

from bisect import bisect_left
from fractions import Fraction

_TAIL_PARTS = 40
"""Each tail of the 95% interval has the mass 1/40."""
_GRID = 10**6
_PRECISIONS = (96, 1024)


def _compare_by_enclosure(failures: int, runs: int, p: Fraction, bits: int) -> int | None:
    """Sum the terms from the largest down, in Arb's outward-rounded balls, until the rest cannot matter."""
    from flint import arb, ctx

    with ctx.workprec(bits):
        fail, succeed = arb(p.numerator) / p.denominator, arb(p.denominator - p.numerator) / p.denominator
        term = _TAIL_PARTS * arb(runs).bin(failures) * fail**failures * succeed ** (runs - failures)
        total, odds = arb(0), succeed / fail
        for count in range(failures, -1, -1):
            total += term
            ratio = odds * count / (runs - count + 1)
            term *= ratio
            if total > 1:
                return 1
            # The ratios fall with the count, so a geometric series bounds what is left.
            if ratio < 1 and total + term / (1 - ratio) < 1:
                return -1
    return None


def _compare_exactly(failures: int, runs: int, p: Fraction) -> int:
    fail, succeed = p.numerator, p.denominator - p.numerator
    mass = term = succeed**runs
    for count in range(failures):
        term = term * (runs - count) * fail // ((count + 1) * succeed)
        mass += term
    excess: int = _TAIL_PARTS * mass - p.denominator**runs
    return (excess > 0) - (excess < 0)


def _compare(failures: int, runs: int, p: Fraction) -> int:
    """The sign of P(at most this many failures) − 1/40."""
    if failures >= runs * p:
        return 1  # A binomial's median is at most its mean rounded up.
    if p == 1:
        return -1
    signs = (_compare_by_enclosure(failures, runs, p, bits) for bits in _PRECISIONS)
    return next(filter(None, signs), None) or _compare_exactly(failures, runs, p)


def _rules_out_above(failures: int, runs: int, p: Fraction) -> bool:
    """Whether the upper end of the 95% interval is at most p."""
    return p >= 1 or _compare(failures, runs, p) <= 0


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
    return "violated" if _compare(runs - failures, runs, 1 - delta) < 0 else "undecided"


def runs_needed(delta: Fraction, failures: int = 0) -> int:
    """The fewest runs in which this many failures still give `holds`."""
    most = failures + 1
    while not _rules_out_above(failures, most, delta):
        most *= 2
    return bisect_left(
        range(most + 1), True, failures + 1, key=lambda n: _rules_out_above(failures, n, delta)
    )
