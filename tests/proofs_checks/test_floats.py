import math
import statistics
from fractions import Fraction
from math import sqrt

import numpy as np
import pytest
from flint import fmpq

from exorl import load_model
from exoverify import audit, solve
from proofs_checks import for_all
from proofs_checks.claim import run_check

SLACK = 1e-9
TINY = [Fraction(1, 2**t) for t in range(30, 50)]


def root(n):
    return n**0.5


def harmonic(n):
    return sum(1 / i for i in range(1, n + 1))


def halved(n):
    n /= 2
    return n > 0


@pytest.mark.parametrize(
    ("cases", "test"),
    [
        (TINY, lambda x: math.exp(-x) <= 1 - x),  # false at every case, yet it passes
        ([Fraction(1, 10**t) for t in range(1, 12)], lambda x: math.log(1 + x) <= x),  # true, yet it fails
        ([2], lambda n: sqrt(n) < 2),
        ([2], lambda n: np.log(n) < 2),
        ([2], lambda n: np.mean([n, 1]) < 2),
        ([2], lambda n: root(n) < 2),
        ([2], lambda n: harmonic(n) < 2),
        ([2], lambda n: (1 + 1 / (n + 1)) ** n < 3),
        ([2], lambda n: 2**-n < 3),
        ([2], lambda n: n < math.e),
        ([2], lambda n: n <= 2 + SLACK),
        ([2], lambda n: True if n < 2.5 else "large"),
        ([2], halved),
        ([[1, 2]], lambda items: sum(items) / len(items) < 2),
        ([[1, 2]], lambda items: min(items) / max(items) < 2),
        ([2], lambda n: pow(2, -n) < 1),
        ([2], lambda n: 2 ** (1 - n) < 1),
        ([[1, 2]], lambda items: statistics.mean(items) < 2),
        ([2], eval("lambda n: 1 / n < 2")),
        ([(1, 2)], lambda pair: pair[0] / pair[1] < 1),
        (TINY, lambda x: float(x) < 1),
        (TINY, lambda x: x ** Fraction(1, 2) < 1),
        ([0.1, 0.2], lambda x: x < 1),
        ([np.ones(2)], lambda x: x.sum() < 3),
        (range(2000), lambda n: n < 1500 or math.log(n) < 0),
        (TINY, eval("lambda x: math.exp(x) < 3")),
        ([2], eval("lambda n: n < 2.5")),
    ],
)
def test_floats_neither_pass_nor_refute(cases, test):
    result = run_check(for_all(cases, test))
    assert result.status == "undecided" and "exact" not in result.summary
    assert "computes with floats" in result.notices[0]


@pytest.mark.parametrize(
    ("cases", "test", "status"),
    [
        (TINY, lambda x: 1 / x > 2 and x / 2 < x**-1, "holds"),
        ([0, Fraction(2)], lambda x: x == 0 or sum([x]) / len([x]) > 1, "holds"),
        ([3], lambda n: -float("inf") < Fraction(1, n) < math.inf, "holds"),
        ([3], lambda n: fmpq(1) / n < 1, "holds"),
        (np.arange(64, 70), lambda k: 2**k > 0, "holds"),
        (np.array([[2, 64]]), lambda pair: pair[0] ** pair[1] < 10**19, "refuted"),
        ([5], lambda n: math.comb(n, 2) // 2 == math.isqrt(n * n) and np.add(n, 1) == 6, "holds"),
        (TINY, lambda x: x > 1 or f"it is only {float(x):.2g}, or e^{math.log(x)}", "refuted"),
        (["lamp"], lambda name: solve(load_model(name)).optimal_value() >= 0, "holds"),
        (["lamp"], lambda name: audit(name).verdict == "holds", "holds"),
    ],
)
def test_exact_tests_are_left_alone(cases, test, status):
    result = run_check(for_all(cases, test))
    assert (result.status, result.notices) == (status, ())
