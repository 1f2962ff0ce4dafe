"""Episode counts of the proved schedule, compared with a bound by their exponents."""

from exorl.schedules.theory import PROVED, Logarithms, Problem, Quantity
from proofs_checks import Order, reals

# M is S^k, L bounds every logarithm, and `inverse` is 1 over the precision, so that all are at least 1.
_SYMBOLS: list[Quantity] = reals("d k M A H L inverse")
d, k, M, A, H, L, inverse = _SYMBOLS
_PROBLEM, _LOGS = Problem(d, k, M, A, H), Logarithms(L, L, L, L)


def cover_episodes_order(power_of_horizon: int = 4) -> Order:
    """All OSSR calls of ExoRL, with `inverse` for 1/η."""
    episodes = PROVED.cover_steps(H) * PROVED.ossr_size(_PROBLEM, PROVED.cover_epsilon(1 / inverse), _LOGS)
    return Order(episodes, A * M**4 * H**power_of_horizon * k**3 * L * inverse**2)


def policy_step_order(power_of_horizon: int = 2) -> Order:
    """One step of ExoPSDP, with `inverse` for 1/ε₀."""
    epsilon = 1 / (inverse * PROVED.psdp_precision(1, M, H))
    return Order(
        PROVED.psdp_size(_PROBLEM, epsilon, _LOGS), A * H**power_of_horizon * k**3 * M * L * inverse**2
    )
