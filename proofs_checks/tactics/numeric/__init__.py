"""Floats, which propose: points that meet premises, counterexamples, and which steps of a proof are worth trying."""
