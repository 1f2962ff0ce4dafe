"""The paper's claims that are checked on instances, under the same topics as proofs_checks.paper."""

from pathlib import Path

from proofs_checks import Claim
from proofs_checks.paper import claims_in

BASELINE = Path(__file__).with_name("baseline.json")

TOPICS = (
    "model",
    "warm-up",
    "main",
    "supporting",
    "structure",
    "search",
    "optimization",
    "selection",
    "psdp",
    "ossr",
)
"""The parts of the paper, in its order."""


def paper_claims() -> list[Claim]:
    """Every claim of the paper by topic, each repair after the claim it repairs. None is checked yet.

    >>> [claim.id for claim in paper_claims() if claim.id.startswith("psdp-loop")]
    ['psdp-loop', 'psdp-loop-repaired']
    """
    claims = list(dict.fromkeys([*claims_in(__name__), *claims_in("proofs_checks.paper")]))
    position = {claim.id: n for n, claim in enumerate(claims)}

    def order(claim: Claim) -> tuple[int, int, str]:
        repaired = position.get(claim.id.removesuffix("-repaired"), position[claim.id])
        return TOPICS.index(claim.topic), repaired, claim.id

    return sorted(claims, key=order)
