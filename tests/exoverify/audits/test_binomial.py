from fractions import Fraction as F
from math import comb

import pytest
from scipy.stats import binomtest

from exoverify.audits.binomial import failure_interval, failure_verdict


@pytest.mark.parametrize(("failures", "runs"), [(1, 5570), (2700, 5570), (400_000, 10**6), (10**6, 10**6)])
def test_many_runs_match_scipy(failures, runs):
    low, high = binomtest(failures, runs).proportion_ci(method="exact")
    ours = failure_interval(failures, runs)
    assert low - 1.001e-6 <= ours[0] <= low + 1e-9 and high - 1e-9 <= ours[1] <= high + 1.001e-6


@pytest.mark.parametrize("delta", [F(1, 10), F(1, 2), F(39, 40), F(1, 40)])
def test_verdicts_match_the_definition(delta):
    for runs in range(1, 30):
        law = [comb(runs, n) * delta**n * (1 - delta) ** (runs - n) for n in range(runs + 1)]
        for failures in range(runs + 1):
            holds, violated = sum(law[: failures + 1]) <= F(1, 40), sum(law[failures:]) < F(1, 40)
            assert failure_verdict(failures, runs, delta) == (
                "holds" if holds else "violated" if violated else "undecided"
            )


@pytest.mark.parametrize("hair", [F(1, 10**20), F(1, 10**60), F(1, 10**400)])
def test_a_hair_decides(hair):
    assert [failure_verdict(0, 1, F(39, 40) + n * hair) for n in (-1, 0, 1)] == [
        "undecided",
        "holds",
        "holds",
    ]
    assert [failure_verdict(1, 1, F(1, 40) + n * hair) for n in (-1, 0)] == ["violated", "undecided"]
