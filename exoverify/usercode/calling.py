"""Running users' code: keeping its output apart from ours, and locating its errors."""

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path

from exoverify.usercode.loading import is_users


@contextmanager
def output_diverted() -> Iterator[None]:
    """Send standard output to standard error, that of subprocesses and compiled code too."""

    def flush() -> None:
        if sys.__stdout__ is not None:
            with suppress(OSError, ValueError):
                sys.__stdout__.flush()

    flush()
    saved = os.dup(1)
    try:
        os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield
    finally:
        flush()
        os.dup2(saved, 1)
        os.close(saved)


def describe_place(file: str, line: int | None) -> str:
    path = Path(file)
    return f"{path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path}:{line}"


def place_of(error: BaseException, home: str | None) -> tuple[str, str] | None:
    """The last line of the user's own code that the error passed through: its place and its text."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if frame.filename == home or is_users(frame.filename):
            return describe_place(frame.filename, frame.lineno), frame.line or ""
    return None


def describe_error(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        return f"called sys.exit({error.code!r})"
    return "raised " + traceback.format_exception_only(error)[-1].strip()
