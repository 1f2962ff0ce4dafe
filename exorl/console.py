"""What both command lines share: dispatch, output and exit status.

A command is a module with `add_arguments(parser)` and `run(args) -> Outcome`. Only the chosen one is imported.
"""

import argparse
import importlib
import json
import os
import re
import sys
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NoReturn

from exorl.errors import GaveUp, InputError, LimitError, Notice, suggest
from exorl.exact import format_exact, parse_exact

EXIT_STATUS = {"holds": 0, "violated": 1, "undecided": 3}


@dataclass(frozen=True)
class Outcome:
    """A command's result for scripts and for people. Fractions in `data` become strings."""

    data: Mapping[str, Any]
    text: str
    status: int = 0


def printable(text: str) -> str:
    """The text with control characters spelled out, so that a name cannot drive the terminal."""
    return "".join(
        c.encode("unicode_escape").decode()
        if c != "\n" and unicodedata.category(c) in ("Cc", "Cf", "Cs")
        else c
        for c in text
    )


def progress(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def columns(rows: Sequence[Sequence[str]]) -> str:
    """Rows as left-aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def exact_option(text: str) -> Fraction:
    """An argparse type that reads a number as model files do."""
    try:
        return parse_exact(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def count_option(text: str) -> int:
    """An argparse type for a whole number from 0 up, which may be written 2e6 or 2_000_000."""
    number = exact_option(text.replace("_", ""))
    if number.denominator != 1 or number < 0:
        raise argparse.ArgumentTypeError(f"{text[:40]!r} is not a whole number from 0 up")
    if number > 10**100:
        raise argparse.ArgumentTypeError(f"{text[:40]!r} is too large; the limit is 1e100")
    return int(number)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        # argparse would take -1/2 and -1e3 for options.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")

    def parse_all(self, argv: Sequence[str]) -> argparse.Namespace:
        args, unknown = self.parse_known_args(argv)
        if unknown and unknown[0].startswith("-"):
            self.error(f"unknown option {unknown[0]}; {suggest(unknown[0], self._option_string_actions)}")
        if unknown:
            self.error(f"unexpected argument {unknown[0]!r}")
        # A script's unset variable must not get the verdict of a default. An empty set of factors is a set.
        for action in self._actions:
            if getattr(args, action.dest, None) == "" and action.dest != "factors":
                name = action.option_strings[0] if action.option_strings else action.metavar or action.dest
                self.error(f"{name} is empty; give it a value")
        return args


def _dispatch(program: str, about: str, commands: Mapping[str, str], argv: list[str]) -> Outcome:
    name = next((word for word in argv if word != "--json"), "--help")
    if name == "help" and len(topic := [word for word in argv if word != "--json"]) > 1:
        return _dispatch(program, about, commands, [topic[1], "--help"])
    if name in ("-h", "--help", "help"):
        listing = columns([["  " + command, summary] for command, summary in commands.items()])
        usage = f"usage: {program} COMMAND [--json] [--help] ...\n\n{about}\n\ncommands:\n{listing}\n\n"
        statuses = "exit status: 0 holds or done, 1 violated, 2 bad input or a limit, 3 undecided or gave up"
        return Outcome({"commands": dict(commands)}, usage + statuses)
    if name == "--version":
        from importlib.metadata import version

        return Outcome({"version": version("exoverify")}, f"{program} {version('exoverify')}")
    if name not in commands:
        raise InputError(f"there is no command {name!r}; {suggest(name, commands)}")
    module = importlib.import_module(f"{program}.cli.{name.replace('-', '_')}")
    parser = _Parser(prog=f"{program} {name}", description=commands[name], allow_abbrev=False)
    module.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    argv.remove(name)
    outcome: Outcome = module.run(parser.parse_all(argv))
    return outcome


def _encode(value: object) -> str:
    if isinstance(value, Fraction):
        return format_exact(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def run_program(program: str, about: str, commands: Mapping[str, str], argv: Sequence[str] | None) -> int:
    """Run one command of `program.cli` and return the exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    as_json = "--json" in words
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")

    def failure(kind: str, message: str, status: int) -> Outcome:
        progress(f"error: {message}")
        return Outcome({"error": message, "kind": kind}, "", status)

    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = lambda message, *_, **__: progress(f"notice: {message}")
        try:
            outcome = _dispatch(program, about, commands, words)
        except InputError as error:
            outcome = failure("limit" if isinstance(error, LimitError) else "input", str(error), 2)
        except OSError as error:
            outcome = failure("input", str(error), 2)
        except MemoryError:
            outcome = failure("limit", "the machine ran out of memory", 2)
        except GaveUp as error:
            outcome = failure("gave-up", str(error), 3)
        except KeyboardInterrupt:
            outcome = failure("interrupted", "interrupted", 130)
        except Exception as error:
            # Python's own status for a crash is 1, which scripts would read as "violated".
            import traceback

            traceback.print_exc()
            outcome = failure("internal", f"a fault in {program}, so nothing was decided: {error!r}", 3)
    try:
        if as_json:
            print(json.dumps(outcome.data, default=_encode), flush=True)
        elif outcome.text:
            print(printable(outcome.text), flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return outcome.status
