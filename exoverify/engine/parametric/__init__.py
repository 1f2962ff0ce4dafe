"""The engine for a model with a free parameter: the same dynamic programming, on polynomials, cell by cell."""
