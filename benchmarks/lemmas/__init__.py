"""Lemmas from the appendices of RL and bandit papers, each with a false neighbour."""
