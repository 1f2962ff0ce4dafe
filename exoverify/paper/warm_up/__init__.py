"""The two warm-ups, with exact occupancies."""
