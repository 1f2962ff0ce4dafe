"""exoverify schema: the JSON Schema of a file format."""

import argparse
import json

from exorl.files.atomic import write_atomically
from exorl.files.schema import FORMATS, json_schema
from exorl.terminal.console import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", nargs="?", default="model", choices=list(FORMATS), help="default: model")
    parser.add_argument("--out", metavar="FILE", help="write it here")


def run(args: argparse.Namespace) -> Outcome:
    schema = json_schema(args.kind)
    text = json.dumps(schema, indent=2)
    if args.out is None:
        return Outcome(schema, text)
    write_atomically(args.out, text + "\n")
    return Outcome(schema, f"wrote {args.out}")
