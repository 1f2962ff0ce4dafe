"""Two tosses of a biased coin."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

from proofs_checks.kernel.evaluation import Point

_LAW = (Fraction(3, 4), Fraction(1, 4))


@cache
def two_coins() -> Point:
    """The bits of an outcome are the tosses, and its past is the outcome with the later bits cleared."""
    functions: dict[str, Callable[..., Any]] = {
        "mass": lambda w: _LAW[w % 2] * _LAW[w // 2],
        "draw": lambda n, w: w >> max(n, 0) & 1,
        "past": lambda n, w: w % 2 ** max(n, 0),
        "P": _LAW.__getitem__,
        "chance": lambda _, z: _LAW[z],
        "X": lambda z: z,
        "Y": lambda _, z: z - _LAW[1],
    }
    variables = {"N": 2, "delta": Fraction(1, 2)}

    def lookup(name: str, args: tuple[Any, ...], _: object) -> Any:
        return functions[name](*map(int, args)) if args else variables.get(name, 1)

    return Point(lookup, {"Run": 4, "Episode": 2})
