"""Lemmas on covers, on advantages under their roll-ins, and on sequences of events."""

from collections.abc import Callable

from proofs_checks import INTEGER, REAL, Claim, Function, Lemma, between, every, integers, reals, total
from proofs_checks.kernel.terms import Term
from proofs_checks.paper import sums
from proofs_checks.paper.supporting.maxima import Actions, maximises

H, h, j, members, states = integers("H h j members states")
K, eps, eta, delta, reachable, gap, q = reals("S_k eps eta delta best gap q")

DENSITY = "Density ratio bound for policy cover"
PSDP = "Main guarantee for ExoPSDP, its proof"
OSSR = "Sample complexity of OSSR, its proof"

# One endogenous state: each member of the cover reaches it with some probability, member j nearly best.
occupancy = Function("d", INTEGER, REAL)

# All steps t and endogenous states s.
under_pi, best, roll_in = (Function(name, INTEGER, INTEGER, REAL) for name in ("d_pi", "d_best", "d_mu"))
Q = Function("Q", INTEGER, INTEGER, Actions, REAL)
pi, pi_hat, greedy = (Function(name, INTEGER, INTEGER, Actions) for name in ("pi", "pi_hat", "greedy"))

# good(t) is the probability that the first t events all happen, and next_good(t) that of one more, given those.
good, next_good = Function("P_all", INTEGER, REAL), Function("P_next", INTEGER, REAL)
(x,) = reals("x")

_UNION = "Union bound for sequences"

mixed = total(members, occupancy) / members
COVER = [(j >= 0) & (j < members), every(members, lambda i: between(0, occupancy(i), 1))]
WELL_REACHED = [eps > 0, reachable >= 2 * eps, occupancy(j) >= reachable - eps]
one_member = sums.one_term.at(f=occupancy, n=members)
density_ratio = Lemma(
    (mixed > 0) & (reachable <= 2 * K * mixed), [*COVER, *WELL_REACHED, members <= K], using=[one_member]
)
DENSITY_RATIO_REPAIRED = Claim(
    "density-ratio-repaired",
    "If an ε-cover has at most S^k members, then on a state of best probability at least 2ε, that best "
    "probability is at most 2S^k times the state's probability under uniform play over the cover.",
    density_ratio,
    place=DENSITY,
    topic="supporting",
)

DENSITY_STEP_A_REPAIRED = Claim(
    "density-step-a-repaired",
    "With at most S^k members, the occupancy of uniform play is at least the sum of theirs divided by S^k.",
    Lemma(mixed >= total(members, occupancy) / K, [*COVER, members <= K], using=[one_member]),
    place=f"{DENSITY}, step (a) of its proof",
    topic="supporting",
    rests_on=["mixture-linearity"],
)

DENSITY_STEPS_BC = Claim(
    "density-steps-bc",
    "The best probability over the sum of the members' is at most its ratio to the covering member's, "
    "which is at most best/(best − ε).",
    Lemma(
        between(
            reachable / total(members, occupancy),
            reachable / occupancy(j),
            reachable / (reachable - eps),
        ),
        [*COVER, *WELL_REACHED],
        using=[one_member],
    ),
    place=f"{DENSITY}, steps (b) and (c) of its proof",
    topic="supporting",
)

RATIO_TWO = Claim(
    "ratio-two",
    "For ε > 0 and x ≥ 2ε, x/(x − ε) ≤ 2.",
    Lemma(x / (x - eps) <= 2, [eps > 0, x >= 2 * eps]),
    place=f"{DENSITY}, its proof",
    topic="supporting",
)

sequential_union = Lemma(
    good(h) >= 1 - h * delta,
    [
        (h >= 0) & (delta >= 0) & (good(0) == 1),
        every(h, lambda t: between(0, good(t), 1) & (good(t + 1) == next_good(t) * good(t))),
        every(h, lambda t: between(1 - delta, next_good(t), 1)),
    ],
    induction=h,
)
SEQUENTIAL_UNION = Claim(
    "sequential-union",
    "If each of h events has probability at least 1 − δ given the earlier ones, all happen with "
    "probability at least 1 − hδ.",
    sequential_union,
    place=_UNION,
    topic="supporting",
)

step_b = [(delta > 0) & (delta < 1), h >= 1, between(1 - delta, q, 1)]
replaced = q * (1 - h * delta) >= (1 - delta) * (1 - h * delta)
SEQUENTIAL_STEP_B = Claim(
    "sequential-step-b",
    "If a conditional probability q is at least 1 − δ, then q·(1 − h′δ) ≥ (1 − δ)(1 − h′δ).",
    Lemma(replaced, step_b),
    place=f"{_UNION}, step (b) of its proof",
    topic="supporting",
)

SEQUENTIAL_STEP_B_REPAIRED = Claim(
    "sequential-step-b-repaired",
    "That step holds when h′δ ≤ 1. Beyond that, the lemma's bound is negative and needs no proof.",
    Lemma(replaced, [*step_b, h * delta <= 1]),
    place=f"{_UNION}, step (b) of its proof",
    topic="supporting",
)

SEQUENTIAL_PRODUCT = Claim(
    "sequential-product",
    "For h ≥ 0, (1 − δ)(1 − hδ) ≥ 1 − (h+1)δ.",
    Lemma((1 - delta) * (1 - h * delta) >= 1 - (h + 1) * delta, h >= 0),
    place=f"{_UNION}, its proof",
    topic="supporting",
)

Summand = Callable[[Term, Term], Term]


def _weighted(weight: Function, policy: Function) -> Summand:
    return lambda t, s: weight(t, s) * (Q(t, s, policy(t, s)) - Q(t, s, pi_hat(t, s)))


def _everywhere(fact: Summand) -> Term:
    return every(H, lambda t: every(states, lambda s: fact(t, s)))


def _compare(small: Summand, factor: Term | int, large: Summand, given: list[Term]) -> Lemma:
    instance = sums.within_multiple_twice.at(F=small, G=large, c=factor, m=H, n=states)
    left, right = (total(H, lambda t: total(states, lambda s: f(t, s))) for f in (small, large))  # noqa: B023
    return Lemma(left <= factor * right, given, using=[instance])


_GREEDY = [H >= 0, states >= 0, _everywhere(lambda t, s: maximises(greedy(t, s), lambda a: Q(t, s, a)))]
_BELOW_BEST = _everywhere(lambda t, s: between(0, under_pi(t, s), best(t, s)))
_RATIO = _everywhere(lambda t, s: best(t, s) <= 2 * K * roll_in(t, s))
greedy_bound = _compare(_weighted(under_pi, pi), 1, _weighted(best, greedy), [*_GREEDY, _BELOW_BEST])
change_of_measure = _compare(_weighted(best, greedy), 2 * K, _weighted(roll_in, greedy), [*_GREEDY, _RATIO])
decomposition = Lemma(
    greedy_bound.conclusion.args[0] <= change_of_measure.conclusion.args[1],
    [*_GREEDY, _BELOW_BEST, _RATIO],
    using=[greedy_bound, change_of_measure],
)
