"""Audits of users' own algorithms. docs/algorithms.md has the calling convention."""

from typing import TYPE_CHECKING

from exorl.lazy import exports

if TYPE_CHECKING:
    from exoverify.plugins.auditing import audit_algorithm as audit_algorithm

__all__, __getattr__ = exports(__name__, {"auditing": ["audit_algorithm"]})
