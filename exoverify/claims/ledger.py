"""Running claims in the order of their dependencies."""

import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkx as nx

from exorl.errors import InputError, suggest
from proofs_checks.claim import Claim, Result, run_check
from proofs_checks.findings import Assurance, Finding, Status, weakest
from proofs_checks.tactics import Prover

ASSUMABLE = ("bernstein",)
"""The cited results on which a claim may rest and still hold."""

Progress = Callable[[int, int, str], None]
"""Called before each claim with the number done, the number in all, and the claim's id."""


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


def dependency_graph(claims: Sequence[Claim], outside: Iterable[str] = ()) -> "nx.DiGraph[str]":
    """An edge from each claim to those it rests on. Repeated ids, unknown ids and cycles are refused."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    for claim in claims:
        if claim.id in graph:
            raise InputError(f"two claims have the id {claim.id!r}; rename one")
        graph.add_node(claim.id)
    known = {*graph, *outside}
    for claim in claims:
        for other in claim.rests_on:
            if other not in known:
                raise InputError(f"{claim.id} rests on {other!r}, which is no claim; {suggest(other, known)}")
            graph.add_edge(claim.id, other)
    if not nx.is_directed_acyclic_graph(graph):
        cycle = [edge[0] for edge in nx.find_cycle(graph)]
        raise InputError(f"claims rest on each other in a circle: {' → '.join([*cycle, cycle[0]])}")
    return graph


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


def run_claims(
    claims: Sequence[Claim],
    wanted: Iterable[str],
    prover: Prover,
    outside: Mapping[str, Entry],
    progress: Progress | None = None,
) -> dict[str, Entry]:
    """The entries of the wanted claims and of all they rest on. `outside` has supports that are already run."""
    graph = dependency_graph(claims, outside)
    by_id = {claim.id: claim for claim in claims}
    order = dict.fromkeys(name for root in wanted for name in nx.dfs_postorder_nodes(graph, root))
    pending = [by_id[name] for name in order if name in by_id]
    entries = dict(outside)
    for done, claim in enumerate(pending):
        if progress:
            progress(done, len(pending), claim.id)
        entries[claim.id] = _entry(claim, _own_result(claim, prover), [entries[n] for n in claim.rests_on])
    return entries
