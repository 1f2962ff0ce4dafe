"""What `inspect`, `reach` and `occupancy` say of a model with a free parameter."""

import argparse
from collections.abc import Mapping
from typing import Any

import numpy as np

from exorl.errors import LimitError, Undecided, notify
from exorl.files import policy_document
from exorl.files.atomic import check_outputs
from exorl.terminal.console import Outcome, columns
from exoverify.audits.result import describe_policy
from exoverify.engine.parametric.functions import PiecewiseEngine
from exoverify.engine.parametric.piecewise import Piecewise


def _write_page(
    args: argparse.Namespace, model: Any, title: str, functions: Mapping[str, Piecewise], **more: Any
) -> None:
    if args.report:
        from exoverify.reports.pieces import write_pieces_report

        check_outputs([args.report], [args.model, getattr(args, "policy", None)])
        write_pieces_report(args.report, model, title, functions, **more)


def _labelled(label: str, rows: list[list[str]]) -> list[list[str]]:
    return [[label if number == 0 else "", *row] for number, row in enumerate(rows)]


def inspect_family(
    args: argparse.Namespace, engine: PiecewiseEngine, data: dict[str, Any], size: str
) -> Outcome:
    """`data` has the fields that do not depend on the parameter."""
    model, space, name = engine.model, engine.space, engine.free.name
    value, policies, sets = engine.optimal_value(), engine.optimal_policies(), engine.smallest_sets()
    functions = {"optimal value": value}
    try:
        functions["eta"] = engine.eta()
    except (LimitError, Undecided) as error:
        notify(f"eta is left out: {error}")
    data |= {
        "parameter": engine.free.document(),
        "endogenous": space.named(sorted({factor for cell in sets for factor in cell.result})),
        "eta": None,
        "optimal_value": None,
        "endogenous_pieces": [
            cell.region.document() | {"factors": space.named(cell.result)} for cell in sets
        ],
        "eta_pieces": functions["eta"].document() if "eta" in functions else None,
        "optimal_value_pieces": value.document(),
        "optimal_policy_pieces": [
            c.region.document() | {"policy": policy_document(c.result)} for c in policies
        ],
    }
    tables = {
        "smallest endogenous set": [[c.region.describe(name), space.describe_set(c.result)] for c in sets],
        "an optimal policy": [[c.region.describe(name), describe_policy(c.result, 120)] for c in policies],
    }
    _write_page(args, model, "Exact values", functions, tables=tables)
    head = [
        ["model", model.name],
        ["size", size],
        ["parameter", str(engine.free)],
        ["digest", data["digest"]],
    ]
    parts = {label: function.rows() for label, function in functions.items()} | tables
    rows = [row for label, part in parts.items() for row in _labelled(label, part)]
    return Outcome(data, f"{columns(head)}\n\n{columns(rows)}")


def pieces_outcome(
    args: argparse.Namespace, model: Any, factors: tuple[int, ...], table: Any, title: str
) -> Outcome:
    functions = {
        model.space.describe_value(factors, value): table[value] for value in np.ndindex(table.shape)
    }
    _write_page(args, model, f"The {title} at step {args.step}", functions)
    documents = np.fromiter((function.document() for function in table.flat), dtype=object).reshape(
        table.shape
    )
    data = {"step": args.step, "factors": model.space.named(factors), "parameter": model.free.document()}
    rows = [row for label, function in functions.items() for row in _labelled(label, function.rows())]
    return Outcome(
        data | {"table": None, "table_pieces": documents.tolist()},
        columns([[f"at step {args.step}", "where", title], *rows]),
    )
