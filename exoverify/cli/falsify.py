"""exoverify falsify"""

import argparse
import tempfile
from itertools import count
from pathlib import Path

from hypothesis.configuration import set_hypothesis_home_dir

from exorl.terminal.console import Outcome, count_option, exact_option, progress
from exoverify.cli.options import AGENT_OPTIONS, add_agent_options
from exoverify.falsifier.search import DEFAULT_MODELS, falsify
from exoverify.sources import SOURCES

_OPTIONS = (
    "models",
    "max_factors",
    "max_horizon",
    "seed",
    "k",
    "epsilon",
    "delta",
    "source",
    "episodes",
    *AGENT_OPTIONS,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--algorithm",
        metavar="MODULE:FUNCTION",
        required=True,
        help="your own agent, learner or cover builder",
    )
    parser.add_argument(
        "--out", metavar="FILE", help="where to save a failure (default: a new counterexample.json)"
    )
    search = parser.add_argument_group("the search")
    search.add_argument("--models", type=count_option, help=f"how many to try (default: {DEFAULT_MODELS})")
    search.add_argument("--max-factors", type=count_option, help="the most factors of a model (default: 4)")
    search.add_argument("--max-horizon", type=count_option, help="the longest horizon (default: 4)")
    search.add_argument("--seed", type=count_option, help="another seed gives other models (default: 0)")
    search.add_argument("--no-shrink", action="store_true", help="keep the first model that fails")
    audit = parser.add_argument_group("the audit of each model")
    audit.add_argument("-k", type=count_option, help="always this k (default: the size of I★, or one more)")
    audit.add_argument(
        "--epsilon", type=exact_option, help="the gap allowed (default: 0 if exact, else 1/10)"
    )
    audit.add_argument("--delta", type=exact_option, help="the failure probability allowed (default: 1/10)")
    audit.add_argument(
        "--source", choices=SOURCES, help="where its numbers come from (default: by its signature)"
    )
    audit.add_argument("--episodes", type=count_option, help="the cap for each run")
    add_agent_options(parser)


def _unused_name() -> str:
    names = (f"counterexample{f'-{number}' * (number > 1)}.json" for number in count(1))
    return next(name for name in names if not Path(name).exists())


def run(args: argparse.Namespace) -> Outcome:
    options = {name: getattr(args, name) for name in _OPTIONS if getattr(args, name) is not None}
    out = _unused_name() if args.out is None else args.out
    # Hypothesis would leave its caches in the user's folder.
    with tempfile.TemporaryDirectory() as caches:
        set_hypothesis_home_dir(caches)
        try:
            result = falsify(args.algorithm, shrink=not args.no_shrink, out=out, progress=progress, **options)
        finally:
            set_hypothesis_home_dir(None)
    return Outcome(result.document() if args.json else {}, str(result), int(result.found))
