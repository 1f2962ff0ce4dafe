"""A module for each box of the paper."""
