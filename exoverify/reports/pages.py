"""The pages, and the fragment for notebooks."""

from collections.abc import Mapping, Sequence
from typing import Any

from exorl.errors import InputError, suggest
from exorl.files.atomic import PathLike, write_atomically
from exoverify.audits.result import Audit
from exoverify.reports.audit import AuditView
from exoverify.reports.rendering import PROVERS, render, versions


def write_audit_report(audit: Audit, path: PathLike) -> None:
    """Write one audit as a page that needs no other file.

    Args:
        audit: What any of the audit functions returned.
        path: The HTML file, which is written whole or not at all.

    >>> import tempfile
    >>> from exoverify import audit
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_audit_report(audit("lamp"), f"{folder}/lamp.html")
    """
    if hasattr(audit, "parameter"):
        from exoverify.reports.pieces import interval_page

        return write_atomically(path, interval_page(audit))  # type: ignore[arg-type]
    return write_atomically(path, render("audit_page.html", view=AuditView(audit), versions=versions()))


def audit_fragment(audit: Audit) -> str:
    """The audit as HTML for a notebook: no script, and styles that reach nothing outside it."""
    return render("audit_fragment.html", view=AuditView(audit), versions=versions())


def write_report(path: PathLike, kind: str, data: Mapping[str, Any]) -> None:
    """Write a page from a command's JSON. The one kind is "claims"."""
    if kind != "claims":
        raise InputError(f"there is no report of the kind {kind!r}; {suggest(kind, ['claims'])}")
    from exoverify.reports.claims import ClaimsView

    write_atomically(path, render("claims_page.html", view=ClaimsView(data), versions=versions(*PROVERS)))


def write_suite_report(
    path: PathLike,
    verdict: str,
    rows: Sequence[Mapping[str, Any]],
    audits: Sequence[Audit],
    claims: Mapping[str, Any] | None,
) -> None:
    """Write the suite's page. A row has `group`, `name`, `expected`, `result`, `verdict` and `seconds`."""
    from exoverify.reports.claims import ClaimsView

    groups: dict[str, list[Mapping[str, Any]]] = {}
    for row in rows:
        groups.setdefault(row["group"], []).append(row)
    page = render(
        "suite_page.html",
        verdict=verdict,
        rows=rows,
        groups=groups,
        audits=[AuditView(audit) for audit in audits],
        claims=None if claims is None else ClaimsView(claims),
        versions=versions(*PROVERS),
    )
    write_atomically(path, page)
