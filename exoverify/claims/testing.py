"""A claims file as tests for pytest."""

import inspect
import os
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from pathlib import Path

from exorl.errors import InputError, notify, printable
from exorl.files.atomic import PathLike
from exoverify.claims.baseline import load_baseline
from exoverify.claims.ledger import Ledger
from exoverify.claims.loading import claims_in
from exoverify.claims.report import Report
from exoverify.claims.runner import open_ledger
from exoverify.claims.text import explained
from exoverify.usercode.loading import Workspace
from proofs_checks import Claim
from proofs_checks.kernel.rules import DEFAULT_SECONDS


def claim_tests(
    claims: PathLike | Iterable[Claim], baseline: PathLike | None = None, *, timeout: int = DEFAULT_SECONDS
) -> Callable[[str], None]:
    """A pytest test for each claim. Give it a name that starts with `test`.

    Args:
        claims: A claims file, a module's name or a list. A file is sought beside the calling file first.
        baseline: A file from `--save-baseline`. A claim that it records must be as recorded, and must still
            exist. Any other claim must hold.
        timeout: The seconds allowed for one query.

    >>> test_claims = claim_tests("claims.py", "baseline.json")  # doctest: +SKIP
    """
    import pytest

    folder = Path(inspect.stack(0)[1].filename).parent

    def beside(path: PathLike) -> str:
        return str(folder / path if (folder / path).is_file() else path)

    entered: Callable[[], AbstractContextManager[None]] = nullcontext
    if isinstance(claims, str | os.PathLike):
        workspace = Workspace(beside(claims))
        entered = workspace.entered
        with entered():
            claims = claims_in(workspace)
    listed = list(claims)
    recorded = None if baseline is None else load_baseline(beside(baseline))

    @cache
    def ledger() -> Ledger:
        return open_ledger(listed, timeout=timeout)

    def test(claim: str) -> None:
        __tracebackhide__ = True
        with entered():
            entries = ledger().entries([claim] if claim in ledger().claims else [])
        report = Report(entries, recorded and {name: one for name, one in recorded.items() if name == claim})
        if report.verdict != "holds":
            raise AssertionError(printable(explained(report, claim)))
        for entry in entries:
            for notice in entry.result.notices:
                notify(f"{claim}: {notice}")

    # With no claims there would be no test to fail.
    if not listed:
        raise InputError("there are no claims to check")
    names = list(dict.fromkeys([*(claim.id for claim in listed), *(recorded or ())]))
    return pytest.mark.parametrize("claim", names)(test)
