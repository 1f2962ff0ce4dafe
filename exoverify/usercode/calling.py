"""Running users' code: keeping its output apart from ours, and locating its errors."""

import errno
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from exoverify.usercode.loading import is_users


@contextmanager
def output_diverted() -> Iterator[None]:
    """Send standard output to standard error, that of subprocesses and compiled code too."""

    def flush() -> None:
        if sys.__stdout__ is not None:
            with suppress(OSError, ValueError):
                sys.__stdout__.flush()

    with ExitStack() as stack:
        target = 2
        if (
            sys.stderr is None or sys.__stderr__ is None
        ):  # It was closed, which is no fault of the user's code.
            nowhere = stack.enter_context(open(os.devnull, "w"))
            target = stack.enter_context(redirect_stderr(nowhere)).fileno()
        flush()
        saved = os.dup(1)
        stack.callback(os.close, saved)
        stack.callback(os.dup2, saved, 1)
        stack.callback(flush)
        os.dup2(target, 1)
        with redirect_stdout(sys.stderr):
            yield


def is_the_machines(error: BaseException) -> bool:
    """A full disk or a closed pipe says nothing about the code that met it."""
    return isinstance(error, OSError) and error.errno in (
        errno.ENOSPC,
        errno.EDQUOT,
        errno.EPIPE,
        errno.EBADF,
    )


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
