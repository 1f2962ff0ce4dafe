"""Checking the paper's claims in several processes. Each states the claims itself, so only results travel."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import cache, partial
from pathlib import Path

from exoverify.claims.ledger import Ledger, Progress, Solving
from exoverify.paper import paper_claims
from exoverify.usercode.children import Children, NoResult
from proofs_checks.claim import Claim, Result

_MOST_WORKERS = 4
_WORTH_A_WORKER = 40
"""Claims. Starting a process costs about as much as checking a few."""


def default_workers(claims: int) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(cores, _MOST_WORKERS, claims // _WORTH_A_WORKER))


def _batches(claims: Sequence[Claim]) -> list[list[str]]:
    """Claims that share work stay together: those on instances share runs, and those of a folder share lemmas."""
    batches: dict[str, list[str]] = {}
    for claim in claims:
        folder = Path(claim.source).parent
        is_symbolic = "proofs_checks" in folder.parts[-3:]
        batches.setdefault(str(folder) if is_symbolic else "instances", []).append(claim.id)
    return sorted(batches.values(), key=len, reverse=True)


@cache
def _ledger(solving: Solving) -> Ledger:
    return Ledger(paper_claims(), solving)


def _check(ids: Sequence[str], solving: Solving, _scratch: Path) -> dict[str, Result]:
    return {name: _ledger(solving).result(name) for name in ids}


def check_in_workers(
    claims: Sequence[Claim], solving: Solving, workers: int, progress: Progress
) -> dict[str, Result]:
    """Each claim's own result. Those of a batch whose process dies are errors."""
    children = Children()
    results: dict[str, Result] = {}

    def check(ids: list[str]) -> dict[str, Result]:
        try:
            return children.run(partial(_check, ids, solving), reusable=True, timeout=None)
        except NoResult as error:
            return dict.fromkeys(ids, Result("undecided", "cited", str(error), errors=(str(error),)))

    progress(0, len(claims), claims[0].id)
    with ThreadPoolExecutor(workers) as threads:
        try:
            for batch in as_completed([threads.submit(check, ids) for ids in _batches(claims)]):
                for name, result in batch.result().items():
                    if results:
                        progress(len(results), len(claims), name)
                    results[name] = result
        finally:
            children.stop()
            children.close_idle()
    return results
