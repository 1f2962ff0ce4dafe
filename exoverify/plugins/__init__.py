"""Audits of users' own algorithms. docs/algorithms.md has the calling convention."""

from exoverify.plugins.auditing import audit_algorithm

__all__ = ["audit_algorithm"]
