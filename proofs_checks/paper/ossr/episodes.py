"""How many episodes OSSR needs and draws, alone and inside ExoRL."""

from exorl.schedules.theory import PRINTED, PROVED
from proofs_checks import Claim, Identity, Lemma, Order, reals
from proofs_checks.paper.supporting.concentration import PROBLEM, SIZES, A, H, K, accurate, eps, k, log, logs
from proofs_checks.paper.supporting.episodes import (
    EXORL,
    boxed_ossr,
    boxed_ossr_cost,
    boxed_psdp_cost,
    cover_cost,
    cover_episodes,
    theorem,
)

(eps0,) = reals("eps0")

OSSR_ACCURACY = Claim(
    "ossr-accuracy",
    "For ε ≤ 1, the proved schedule's N for OSSR, which is 3AS^k·L/(ε₀/12k)², brings the deviation in "
    "Bernstein's inequality down to ε₀/12k.",
    accurate(
        PROVED.ossr_size(PROBLEM, eps, logs),
        PROVED.ossr_log(PROBLEM, logs),
        PROVED.ossr_precision(eps, K, H),
        A * K,
        A * K,
    ),
    place="Success of State Refinement, its proof; the proved schedule",
    topic="ossr",
    rests_on=["occupancy-samples", "tail-size", "log-two"],
)

precision = PRINTED.ossr_precision(eps, K, H)
REFINEMENT_N = Claim(
    "refinement-n",
    "At the printed ε₀, A·S^2k·k³/ε₀² equals 4·A·S^4k·H²·k³/ε².",
    Identity(A * K**2 * k**3 / precision**2 == 4 * A * K**4 * H**2 * k**3 / eps**2, [*SIZES, eps > 0]),
    place="OSSR, its box; Success of State Refinement",
    topic="ossr",
)

OCCUPANCY_PRECISION = Claim(
    "occupancy-precision",
    "At accuracy ε₀/12k, the occupancy lemma's A·S^2k·k/accuracy² equals 144·A·S^2k·k³/ε₀².",
    Identity(
        A * K**2 * k / PRINTED.accuracy(eps0, k) ** 2 == 144 * A * K**2 * k**3 / eps0**2,
        [k >= 1, eps0 > 0],
    ),
    place="Success of State Refinement, its proof",
    topic="ossr",
)

EXORL_OSSR_TOTAL = Claim(
    "exorl-ossr-total",
    "All OSSR calls together use O(A·S^4k·H²·k³·log/η²) episodes, the order of one boxed N.",
    Order(PRINTED.cover_steps(H) * boxed_ossr, boxed_ossr_cost),
    place=f"{EXORL}, its proof",
    topic="ossr",
)

EXORL_SUM = Claim(
    "exorl-sum",
    "The two displayed costs, A·S^4k·H²·k³·log/η² and A·S^3k·H⁴·k³·log/ε², add up to at most the theorem's "
    "formula. (They undercount the episodes that the boxes draw.)",
    Lemma(boxed_ossr_cost + boxed_psdp_cost <= theorem, [*SIZES, log > 0]),
    place=f"{EXORL}, its proof",
    topic="ossr",
)

EXORL_OSSR_TOTAL_REPAIRED = Claim(
    "exorl-ossr-total-repaired",
    "With the proved schedule, all OSSR calls together use O(A·S^4k·H⁴·k³·log/η²) episodes.",
    Order(PROVED.cover_steps(H) * cover_episodes, cover_cost),
    place=f"{EXORL}, its proof",
    topic="ossr",
)
