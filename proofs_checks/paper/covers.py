"""From the loss of each backward step to the loss of the whole, and the failure probabilities."""

from collections.abc import Callable

from exorl.schedules.theory import PRINTED, Constants
from proofs_checks import (
    INTEGER,
    REAL,
    Claim,
    Function,
    Identity,
    Lemma,
    between,
    every,
    integers,
    reals,
    total,
)
from proofs_checks.claim import Check
from proofs_checks.kernel.terms import Term
from proofs_checks.paper import optimization, selection, sums
from proofs_checks.paper.maxima import Actions, maximises
from proofs_checks.paper.reuse import specialise

Summand = Callable[[Term, Term], Term]

H, h, j, members, states = integers("H h j members states")
K, eps, eta, delta, reachable, gap, q = reals("S_k eps eta delta best gap q")
SIZES = [K >= 1, H >= 1, eps > 0]

DENSITY = "Density ratio bound for policy cover"
PSDP = "Main guarantee for ExoPSDP, its proof"
OSSR = "Sample complexity of OSSR, its proof"
REFINEMENT = "Success of State Refinement, its proof"

# One endogenous state: each member of the cover reaches it with some probability, member j nearly best.
occupancy = Function("d", INTEGER, REAL)
mixed = total(members, occupancy) / members
COVER = [(j >= 0) & (j < members), every(members, lambda i: between(0, occupancy(i), 1))]
WELL_REACHED = [eps > 0, reachable >= 2 * eps, occupancy(j) >= reachable - eps]
_ONE_MEMBER = sums.one_term.at(f=occupancy, n=members)
density_ratio = Lemma(
    (mixed > 0) & (reachable <= 2 * K * mixed), [*COVER, *WELL_REACHED, members <= K], using=[_ONE_MEMBER]
)

# All steps t and endogenous states s.
under_pi, best, roll_in = (Function(name, INTEGER, INTEGER, REAL) for name in ("d_pi", "d_best", "d_mu"))
Q = Function("Q", INTEGER, INTEGER, Actions, REAL)
pi, pi_hat, greedy = (Function(name, INTEGER, INTEGER, Actions) for name in ("pi", "pi_hat", "greedy"))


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

# good(t) is the probability that the first t events all happen, and next_good(t) that of one more, given those.
good, next_good = Function("P_all", INTEGER, REAL), Function("P_next", INTEGER, REAL)
sequential_union = Lemma(
    good(h) >= 1 - h * delta,
    [
        (h >= 0) & (delta >= 0) & (good(0) == 1),
        every(h, lambda t: between(0, good(t), 1) & (good(t + 1) == next_good(t) * good(t))),
        every(h, lambda t: between(1 - delta, next_good(t), 1)),
    ],
    induction=h,
)


def _summed(steps: Term, bounded_steps: Term, loss: Term, *also: Term) -> Lemma:
    """The gap is at most 2S^k times the losses of `steps` steps, of which the first `bounded_steps` are bounded."""
    step_loss = Function("loss", INTEGER, REAL)
    return Lemma(
        gap <= eps,
        [
            *SIZES,
            *also,
            gap <= 2 * K * total(steps, step_loss),
            every(bounded_steps, lambda t: step_loss(t) <= loss),
        ],
        using=[
            sums.bounded.at(f=step_loss, n=steps, c=loss),
            Lemma(2 * K * (steps * loss) <= eps, [*SIZES, *also]),
        ],
    )


def _claim(name: str, topic: str, place: str, statement: str, check: Check, *rests_on: str) -> Claim:
    return Claim(name, statement, check, place=place, topic=topic, rests_on=rests_on)


def _supporting() -> list[Claim]:
    (x,) = reals("x")
    union = "Union bound for sequences"
    step_b = [(delta > 0) & (delta < 1), h >= 1, between(1 - delta, q, 1)]
    replaced = q * (1 - h * delta) >= (1 - delta) * (1 - h * delta)
    return [
        _claim(
            "density-ratio-repaired",
            "supporting",
            DENSITY,
            "If an ε-cover has at most S^k members, then on a state of best probability at least 2ε, that best "
            "probability is at most 2S^k times the state's probability under uniform play over the cover.",
            density_ratio,
        ),
        _claim(
            "density-step-a-repaired",
            "supporting",
            f"{DENSITY}, step (a) of its proof",
            "With at most S^k members, the occupancy of uniform play is at least their sum divided by S^k.",
            Lemma(mixed >= total(members, occupancy) / K, [*COVER, members <= K], using=[_ONE_MEMBER]),
            "mixture-linearity",
        ),
        _claim(
            "density-steps-bc",
            "supporting",
            f"{DENSITY}, steps (b) and (c) of its proof",
            "The best probability over the sum of the members' is at most its ratio to the covering member's, "
            "which is at most best/(best − ε).",
            Lemma(
                between(
                    reachable / total(members, occupancy),
                    reachable / occupancy(j),
                    reachable / (reachable - eps),
                ),
                [*COVER, *WELL_REACHED],
                using=[_ONE_MEMBER],
            ),
        ),
        _claim(
            "ratio-two",
            "supporting",
            f"{DENSITY}, its proof",
            "For ε > 0 and x ≥ 2ε, x/(x − ε) ≤ 2.",
            Lemma(x / (x - eps) <= 2, [eps > 0, x >= 2 * eps]),
        ),
        _claim(
            "sequential-union",
            "supporting",
            union,
            "If each of h events has probability at least 1 − δ given the earlier ones, all happen with "
            "probability at least 1 − hδ.",
            sequential_union,
        ),
        _claim(
            "sequential-step-b",
            "supporting",
            f"{union}, step (b) of its proof",
            "If a conditional probability q is at least 1 − δ, then q·(1 − h′δ) ≥ (1 − δ)(1 − h′δ).",
            Lemma(replaced, step_b),
        ),
        _claim(
            "sequential-step-b-repaired",
            "supporting",
            f"{union}, step (b) of its proof",
            "That step holds when h′δ ≤ 1. Beyond that, the lemma's bound is negative and needs no proof.",
            Lemma(replaced, [*step_b, h * delta <= 1]),
        ),
        _claim(
            "sequential-product",
            "supporting",
            f"{union}, its proof",
            "For h ≥ 0, (1 − δ)(1 − hδ) ≥ 1 − (h+1)δ.",
            Lemma((1 - delta) * (1 - h * delta) >= 1 - (h + 1) * delta, h >= 0),
        ),
    ]


def claims(
    constants: Constants, optimizing: optimization.Optimization, selecting: selection.Selection
) -> list[Claim]:
    ossr_eps, psdp_eps = constants.ossr_precision(eps, K, H), constants.psdp_precision(eps, K, H)
    printed = PRINTED.ossr_precision(eps, K, H)
    cover_ratio = Lemma(
        reachable <= 2 * K * mixed,
        [
            *COVER,
            (eta > 0) & (members <= K),
            (reachable == 0) | (reachable >= eta),
            occupancy(j) >= reachable - constants.cover_epsilon(eta),
        ],
        using=[density_ratio.at(eps=eta / 2), _ONE_MEMBER],
    )

    def within(share: Term, budget: Term) -> Lemma:
        """At most H events, each of which fails with probability at most `share`."""
        events = specialise(sequential_union, delta=share)
        return Lemma(good(h) >= 1 - budget, [H >= 1, h <= H, delta > 0, *events.given], using=events.using)

    steps = within(constants.step_delta(delta, H), delta)
    calls = within(constants.cover_delta(delta, H), H * constants.cover_delta(delta, H))
    whole_run = Lemma(
        q * good(h) >= 1 - delta,
        [*calls.given, good(h) <= 1, between(0, q, 1), q >= 1 - constants.policy_delta(delta)],
        using=[calls],
    )
    layer = between(0, h, H)
    ossr_chain = _summed(h, h, selection.LOSS * ossr_eps, layer)
    psdp_chain = _summed(H, constants.last_policy_step(H), optimization.LOSS * psdp_eps)
    at_target = {
        "V": lambda p: selection.reach(p, selection.T),
        "V_hat": lambda p: selection.reach_hat(p, selection.T),
    }
    return [
        *_supporting(),
        _claim(
            "psdp-greedy-bound",
            "psdp",
            PSDP,
            "The sum over steps of the expected advantages of π over π̂ is at most the sum over steps and states of "
            "the best reach probability times the greedy advantage. (The paper's sums stop at h for H.)",
            greedy_bound,
            "advantage-nonnegative",
        ),
        _claim(
            "psdp-change-measure-repaired",
            "psdp",
            f"{PSDP}, step (b)",
            "With η-reachability and η/2-covers of at most S^k members, weighting the greedy advantages by the "
            "roll-in in place of the best reach probability costs at most a factor 2S^k.",
            [cover_ratio, change_of_measure],
            "density-ratio-repaired",
        ),
        _claim(
            "psdp-step-eps0-repaired",
            "psdp",
            PSDP,
            "With an endogenous roll-in and tail and estimates within ε₀/12k, each step of ExoPSDP is endogenous and "
            "loses at most 4ε₀. The proved schedule takes ε₀ = ε/(8S^k·H).",
            [specialise(lemma, SIZES, eps=psdp_eps) for lemma in (optimizing.endogenous, optimizing.loss)],
            "epo-endogenous",
            "epo-four-eps",
            "restriction-rewards",
        ),
        _claim(
            "psdp-total",
            "psdp",
            PSDP,
            "With the printed ε₀ = ε/(2S^k·H), 2S^k·H·ε₀ = ε.",
            Identity(2 * K * H * PRINTED.psdp_precision(eps, K, H) == eps, SIZES),
        ),
        _claim(
            "psdp-union",
            "psdp",
            "Guarantees of EndoPolicyOptimization for ExoPSDP, its proof",
            "If each of at most H steps fails with probability at most δ/H given the later ones, all succeed with "
            "probability at least 1 − δ.",
            steps,
            "sequential-union",
        ),
        _claim(
            "psdp-chain",
            "psdp",
            "Main guarantee for ExoPSDP; the proved schedule",
            "With the proved schedule ExoPSDP optimises all H steps, and 2S^k times their losses of 4ε₀ is at most ε.",
            psdp_chain,
            "performance-difference-endo",
            "psdp-greedy-bound",
            "psdp-change-measure-repaired",
            "psdp-skolem-step",
            "psdp-step-eps0-repaired",
            "value-accuracy",
            "psdp-union",
        ),
        _claim(
            "ossr-decomposition-repaired",
            "ossr",
            OSSR,
            "With η-reachability and η/2-covers of at most S^k members, the gap in reach probability, which is the "
            "sum of the expected advantages, is at most 2S^k times the sum of the one-step gaps under the roll-ins.",
            [cover_ratio, decomposition],
            "occupancy-as-value",
            "performance-difference-endo",
            "psdp-skolem-step",
            "density-ratio-repaired",
        ),
        _claim(
            "ossr-total",
            "ossr",
            OSSR,
            "If each of at most H steps loses at most ε/(2S^k·H), then 2S^k times their sum is at most ε.",
            _summed(h, h, printed, layer),
        ),
        _claim(
            "ossr-union",
            "ossr",
            REFINEMENT,
            "If each backward step fails with probability at most δ/H given the later ones, all succeed with "
            "probability at least 1 − δ.",
            steps,
            "sequential-union",
        ),
        _claim(
            "epo-in-ossr",
            "ossr",
            "Application of EndoPolicyOptimization in OSSR",
            "With an endogenous roll-in and tails, and occupancies estimated within ε/12k, the policy found for each "
            "target is endogenous and within 4ε of the best for it.",
            [specialise(lemma, **at_target) for lemma in (optimizing.endogenous, optimizing.loss)],
            "epo-endogenous",
            "epo-four-eps",
            "restriction",
            "occupancy-as-value",
        ),
        _claim(
            "ossr-four-eps0",
            "ossr",
            REFINEMENT,
            "With estimates within ε₀/12k, each policy of Phase I is within 4ε₀ of the best for its target.",
            specialise(optimizing.loss, SIZES, eps=ossr_eps, **at_target),
            "epo-in-ossr",
        ),
        _claim(
            "ossr-sixteen-eps0",
            "ossr",
            REFINEMENT,
            "With estimates within ε₀/12k, Phase II does not fail, selects an endogenous set, and its policies are "
            "within 16ε₀ of the best for each target.",
            [
                specialise(lemma, SIZES, eps=ossr_eps)
                for lemma in (selecting.no_fail, selecting.endogenous, selecting.loss)
            ],
            "ossr-four-eps0",
            "efs-no-fail",
            "efs-endogenous",
            "efs-sixteen-eps",
        ),
        _claim(
            "ossr-rescale",
            "ossr",
            REFINEMENT,
            "With a sixteenth of the printed ε₀, as in the proved schedule but not in the box, a loss of 16ε₀ is "
            "at most the claimed ε/(2S^k·H).",
            Lemma(selection.LOSS * ossr_eps <= printed, SIZES),
        ),
        _claim(
            "ossr-chain",
            "ossr",
            "Sample complexity of OSSR; the proved schedule",
            "With the proved schedule, 2S^k times the losses of 16ε₀ in at most H backward steps is at most ε.",
            ossr_chain,
            "ossr-decomposition-repaired",
            "ossr-sixteen-eps0",
            "ossr-accuracy",
            "ossr-union",
        ),
        _claim(
            "exorl-union",
            "ossr",
            "Sample complexity of ExoRL, its proof",
            "If each of at most H OSSR calls fails with probability at most δ/2H, and then ExoPSDP with at most δ/2, "
            "the run succeeds with probability at least 1 − δ. (The box hands each the whole of δ.)",
            whole_run,
            "sequential-union",
        ),
        _claim(
            "exorl-chain",
            "ossr",
            "Sample complexity of ExoRL; the proved schedule",
            "The constants of the proved schedule fit together: OSSR's covers are within η/2, which bounds the "
            "density ratio by 2S^k; ExoPSDP then loses at most ε; and the failures add up to at most δ.",
            [specialise(ossr_chain, eps=constants.cover_epsilon(eta)), cover_ratio, psdp_chain, whole_run],
            "ossr-chain",
            "psdp-chain",
            "exorl-union",
            "tail-size",
        ),
    ]
