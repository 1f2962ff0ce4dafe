"""Measurements. docs/performance.md and docs/learning.md hold the current figures."""
