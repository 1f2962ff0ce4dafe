"""exoverify inspect"""

import argparse
from fractions import Fraction

from exorl.errors import LimitError, notify
from exorl.exact import format_count, format_readable
from exorl.files import model_digest
from exorl.terminal.console import Outcome, columns
from exoverify.cli.options import add_engine, add_model, read_engine
from exoverify.engine import Engine
from exoverify.engine.intervals import with_bounds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add_engine(parser)


def _eta(engine: Engine) -> Fraction | None:
    try:
        return engine.eta()
    except LimitError as error:
        notify(f"eta is left out, as it takes a pass for each value of I★: {error}")
        return None


def run(args: argparse.Namespace) -> Outcome:
    engine = read_engine(args)
    model, space = engine.model, engine.space
    value, eta, digest = engine.optimal_value(), _eta(engine), model_digest(model)
    data = {
        "name": model.name,
        "digest": digest,
        "horizon": space.horizon,
        "actions": space.actions,
        "factors": [{"name": factor.name, "size": factor.size} for factor in space.factors],
        "endogenous": space.named(model.structure.smallest),
        "declared": None if model.declared is None else space.named(model.declared),
        "eta": eta,
        "optimal_value": value,
    }
    declared = (
        "none" if model.declared is None else space.describe_set(model.declared) + ", confirmed by the tables"
    )
    states = format_count(space.count(space.all_factors))
    rows = [
        ["model", model.name],
        [
            "size",
            f"d={len(space.factors)}, {states} states, A={space.actions}, H={space.horizon}",
        ],
        ["smallest endogenous set", space.describe_set(model.structure.smallest)],
        ["declared set", declared],
        ["eta", "left out" if eta is None else format_readable(eta)],
        ["optimal value", format_readable(value)],
        ["digest", digest],
    ]
    return Outcome(with_bounds(data), columns(rows))
