"""The paper's algorithms in the calling convention, as in `--algorithm exoverify.plugins.paper:ossr`."""

from fractions import Fraction

from exorl.algorithms.ossr import ossr as ossr_layer
from exorl.algorithms.ossr_exact import ossr_exact as exact_layers
from exorl.algorithms.settings import Settings
from exorl.learning import learn_from
from exorl.schedules.analysed import AnalysedSchedule, problem_of
from exorl.schedules.theory import PROVED, Constants
from exorl.source import Source
from exorl.trace import Learned, Trace

__all__ = ["exo_rl", "ossr", "ossr_exact"]


def ossr_exact(source: Source, k: int) -> Trace:
    """OSSR.Exact for every step.

    Args:
        source: It must give exact values.
        k: A bound on the number of endogenous factors.

    >>> from exoverify import audit_algorithm
    >>> audit_algorithm("lamp", ossr_exact).verdict
    'holds'
    """
    return exact_layers(source, k)


def ossr(
    source: Source, k: int, epsilon: Fraction, delta: Fraction, eta: Fraction, constants: Constants = PROVED
) -> Trace:
    """OSSR for every step. Each cover is the roll-in of later ones, so its gap is also kept below eta/2.

    Args:
        source: Where the estimates come from.
        k: A bound on the number of endogenous factors.
        epsilon: The gap allowed to each cover.
        delta: The failure probability allowed.
        eta: A lower bound on the best probability of each endogenous state that can be reached.
        constants: `PROVED` or `PRINTED`.

    >>> from exoverify import audit_algorithm
    >>> audit_algorithm("lamp", ossr, source="exact").verdict
    'holds'
    """
    aim = min(eta, epsilon * constants.cover_divisor)
    settings = Settings(k, AnalysedSchedule(constants, problem_of(source.space, k), epsilon, delta, aim))
    trace = Trace()
    for h in range(2, source.space.horizon + 1):
        trace += ossr_layer(source, h, trace.covers, settings)
    return trace


def exo_rl(source: Source, k: int, epsilon: Fraction, delta: Fraction, eta: Fraction) -> Learned:
    """OSSR, then ExoPSDP, under the proved schedule.

    Args:
        source: Where the estimates come from.
        k: A bound on the number of endogenous factors.
        epsilon: The gap allowed to the policy.
        delta: The failure probability allowed.
        eta: A lower bound on the best probability of each endogenous state that can be reached.

    >>> from exoverify import audit_algorithm
    >>> audit_algorithm("lamp", exo_rl, source="exact").verdict
    'holds'
    """
    return learn_from(source, k, epsilon=epsilon, delta=delta, eta=eta, schedule="proved")
