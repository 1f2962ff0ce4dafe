"""Self-contained HTML pages for audits, claims and the suite. See docs/reports.md."""

from exoverify.reports.pages import audit_fragment, write_audit_report, write_report, write_suite_report

__all__ = ["audit_fragment", "write_audit_report", "write_report", "write_suite_report"]
