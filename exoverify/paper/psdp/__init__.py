"""ExoPSDP."""
