"""What both command lines share: dispatch, output and exit status.

A command is a module with `add_arguments(parser)` and `run(args) -> Outcome`. Only the chosen one is imported.
"""

import argparse
import gc
import importlib
import io
import json
import os
import re
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NoReturn, TextIO

from exorl.errors import GaveUp, InputError, LimitError, Notice, Undecided, one_line, suggest
from exorl.errors import columns as columns
from exorl.errors import printable as printable
from exorl.exact import format_exact, parse_exact

EXIT_STATUS = {"holds": 0, "violated": 1, "undecided": 3}


@dataclass(frozen=True)
class Outcome:
    """A command's result for scripts and for people. Fractions in `data` become strings."""

    data: Mapping[str, Any]
    text: str
    status: int = 0


def progress(message: str) -> None:
    print(printable(one_line(message)), file=sys.stderr, flush=True)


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


class _HelpShown(SystemExit):
    """The one exit that is ours. Any other would pass off its code as a verdict."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        # argparse would take -1/2 and -1e3 for options.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")

    def exit(self, status: int = 0, message: str | None = None) -> NoReturn:
        raise _HelpShown(status)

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


def _import_command(name: str) -> Any:
    """What the libraries make as they load lasts for good. Searching it for garbage is a tenth of a short run."""
    if "numpy" in sys.modules or not gc.isenabled():
        return importlib.import_module(name)
    gc.disable()
    try:
        return importlib.import_module(name)
    finally:
        gc.freeze()
        gc.enable()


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
    module = _import_command(f"{program}.cli.{name.replace('-', '_')}")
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


class _Stream:
    """Standard output or error that keeps a failed write to itself, so that no `print` can change a verdict."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self.failure = error
            # What is still buffered would fail again when Python exits, with status 120.
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


def _failure(program: str, error: BaseException) -> Outcome:
    """Python's own status for a crash is 1, which scripts would read as "violated"."""
    if isinstance(error, InputError | OSError):
        kind, message, status = "limit" if isinstance(error, LimitError) else "input", str(error), 2
    elif isinstance(error, MemoryError):
        kind, message, status = "limit", "the machine ran out of memory", 2
    elif isinstance(error, GaveUp | Undecided):
        kind, message, status = "gave-up" if isinstance(error, GaveUp) else "undecided", str(error), 3
    elif isinstance(error, KeyboardInterrupt):
        kind, message, status = "interrupted", "interrupted", 130
    else:
        import traceback

        print(printable("".join(traceback.format_exception(error))), end="", file=sys.stderr)
        kind, message, status = "internal", f"a fault in {program}, so nothing was decided: {error!r}", 3
    progress(f"error: {message}")
    return Outcome({"error": message, "kind": kind}, "", status)


def _show(outcome: Outcome, as_json: bool) -> int:
    if as_json:
        print(json.dumps(outcome.data, default=_encode))
    elif outcome.text:
        print(printable(outcome.text))
    return outcome.status


def run_program(program: str, about: str, commands: Mapping[str, str], argv: Sequence[str] | None) -> int:
    """Run one command of `program.cli` and return the exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    as_json = "--json" in words
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    output, errors = _Stream(sys.stdout), _Stream(sys.stderr)
    with warnings.catch_warnings(), redirect_stdout(output), redirect_stderr(errors):
        warnings.simplefilter("always", Notice)
        warnings.showwarning = lambda message, *_, **__: progress(f"notice: {message}")
        try:
            status = _show(_dispatch(program, about, commands, words), as_json)
        except _HelpShown:
            raise
        except BaseException as error:
            status = _show(_failure(program, error), as_json)
        finally:
            output.flush()
            errors.flush()
        # A reader that closes the pipe has all that it wants.
        if output.failure and not isinstance(output.failure, BrokenPipeError):
            progress(f"error: the result could not be written: {output.failure}")
            return 2
    return status
