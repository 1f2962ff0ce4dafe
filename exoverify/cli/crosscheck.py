"""exoverify crosscheck: our exact values against Storm's."""

import argparse

from exorl.exact import format_readable
from exorl.terminal.console import EXIT_STATUS, Outcome, count_option, progress
from exorl.terminal.models import read_model
from exoverify.cli.options import add_model
from exoverify.storm import STORM_ENGINES, crosscheck


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--step", metavar="H", type=count_option, help="compare reach at this step only")
    parser.add_argument(
        "--factors", metavar="a,b", help="whose values to reach (default: the endogenous set)"
    )
    parser.add_argument("--storm-engine", choices=STORM_ENGINES, default="sparse", help="all are exact")


def run(args: argparse.Namespace) -> Outcome:
    model = read_model(args)
    factors = (
        None if args.factors is None else [name.strip() for name in args.factors.split(",") if name.strip()]
    )
    progress(f"solving {model.name} here and in Storm")
    found = crosscheck(model, None if args.step is None else [args.step], factors, args.storm_engine)
    wrong = [comparison for comparison in found if not comparison.agrees]
    verdict = "violated" if wrong else "holds"
    if wrong:
        lines = [f"violated  {len(wrong)} of {len(found)} values differ from Storm's"]
        lines += [
            f"          {c.quantity}: ours {format_readable(c.ours)}, Storm's {format_readable(c.storm)}"
            for c in wrong[:20]
        ]
    else:
        lines = [
            f"holds  Storm gives exactly the same {len(found) - 1} best reach probabilities",
            f"       and the same optimal value, {format_readable(found[0].ours)}",
        ]
    comparisons = [{"quantity": c.quantity, "ours": c.ours, "storm": c.storm} for c in found]
    return Outcome({"verdict": verdict, "comparisons": comparisons}, "\n".join(lines), EXIT_STATUS[verdict])
