"""From claims to a verdict."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from importlib.util import find_spec
from typing import Any

from exorl.errors import InputError, suggest
from exorl.files.atomic import PathLike
from exoverify.claims.baseline import Baseline, Change, compare, load_baseline
from exoverify.claims.ledger import Entry, Progress, dependency_graph, run_claims
from exoverify.claims.paper import BASELINE, paper_claims
from exoverify.claims.text import explain
from proofs_checks import Claim
from proofs_checks.kernel.rules import DEFAULT_SECONDS, Kernel


@dataclass(frozen=True)
class Report:
    entries: tuple[Entry, ...]
    baseline: Baseline | None = None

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
    def data(self) -> dict[str, Any]:
        """The output of `exoverify claims --json`."""
        queries = {query.script: query for entry in self.entries for query in entry.result.queries}.values()
        opinions = [query for query in queries if query.second_opinion is not None]
        return {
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


def _select(
    claims: Sequence[Claim], ids: Sequence[str], topics: Sequence[str], gone: Iterable[str]
) -> list[str]:
    for kind, names, known in (
        ("claim", ids, [*(claim.id for claim in claims), *gone]),
        ("topic", topics, list(dict.fromkeys(claim.topic for claim in claims if claim.topic))),
    ):
        for name in names:
            if name not in known:
                raise InputError(f"there is no {kind} {name!r}; {suggest(name, known)}")
    return [claim.id for claim in claims if not (ids or topics) or claim.id in ids or claim.topic in topics]


def _supports_from_paper(claims: Sequence[Claim], wanted: Sequence[str], kernel: Kernel) -> dict[str, Entry]:
    """A user's claim may rest on one of the paper's."""
    missing = {other for claim in claims for other in claim.rests_on} - {claim.id for claim in claims}
    if not missing or not wanted:
        return {}
    paper = paper_claims()
    dependency_graph(claims, (claim.id for claim in paper))
    entries = run_claims(paper, sorted(missing), kernel, {})
    return {name: entries[name] for name in missing}


def check_claims(
    claims: Iterable[Claim],
    *,
    ids: Sequence[str] = (),
    topics: Sequence[str] = (),
    baseline: PathLike | None = None,
    progress: Progress | None = None,
    second_opinion: bool | None = None,
    timeout: int = DEFAULT_SECONDS,
) -> Report:
    """Run the claims, or those with these ids or topics. By default cvc5 gives its opinion if it is installed."""
    listed = list(claims)
    if not listed:
        raise InputError("there are no claims to check")
    recorded = None if baseline is None else load_baseline(baseline)
    wanted = _select(listed, ids, topics, recorded or ())
    if recorded is not None and (ids or topics):
        recorded = {name: record for name, record in recorded.items() if name in wanted or name in ids}
    kernel = Kernel(timeout, find_spec("cvc5") is not None if second_opinion is None else second_opinion)
    entries = run_claims(listed, wanted, kernel, _supports_from_paper(listed, wanted, kernel), progress)
    return Report(tuple(entries[name] for name in wanted), recorded)


def run_ledger(progress: Progress | None = None, second_opinion: bool | None = None) -> Report:
    """Run every claim of the paper against the baseline that ships with it."""
    return check_claims(paper_claims(), baseline=BASELINE, progress=progress, second_opinion=second_opinion)


def refute_false_lemma() -> Entry:
    """Attempt the threshold lemma with ε/k for ε/3k. It is false, so the entry must come back refuted."""
    from exorl.schedules.theory import PROVED
    from proofs_checks.paper.thresholds import Thresholds

    lemma = Thresholds(replace(PROVED, accuracy_divisor=Fraction(4))).gap
    statement = "Thresholds of different sizes differ by more than ε/k."
    return check_claims([Claim("false-threshold-gap", statement, lemma)]).entries[0]


def assert_claim(claim: Claim, *supports: Claim, status: str = "holds") -> Entry:
    """For pytest: fail with the finding unless the claim has this status. `supports` are those it rests on."""
    __tracebackhide__ = True
    entry = check_claims([claim, *supports], ids=[claim.id]).entries[0]
    if entry.status != status:
        raise AssertionError(f"expected {claim.id} to be {status!r}\n{explain(entry)}")
    return entry
