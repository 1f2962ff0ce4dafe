"""exoverify inspect"""

import argparse
from fractions import Fraction
from typing import Any

from exorl.errors import LimitError, notify
from exorl.exact import format_count, format_readable
from exorl.files import model_digest
from exorl.terminal.console import Outcome, columns
from exoverify.cli.options import add_engine, add_model, add_plots, is_family, read_engine
from exoverify.engine import Engine
from exoverify.engine.intervals import with_bounds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add_engine(parser)
    add_plots(parser)


def _eta(engine: Engine) -> Fraction | None:
    try:
        return engine.eta()
    except LimitError as error:
        notify(f"eta is left out, as it takes a pass for each value of I★: {error}")
        return None


def run(args: argparse.Namespace) -> Outcome:
    engine = read_engine(args)
    model, space = engine.model, engine.space
    data: dict[str, Any] = {
        "name": model.name,
        "digest": model_digest(model),
        "horizon": space.horizon,
        "actions": space.actions,
        "factors": [{"name": factor.name, "size": factor.size} for factor in space.factors],
        "declared": None if model.declared is None else space.named(model.declared),
    }
    states = format_count(space.count(space.all_factors))
    size = f"d={len(space.factors)}, {states} states, A={space.actions}, H={space.horizon}"
    if is_family(args, engine):
        from exoverify.cli.pieces import inspect_family

        return inspect_family(args, engine, data, size)  # type: ignore[arg-type]
    value, eta = engine.optimal_value(), _eta(engine)
    data |= {"endogenous": space.named(model.structure.smallest), "eta": eta, "optimal_value": value}
    declared = (
        "none" if model.declared is None else space.describe_set(model.declared) + ", confirmed by the tables"
    )
    rows = [
        ["model", model.name],
        ["size", size],
        ["smallest endogenous set", space.describe_set(model.structure.smallest)],
        ["declared set", declared],
        ["eta", "left out" if eta is None else format_readable(eta)],
        ["optimal value", format_readable(value)],
        ["digest", data["digest"]],
    ]
    return Outcome(with_bounds(data), columns(rows))
