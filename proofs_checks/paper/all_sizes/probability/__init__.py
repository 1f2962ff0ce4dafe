"""The estimates are accurate with high probability."""
