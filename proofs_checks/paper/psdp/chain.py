"""ExoPSDP's chain of constants: from the loss of each step to epsilon, and from its failures to delta."""

from exorl.schedules.theory import PRINTED, PROVED
from proofs_checks import INTEGER, REAL, Claim, Function, Identity, Lemma, every, total
from proofs_checks.kernel.terms import Term
from proofs_checks.paper import optimization, sums
from proofs_checks.paper.reuse import specialise
from proofs_checks.paper.supporting.covers import (
    COVER,
    PSDP,
    H,
    K,
    change_of_measure,
    delta,
    density_ratio,
    eps,
    eta,
    gap,
    good,
    greedy_bound,
    h,
    j,
    members,
    mixed,
    occupancy,
    one_member,
    reachable,
    sequential_union,
)

PSDP_GREEDY_BOUND = Claim(
    "psdp-greedy-bound",
    "The sum over steps of the expected advantages of π over π̂ is at most the sum over steps and states of "
    "the best reach probability times the greedy advantage. (The paper's sums stop at h for H.)",
    greedy_bound,
    place=PSDP,
    topic="psdp",
    rests_on=["advantage-nonnegative"],
)

cover_ratio = Lemma(
    reachable <= 2 * K * mixed,
    [
        *COVER,
        (eta > 0) & (members <= K),
        (reachable == 0) | (reachable >= eta),
        occupancy(j) >= reachable - PROVED.cover_epsilon(eta),
    ],
    using=[density_ratio.at(eps=eta / 2), one_member],
)
PSDP_CHANGE_MEASURE_REPAIRED = Claim(
    "psdp-change-measure-repaired",
    "Two steps, proved apart. With η-reachability, an η/2-cover of at most S^k members reaches a state at least "
    "1/2S^k as often as the best policy. Given that ratio at every state, weighting the greedy advantages by the "
    "roll-in in place of the best reach probability costs at most a factor 2S^k.",
    [cover_ratio, change_of_measure],
    place=f"{PSDP}, step (b)",
    topic="psdp",
    rests_on=["density-ratio-repaired"],
)

SIZES = [K >= 1, H >= 1, eps > 0]
ossr_eps, psdp_eps = PROVED.ossr_precision(eps, K, H), PROVED.psdp_precision(eps, K, H)
PSDP_STEP_EPS0_REPAIRED = Claim(
    "psdp-step-eps0-repaired",
    "At the proved ε₀ = ε/(8S^k·H), if the values of the rules have the restriction property and their estimates "
    "are within ε₀/12k, the rule that a step of ExoPSDP picks is endogenous and loses at most 4ε₀.",
    [specialise(lemma, SIZES, eps=psdp_eps) for lemma in (optimization.endogenous, optimization.loss)],
    place=PSDP,
    topic="psdp",
    rests_on=["epo-endogenous", "epo-four-eps", "restriction-rewards"],
)

PSDP_TOTAL = Claim(
    "psdp-total",
    "With the printed ε₀ = ε/(2S^k·H), 2S^k·H·ε₀ = ε.",
    Identity(2 * K * H * PRINTED.psdp_precision(eps, K, H) == eps, SIZES),
    place=PSDP,
    topic="psdp",
)


def within(share: Term, budget: Term) -> Lemma:
    """At most H events, each of which fails with probability at most `share`."""
    events = specialise(sequential_union, delta=share)
    return Lemma(good(h) >= 1 - budget, [H >= 1, h <= H, delta > 0, *events.given], using=events.using)


steps = within(PROVED.step_delta(delta, H), delta)
PSDP_UNION = Claim(
    "psdp-union",
    "If each of at most H steps fails with probability at most δ/H given the later ones, all succeed with "
    "probability at least 1 − δ.",
    steps,
    place="Guarantees of EndoPolicyOptimization for ExoPSDP, its proof",
    topic="psdp",
    rests_on=["sequential-union"],
)


def summed(steps: Term, bounded_steps: Term, loss: Term, *also: Term) -> Lemma:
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


psdp_chain = summed(H, PROVED.last_policy_step(H), optimization.LOSS * psdp_eps)
PSDP_CHAIN = Claim(
    "psdp-chain",
    "If a gap is at most 2S^k times the sum of H losses, and each step that the proved schedule optimises loses "
    "at most 4ε₀, then the gap is at most ε.",
    psdp_chain,
    place="Main guarantee for ExoPSDP; the proved schedule",
    topic="psdp",
    rests_on=[
        "performance-difference-endo",
        "psdp-greedy-bound",
        "psdp-change-measure-repaired",
        "psdp-skolem-step",
        "psdp-step-eps0-repaired",
        "value-accuracy",
        "psdp-union",
    ],
)
