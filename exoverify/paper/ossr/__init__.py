"""OSSR."""
