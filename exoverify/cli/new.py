"""exoverify new: a starter model file."""

import argparse
import os
from importlib.resources import files
from pathlib import Path

from exorl.errors import InputError
from exorl.files.atomic import write_atomically
from exorl.files.reader import YAML_SUFFIXES
from exorl.files.writer import write_document
from exorl.files.yaml_text import parse_yaml
from exorl.terminal.console import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", nargs="?", default="model.yaml", help=".yaml or .json (default: model.yaml)"
    )
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")


def run(args: argparse.Namespace) -> Outcome:
    if os.path.exists(args.file) and not args.force:
        raise InputError(f"{args.file} exists; choose another name, or pass --force to replace it")
    text = files("exorl.files").joinpath("starter.yaml").read_text(encoding="utf-8")
    suffix = Path(args.file).suffix.lower()
    if suffix in YAML_SUFFIXES:
        write_atomically(args.file, text)
    elif suffix == ".json":
        write_document(parse_yaml(text), args.file)
    else:
        raise InputError(f"{args.file}: the name must end in .yaml or .json")
    return Outcome({"out": args.file}, f"wrote {args.file}; edit it, then run: exoverify inspect {args.file}")
