"""From Bernstein's inequality to the number of episodes, with the schedule's constants."""

from fractions import Fraction

from exorl.schedules.theory import PROVED, Logarithms, Problem
from proofs_checks import (
    BOOLEAN,
    INTEGER,
    REAL,
    Claim,
    Function,
    Lemma,
    between,
    every,
    exact,
    integers,
    reals,
    total,
    variables,
    where,
)
from proofs_checks.kernel.terms import Term
from proofs_checks.paper.reuse import specialise

n, d, k = integers("n d k")
A, K, H, tails = reals("A S_k H tails")
eps, alpha, c, ceiling, log, N = reals("eps alpha c ceiling log N")
variance, spread, root = reals("variance spread root")

OCCUPANCY_LEMMA = "Sample complexity for ε-approximate occupancy measures"
PSDP_LEMMA = "Guarantees of EndoPolicyOptimization for ExoPSDP"

# A random variable with finitely many outcomes, between 0 and a ceiling.
P, X = Function("P", INTEGER, REAL), Function("X", INTEGER, REAL)
(hit,) = variables("hit", BOOLEAN)
logs = Logarithms(*reals("log_d log_S log_A log_delta log"))

ESTIMATOR_RANGE = Claim(
    "estimator-range",
    "That weighted indicator lies between 0 and A·|Ψ|.",
    Lemma(between(0, where(hit, 1, 0) / (1 / A * (1 / tails)), A * tails), [A >= 1, tails >= 1]),
    place=f"{OCCUPANCY_LEMMA}, its proof",
    topic="supporting",
)

_mass, _mean = total(n, P), total(n, lambda i: P(i) * X(i))
_square = total(n, lambda i: P(i) * X(i) ** 2)
_OUTCOMES = [n >= 0, every(n, lambda i: (P(i) >= 0) & between(0, X(i), ceiling))]


def _spread_about(centre: Term) -> Term:
    return total(n, lambda i: P(i) * (X(i) - centre) ** 2)


def _variance_at_most(mean_bound: Term | int) -> Lemma:
    expand = Lemma(_spread_about(c) == _square - 2 * c * _mean + c**2 * _mass, n >= 0, induction=n)
    squares = Lemma(_square <= ceiling * _mean, _OUTCOMES, induction=n)
    (mean,) = reals("mean")
    return Lemma(
        _spread_about(mean) <= ceiling * mean_bound,
        [*_OUTCOMES, ceiling >= 0, _mass == 1, mean == _mean, mean <= mean_bound],
        using=[expand.at(c=mean), squares],
    )


ESTIMATOR_VARIANCE = Claim(
    "estimator-variance",
    "A variable between 0 and A·|Ψ| whose mean is a probability has variance at most A·|Ψ|. "
    "(The paper's first line lacks the square.)",
    specialise(_variance_at_most(1), [A >= 1, tails >= 1], ceiling=A * tails),
    place=f"{OCCUPANCY_LEMMA}, its proof",
    topic="supporting",
)

EPS_SQUARE = Claim(
    "eps-square",
    "For ε in (0, 1), ε² ≤ ε.",
    Lemma(eps**2 <= eps, [eps > 0, eps < 1]),
    place=f"{OCCUPANCY_LEMMA}, its proof",
    topic="supporting",
)

# `root` is at most the square root in Bernstein's inequality, and `spread` is its C.
plug_in = Lemma(
    root + spread * log / N <= alpha,
    [
        (log > 0) & (ceiling > 0) & (N > 0),
        (alpha > 0) & (alpha <= Fraction(1, 2)),
        (variance <= ceiling) & (spread <= ceiling),
        PROVED.bernstein_size(ceiling, log, alpha) <= N,
        root**2 <= 2 * variance * log / N,
    ],
)
BERNSTEIN_PLUG_IN = Claim(
    "bernstein-plug-in",
    "If V bounds both σ² and C, and 0 < ε ≤ 1/2, then from N = 3VL/ε² on the two terms of Bernstein's "
    "inequality add up to at most ε.",
    plug_in,
    place=f"{OCCUPANCY_LEMMA}, its proof",
    topic="supporting",
)

x = exact(PROVED.log_two)
LOG_TWO = Claim(
    "log-two",
    "The schedule's bound x on ln 2 is one: e^x ≥ 1 + x + x²/2 + x³/6 ≥ 2.",
    Lemma((x > 0) & (1 + x + x**2 / 2 + x**3 / 6 >= 2)),
    place="The proved schedule",
    topic="supporting",
)

PROBLEM = Problem(d, k, K, A, H)  # type: ignore[arg-type]
SIZES = [k >= 1, A >= 1, K >= 1, H >= 1]
value_variance = specialise(_variance_at_most(H), [A >= 1, H >= 1], ceiling=A * H)
positive = [logs.factors >= 0, logs.states >= 0, logs.actions >= 0, logs.confidence > 0]


def accurate(size: Term, union: Term, precision: Term, variance_bound: Term, range_bound: Term) -> Lemma:
    accuracy = PROVED.accuracy(precision, k)
    small = Lemma((accuracy > 0) & (accuracy <= Fraction(1, 2)), [*SIZES, eps > 0, eps <= 1])
    return Lemma(
        root + spread * union / N <= accuracy,
        [
            *SIZES,
            *positive,
            (eps > 0) & (eps <= 1) & (N > 0),
            (variance <= variance_bound) & (spread <= range_bound),
            size <= N,
            root**2 <= 2 * variance * union / N,
        ],
        using=[
            small,
            Lemma(union > 0, [*SIZES, *positive]),
            Lemma((variance_bound > 0) & (range_bound <= variance_bound), SIZES),
            plug_in.at(log=union, ceiling=variance_bound, alpha=accuracy),
        ],
    )
