"""The guarantee of ExoRL."""

from exoverify.paper.instances.runs import INJECTED, exorl_runs, rarely_fails
from exoverify.paper.psdp.guarantees import is_optimal, last_action_unchosen
from proofs_checks import Claim, for_all
from proofs_checks.paper.all_sizes.probability.guarantees import exorl_succeeds
from proofs_checks.paper.main import MAIN_INFORMAL_REPAIRED

EXORL_OPTIMAL = Claim(
    "exorl-optimal",
    "ExoRL as boxed returns an ε-optimal policy with probability at least 1-δ.",
    last_action_unchosen,
    place="ExoRL theorem",
    topic="main",
)

EXORL_OPTIMAL_REPAIRED_RUNS = Claim(
    "exorl-optimal-repaired-runs",
    "Runs of ExoRL with the proved schedule return an ε-optimal policy: always when the errors are within the "
    "allowed size, and in all but a fraction δ of simulations.",
    [for_all(exorl_runs, is_optimal, INJECTED), rarely_fails(is_optimal)],
    place="ExoRL theorem",
    topic="main",
)

MAIN_INFORMAL = Claim(
    "main-informal",
    "With high probability ExoRL learns an ε-optimal policy from poly(S^k, A, H, log d)·(1/ε² + 1/η²) episodes. "
    "(The statement fixes no constants, so it is checked with the proved schedule's, and with ExoPSDP's loop from "
    "H, as that algorithm's text has it.)",
    [MAIN_INFORMAL_REPAIRED.check, exorl_succeeds],
    place="Main Result, the informal theorem",
    topic="model",
)
