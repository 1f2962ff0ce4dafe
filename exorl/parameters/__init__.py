"""Models whose entries are polynomials in named parameters, and the numbers that they need."""
