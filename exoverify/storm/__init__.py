"""A second opinion from the Storm model checker, in exact arithmetic."""

from exoverify.storm.comparison import Comparison, crosscheck
from exoverify.storm.solver import STORM_ENGINES, StormModel

__all__ = ["STORM_ENGINES", "Comparison", "StormModel", "crosscheck"]
