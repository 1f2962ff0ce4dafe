"""Running claims in the order of their dependencies."""

import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import networkx as nx

from exoverify.claims.dependencies import declared_graph, goal_owners, used_claims
from proofs_checks.claim import Claim, Result, run_check
from proofs_checks.findings import Assurance, Finding, Status, weakest
from proofs_checks.tactics import Prover

ASSUMABLE = ("bernstein",)
"""A user's claim may rest on a citation with such an id and still hold. The paper's own is proved."""

Progress = Callable[[int, int, str], None]
"""Called before each claim with the number done, the number in all, and the claim's id."""


@dataclass(frozen=True)
class Solving:
    timeout: int
    second_opinion: bool


@dataclass(frozen=True)
class Entry:
    """A claim with its own result, and its standing once its supports are taken into account."""

    claim: Claim
    result: Result
    status: Status
    weakest_assurance: Assurance
    """Over the claim and all it rests on, the assumptions apart."""
    assumptions: tuple[str, ...]
    summary: str

    @property
    def id(self) -> str:
        return self.claim.id

    @property
    def assurance(self) -> Assurance:
        return self.result.assurance

    @property
    def declared(self) -> tuple[str, ...]:
        """What it rests on by its author's word alone."""
        return tuple(name for name in self.claim.rests_on if name not in self.result.uses)

    @property
    def data(self) -> dict[str, Any]:
        claim, result = self.claim, self.result
        return {
            "id": claim.id,
            "status": self.status,
            "assurance": self.assurance,
            "weakest_assurance": self.weakest_assurance,
            "statement": claim.statement,
            "place": claim.place,
            "topic": claim.topic,
            "source": claim.source,
            "uses": list(result.uses),
            "rests_on": list(claim.rests_on),
            "assumptions": list(self.assumptions),
            "notices": list(result.notices),
            "errors": list(result.errors),
            "evidence": {
                "summary": self.summary,
                "values": dict(result.values),
                "formal": list(result.formal),
                "sorts": list(result.sorts),
                "files": sorted(result.files),
                "command": result.command,
                "queries": len(result.queries),
            },
        }


def _own_result(claim: Claim, prover: Prover) -> Result:
    try:
        return run_check(claim.check, prover)
    except (Exception, SystemExit) as error:
        # The first frame outside our packages is the user's line.
        ours = [Path(__file__).parents[2] / name for name in ("exorl", "exoverify", "proofs_checks")]
        frames = traceback.extract_tb(error.__traceback__)
        theirs = [frame for frame in frames if not any(map(Path(frame.filename).is_relative_to, ours))]
        line = f" at {Path(theirs[0].filename).name}, line {theirs[0].lineno}" if theirs else ""
        return Result("undecided", "cited", f"the check raised {type(error).__name__}{line}: {error}")


def _is_assumption(claim: Claim) -> bool:
    """A check that crashed or timed out is also unchecked, but it is no citation."""
    return claim.id in ASSUMABLE and isinstance(claim.check, Finding) and claim.check.assurance == "cited"


def _entry(claim: Claim, result: Result, supports: Sequence[Entry]) -> Entry:
    assumed = [s.id for s in supports if _is_assumption(s.claim)]
    others = [support for support in supports if support.id not in assumed]
    assumptions = sorted({*assumed, *(name for support in others for name in support.assumptions)})
    status, summary = result.status, result.summary
    broken = [f"{support.id} ({support.status})" for support in others if support.status != "holds"]
    if broken and status == "holds":
        status, summary = "undecided", f"its own check passes, but it rests on {', '.join(broken)}"
    floor = weakest([result.assurance, *(support.weakest_assurance for support in others)])
    return Entry(claim, result, status, floor, tuple(assumptions), summary)


class Ledger:
    """Checks each of some claims at most once. `outside` has the entries of supports that are not among them."""

    def __init__(
        self, claims: Sequence[Claim], solving: Solving, outside: Mapping[str, Entry] | None = None
    ) -> None:
        self.solving = solving
        self.claims = {claim.id: claim for claim in claims}
        self.results: dict[str, Result] = {}
        self._entries = dict(outside or {})
        self._graph = declared_graph(claims, self._entries)
        self._owners = goal_owners(claims)
        self._prover = Prover(solving.timeout, solving.second_opinion)

    def result(self, name: str) -> Result:
        if name not in self.results:
            claim = self.claims[name]
            found = _own_result(claim, self._prover)
            self.results[name] = replace(
                found, proofs=(), uses=used_claims(claim, found.proofs, self._owners)
            )
        return self.results[name]

    def needed(self, wanted: Iterable[str]) -> list[Claim]:
        """These claims and all that they are declared to rest on, supports first."""
        order = dict.fromkeys(name for root in wanted for name in nx.dfs_postorder_nodes(self._graph, root))
        return [self.claims[name] for name in order if name in self.claims]

    def entries(self, wanted: Sequence[str], progress: Progress | None = None) -> tuple[Entry, ...]:
        pending = [claim for claim in self.needed(wanted) if claim.id not in self._entries]
        for done, claim in enumerate(pending):
            if progress and claim.id not in self.results:
                progress(done, len(pending), claim.id)
            supports = [self._entries[name] for name in claim.rests_on]
            self._entries[claim.id] = _entry(claim, self.result(claim.id), supports)
        return tuple(self._entries[name] for name in wanted)

    def with_steps(self, wanted: Sequence[str]) -> list[str]:
        """These claims, and all that they use or rest on."""
        found = list(wanted)
        for name in found:
            steps = dict.fromkeys([*self.result(name).uses, *self.claims[name].rests_on])
            found += [step for step in steps if step in self.claims and step not in found]
        return found
