"""The sample complexities of the main results, and what the paper concludes from them."""

from exorl.schedules.theory import PRINTED, PROVED
from proofs_checks import REAL, Claim, Domain, Function, Lemma, Order, between, cited, every, reals, variables
from proofs_checks.paper.supporting.concentration import PROBLEM, H, K, eps
from proofs_checks.paper.supporting.episodes import (
    COMMON,
    EXORL,
    LOGS,
    OSSR,
    boxed_ossr,
    boxed_psdp,
    cover_cost,
    cover_episodes,
    ossr_episodes,
    per_eps,
    per_eta,
    psdp_cost,
    psdp_episodes,
    theorem,
)
from proofs_checks.paper.supporting.maxima import maximises

_RELATED = "Related Work, tabular reinforcement learning"

OSSR_EPISODES = Claim(
    "ossr-episodes",
    "OSSR, which draws the boxed N at each of up to H − 1 steps, uses O(A·S^4k·H²·k³·log/ε²) episodes.",
    Order((H - 1) * PRINTED.ossr_size(PROBLEM, 1 / per_eps, LOGS), COMMON * K**4 * H**2 * per_eps**2),
    place=OSSR,
    topic="main",
)

EXORL_EPISODES = Claim(
    "exorl-episodes",
    "ExoRL, as boxed, uses O(A·S^3k·H²·(S^k + H²)·k³·log·(1/ε² + 1/η²)) episodes.",
    Order(PRINTED.total_size(H, boxed_ossr, boxed_psdp), theorem),
    place=EXORL,
    topic="main",
)

run_episodes = PROVED.total_size(H, cover_episodes, psdp_episodes)
MAIN_INFORMAL_REPAIRED = Claim(
    "main-informal-repaired",
    "The count in the informal theorem: the episodes that the proved schedule draws are "
    "O(A·S^4k·H⁵·k³·log(dSAH/δ)·(1/ε² + 1/η²)).",
    Order(run_episodes, COMMON * K**4 * H**5 * (per_eps**2 + per_eta**2)),
    place="Main Result, the informal theorem",
    topic="model",
)

STATE_DEPENDENCE_TIGHT = Claim(
    "state-dependence-tight",
    "Up to polynomial factors, the dependence on the number of endogenous states cannot be improved.",
    cited("not checked: the paper states no lower bound and gives no proof"),
    place=f"Main Result; {EXORL}, the text after it",
    topic="model",
)

OSSR_EPISODES_REPAIRED = Claim(
    "ossr-episodes-repaired",
    "With the proved schedule, OSSR uses O(A·S^4k·H³·k³·log/ε²) episodes.",
    Order((H - 1) * ossr_episodes(1 / per_eps), COMMON * K**4 * H**3 * per_eps**2),
    place=OSSR,
    topic="main",
)

EXORL_EPISODES_REPAIRED = Claim(
    "exorl-episodes-repaired",
    "With the proved schedule, ExoRL uses O(A·k³·log·(S^4k·H⁴/η² + S^3k·H⁵/ε²)) episodes.",
    Order(run_episodes, cover_cost + psdp_cost),
    place=EXORL,
    topic="main",
)


def _baseline(loss: int) -> Lemma:
    candidates = Domain("Candidates")
    value, estimate = Function("J", candidates, REAL), Function("J_hat", candidates, REAL)
    on_endogenous, returned = variables("learned_on_I_star returned", candidates)
    (optimum,) = reals("optimum")
    return Lemma(
        value(returned) >= optimum - loss * eps,
        [
            eps > 0,
            every(candidates, lambda p: between(0, value(p), optimum) & (abs(estimate(p) - value(p)) <= eps)),
            value(on_endogenous) >= optimum - eps,
            maximises(returned, estimate),
        ],
    )


BASELINE_TWO_EPS = Claim(
    "baseline-two-eps",
    "If one candidate policy is ε-optimal and each is evaluated to within ε, the best-looking is 2ε-optimal.",
    _baseline(2),
    place=_RELATED,
    topic="main",
)

BASELINE_TWO_EPS_REPAIRED = Claim(
    "baseline-two-eps-repaired",
    "That policy is 3ε-optimal.",
    _baseline(3),
    place=_RELATED,
    topic="main",
)

REGRET_CONVERSION = Claim(
    "regret-conversion",
    "The count behind the regret: with ε = δ = T^(−1/3), H times the proved schedule's episodes, plus T·(ε + δH), "
    "is O(A·S^4k·H⁶·k³·log·T^(2/3)/η²).",
    # T is inverse_eps cubed. Each episode of learning, and each after a failure, loses at most H.
    Order(H * run_episodes + per_eps**3 * (1 + H) / per_eps, COMMON * K**4 * H**6 * per_eta**2 * per_eps**2),
    place="Conclusion, regret",
    topic="main",
)

DOUBLING_TRICK = Claim(
    "doubling-trick",
    "When the optimal value is known, doubling removes the need to know k and η.",
    cited("not checked: the paper gives neither the algorithm nor a proof"),
    place="Conclusion, parameter-free algorithms",
    topic="main",
)
