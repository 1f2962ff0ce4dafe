"""exoverify occupancy"""

import argparse

from exorl.terminal.console import Outcome
from exoverify.cli.options import read_engine, read_policy
from exoverify.cli.tables import add_table_arguments, read_factors, table_outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_table_arguments(parser)
    parser.add_argument("--policy", required=True, metavar="FILE", help="an exopolicy/1 file")


def run(args: argparse.Namespace) -> Outcome:
    engine = read_engine(args)
    factors = read_factors(engine, args.factors)
    engine.space.check_step(args.step)
    table = engine.occupancy(read_policy(args, engine.model, args.step - 1), args.step, factors)
    return table_outcome(args, engine, factors, table, "probability")
