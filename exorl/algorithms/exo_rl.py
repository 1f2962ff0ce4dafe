"""ExoRL: a cover for every layer, then a policy."""

from exorl.algorithms.exo_psdp import exo_psdp
from exorl.algorithms.ossr import ossr
from exorl.algorithms.settings import Settings
from exorl.source import Source
from exorl.trace import Learned, Trace


def exo_rl(source: Source, settings: Settings) -> Learned:
    space, trace = source.space, Trace()
    for h in range(2, space.horizon + 1):
        trace += ossr(source, h, trace.covers, settings)
        found = space.describe_set(trace.refinements[-1].factors)
        settings.report(f"cover h={h}: I(1,{h}) = {found}, {source.episodes:,} episodes so far")
    policy = exo_psdp(source, trace.covers, settings)
    return Learned(policy, source.episodes, trace, settings.schedule.cover_epsilon)
