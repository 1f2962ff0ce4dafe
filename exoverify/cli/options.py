"""Arguments that several commands take."""

import argparse

from exorl.files import load_model
from exorl.model import ExoMDP
from exoverify.engine import ENGINES, Engine, solve


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model file, or a name from 'exoverify models'")
    add_strict(parser)


def add_strict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--strict", action="store_true", help="refuse rounded probabilities; repair nothing")


def read_model(args: argparse.Namespace) -> ExoMDP:
    return load_model(args.model, strict=args.strict)


def add_engine(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--engine",
        choices=ENGINES,
        default="default",
        help="'reference' enumerates every state with fractions",
    )


def read_engine(args: argparse.Namespace) -> Engine:
    return solve(read_model(args), args.engine)
