"""Exact occupancies, reach probabilities and values."""

from exorl.errors import InputError, suggest
from exorl.files.atomic import PathLike
from exorl.loading import load_model
from exorl.mdp.model import ExoMDP
from exoverify.engine.base import Engine
from exoverify.engine.blockwise import BlockwiseEngine
from exoverify.engine.reference import ReferenceEngine

__all__ = ["ENGINES", "Engine", "ModelLike", "solve"]

ENGINES = ("default", "reference", "bounds")
ModelLike = ExoMDP | Engine | PathLike


def solve(model: ModelLike, engine: str = "default") -> Engine:
    """The engine for a model, a model file or a built-in name. An engine is passed through.

    `engine` is "default"; "reference" for the plain one that enumerates every state; or "bounds", whose
    numbers are intervals with the exact rationals `low` and `high`, for models whose exact values are long.

    >>> solve("lamp").optimal_value()
    Fraction(189, 100)
    """
    if isinstance(model, Engine):
        return model
    if engine not in ENGINES:
        raise InputError(f"there is no engine {engine!r}; {suggest(engine, ENGINES)}")
    if engine == "bounds":
        from exoverify.engine.bounds import BoundsEngine

        return BoundsEngine(load_model(model))
    return (BlockwiseEngine if engine == "default" else ReferenceEngine)(load_model(model))
