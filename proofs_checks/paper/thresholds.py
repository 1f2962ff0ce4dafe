"""The ladder of tolerances (1 + 1/k)^(k - size)·ε, for every k."""

from exorl.schedules.theory import Constants
from proofs_checks import Claim, Identity, Lemma, between, integers, reals
from proofs_checks.paper import powers

k, k1, k2, n, size = integers("k k1 k2 n size")
eps, c, p, q = reals("eps c p q")

SIZES = [k >= 1, eps > 0, k2 >= 0, k2 < k1, k1 <= k + 1]
ONE_SIZE = [k >= 1, eps > 0, between(0, size, k)]


class Thresholds:
    """Lemmas about the tolerances that these constants give."""

    def __init__(self, constants: Constants) -> None:
        self.constants = constants
        ladder, optimization, selection = (
            constants.ladder,
            constants.optimization_tolerance,
            constants.selection_tolerance,
        )
        ratio = constants.ladder_ratio(k)
        # A comparison goes from estimates to true values and back, two errors each way: ε/3k in the paper.
        slack = 4 * constants.accuracy(eps, k)
        self.at_least_one = Lemma(
            ladder(k, size) >= 1, [k >= 1, size <= k], using=[powers.at_least_one.at(b=ratio, n=k - size)]
        )
        self.at_most_three = Lemma(
            ladder(k, size) <= 3,
            [k >= 1, between(0, size, k)],
            using=[powers.below_quadratic.at(c=ratio - 1, n=k - size)],
        )
        one_rung = Lemma(p * eps + slack < q * eps, [k >= 1, eps > 0, q >= 1, p * ratio <= q])
        self.gap = Lemma(
            ladder(k, k1) * eps + slack < ladder(k, k2) * eps,
            SIZES,
            using=[
                self.at_least_one.at(size=k2),
                powers.grows_with_exponent.at(b=ratio, m=k - k1, n=k - k2 - 1),
                one_rung.at(p=ladder(k, k1), q=ladder(k, k2)),
            ],
        )
        self.scaled_gap = Lemma(
            ladder(k, k1) * c * eps + slack < ladder(k, k2) * c * eps,
            [*SIZES, c >= 1],
            using=[self.gap.at(eps=c * eps)],
        )
        self.optimization_gap, self.selection_gap = (
            Lemma(
                tolerance(eps, k, k1) + slack < tolerance(eps, k, k2),
                [*SIZES, k1 <= k],
                using=[self.scaled_gap.at(c=scale)],
            )
            for tolerance, scale in (
                (optimization, constants.optimization_scale),
                (selection, constants.selection_scale),
            )
        )
        bounds = [self.at_least_one, self.at_most_three]
        self.optimization_range = Lemma(
            between(eps, optimization(eps, k, size), 3 * eps), ONE_SIZE, using=bounds
        )
        self.selection_floor = Lemma(5 * eps <= selection(eps, k, size), ONE_SIZE, using=bounds)
        self.selection_ceiling = Lemma(selection(eps, k, size) <= 15 * eps, ONE_SIZE, using=bounds)


def claims(thresholds: Thresholds) -> list[Claim]:
    ladder = thresholds.constants.ladder
    place = "Supporting lemmas, Analysis: the lemma on (1+1/k)^(k−k′)"
    proof = {"place": f"{place}, its proof", "topic": "supporting"}
    ratio = 1 + 1 / k
    return [
        Claim(
            "threshold-gap",
            "For ε > 0 and integers k ≥ 1 and 0 ≤ k₂ < k₁ ≤ k+1, (1+1/k)^(k−k₁)·ε + ε/3k < (1+1/k)^(k−k₂)·ε. "
            "The paper states it for k₂ ≥ 1 and uses it at k₂ = 0; this covers both.",
            thresholds.gap,
            place=place,
            topic="supporting",
        ),
        Claim(
            "threshold-gap-scaled",
            "On the same range and for every c ≥ 1, (1+1/k)^(k−k₁)·cε + ε/3k < (1+1/k)^(k−k₂)·cε.",
            thresholds.scaled_gap,
            place=place,
            topic="supporting",
            rests_on=["threshold-gap"],
        ),
        Claim(
            "threshold-algebra",
            "The difference of two thresholds is ((1+1/k)^(k₂−k₁) − 1)·(1+1/k)^(k−k₂)·ε, "
            "and (1+1/k)^(−1) − 1 = −1/(k+1).",
            Identity(
                [
                    ladder(k, k1) * eps - ladder(k, k2) * eps
                    == (ratio ** (k2 - k1) - 1) * ratio ** (k - k2) * eps,
                    ratio**-1 - 1 == -1 / (k + 1),
                ],
                k >= 1,
            ),
            **proof,
        ),
        Claim(
            "threshold-exponent",
            "On the lemma's range 1 ≤ k₂ ≤ k₁−1 ≤ k, the exponent k − k₂ is at least 1.",
            Lemma(k - k2 >= 1, [k2 >= 1, k2 <= k1 - 1, k1 - 1 <= k]),
            **proof,
        ),
        Claim(
            "threshold-exponent-repaired",
            "On that range k − k₂ is at least 0, which is enough for (1+1/k)^(k−k₂) ≥ 1.",
            Lemma(
                (k - k2 >= 0) & (ladder(k, k2) >= 1),
                [k2 >= 1, k2 <= k1 - 1, k1 - 1 <= k],
                using=[thresholds.at_least_one.at(size=k2)],
            ),
            **proof,
        ),
        Claim(
            "three-k",
            "For k ≥ 1 and ε > 0, 3k > k+1, and so −ε/(1+k) + ε/3k < 0.",
            Lemma((3 * k > k + 1) & (-eps / (1 + k) + eps / (3 * k) < 0), [k >= 1, eps > 0]),
            **proof,
        ),
        Claim(
            "power-at-most-three",
            "For every k ≥ 1 and 0 ≤ n ≤ k, (1+1/k)^n ≤ 3.",
            thresholds.at_most_three,
            place="AbstractFactorSearch, third step; EndoPolicyOptimization, Step 3",
            topic="search",
        ),
    ]
