"""The chain of constants: from the loss of each backward step to epsilon, and from its failures to delta."""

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
    total,
)
from proofs_checks.kernel.terms import Term
from proofs_checks.paper import optimization, selection, sums
from proofs_checks.paper.covers import (
    COVER,
    OSSR,
    PSDP,
    H,
    K,
    change_of_measure,
    decomposition,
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
    q,
    reachable,
    sequential_union,
)
from proofs_checks.paper.reuse import entry, specialise

SIZES = [K >= 1, H >= 1, eps > 0]
REFINEMENT = "Success of State Refinement, its proof"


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
        using=[density_ratio.at(eps=eta / 2), one_member],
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
        entry(
            "psdp-greedy-bound",
            "psdp",
            PSDP,
            "The sum over steps of the expected advantages of π over π̂ is at most the sum over steps and states of "
            "the best reach probability times the greedy advantage. (The paper's sums stop at h for H.)",
            greedy_bound,
            "advantage-nonnegative",
        ),
        entry(
            "psdp-change-measure-repaired",
            "psdp",
            f"{PSDP}, step (b)",
            "With η-reachability and η/2-covers of at most S^k members, weighting the greedy advantages by the "
            "roll-in in place of the best reach probability costs at most a factor 2S^k.",
            [cover_ratio, change_of_measure],
            "density-ratio-repaired",
        ),
        entry(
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
        entry(
            "psdp-total",
            "psdp",
            PSDP,
            "With the printed ε₀ = ε/(2S^k·H), 2S^k·H·ε₀ = ε.",
            Identity(2 * K * H * PRINTED.psdp_precision(eps, K, H) == eps, SIZES),
        ),
        entry(
            "psdp-union",
            "psdp",
            "Guarantees of EndoPolicyOptimization for ExoPSDP, its proof",
            "If each of at most H steps fails with probability at most δ/H given the later ones, all succeed with "
            "probability at least 1 − δ.",
            steps,
            "sequential-union",
        ),
        entry(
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
        entry(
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
        entry(
            "ossr-total",
            "ossr",
            OSSR,
            "If each of at most H steps loses at most ε/(2S^k·H), then 2S^k times their sum is at most ε.",
            _summed(h, h, printed, layer),
        ),
        entry(
            "ossr-union",
            "ossr",
            REFINEMENT,
            "If each backward step fails with probability at most δ/H given the later ones, all succeed with "
            "probability at least 1 − δ.",
            steps,
            "sequential-union",
        ),
        entry(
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
        entry(
            "ossr-four-eps0",
            "ossr",
            REFINEMENT,
            "With estimates within ε₀/12k, each policy of Phase I is within 4ε₀ of the best for its target.",
            specialise(optimizing.loss, SIZES, eps=ossr_eps, **at_target),
            "epo-in-ossr",
        ),
        entry(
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
        entry(
            "ossr-rescale",
            "ossr",
            REFINEMENT,
            "With a sixteenth of the printed ε₀, as in the proved schedule but not in the box, a loss of 16ε₀ is "
            "at most the claimed ε/(2S^k·H).",
            Lemma(selection.LOSS * ossr_eps <= printed, SIZES),
        ),
        entry(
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
        entry(
            "exorl-union",
            "ossr",
            "Sample complexity of ExoRL, its proof",
            "If each of at most H OSSR calls fails with probability at most δ/2H, and then ExoPSDP with at most δ/2, "
            "the run succeeds with probability at least 1 − δ. (The box hands each the whole of δ.)",
            whole_run,
            "sequential-union",
        ),
        entry(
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
