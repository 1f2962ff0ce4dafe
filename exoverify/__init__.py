"""Compute the truth about an ExoMDP, and hold algorithms and claims against it."""
