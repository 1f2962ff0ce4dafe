"""Counting arguments and binomial tails, computed exactly over a range of sizes."""

from fractions import Fraction
from itertools import combinations, product
from math import comb

from proofs_checks import Claim, Finding, counterexample, for_all


def small_sets(d: int, k: int) -> list[tuple[int, ...]]:
    return [chosen for size in range(k + 1) for chosen in combinations(range(d), size)]


def too_many_subsets(d: int = 4, k: int = 2) -> Finding:
    count, claimed = len(small_sets(d, k)), comb(d, k)
    summary = f"{count} subsets of {d} factors have at most {k} elements, and C(d, k) = {claimed}"
    return counterexample(count > claimed, summary, {"d": d, "k": k, "subsets": count})


BASELINE_SUBSETS = Claim(
    "baseline-subsets",
    "At most C(d, k) subsets of the d factors have at most k elements.",
    too_many_subsets,
    place="Related Work, tabular reinforcement learning",
    topic="main",
)

E_BELOW, E_ABOVE = Fraction(2718, 1000), Fraction(2719, 1000)


def binomial_tail(trials: int, p: Fraction, log: int, spread: Fraction) -> Fraction:
    """The chance that the mean of the coin flips is off by Bernstein's width or more."""

    def is_far(heads: int) -> bool:
        excess = abs(Fraction(heads, trials) - p) - spread * log / trials
        return excess >= 0 and excess**2 >= 2 * p * (1 - p) * log / trials

    chances = (comb(trials, n) * p**n * (1 - p) ** (trials - n) for n in range(trials + 1) if is_far(n))
    return sum(chances, Fraction(0))


def tail_is_small(case: tuple[int, Fraction, int]) -> bool:
    """δ is 2/e^log, so an upper bound on e gives a lower bound on δ."""
    trials, p, log = case
    return binomial_tail(trials, p, log, max(p, 1 - p)) <= 2 / E_ABOVE**log


BERNSTEIN_BINOMIAL = Claim(
    "bernstein-binomial",
    "Bernstein's inequality holds for the mean of N coin flips.",
    for_all(
        list(product((1, 2, 5, 20, 100), (Fraction(1, n) for n in (2, 3, 10, 100)), (1, 2, 3, 5, 10))),
        tail_is_small,
        "binomial tails with N up to 100",
    ),
    place="Bernstein's Inequality",
    topic="supporting",
)


def constant_variable() -> Finding:
    chance, delta = binomial_tail(10, Fraction(0), 2, Fraction(0)), 2 / E_BELOW**2
    summary = (
        f"for a constant X and C = 0 the width is 0, which is reached with probability {chance} > δ = 2/e²"
    )
    return counterexample(chance > delta, summary, {"N": 10, "C": 0, "probability": chance})


BERNSTEIN_ANY_RANGE = Claim(
    "bernstein-any-range",
    "Bernstein's inequality holds as printed for every bound C on |X − EX|, also C = 0. "
    "(The claim `bernstein` asks for C > 0.)",
    constant_variable,
    place="Bernstein's Inequality",
    topic="supporting",
)


def distinct_policies(d: int, k: int, values: int, actions: int) -> int:
    """How many different maps from states to actions act on at most k factors."""
    states = list(product(range(values), repeat=d))
    maps = set()
    for factors in small_sets(d, k):
        cells = list(product(range(values), repeat=len(factors)))
        rows = [cells.index(tuple(state[factor] for factor in factors)) for state in states]
        maps |= {tuple(rule[row] for row in rows) for rule in product(range(actions), repeat=len(cells))}
    return len(maps)


def policies_are_counted(sizes: tuple[int, int, int, int]) -> bool:
    d, k, values, actions = sizes
    count, on_one_set = distinct_policies(*sizes), int(actions ** (values**k))
    return count == on_one_set if k == d else on_one_set < count <= (d + 1) ** k * on_one_set


POLICY_COUNTS = Claim(
    "policy-counts",
    "There are A^(S^d) one-step policies. At most (d+1)^k·A^(S^k) of them, which is O(d^k·A^(S^k)) at fixed k, "
    "act on at most k factors.",
    for_all(
        [(d, k, 2, actions) for d in (1, 2, 3, 4) for k in range(min(d, 3) + 1) if k for actions in (2, 3)]
        + [(1, 1, 3, 3), (2, 1, 3, 3), (2, 2, 3, 2), (3, 2, 3, 2)],
        policies_are_counted,
        "sizes, by listing the policies",
    ),
    place="Description of ExoPSDP; Success of State Refinement, its proof",
    topic="psdp",
    rests_on=["subset-count-theta"],
)


def binomial_sum_is_bounded(sizes: tuple[int, int], e: Fraction = E_BELOW) -> bool:
    d, k = sizes
    return sum(comb(d, j) for j in range(k + 1)) <= (e * d / k) ** k and (E_ABOVE * d / k) ** k <= 3 * d**k


BINOMIAL_SUM = Claim(
    "binomial-sum",
    "For 1 ≤ k ≤ d, C(d, 0) + … + C(d, k) ≤ (ed/k)^k ≤ 3d^k.",
    for_all(
        [(d, k) for d in range(1, 65) for k in range(1, d + 1)],
        binomial_sum_is_bounded,
        "pairs with d ≤ 64",
    ),
    place="Success of State Refinement, verifying the conditions of the occupancy lemma",
    topic="ossr",
)
