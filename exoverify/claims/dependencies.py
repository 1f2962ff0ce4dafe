"""What a claim depends on: as its author declares, and as the kernel's proofs show."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import networkx as nx

from exorl.errors import InputError, suggest
from proofs_checks import Identity, Lemma, Order
from proofs_checks.claim import Check, Claim
from proofs_checks.kernel.decisions import Proof
from proofs_checks.kernel.goals import Goal


def declared_graph(claims: Sequence[Claim], outside: Iterable[str] = ()) -> "nx.DiGraph[str]":
    """An edge from each claim to those in its `rests_on`. Repeated ids, unknown ids and cycles are refused."""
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


def written_goals(check: Check) -> Iterator[Goal]:
    """Those that can be seen without calling anything, so that the answer is the same whichever claims are run."""
    if isinstance(check, Lemma | Identity | Order):
        yield check
    elif isinstance(check, list | tuple):
        for part in check:
            yield from written_goals(part)


def goal_owners(claims: Sequence[Claim]) -> dict[Goal, str]:
    """The id that names each goal. Of several claims that hold a goal, it is the one with the fewest."""
    goals = {claim.id: list(written_goals(claim.check)) for claim in claims}
    owners: dict[Goal, str] = {}
    for name in sorted(goals, key=lambda name: len(goals[name])):
        for goal in goals[name]:
            owners.setdefault(goal, name)
    return owners


def used_claims(claim: Claim, proofs: Sequence[Proof], owners: Mapping[Goal, str]) -> tuple[str, ...]:
    """The nearest other claims among the premises of its proofs. Lemmas that are no claim are looked through."""
    used: dict[str, None] = {}
    # A claim that is one lemma does not depend on another name for that lemma.
    pending = [*proofs] if len(proofs) > 1 else [premise for proof in proofs for premise in proof.premises]
    seen = set(pending)
    for proof in pending:
        if (owner := owners.get(proof.goal, claim.id)) != claim.id:
            used[owner] = None
        else:
            pending += [premise for premise in dict.fromkeys(proof.premises) if premise not in seen]
            seen.update(proof.premises)
    return tuple(used)
