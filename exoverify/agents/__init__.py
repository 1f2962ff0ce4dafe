"""Agents as people write them: the Gymnasium environment that they get, and the policies that they give back."""
