"""The ledger's machinery, for anyone's claims: run them, follow what they rest on, and compare with a baseline."""

from exoverify.claims.ledger import Entry
from exoverify.claims.report import Report
from exoverify.claims.runner import assert_claim, check_claims, run_ledger
from exoverify.paper import paper_claims

__all__ = ["Entry", "Report", "assert_claim", "check_claims", "paper_claims", "run_ledger"]
