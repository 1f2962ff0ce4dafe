"""What `reach` and `occupancy` share."""

import argparse
from typing import Any

import numpy as np

from exorl.exact import format_decimal, format_exact, format_readable
from exorl.mdp.model import ExoMDP
from exorl.mdp.table import Table
from exorl.terminal.console import Outcome, columns, count_option
from exoverify.cli.options import add_engine, add_model, add_plots, is_family
from exoverify.engine import Engine
from exoverify.engine.intervals import with_bounds


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--step", type=count_option, required=True, metavar="H", help="from 1 to the horizon")
    parser.add_argument(
        "--factors", metavar="A,B", help="names, in the order of the table's axes (default: I★)"
    )
    add_engine(parser)
    add_plots(parser)


def read_factors(engine: Any, text: str | None) -> tuple[int, ...]:
    model: ExoMDP = engine.model
    if text is None:
        return model.endogenous if isinstance(engine, Engine) else engine.endogenous()
    names = model.space.names
    if text in names:
        return (names.index(text),)
    return model.space.positions(w if w in names else w.strip() for w in text.split(",") if w.strip())


def table_outcome(
    args: argparse.Namespace, engine: Engine, factors: tuple[int, ...], table: Any, title: str
) -> Outcome:
    model = engine.model
    if is_family(args, engine):
        from exoverify.cli.pieces import pieces_outcome

        return pieces_outcome(args, model, factors, table, title)
    is_exact = isinstance(table, Table)
    if args.json:
        data = {
            "step": args.step,
            "factors": model.space.named(factors),
            "table": table.strings() if is_exact else table,
        }
        return Outcome(with_bounds(data), "")

    def row(value: tuple[int, ...]) -> list[str]:
        number = table[value]
        spelled = [format_decimal(number), format_exact(number)] if is_exact else [format_readable(number)]
        return [model.space.describe_value(factors, value), *spelled]

    head = [f"at step {args.step}", title, *["exactly"] * is_exact]
    return Outcome({}, columns([head, *map(row, np.ndindex(table.shape))]))
