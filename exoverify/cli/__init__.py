"""The exoverify command line."""

from collections.abc import Sequence

from exorl.terminal.console import run_program

COMMANDS = {
    "suite": "Run the whole verification suite.",
    "models": "List the built-in models.",
    "new": "Write a starter model file to edit.",
    "schema": "Print the JSON Schema of a file format.",
    "convert": "Convert arrays, CSV, PRISM, JANI or a Gymnasium environment to a model.",
    "inspect": "Show a model's endogenous set, eta and optimal value.",
    "solve": "Compute an optimal policy, and print or write it.",
    "occupancy": "Compute the law of some factors at a step under a policy.",
    "reach": "Compute the best probability of each value of some factors.",
    "audit": "Hold an algorithm, a cover or a policy against exact values.",
    "check": "Check a certificate without the engine.",
    "falsify": "Search for the smallest model on which an algorithm breaks.",
    "claims": "Check the paper's claims, or your own.",
    "crosscheck": "Compare exact values with the Storm model checker.",
    "sweep": "Run a study over a grid of models, sizes, budgets and seeds.",
}


def main(argv: Sequence[str] | None = None) -> int:
    return run_program("exoverify", "Exact verdicts on MDPs with exogenous noise.", COMMANDS, argv)
