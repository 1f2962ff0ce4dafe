"""The exorl command line."""

from collections.abc import Sequence

from exorl.terminal.console import run_program

COMMANDS = {"learn": "Learn a policy from episodes with the paper's ExoRL or our own learner."}


def main(argv: Sequence[str] | None = None) -> int:
    return run_program("exorl", "Learning in MDPs with exogenous noise.", COMMANDS, argv)
