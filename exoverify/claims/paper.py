"""The paper's own ledger: the symbolic claims, and those checked on instances."""

from pathlib import Path

from proofs_checks import Claim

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
    """Every claim of the paper by topic, each repair after the claim it repairs."""
    from exoverify.claims import counts, instances, witnesses
    from proofs_checks.paper import symbolic_claims

    claims = [*instances.CLAIMS, *witnesses.CLAIMS, *symbolic_claims(), *counts.CLAIMS]
    position = {claim.id: n for n, claim in enumerate(claims)}

    def order(claim: Claim) -> tuple[int, int, str]:
        topic = TOPICS.index(claim.topic) if claim.topic in TOPICS else len(TOPICS)
        return topic, position.get(claim.id.removesuffix("-repaired"), position[claim.id]), claim.id

    return sorted(claims, key=order)
