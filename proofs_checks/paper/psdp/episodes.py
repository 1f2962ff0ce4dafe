"""How many episodes ExoPSDP draws, compared with the paper's count by exponents."""

from exorl.schedules.theory import PRINTED, PROVED
from proofs_checks import Claim, Order
from proofs_checks.paper.supporting.concentration import H, K
from proofs_checks.paper.supporting.episodes import (
    COMMON,
    PSDP,
    boxed_psdp,
    boxed_psdp_cost,
    per_eps,
    psdp_cost,
    psdp_episodes,
)

PSDP_BOX_N = Claim(
    "psdp-box-n",
    "The boxed N is, up to a constant, at least the A·H²·k³·S^k·log/ε₀² that the lemma on its steps asks for.",
    Order(COMMON * H**2 * K / PRINTED.psdp_precision(1 / per_eps, K, H) ** 2, boxed_psdp),
    place="ExoPSDP, its box",
    topic="psdp",
)

PSDP_EPISODES = Claim(
    "psdp-episodes",
    "ExoPSDP, which draws the boxed N at each step, uses O(A·H⁴·k³·S^3k·log/ε²) episodes.",
    Order(PRINTED.last_policy_step(H) * boxed_psdp, boxed_psdp_cost),
    place=PSDP,
    topic="psdp",
)

PSDP_BOX_N_REPAIRED = Claim(
    "psdp-box-n-repaired",
    "The proved schedule's N, which by `value-accuracy` is enough at precision ε₀, is "
    "O(A·S^3k·H⁴·k³·log/ε²).",
    Order(psdp_episodes, COMMON * K**3 * H**4 * per_eps**2),
    place="ExoPSDP, its box",
    topic="psdp",
    rests_on=["value-accuracy"],
)

PSDP_EPISODES_REPAIRED = Claim(
    "psdp-episodes-repaired",
    "With the proved schedule, ExoPSDP uses O(A·S^3k·H⁵·k³·log/ε²) episodes.",
    Order(PROVED.last_policy_step(H) * psdp_episodes, psdp_cost),
    place=PSDP,
    topic="psdp",
)
