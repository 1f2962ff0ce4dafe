"""The paper's statements that are decided symbolically, by topic."""

from exorl.schedules.theory import PROVED, Constants
from proofs_checks import Claim
from proofs_checks.paper import thresholds


def symbolic_claims(constants: Constants = PROVED) -> list[Claim]:
    """The claims, with every constant of the analysis read from `constants`."""
    return [*thresholds.claims(thresholds.Thresholds(constants))]
