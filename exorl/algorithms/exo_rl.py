"""ExoRL: a cover for every layer, then a policy."""

from exorl.algorithms.exo_psdp import exo_psdp
from exorl.algorithms.ossr import ossr
from exorl.algorithms.settings import Settings
from exorl.source import Source
from exorl.trace import Learned, Trace


def exo_rl(source: Source, settings: Settings) -> Learned:
    """Ψ(h) = OSSR_h(Ψ(2), …, Ψ(h−1)) for h = 2, …, H, and then π̂ = ExoPSDP(Ψ(2), …, Ψ(H))."""
    trace = Trace()
    for h in range(2, source.space.horizon + 1):
        trace += ossr(source, h, trace.covers, settings)
    policy = exo_psdp(source, trace.covers, settings)
    return Learned(policy, source.episodes, trace, settings.schedule.cover_epsilon)
