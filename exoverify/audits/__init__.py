"""Audits: an algorithm's results, held against exact values."""
