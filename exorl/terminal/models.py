"""The options by which both command lines open a model."""

import argparse
import re
from collections.abc import Sequence

from exorl.errors import InputError
from exorl.loading import load_model
from exorl.mdp.model import ExoMDP


def add_model_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--strict", action="store_true", help="refuse rounded probabilities; repair nothing")
    add("--set", action="append", metavar="NAME=VALUE", help="fix a parameter of the model; repeatable")


def read_settings(options: Sequence[str] | None) -> dict[str, str]:
    """
    >>> read_settings(["p=1/4, q=CRootOf(x**3 - 2, 0)"])
    {'p': '1/4', 'q': 'CRootOf(x**3 - 2, 0)'}
    """
    values: dict[str, str] = {}
    for setting in (part for option in options or () for part in re.split(r",(?=\s*\w+\s*=)", option)):
        name, _, value = map(str.strip, setting.partition("="))
        if not name or not value or values.setdefault(name, value) != value:
            raise InputError(f"--set {setting[:60]}: give each parameter one value, as in --set p=1/4")
    return values


def read_model(args: argparse.Namespace) -> ExoMDP:
    return load_model(args.model, strict=args.strict).at(**read_settings(args.set))
