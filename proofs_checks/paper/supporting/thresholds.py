"""The ladder of tolerances (1 + 1/k)^(k - size)·ε, for every k."""

from exorl.schedules.theory import PROVED
from proofs_checks import Claim, Identity, Lemma, between, integers, reals
from proofs_checks.library import powers

k, k1, k2, n, size = integers("k k1 k2 n size")
eps, c, p, q = reals("eps c p q")

_PLACE = "Supporting lemmas, Analysis: the lemma on (1+1/k)^(k−k′)"

SIZES = [k >= 1, eps > 0, k2 >= 0, k2 < k1, k1 <= k + 1]
ladder, optimization, selection = PROVED.ladder, PROVED.optimization_tolerance, PROVED.selection_tolerance
ratio = PROVED.ladder_ratio(k)

# A comparison goes from estimates to true values and back, two errors each way: ε/3k in the paper.
slack = 4 * PROVED.accuracy(eps, k)
at_least_one = Lemma(
    ladder(k, size) >= 1, [k >= 1, size <= k], using=[powers.at_least_one.at(b=ratio, n=k - size)]
)
one_rung = Lemma(p * eps + slack < q * eps, [k >= 1, eps > 0, q >= 1, p * ratio <= q])
gap = Lemma(
    ladder(k, k1) * eps + slack < ladder(k, k2) * eps,
    SIZES,
    using=[
        at_least_one.at(size=k2),
        powers.grows_with_exponent.at(b=ratio, m=k - k1, n=k - k2 - 1),
        one_rung.at(p=ladder(k, k1), q=ladder(k, k2)),
    ],
)
THRESHOLD_GAP = Claim(
    "threshold-gap",
    "For ε > 0 and integers k ≥ 1 and 0 ≤ k₂ < k₁ ≤ k+1, (1+1/k)^(k−k₁)·ε + ε/3k < (1+1/k)^(k−k₂)·ε. "
    "The paper states it for k₂ ≥ 1 and uses it at k₂ = 0; this covers both.",
    gap,
    place=_PLACE,
    topic="supporting",
)

scaled_gap = Lemma(
    ladder(k, k1) * c * eps + slack < ladder(k, k2) * c * eps,
    [*SIZES, c >= 1],
    using=[gap.at(eps=c * eps)],
)
THRESHOLD_GAP_SCALED = Claim(
    "threshold-gap-scaled",
    "On the same range and for every c ≥ 1, (1+1/k)^(k−k₁)·cε + ε/3k < (1+1/k)^(k−k₂)·cε.",
    scaled_gap,
    place=_PLACE,
    topic="supporting",
    rests_on=["threshold-gap"],
)

_printed_ratio = 1 + 1 / k
THRESHOLD_ALGEBRA = Claim(
    "threshold-algebra",
    "The difference of two thresholds is ((1+1/k)^(k₂−k₁) − 1)·(1+1/k)^(k−k₂)·ε, "
    "and (1+1/k)^(−1) − 1 = −1/(k+1).",
    Identity(
        [
            ladder(k, k1) * eps - ladder(k, k2) * eps
            == (_printed_ratio ** (k2 - k1) - 1) * _printed_ratio ** (k - k2) * eps,
            _printed_ratio**-1 - 1 == -1 / (k + 1),
        ],
        k >= 1,
    ),
    place=f"{_PLACE}, its proof",
    topic="supporting",
)

THRESHOLD_EXPONENT = Claim(
    "threshold-exponent",
    "On the lemma's range 1 ≤ k₂ ≤ k₁−1 ≤ k, the exponent k − k₂ is at least 1.",
    Lemma(k - k2 >= 1, [k2 >= 1, k2 <= k1 - 1, k1 - 1 <= k]),
    place=f"{_PLACE}, its proof",
    topic="supporting",
)

THRESHOLD_EXPONENT_REPAIRED = Claim(
    "threshold-exponent-repaired",
    "On that range k − k₂ is at least 0, which is enough for (1+1/k)^(k−k₂) ≥ 1.",
    Lemma(
        (k - k2 >= 0) & (ladder(k, k2) >= 1),
        [k2 >= 1, k2 <= k1 - 1, k1 - 1 <= k],
        using=[at_least_one.at(size=k2)],
    ),
    place=f"{_PLACE}, its proof",
    topic="supporting",
)

THREE_K = Claim(
    "three-k",
    "For k ≥ 1 and ε > 0, 3k > k+1, and so −ε/(1+k) + ε/3k < 0.",
    Lemma((3 * k > k + 1) & (-eps / (1 + k) + eps / (3 * k) < 0), [k >= 1, eps > 0]),
    place=f"{_PLACE}, its proof",
    topic="supporting",
)

at_most_three = Lemma(
    ladder(k, size) <= 3,
    [k >= 1, between(0, size, k)],
    using=[powers.below_quadratic.at(c=ratio - 1, n=k - size)],
)
POWER_AT_MOST_THREE = Claim(
    "power-at-most-three",
    "For every k ≥ 1 and 0 ≤ n ≤ k, (1+1/k)^n ≤ 3.",
    at_most_three,
    place="AbstractFactorSearch, third step; EndoPolicyOptimization, Step 3",
    topic="search",
)

ONE_SIZE = [k >= 1, eps > 0, between(0, size, k)]
optimization_gap, selection_gap = (
    Lemma(
        tolerance(eps, k, k1) + slack < tolerance(eps, k, k2),
        [*SIZES, k1 <= k],
        using=[scaled_gap.at(c=scale)],
    )
    for tolerance, scale in (
        (optimization, PROVED.optimization_scale),
        (selection, PROVED.selection_scale),
    )
)
bounds = [at_least_one, at_most_three]
optimization_range = Lemma(between(eps, optimization(eps, k, size), 3 * eps), ONE_SIZE, using=bounds)
selection_floor = Lemma(5 * eps <= selection(eps, k, size), ONE_SIZE, using=bounds)
selection_ceiling = Lemma(selection(eps, k, size) <= 15 * eps, ONE_SIZE, using=bounds)
