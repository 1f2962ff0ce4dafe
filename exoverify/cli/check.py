"""exoverify check"""

import argparse
from pathlib import Path

from exorl.errors import InputError
from exorl.files.atomic import write_atomically
from exorl.terminal.console import EXIT_STATUS, Outcome
from exorl.terminal.models import add_model_options, read_model
from exoverify.certificates import check_certificate, checker


def add_arguments(parser: argparse.ArgumentParser) -> None:
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument(
        "certificate", metavar="CERTIFICATE", nargs="?", help="a file from 'audit --certificate'"
    )
    task.add_argument("--copy-checker", metavar="FILE.py", help="write the stand-alone checker, and stop")
    parser.add_argument("--model", metavar="MODEL", help="refuse a certificate made for any other model")
    add_model_options(parser)


def run(args: argparse.Namespace) -> Outcome:
    if args.copy_checker is not None:
        if args.model is not None:
            raise InputError("--model is for checking a certificate; leave it out with --copy-checker")
        write_atomically(args.copy_checker, Path(checker.__file__).read_bytes())
        return Outcome({"checker": args.copy_checker}, f"wrote {args.copy_checker}")
    model = None if args.model is None else read_model(args)
    result = check_certificate(args.certificate, model)
    return Outcome(result, checker.describe(result), EXIT_STATUS[result["verdict"]])
