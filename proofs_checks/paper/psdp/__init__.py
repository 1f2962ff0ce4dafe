"""The analysis of ExoPSDP."""
