"""Running users' code: keeping its output and its random state apart from ours, and locating its errors."""

import os
import random
import sys
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path

import numpy as np

import exorl
import exoverify

OWN_FOLDERS = tuple(Path(str(package.__file__)).parent for package in (exorl, exoverify))
_LIBRARIES = (*OWN_FOLDERS, *(Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")))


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


@contextmanager
def generators_seeded(seed: int) -> Iterator[None]:
    """Seed the global generators, so that a run that draws from them can be replayed."""
    python, numpy = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(python)
        np.random.set_state(numpy)


def describe_place(file: str, line: int | None) -> str:
    path = Path(file)
    return f"{path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path}:{line}"


def place_of(error: BaseException, home: str | None) -> tuple[str, str] | None:
    """The last line of the user's own code that the error passed through: its place and its text."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        is_library = frame.filename.startswith("<") or any(
            map(Path(frame.filename).is_relative_to, _LIBRARIES)
        )
        if frame.filename == home or not is_library:
            return describe_place(frame.filename, frame.lineno), frame.line or ""
    return None


def describe_error(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        return f"called sys.exit({error.code!r})"
    return "raised " + traceback.format_exception_only(error)[-1].strip()
