"""Searching for a small model on which an algorithm breaks."""

from exoverify.falsifier.outcome import Falsification
from exoverify.falsifier.search import falsify

__all__ = ["Falsification", "falsify"]
