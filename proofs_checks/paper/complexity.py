"""Sample complexities, counted from the schedules and compared with the paper's by their exponents."""

from exorl.schedules.theory import PRINTED, Constants, Logarithms
from proofs_checks import (
    REAL,
    Claim,
    Domain,
    Function,
    Identity,
    Lemma,
    Order,
    between,
    cited,
    every,
    reals,
    variables,
)
from proofs_checks.kernel.terms import Term
from proofs_checks.paper.concentration import OCCUPANCY_LEMMA, PROBLEM, SIZES, A, H, K, eps, k, log
from proofs_checks.paper.maxima import maximises
from proofs_checks.paper.reuse import entry

# An Order's variables are at least 1, so precisions enter by their inverses. `log` is ln(dSAH/δ).
per_eps, per_eta = reals("inverse_eps inverse_eta")
LOGS = Logarithms(log, k * log, log, log, log)
COMMON = A * k**3 * log

OSSR, PSDP, EXORL = "Sample complexity of OSSR", "Main guarantee for ExoPSDP", "Sample complexity of ExoRL"


def _as_printed() -> list[Claim]:
    psdp = PRINTED.psdp_size(PROBLEM, 1 / per_eps, LOGS)
    ossr = PRINTED.ossr_size(PROBLEM, PRINTED.cover_epsilon(1 / per_eta), LOGS)
    theorem = COMMON * K**3 * H**2 * (K + H**2) * (per_eps**2 + per_eta**2)
    ossr_cost, psdp_cost = COMMON * K**4 * H**2 * per_eta**2, COMMON * K**3 * H**4 * per_eps**2
    precision = PRINTED.ossr_precision(eps, K, H)
    (eps0,) = reals("eps0")
    return [
        entry(
            "ossr-episodes",
            "main",
            OSSR,
            "OSSR, which draws the boxed N at each of up to H − 1 steps, uses O(A·S^4k·H²·k³·log/ε²) episodes.",
            Order((H - 1) * PRINTED.ossr_size(PROBLEM, 1 / per_eps, LOGS), COMMON * K**4 * H**2 * per_eps**2),
        ),
        entry(
            "exorl-episodes",
            "main",
            EXORL,
            "ExoRL, as boxed, uses O(A·S^3k·H²·(S^k + H²)·k³·log·(1/ε² + 1/η²)) episodes.",
            Order(PRINTED.total_size(H, ossr, psdp), theorem),
        ),
        entry(
            "psdp-box-n",
            "psdp",
            "ExoPSDP, its box",
            "The boxed N is, up to a constant, at least the A·H²·k³·S^k·log/ε₀² that the lemma on its steps asks for.",
            Order(COMMON * H**2 * K / PRINTED.psdp_precision(1 / per_eps, K, H) ** 2, psdp),
        ),
        entry(
            "psdp-episodes",
            "psdp",
            PSDP,
            "ExoPSDP, which draws the boxed N at each step, uses O(A·H⁴·k³·S^3k·log/ε²) episodes.",
            Order(PRINTED.last_policy_step(H) * psdp, psdp_cost),
        ),
        entry(
            "refinement-n",
            "ossr",
            "OSSR, its box; Success of State Refinement",
            "At the printed ε₀, A·S^2k·k³/ε₀² equals 4·A·S^4k·H²·k³/ε².",
            Identity(
                A * K**2 * k**3 / precision**2 == 4 * A * K**4 * H**2 * k**3 / eps**2, [*SIZES, eps > 0]
            ),
        ),
        entry(
            "occupancy-precision",
            "ossr",
            "Success of State Refinement, its proof",
            "At accuracy ε₀/12k, the occupancy lemma's A·S^2k·k/accuracy² equals 144·A·S^2k·k³/ε₀².",
            Identity(
                A * K**2 * k / PRINTED.accuracy(eps0, k) ** 2 == 144 * A * K**2 * k**3 / eps0**2,
                [k >= 1, eps0 > 0],
            ),
        ),
        entry(
            "exorl-ossr-total",
            "ossr",
            f"{EXORL}, its proof",
            "All OSSR calls together use O(A·S^4k·H²·k³·log/η²) episodes, the order of one boxed N.",
            Order(PRINTED.cover_steps(H) * ossr, ossr_cost),
        ),
        entry(
            "exorl-sum",
            "ossr",
            f"{EXORL}, its proof",
            "The two displayed costs, A·S^4k·H²·k³·log/η² and A·S^3k·H⁴·k³·log/ε², add up to at most the theorem's "
            "formula. (They undercount the episodes that the boxes draw.)",
            Lemma(ossr_cost + psdp_cost <= theorem, [*SIZES, log > 0]),
        ),
    ]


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


def claims(constants: Constants) -> list[Claim]:
    # Rounding up adds at most one episode to a step.
    def ossr(epsilon: Term) -> Term:
        size: Term = constants.ossr_size(PROBLEM, epsilon, LOGS) + 1
        return size

    psdp = constants.psdp_size(PROBLEM, 1 / per_eps, LOGS) + 1
    cover = ossr(constants.cover_epsilon(1 / per_eta))
    run = constants.total_size(H, cover, psdp)
    cover_cost, psdp_cost = COMMON * K**4 * H**4 * per_eta**2, COMMON * K**3 * H**5 * per_eps**2
    related = "Related Work, tabular reinforcement learning"
    return [
        *_as_printed(),
        entry(
            "main-informal-repaired",
            "model",
            "Main Result, the informal theorem",
            "With the proved schedule, ExoRL draws poly(S^k, A, H, log d)·(1/ε² + 1/η²) episodes. The polynomial is "
            "A·S^4k·H⁵·k³·log(dSAH/δ), and k ≤ S^k for S ≥ 2. (This entry proves the count; that the policy is "
            "ε-optimal is `exorl-optimal-repaired`.)",
            Order(run, COMMON * K**4 * H**5 * (per_eps**2 + per_eta**2)),
            "exorl-chain",
            "endo-optimal-policy",
        ),
        entry(
            "state-dependence-tight",
            "model",
            f"Main Result; {EXORL}, the text after it",
            "Up to polynomial factors, the dependence on the number of endogenous states cannot be improved.",
            cited("not checked: the paper states no lower bound and gives no proof"),
        ),
        entry(
            "ossr-episodes-repaired",
            "main",
            OSSR,
            "With the proved schedule, OSSR uses O(A·S^4k·H³·k³·log/ε²) episodes.",
            Order((H - 1) * ossr(1 / per_eps), COMMON * K**4 * H**3 * per_eps**2),
        ),
        entry(
            "exorl-episodes-repaired",
            "main",
            EXORL,
            "With the proved schedule, ExoRL uses O(A·k³·log·(S^4k·H⁴/η² + S^3k·H⁵/ε²)) episodes.",
            Order(run, cover_cost + psdp_cost),
        ),
        entry(
            "baseline-two-eps",
            "main",
            related,
            "If one candidate policy is ε-optimal and each is evaluated to within ε, the best-looking is 2ε-optimal.",
            _baseline(2),
        ),
        entry("baseline-two-eps-repaired", "main", related, "That policy is 3ε-optimal.", _baseline(3)),
        entry(
            "regret-conversion",
            "main",
            "Conclusion, regret",
            "Over T episodes, running the proved schedule with ε = δ = T^(−1/3) and then committing has regret of "
            "order T^(2/3), times the logarithm and the problem's sizes. (This entry adds up the regret, taking "
            "ExoRL's guarantee as given.)",
            # T is inverse_eps cubed. Each episode of learning, and each after a failure, loses at most H.
            Order(H * run + per_eps**3 * (1 + H) / per_eps, COMMON * K**4 * H**6 * per_eta**2 * per_eps**2),
            "exorl-chain",
            "endo-optimal-policy",
        ),
        entry(
            "doubling-trick",
            "main",
            "Conclusion, parameter-free algorithms",
            "When the optimal value is known, doubling removes the need to know k and η.",
            cited("not checked: the paper gives neither the algorithm nor a proof"),
        ),
        entry(
            "occupancy-samples",
            "supporting",
            OCCUPANCY_LEMMA,
            "For ε ≤ 1, O(A·S^2k·k·log(dSA/δ)/ε²) episodes estimate, with probability 1 − δ, the occupancy of every "
            "target under every small one-step policy and tail to within ε. (This entry proves the order of the "
            "schedule's N; the probability comes from the claims that it rests on.)",
            # Asking for ε/2 keeps the accuracy at or below 1/2.
            Order(
                constants.bernstein_size(A * K, constants.ossr_log(PROBLEM, LOGS), 1 / (2 * per_eps)) + 1,
                A * K**2 * k * log * per_eps**2,
            ),
            "bernstein",
            "estimator-unbiased",
            "estimator-range",
            "estimator-variance",
            "bernstein-plug-in",
            "occupancy-union",
        ),
        entry(
            "psdp-box-n-repaired",
            "psdp",
            "ExoPSDP, its box",
            "The proved schedule's N, which by `value-accuracy` is enough at precision ε₀, is "
            "O(A·S^3k·H⁴·k³·log/ε²).",
            Order(psdp, COMMON * K**3 * H**4 * per_eps**2),
            "value-accuracy",
        ),
        entry(
            "psdp-episodes-repaired",
            "psdp",
            PSDP,
            "With the proved schedule, ExoPSDP uses O(A·S^3k·H⁵·k³·log/ε²) episodes.",
            Order(constants.last_policy_step(H) * psdp, psdp_cost),
        ),
        entry(
            "exorl-ossr-total-repaired",
            "ossr",
            f"{EXORL}, its proof",
            "With the proved schedule, all OSSR calls together use O(A·S^4k·H⁴·k³·log/η²) episodes.",
            Order(constants.cover_steps(H) * cover, cover_cost),
        ),
    ]
