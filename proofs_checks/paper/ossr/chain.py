"""The chains of constants of OSSR and of ExoRL: from each backward step to epsilon and delta."""

from exorl.schedules.theory import PRINTED, PROVED
from proofs_checks import Claim, Lemma, between
from proofs_checks.paper import optimization, selection
from proofs_checks.paper.psdp.chain import SIZES, cover_ratio, ossr_eps, psdp_chain, steps, summed, within
from proofs_checks.paper.reuse import specialise
from proofs_checks.paper.supporting.covers import OSSR, H, K, decomposition, delta, eps, eta, good, h, q

REFINEMENT = "Success of State Refinement, its proof"

OSSR_DECOMPOSITION_REPAIRED = Claim(
    "ossr-decomposition-repaired",
    "Two steps, proved apart. With η-reachability, an η/2-cover of at most S^k members reaches a state at least "
    "1/2S^k as often as the best policy. Given that ratio at every state, the sum of any policy's expected "
    "advantages is at most 2S^k times that of the greedy ones under the roll-ins.",
    [cover_ratio, decomposition],
    place=OSSR,
    topic="ossr",
    rests_on=[
        "occupancy-as-value",
        "performance-difference-endo",
        "psdp-skolem-step",
        "density-ratio-repaired",
    ],
)

printed = PRINTED.ossr_precision(eps, K, H)
layer = between(0, h, H)
OSSR_TOTAL = Claim(
    "ossr-total",
    "If each of at most H steps loses at most ε/(2S^k·H), then 2S^k times their sum is at most ε.",
    summed(h, h, printed, layer),
    place=OSSR,
    topic="ossr",
)

OSSR_UNION = Claim(
    "ossr-union",
    "If each backward step fails with probability at most δ/H given the later ones, all succeed with "
    "probability at least 1 − δ.",
    steps,
    place=REFINEMENT,
    topic="ossr",
    rests_on=["sequential-union"],
)

at_target = {
    "V": lambda p: selection.reach(p, selection.T),
    "V_hat": lambda p: selection.reach_hat(p, selection.T),
}

OSSR_FOUR_EPS0 = Claim(
    "ossr-four-eps0",
    "With estimates within ε₀/12k, each policy of Phase I is within 4ε₀ of the best for its target.",
    specialise(optimization.loss, SIZES, eps=ossr_eps, **at_target),
    place=REFINEMENT,
    topic="ossr",
    rests_on=["epo-in-ossr"],
)

OSSR_SIXTEEN_EPS0 = Claim(
    "ossr-sixteen-eps0",
    "Let the policies of Phase I be endogenous and within 4ε₀, let each target have an endogenous best policy, "
    "and let the occupancies of endogenous policies decouple. With estimates within ε₀/12k, Phase II does not "
    "fail, selects an endogenous set, and its policies are within 16ε₀ of the best for each target.",
    [
        specialise(lemma, SIZES, eps=ossr_eps)
        for lemma in (selection.no_fail, selection.endogenous, selection.loss)
    ],
    place=REFINEMENT,
    topic="ossr",
    rests_on=["ossr-four-eps0", "efs-no-fail", "efs-endogenous", "efs-sixteen-eps"],
)

OSSR_RESCALE = Claim(
    "ossr-rescale",
    "With a sixteenth of the printed ε₀, as in the proved schedule but not in the box, a loss of 16ε₀ is "
    "at most the claimed ε/(2S^k·H).",
    Lemma(selection.LOSS * ossr_eps <= printed, SIZES),
    place=REFINEMENT,
    topic="ossr",
)

ossr_chain = summed(h, h, selection.LOSS * ossr_eps, layer)
OSSR_CHAIN = Claim(
    "ossr-chain",
    "If a gap is at most 2S^k times the sum of at most H losses, each at most 16 times the proved schedule's ε₀, "
    "then the gap is at most ε.",
    ossr_chain,
    place="Sample complexity of OSSR; the proved schedule",
    topic="ossr",
    rests_on=["ossr-decomposition-repaired", "ossr-sixteen-eps0", "ossr-accuracy", "ossr-union"],
)

calls = within(PROVED.cover_delta(delta, H), H * PROVED.cover_delta(delta, H))
whole_run = Lemma(
    q * good(h) >= 1 - delta,
    [*calls.given, good(h) <= 1, between(0, q, 1), q >= 1 - PROVED.policy_delta(delta)],
    using=[calls],
)
EXORL_UNION = Claim(
    "exorl-union",
    "If each of at most H OSSR calls fails with probability at most δ/2H, and then ExoPSDP with at most δ/2, "
    "the run succeeds with probability at least 1 − δ. (The box hands each the whole of δ.)",
    whole_run,
    place="Sample complexity of ExoRL, its proof",
    topic="ossr",
    rests_on=["sequential-union"],
)

EXORL_CHAIN = Claim(
    "exorl-chain",
    "Four inequalities between the proved schedule's constants, proved apart: OSSR's losses add up to at most "
    "η/2; an η/2-cover has a density ratio of at most 2S^k; ExoPSDP's losses add up to at most ε; and the failure "
    "probabilities add up to at most δ.",
    [specialise(ossr_chain, eps=PROVED.cover_epsilon(eta)), cover_ratio, psdp_chain, whole_run],
    place="Sample complexity of ExoRL; the proved schedule",
    topic="ossr",
    rests_on=["ossr-chain", "psdp-chain", "exorl-union", "tail-size"],
)
