"""The paper's lemmas, proved with z3 and sympy."""
