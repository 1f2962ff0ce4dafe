"""Two variants of OSSR.Exact: one that is sound, and one that is not."""

from exorl import Cover, Trace, ossr_exact
from exorl.algorithms.ossr_exact import ossr_exact_layer
from exorl.algorithms.ties import RandomTieBreak


def random_ties(source, k, seed):
    """The paper leaves ties open, so breaking them at random does no harm."""
    return ossr_exact(source, k, RandomTieBreak(seed))


def cheap_roll_in(source, k):
    """Roll in with one policy of each earlier cover, in place of the whole cover."""
    trace = Trace()
    for h in range(2, source.space.horizon + 1):
        trimmed = [Cover(cover.step, cover.policies[:1]) for cover in trace.covers]
        trace += ossr_exact_layer(source, k, h, trimmed)
    return trace
