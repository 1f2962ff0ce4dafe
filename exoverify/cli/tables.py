"""What `reach` and `occupancy` share."""

import argparse

import numpy as np

from exorl.exact import format_decimal, format_exact
from exorl.mdp.model import ExoMDP
from exorl.mdp.table import Table
from exorl.terminal.console import Outcome, columns, count_option
from exoverify.cli.options import add_engine, add_model


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--step", type=count_option, required=True, metavar="H", help="from 1 to the horizon")
    parser.add_argument(
        "--factors", metavar="A,B", help="names, in the order of the table's axes (default: I★)"
    )
    add_engine(parser)


def read_factors(model: ExoMDP, text: str | None) -> tuple[int, ...]:
    if text is None:
        return model.endogenous
    names = model.space.names
    if text in names:
        return (names.index(text),)
    return model.space.positions(w if w in names else w.strip() for w in text.split(",") if w.strip())


def table_outcome(
    args: argparse.Namespace, model: ExoMDP, factors: tuple[int, ...], table: Table, title: str
) -> Outcome:
    if args.json:
        return Outcome(
            {"step": args.step, "factors": model.space.named(factors), "table": table.strings()}, ""
        )
    rows = [
        [model.space.describe_value(factors, value), format_decimal(table[value]), format_exact(table[value])]
        for value in np.ndindex(table.shape)
    ]
    return Outcome({}, columns([[f"at step {args.step}", title, "exactly"], *rows]))
