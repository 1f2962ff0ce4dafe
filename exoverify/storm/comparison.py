"""Our exact values beside Storm's."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from exorl.exact import at_the_door
from exorl.files.limits import check_limit
from exoverify.engine import ModelLike, solve
from exoverify.storm.solver import StormModel

MAX_QUERIES = 20_000


@dataclass(frozen=True)
class Comparison:
    quantity: str
    ours: Fraction
    storm: Fraction

    @property
    def agrees(self) -> bool:
        return self.ours == self.storm


@at_the_door
def crosscheck(
    model: ModelLike,
    steps: Iterable[int] | None = None,
    factors: Iterable[str | int] | None = None,
    storm_engine: str = "sparse",
) -> list[Comparison]:
    """Our optimal value and best reach probabilities, each beside Storm's. It needs the `storm` extra.

    Args:
        model: A model, a file or a built-in name.
        steps: The steps at which to reach; all by default.
        factors: The factors whose values to reach; I★ by default.
        storm_engine: "sparse", "hybrid" or "dd".

    For instance `crosscheck("lamp", steps=[3], factors=["lamp"])`.
    """
    engine = solve(model).exact
    space = engine.space
    positions = engine.model.endogenous if factors is None else space.positions(factors)
    chosen = list(range(1, space.horizon + 1) if steps is None else steps)
    for step in chosen:
        space.check_step(step)
    queries = len(chosen) * space.count(positions)
    check_limit("the number of queries (choose fewer steps or factors)", queries, MAX_QUERIES)
    storm = StormModel(engine.model, storm_engine)
    found = [Comparison("optimal value", engine.optimal_value(), storm.optimal_value())]
    for step in chosen:
        ours, theirs = engine.reach(step, positions), storm.reach(step, positions)
        for value in np.ndindex(ours.shape):
            quantity = f"best reach of {space.describe_value(positions, value)} at step {step}"
            found.append(Comparison(quantity, ours[value], theirs[value]))
    return found
