"""The guarantee of ExoRL."""

from exoverify.claims.instances.psdp import is_optimal, last_action_unchosen
from exoverify.claims.instances.runs import INJECTED, exorl_runs, rarely_fails
from proofs_checks import Claim, for_all

CLAIMS = [
    Claim(
        "exorl-optimal",
        "ExoRL as boxed returns an ε-optimal policy with probability at least 1-δ.",
        last_action_unchosen,
        place="ExoRL theorem",
        topic="main",
    ),
    Claim(
        "exorl-optimal-repaired",
        "With ExoPSDP's loop from H and the constants of the proved schedule, ExoRL returns an ε-optimal policy "
        "with probability at least 1-δ.",
        [for_all(exorl_runs, is_optimal, INJECTED), rarely_fails(is_optimal)],
        place="ExoRL theorem",
        topic="main",
        rests_on=["ossr-iterate-repaired", "psdp-optimal-repaired", "exorl-union", "exorl-chain"],
    ),
]
