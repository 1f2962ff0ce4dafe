"""Episode counts of the schedules as terms, to compare with the paper's by their exponents."""

from exorl.schedules.theory import PRINTED, PROVED, Logarithms
from proofs_checks import Claim, Order, reals
from proofs_checks.kernel.terms import Term
from proofs_checks.paper.supporting.concentration import OCCUPANCY_LEMMA, PROBLEM, A, H, K, k, log

# An Order's variables are at least 1, so precisions enter by their inverses. `log` is ln(dSAH/δ).
per_eps, per_eta = reals("inverse_eps inverse_eta")

OSSR, PSDP, EXORL = "Sample complexity of OSSR", "Main guarantee for ExoPSDP", "Sample complexity of ExoRL"

LOGS = Logarithms(log, k * log, log, log, log)
OCCUPANCY_SAMPLES = Claim(
    "occupancy-samples",
    "The count in the lemma: the N that the schedule takes from Bernstein's inequality, for an accuracy of ε ≤ 1 "
    "over all small rules, tails and targets, is O(A·S^2k·k·log(dSA/δ)/ε²).",
    # Asking for ε/2 keeps the accuracy at or below 1/2.
    Order(
        PROVED.bernstein_size(A * K, PROVED.ossr_log(PROBLEM, LOGS), 1 / (2 * per_eps)) + 1,
        A * K**2 * k * log * per_eps**2,
    ),
    place=OCCUPANCY_LEMMA,
    topic="supporting",
    rests_on=[
        "bernstein",
        "estimator-unbiased",
        "estimator-range",
        "estimator-variance",
        "bernstein-plug-in",
        "occupancy-union",
    ],
)

COMMON = A * k**3 * log
boxed_psdp = PRINTED.psdp_size(PROBLEM, 1 / per_eps, LOGS)
boxed_ossr = PRINTED.ossr_size(PROBLEM, PRINTED.cover_epsilon(1 / per_eta), LOGS)
theorem = COMMON * K**3 * H**2 * (K + H**2) * (per_eps**2 + per_eta**2)
boxed_ossr_cost, boxed_psdp_cost = COMMON * K**4 * H**2 * per_eta**2, COMMON * K**3 * H**4 * per_eps**2


# Rounding up adds at most one episode to a step.
def ossr_episodes(epsilon: Term) -> Term:
    size: Term = PROVED.ossr_size(PROBLEM, epsilon, LOGS) + 1
    return size


psdp_episodes = PROVED.psdp_size(PROBLEM, 1 / per_eps, LOGS) + 1
cover_episodes = ossr_episodes(PROVED.cover_epsilon(1 / per_eta))
cover_cost, psdp_cost = COMMON * K**4 * H**4 * per_eta**2, COMMON * K**3 * H**5 * per_eps**2
