"""The guarantee of ExoRL."""

from exoverify.paper.instances.runs import INJECTED, exorl_runs, rarely_fails
from exoverify.paper.psdp.guarantees import is_optimal, last_action_unchosen
from proofs_checks import Claim, for_all

EXORL_OPTIMAL = Claim(
    "exorl-optimal",
    "ExoRL as boxed returns an ε-optimal policy with probability at least 1-δ.",
    last_action_unchosen,
    place="ExoRL theorem",
    topic="main",
)

EXORL_OPTIMAL_REPAIRED = Claim(
    "exorl-optimal-repaired",
    "With ExoPSDP's loop from H and the constants of the proved schedule, ExoRL returns an ε-optimal policy "
    "with probability at least 1-δ.",
    [for_all(exorl_runs, is_optimal, INJECTED), rarely_fails(is_optimal)],
    place="ExoRL theorem",
    topic="main",
    rests_on=["ossr-iterate-repaired", "psdp-optimal-repaired", "exorl-union", "exorl-chain"],
)

MAIN_INFORMAL = Claim(
    "main-informal",
    "With high probability ExoRL, as boxed, learns an ε-optimal policy from poly(S^k, A, H, log d)·(1/ε² + 1/η²) "
    "episodes.",
    last_action_unchosen,
    place="Main Result, the informal theorem",
    topic="model",
)
