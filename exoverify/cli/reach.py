"""exoverify reach"""

import argparse

from exorl.terminal.console import Outcome
from exoverify.cli.options import read_engine
from exoverify.cli.tables import add_table_arguments, read_factors, table_outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_table_arguments(parser)


def run(args: argparse.Namespace) -> Outcome:
    engine = read_engine(args)
    factors = read_factors(engine, args.factors)
    return table_outcome(args, engine, factors, engine.reach(args.step, factors), "best probability")
