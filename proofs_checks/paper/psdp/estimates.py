"""ExoPSDP's estimates of values, and their accuracy at the schedule's N."""

from exorl.schedules.theory import PROVED
from proofs_checks import INTEGER, REAL, Claim, Function, Lemma, between, every, total, where
from proofs_checks.kernel.terms import Term
from proofs_checks.paper.supporting.concentration import (
    PROBLEM,
    PSDP_LEMMA,
    A,
    H,
    K,
    accurate,
    eps,
    logs,
    n,
)


def _value_estimate(weight: Term | int) -> Lemma:
    """For a dataset of any size, on three cells."""
    state, action, pi = (Function(name, INTEGER, INTEGER) for name in ("s", "a", "pi"))
    gain = Function("G", INTEGER, REAL)
    estimate = total(n, lambda i: where(action(i) == pi(state(i)), A * gain(i), 0))

    def cell(s: int) -> Term:
        return total(n, lambda i: where((state(i) == s) & (action(i) == pi(s)), weight * gain(i), 0))

    def is_episode(i: Term) -> Term:
        return between(0, state(i), 2) & between(0, action(i), A - 1) & (gain(i) >= 0)

    given = [n >= 0, A >= 2, *(between(0, pi(s), A - 1) for s in range(3)), every(n, is_episode)]
    return Lemma(estimate == cell(0) + cell(1) + cell(2), given, induction=n, shape="three cells")


QHAT_DECOMPOSITION = Claim(
    "qhat-decomposition",
    "The estimate V̂(π) is the sum over cells s[I] of Q̂(s[I], π(s[I])), where Q̂ adds up the returns of the "
    "episodes in that cell with that action, over N. (Both sides are taken times N.)",
    _value_estimate(1),
    place="Computational Complexity of ExoPSDP",
    topic="psdp",
)

QHAT_DECOMPOSITION_REPAIRED = Claim(
    "qhat-decomposition-repaired",
    "That decomposition holds when Q̂ carries the importance weight A too.",
    _value_estimate(A),
    place="Computational Complexity of ExoPSDP",
    topic="psdp",
)

VALUE_ACCURACY = Claim(
    "value-accuracy",
    "For ε ≤ 1, the proved schedule's N for ExoPSDP, which is 3AH²L/(ε₀/12k)², brings the deviation in "
    "Bernstein's inequality down to ε₀/12k.",
    accurate(
        PROVED.psdp_size(PROBLEM, eps, logs),
        PROVED.psdp_log(PROBLEM, logs),
        PROVED.psdp_precision(eps, K, H),
        A * H**2,
        A * H,
    ),
    place=f"{PSDP_LEMMA}, its proof",
    topic="psdp",
    rests_on=["bernstein", "bernstein-plug-in", "value-estimator", "value-deviation", "log-two"],
)
