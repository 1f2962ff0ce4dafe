"""The sources that need the model's tables, and the choice among all four."""

from exorl.errors import InputError, suggest
from exorl.exact import at_the_door
from exorl.source import Source
from exoverify.engine import ModelLike, solve
from exoverify.sources.adversary import AdversarySource
from exoverify.sources.exact import ExactSource

__all__ = ["SAMPLING", "SOURCES", "AdversarySource", "ExactSource", "make_source"]

SAMPLING = ("rollouts", "counts")
SOURCES = (*SAMPLING, "exact", "adversary")


@at_the_door
def make_source(model: ModelLike, kind: str, seed: int = 0) -> Source:
    """Roll-outs from the simulator, counts from their exact law, exact values, or an adversary's values.

    `model` is anything that `solve` takes. `kind` is "rollouts", "counts", "exact" or "adversary", and `seed`
    fixes what is drawn. The source is all that an algorithm sees of the model.

    >>> from exorl import ossr_exact
    >>> [cover.step for cover in ossr_exact(make_source("lamp", "exact"), k=1).covers]
    [2, 3]
    """
    engine = solve(model)
    if kind == "exact":
        return ExactSource(engine)
    if kind == "adversary":
        return AdversarySource(engine, seed)
    if kind == "counts":
        from exoverify.sources.counts import CountsSource

        return CountsSource(engine, seed)
    if kind == "rollouts":
        from exorl.envs.simulator import Simulator
        from exorl.sampling.rollouts import RolloutSource

        return RolloutSource(Simulator(engine.model), seed)
    raise InputError(f"there is no source {kind!r}; {suggest(kind, SOURCES)}")
