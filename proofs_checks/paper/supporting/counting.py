"""How many factor sets, policies and events there are, for every d and k."""

from collections.abc import Sequence

from exorl.schedules.theory import PROVED, Logarithms, Problem
from proofs_checks import (
    INTEGER,
    REAL,
    Claim,
    Function,
    Lemma,
    Order,
    between,
    every,
    exact,
    integers,
    reals,
    total,
)
from proofs_checks.kernel.terms import Term
from proofs_checks.library import powers
from proofs_checks.paper import sums
from proofs_checks.paper.supporting.concentration import OCCUPANCY_LEMMA, PSDP_LEMMA, value_variance

d, k, j, m, n, K, A = integers("d k j m n S_k A")
x, y, low, high, log = reals("x y low high log")
choose = Function("d_choose", INTEGER, REAL)
_BITS = Logarithms(*integers("bits_d bits_S bits_A bits_delta bits"))
(_confidence,) = reals("two_over_delta")
cost, learn, evaluate = Function("cost", INTEGER, REAL), *reals("learn evaluate")

sets = total(k + 1, choose)
"""The number of sets of at most k factors."""


def _binomials(last: Term) -> list[Term]:
    return [choose(0) == 1, every(last, lambda i: (i + 1) * choose(i + 1) == (d - i) * choose(i))]


SETS = [between(0, k, d), *_binomials(k)]
_first = Lemma(total(1, choose) == choose(0), using=[Lemma(total(0, choose) == 0)])
_next = Lemma(between(0, y, d * x), [x >= 0, k >= 0, k < d, (k + 1) * y == (d - k) * x])
_both = Lemma(
    between(0, choose(k), sets) & (sets <= (d + 1) ** k),
    SETS,
    using=[
        _first,
        _next.at(x=choose(k), y=choose(k + 1)),
        Lemma(d * x <= d * y, [d >= 0, x <= y]).at(x=choose(k), y=(d + 1) ** k),
    ],
    induction=k,
)
few_sets = Lemma(sets <= (d + 1) ** k, SETS, using=[_both])
_factor = (d - k + 1) / k
_rising = Lemma(
    choose(j) >= x**j,
    [x > 0, between(0, j, k), k <= d, k * x <= d - k + 1, *_binomials(j)],
    using=[
        powers.positive.at(b=x, n=j),
        Lemma(
            y >= x * low,
            [x > 0, low > 0, high >= low, j >= 0, j < k, k * x <= d - k + 1, (j + 1) * y == (d - j) * high],
        ).at(low=x**j, high=choose(j), y=choose(j + 1)),
    ],
    induction=j,
)
many_sets = Lemma(_factor**k <= sets, [k >= 1, *SETS], using=[_rising.at(j=k, x=_factor), _both])
SUBSET_COUNT_THETA = Claim(
    "subset-count-theta",
    "For 1 ≤ k ≤ d the sets of at most k factors number between ((d−k+1)/k)^k and (d+1)^k, which is Θ(d^k) "
    "at fixed k.",
    [many_sets, few_sets],
    place="Computational Complexity of ExoRL, the remark",
    topic="main",
)

_square = Lemma(
    (d + 1) ** k <= (d**k) ** 2,
    [d >= 2, k >= 0],
    using=[powers.grows_with_base.at(b=d + 1, c=d * d, n=k), powers.of_product.at(b=d, c=d, n=k)],
)
polynomially_many = Lemma(sets <= (d**k) ** 2, [d >= 2, *SETS], using=[few_sets, _square])
DECODER_CLASS = Claim(
    "decoder-class",
    "For d ≥ 2 there are at most (d^k)² decoders s ↦ s[I] with |I| ≤ k, so the logarithm of their number is "
    "at most 2k·ln d.",
    polynomially_many,
    place="Related Work, reinforcement learning with exogenous information",
    topic="main",
)

BASELINE_SUBSETS_REPAIRED = Claim(
    "baseline-subsets-repaired",
    "At most (d+1)^k subsets have at most k elements.",
    few_sets,
    place="Related Work, tabular reinforcement learning",
    topic="main",
)

BASELINE_COMPLEXITY = Claim(
    "baseline-complexity",
    "Learning and evaluating a policy for each set of at most k factors costs at most (d^k)² times one "
    "tabular run and one evaluation, for d ≥ 2. So it is poly(S^k, d^k, A, H) when those two are.",
    Lemma(
        total(n, cost) <= (d**k) ** 2 * (learn + evaluate),
        [
            d >= 2,
            *SETS,
            between(0, n, sets),
            learn >= 0,
            evaluate >= 0,
            every(n, lambda i: cost(i) <= learn + evaluate),
        ],
        using=[polynomially_many, sums.bounded.at(f=cost, c=learn + evaluate)],
    ),
    place="Related Work, tabular reinforcement learning",
    topic="main",
)

TWO = exact(2)

# "log₂ x ≤ m" is written x ≤ 2^m.
_raised = Lemma(
    (x**n > 0) & (x**n <= TWO ** (n * m)),
    [x > 0, m >= 0, n >= 0, x <= TWO**m],
    using=[powers.grows_with_base.at(b=x, c=TWO**m), powers.of_power.at(b=2), powers.positive.at(b=x)],
)
_multiplied = Lemma(
    (x * y > 0) & (x * y <= TWO ** (m + n)),
    [x > 0, y > 0, n >= 0, x <= TWO**m, y <= TWO**n],
    using=[powers.of_sum.at(b=2)],
)


def _product_within(factors: Sequence[tuple[Term, Term, Term | int]], exponent: Term) -> Lemma:
    """The product of the powers base^times is at most 2^exponent, if each base is at most 2^bits."""
    bases = {id(base): (base > 0) & (bits >= 0) & (base <= TWO**bits) for base, bits, _ in factors}
    using, product, so_far = [], exact(1), exact(0)
    for base, bits, times in factors:
        if isinstance(times, Term):
            using.append(_raised.at(x=base, m=bits, n=times))
        if using[1:] or not isinstance(times, Term):
            using.append(_multiplied.at(x=product, m=so_far, y=base**times, n=times * bits))
        product, so_far = product * base**times, so_far + times * bits
    using.append(powers.grows_with_exponent.at(b=2, m=so_far, n=exponent))
    return Lemma(product <= TWO**exponent, [k >= 0, K >= 1, *bases.values()], using=using)


small_sets = (d + 1, _BITS.factors, k)
policies = [small_sets, (A, _BITS.actions, K)]

# Each logarithm is at most a constant times ln(dSA/δ), but that of S^k is k times as large.
logs = Logarithms(log, k * log, log, log, log)
LOG_POLICY_CLASS = Claim(
    "log-policy-class",
    "The logarithm of (d+1)^k·A^(S^k), which bounds the number of policies on at most k factors, is at most "
    "k·log(d+1) + S^k·log A, and that is O(k·S^k·log(dA)).",
    [
        _product_within(policies, k * _BITS.factors + K * _BITS.actions),
        Order(k * logs.factors + K * logs.actions, k * K * log),
    ],
    place="OSSR, overview of the occupancy estimates",
    topic="ossr",
    rests_on=["subset-count-theta"],
)

_SIZES = Problem(d, k, K, A, 1)  # type: ignore[arg-type]
confidence, states = (_confidence, _BITS.confidence, 1), (K, _BITS.states, 1)
OCCUPANCY_UNION = Claim(
    "occupancy-union",
    "A union over (d+1)^k·A^(S^k) policies, (d+1)^k·S^k targets and S^k tails turns Bernstein's ln(2/δ) into "
    "at most the schedule's L, and L is O(k·S^k·log(dSA/δ)).",
    [
        _product_within([*policies, confidence, small_sets, states, states], PROVED.ossr_log(_SIZES, _BITS)),
        Order(PROVED.ossr_log(_SIZES, logs), k * K * log),
    ],
    place=f"{OCCUPANCY_LEMMA}, its proof",
    topic="supporting",
    rests_on=["subset-count-theta"],
)

VALUE_DEVIATION = Claim(
    "value-deviation",
    "An estimate between 0 and AH whose mean is at most H has variance at most AH². A union over the policies "
    "on at most k factors turns Bernstein's ln(2/δ) into at most the schedule's L, which is "
    "O(k·S^k·log(dA/δ)).",
    [
        value_variance,
        _product_within([*policies, confidence], PROVED.psdp_log(_SIZES, _BITS)),
        Order(PROVED.psdp_log(_SIZES, logs), k * K * log),
    ],
    place=f"{PSDP_LEMMA}, its proof",
    topic="psdp",
    rests_on=["subset-count-theta"],
)
