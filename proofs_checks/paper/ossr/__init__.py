"""The analysis of OSSR, and of ExoRL around it."""
