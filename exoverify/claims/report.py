"""The entries of one run, and their verdict."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from exoverify.claims.baseline import Baseline, Change, compare
from exoverify.claims.ledger import Entry


@dataclass(frozen=True)
class Report:
    """What `check_claims` found. `report["id"]` is the entry of one claim."""

    entries: tuple[Entry, ...]
    baseline: Baseline | None = None
    outline: Callable[[dict[str, Any]], dict[str, Any]] | None = None
    """Adds what only the ledger's author can say to `data`: its named results, and the faults behind refutations."""

    def __getitem__(self, claim_id: str) -> Entry:
        return {entry.id: entry for entry in self.entries}[claim_id]

    @property
    def changes(self) -> list[Change]:
        return compare(self.entries, self.baseline or {})

    @property
    def unrecorded(self) -> list[Entry]:
        """The claims that no baseline knows, which are judged by their status alone."""
        return [entry for entry in self.entries if entry.id not in (self.baseline or {})]

    @property
    def verdict(self) -> str:
        statuses = {entry.status for entry in self.unrecorded}
        if self.changes or "refuted" in statuses:
            return "violated"
        # No baseline makes an error acceptable.
        failed = any(entry.result.errors for entry in self.entries)
        return "undecided" if failed or "undecided" in statuses else "holds"

    @property
    def page_data(self) -> dict[str, Any]:
        """`data`, with each claim's goals in MathML."""
        return self.data | {"typeset": {entry.id: entry.result.typeset for entry in self.entries}}

    @cached_property
    def data(self) -> dict[str, Any]:
        """The output of `exoverify claims --json`."""
        queries = {query.script: query for entry in self.entries for query in entry.result.queries}.values()
        opinions = [query for query in queries if query.second_opinion is not None]
        data = {
            "verdict": self.verdict,
            "claims": [entry.data for entry in self.entries],
            "statuses": dict(Counter(entry.status for entry in self.entries)),
            "assurances": dict(Counter(entry.assurance for entry in self.entries)),
            "baseline": self.baseline is not None,
            "changes": [{"id": change.id, "what": change.what} for change in self.changes],
            "new": [] if self.baseline is None else [entry.id for entry in self.unrecorded],
            "queries": len(queries),
            "cvc5": {
                "agrees": sum(query.second_opinion == query.answer for query in opinions),
                "unknown": sum(query.second_opinion == "unknown" for query in opinions),
                "disagrees": sum(query.disputed for query in opinions),
            }
            if opinions
            else None,
        }
        return self.outline(data) if self.outline else data
