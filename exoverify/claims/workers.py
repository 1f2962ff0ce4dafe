"""Checking the paper's claims in several processes. Each states the claims itself, so only results travel."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from exoverify.claims.dependencies import written_goals
from exoverify.claims.ledger import Ledger, Solving
from exoverify.paper import paper_claims
from exoverify.usercode.children import Children, NoResult
from proofs_checks.claim import Claim, Result
from proofs_checks.kernel.goals import Goal
from proofs_checks.paper import claims_in

_MOST_WORKERS = 4
_FEW_LEMMAS = 10
_WORTH_A_WORKER = 40
"""Claims. Starting a process costs about as much as checking a few."""


def default_workers(claims: int) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(cores, _MOST_WORKERS, claims // _WORTH_A_WORKER))


def _lemmas(claim: Claim) -> set[Goal]:
    """Its goals, and every lemma that they name as a hint."""
    pending, found = list(written_goals(claim.check)), set()
    while pending:
        if (goal := pending.pop()) not in found:
            found.add(goal)
            pending += [instance.lemma for instance in getattr(goal, "using", ())]
    return found


def batches(claims: Sequence[Claim]) -> list[list[str]]:
    """Claims that share work, largest batch first. Those on instances share runs, and others share lemmas."""
    lemmas, on_instances = {claim: _lemmas(claim) for claim in claims}, set(claims_in("exoverify.paper"))
    runs = [claim for claim in claims if claim in on_instances and len(lemmas[claim]) < _FEW_LEMMAS]
    groups: list[tuple[set[Goal], list[Claim]]] = []
    for claim in sorted((c for c in claims if c not in runs), key=lambda claim: -len(lemmas[claim])):
        group = next(
            (g for g in groups if len(g[0] & lemmas[claim]) > min(len(lemmas[claim]) / 2, _FEW_LEMMAS)), None
        )
        if group is None:
            groups.append(group := (set(), []))
        group[0].update(lemmas[claim])
        group[1].append(claim)
    ordered = [members for _, members in groups]
    ordered.insert(1, runs)
    return [[claim.id for claim in members] for members in ordered if members]


def _check(ids: Sequence[str], solving: Solving, _scratch: Path) -> dict[str, Result]:
    # A ledger of its own, so that a batch's results do not depend on which worker took it.
    ledger = Ledger(paper_claims(), solving)
    return {name: ledger.result(name) for name in ids}


@contextmanager
def in_workers(
    claims: Sequence[Claim], solving: Solving, workers: int
) -> Iterator[Iterator[tuple[str, Result]]]:
    """Start the checks, and give each id with its own result as it comes. Leaving the block ends the work."""
    children = Children()

    def check(ids: list[str]) -> dict[str, Result]:
        try:
            return children.run(partial(_check, ids, solving), reusable=True, timeout=None)
        except NoResult as error:
            return dict.fromkeys(ids, Result("undecided", "cited", str(error), errors=(str(error),)))

    with ThreadPoolExecutor(workers) as threads:
        try:
            started = [threads.submit(check, ids) for ids in batches(claims)]
            yield (item for batch in as_completed(started) for item in batch.result().items())
        finally:
            children.stop()
            children.close_idle()
