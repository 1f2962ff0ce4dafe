"""exoverify models: the built-in models."""

import argparse

from exorl.examples.registry import BUILT_IN, defaults, spell_default, summary
from exorl.terminal.console import Outcome, columns


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "To see one's tables: exoverify convert NAME --out FILE.yaml"


def run(args: argparse.Namespace) -> Outcome:
    models = [{"name": name, "about": summary(name), "parameters": defaults(name)} for name in BUILT_IN]
    rows = []
    for name in BUILT_IN:
        settings = ",".join(f"{key}={spell_default(value)}" for key, value in defaults(name).items())
        rows += [[name, summary(name)], ["", f"  {settings}"]]
    usage = "Set parameters as in lock:d=24,horizon=6. NAME-N sets the first one, as in lock-128."
    return Outcome({"models": models}, f"{columns(rows)}\n\n{usage}")
