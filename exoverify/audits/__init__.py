"""Audits: an algorithm's results, held against exact values."""

from collections.abc import Callable
from typing import Any

DISPLAYS: dict[str, Callable[[Any], str]] = {}
"""How a notebook shows an audit, by media type. The package's root fills it, as an audit knows no reports."""
