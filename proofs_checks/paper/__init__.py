"""The paper's statements that are decided symbolically, by topic."""

from exorl.schedules.theory import PROVED, Constants
from proofs_checks import Claim
from proofs_checks.paper import (
    chain,
    complexity,
    concentration,
    counting,
    covers,
    factor_sets,
    maxima,
    optimization,
    search,
    selection,
    structure,
    thresholds,
)


def symbolic_claims(constants: Constants = PROVED) -> list[Claim]:
    """The claims, with every constant of the analysis read from `constants`."""
    ladder = thresholds.Thresholds(constants)
    optimizing, selecting = optimization.Optimization(ladder), selection.Selection(ladder)
    return [
        *structure.CLAIMS,
        *concentration.claims(constants),
        *maxima.CLAIMS,
        *thresholds.claims(ladder),
        *factor_sets.CLAIMS,
        *search.claims(ladder),
        *optimization.claims(ladder, optimizing),
        *selection.claims(ladder, selecting),
        *covers.claims(),
        *chain.claims(constants, optimizing, selecting),
        *counting.claims(constants),
        *complexity.claims(constants),
    ]
