"""From Bernstein's inequality to the number of episodes, with the schedule's constants."""

from fractions import Fraction

from exorl.schedules.theory import Constants, Logarithms, Problem
from proofs_checks import (
    BOOLEAN,
    INTEGER,
    REAL,
    Claim,
    Function,
    Lemma,
    between,
    cited,
    every,
    exact,
    integers,
    reals,
    total,
    variables,
    where,
)
from proofs_checks.kernel.terms import Term
from proofs_checks.paper import identities, structure, sums
from proofs_checks.paper.reuse import specialise

n, d, k = integers("n d k")
A, K, H, tails = reals("A S_k H tails")
eps, alpha, c, ceiling, log, N = reals("eps alpha c ceiling log N")
variance, spread, root = reals("variance spread root")

PROBLEM = Problem(d, k, K, A, H)  # type: ignore[arg-type]
SIZES = [k >= 1, A >= 1, K >= 1, H >= 1]
OCCUPANCY_LEMMA = "Sample complexity for ε-approximate occupancy measures"
PSDP_LEMMA = "Guarantees of EndoPolicyOptimization for ExoPSDP"

# A random variable with finitely many outcomes, between 0 and a ceiling.
P, X = Function("P", INTEGER, REAL), Function("X", INTEGER, REAL)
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


value_variance = specialise(_variance_at_most(H), [A >= 1, H >= 1], ceiling=A * H)


def _value_estimate(weight: Term | int) -> Lemma:
    """For a dataset of any size, on three cells."""
    state, action, pi = (Function(name, INTEGER, INTEGER) for name in ("s", "a", "pi"))
    gain = Function("G", INTEGER, REAL)
    estimate = total(n, lambda i: where(action(i) == pi(state(i)), A * gain(i), 0))

    def cell(s: int) -> Term:
        return total(n, lambda i: where((state(i) == s) & (action(i) == pi(s)), weight * gain(i), 0))

    def is_episode(i: Term) -> Term:
        return between(0, state(i), 2) & between(0, action(i), A - 1) & (gain(i) >= 0)

    given = [n >= 0, A >= 2, *(between(0, pi(s), A - 1) for s in range(3)), every(n, is_episode)]
    return Lemma(estimate == cell(0) + cell(1) + cell(2), given, induction=n, shape="three cells")


def _estimators() -> list[Claim]:
    (hit,) = variables("hit", BOOLEAN)
    reward = Function("r", INTEGER, REAL)
    (steps,) = integers("steps")
    proof = {"place": f"{OCCUPANCY_LEMMA}, its proof", "topic": "supporting"}
    runtime = {"place": "Computational Complexity of ExoPSDP", "topic": "psdp"}
    return [
        Claim(
            "bernstein",
            "The mean of N independent copies of X, with variance σ² and |X − EX| ≤ C for some C > 0, is off by "
            "√(2σ²L/N) + CL/N or more with probability at most δ, where L = ln(2/δ).",
            cited("Boucheron, Lugosi and Massart, Concentration Inequalities (2013), as the paper cites it"),
            place="Bernstein's Inequality",
            topic="supporting",
        ),
        Claim(
            "estimator-marginal",
            "Summing the estimates of complete states over the other factors gives the estimate of the marginal.",
            structure.at(structure.SMALL, identities.marginal_estimator),
            **proof,
        ),
        Claim(
            "estimator-unbiased",
            "With a uniform action and a uniform tail from Ψ, the indicator of a = π(s), of the tail ψ and of the "
            "target, times A·|Ψ|, has the target's probability under π and then ψ as its mean.",
            structure.at(structure.SMALL, identities.occupancy_estimator),
            **proof,
        ),
        Claim(
            "estimator-range",
            "That weighted indicator lies between 0 and A·|Ψ|.",
            Lemma(between(0, where(hit, 1, 0) / (1 / A * (1 / tails)), A * tails), [A >= 1, tails >= 1]),
            **proof,
        ),
        Claim(
            "estimator-variance",
            "A variable between 0 and A·|Ψ| whose mean is a probability has variance at most A·|Ψ|. "
            "(The paper's first line lacks the square.)",
            specialise(_variance_at_most(1), [A >= 1, tails >= 1], ceiling=A * tails),
            **proof,
        ),
        Claim("eps-square", "For ε in (0, 1), ε² ≤ ε.", Lemma(eps**2 <= eps, [eps > 0, eps < 1]), **proof),
        Claim(
            "value-estimator",
            "With a uniform action, the indicator of a = π(s) times A times the rewards from then on has the value "
            "of π as its mean. With rewards in [0, 1] it lies between 0 and AH.",
            [
                structure.at(structure.SMALL, identities.value_estimator),
                Lemma(
                    between(0, where(hit, A, 0) * total(steps, reward), A * H),
                    [A >= 1, between(0, steps, H), every(steps, lambda t: between(0, reward(t), 1))],
                    using=[sums.bounded.at(f=reward, n=steps, c=1), sums.nonnegative.at(f=reward, n=steps)],
                ),
            ],
            place=f"{PSDP_LEMMA}, its proof",
            topic="psdp",
        ),
        Claim(
            "qhat-decomposition",
            "The estimate V̂(π) is the sum over cells s[I] of Q̂(s[I], π(s[I])), where Q̂ adds up the returns of the "
            "episodes in that cell with that action, over N. (Both sides are taken times N.)",
            _value_estimate(1),
            **runtime,
        ),
        Claim(
            "qhat-decomposition-repaired",
            "That decomposition holds when Q̂ carries the importance weight A too.",
            _value_estimate(A),
            **runtime,
        ),
    ]


def claims(constants: Constants) -> list[Claim]:
    # `root` is at most the square root in Bernstein's inequality, and `spread` is its C.
    plug_in = Lemma(
        root + spread * log / N <= alpha,
        [
            (log > 0) & (ceiling > 0) & (N > 0),
            (alpha > 0) & (alpha <= Fraction(1, 2)),
            (variance <= ceiling) & (spread <= ceiling),
            constants.bernstein_size(ceiling, log, alpha) <= N,
            root**2 <= 2 * variance * log / N,
        ],
    )
    logs = Logarithms(*reals("log_d log_S log_A log_delta log"))
    positive = [logs.factors >= 0, logs.states >= 0, logs.actions >= 0, logs.confidence > 0]

    def accurate(size: Term, union: Term, precision: Term, variance_bound: Term, range_bound: Term) -> Lemma:
        accuracy = constants.accuracy(precision, k)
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

    x = exact(constants.log_two)
    return [
        *_estimators(),
        Claim(
            "bernstein-plug-in",
            "If V bounds both σ² and C, and 0 < ε ≤ 1/2, then from N = 3VL/ε² on the two terms of Bernstein's "
            "inequality add up to at most ε.",
            plug_in,
            place=f"{OCCUPANCY_LEMMA}, its proof",
            topic="supporting",
        ),
        Claim(
            "log-two",
            "The schedule's bound x on ln 2 is one: e^x ≥ 1 + x + x²/2 + x³/6 ≥ 2.",
            Lemma((x > 0) & (1 + x + x**2 / 2 + x**3 / 6 >= 2)),
            place="The proved schedule",
            topic="supporting",
        ),
        Claim(
            "value-accuracy",
            "For ε ≤ 1, the proved schedule's N for ExoPSDP, which is 3AH²L/(ε₀/12k)², brings the deviation in "
            "Bernstein's inequality down to ε₀/12k.",
            accurate(
                constants.psdp_size(PROBLEM, eps, logs),
                constants.psdp_log(PROBLEM, logs),
                constants.psdp_precision(eps, K, H),
                A * H**2,
                A * H,
            ),
            place=f"{PSDP_LEMMA}, its proof",
            topic="psdp",
            rests_on=["bernstein", "bernstein-plug-in", "value-estimator", "value-deviation", "log-two"],
        ),
        Claim(
            "ossr-accuracy",
            "For ε ≤ 1, the proved schedule's N for OSSR, which is 3AS^k·L/(ε₀/12k)², brings the deviation in "
            "Bernstein's inequality down to ε₀/12k.",
            accurate(
                constants.ossr_size(PROBLEM, eps, logs),
                constants.ossr_log(PROBLEM, logs),
                constants.ossr_precision(eps, K, H),
                A * K,
                A * K,
            ),
            place="Success of State Refinement, its proof; the proved schedule",
            topic="ossr",
            rests_on=["occupancy-samples", "tail-size", "log-two"],
        ),
    ]
