"""The ledger: run claims, follow what they rest on, and compare them with a baseline."""

from exoverify.claims.ledger import Entry
from exoverify.claims.paper import paper_claims
from exoverify.claims.runner import Report, assert_claim, check_claims, refute_false_lemma, run_ledger

__all__ = [
    "Entry",
    "Report",
    "assert_claim",
    "check_claims",
    "paper_claims",
    "refute_false_lemma",
    "run_ledger",
]
