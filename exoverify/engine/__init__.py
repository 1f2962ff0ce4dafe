"""Exact occupancies, reach probabilities and values."""

from typing import cast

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
    With a free parameter, the numbers are piecewise polynomials in it: see docs/parameters.md.

    >>> solve("lamp").optimal_value()
    Fraction(189, 100)
    """
    if hasattr(model, "optimal_value"):
        return cast(Engine, model)
    if engine not in ENGINES:
        raise InputError(f"there is no engine {engine!r}; {suggest(engine, ENGINES)}")
    loaded = load_model(model)
    if hasattr(loaded, "parameters"):
        if engine != "default":
            raise InputError(f"the {engine} engine needs numbers; fix the parameters with --set or model.at")
        from exoverify.engine.parametric.functions import PiecewiseEngine

        return cast(Engine, PiecewiseEngine(loaded))  # type: ignore[arg-type]
    if engine == "bounds":
        from exoverify.engine.bounds import BoundsEngine

        return BoundsEngine(loaded)
    return (BlockwiseEngine if engine == "default" else ReferenceEngine)(loaded)
