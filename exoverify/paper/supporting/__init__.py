"""The supporting lemmas."""
