"""What can go wrong, and how to tell that, or any text with users' names in it, safely."""

import importlib
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from types import ModuleType


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the fix."""


class LimitError(InputError):
    """The request is past a stated limit. The message gives its size and the limit."""


class NeedsNumbers(InputError):
    """A model's parameter is free, and the request is for one model."""


class GaveUp(RuntimeError):
    """A learner stopped without a result."""


class Undecided(RuntimeError):
    """Certified bounds leave a comparison open, and the exact numbers would be slow."""


class Notice(UserWarning):
    """Something the user should know, which does not stop the work."""


def notify(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=3)


def one_line(name: str) -> str:
    """A name for use inside a message, where it must not begin a line of its own."""
    return name.replace("\n", "\\n")


def printable(text: str) -> str:
    """The text with control characters spelled out, so that a name cannot drive the terminal."""
    if text.isprintable():
        return text
    return "".join(
        c.encode("unicode_escape").decode()
        if c != "\n" and unicodedata.category(c) in ("Cc", "Cf", "Cs", "Zl", "Zp")
        else c
        for c in text
    )


def columns(rows: Sequence[Sequence[str]]) -> str:
    """Rows as left-aligned columns. A cell stays on its line."""
    rows = [[printable(one_line(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of an error message: the nearest valid spelling, or else the first few."""
    from difflib import get_close_matches

    options = list(choices)
    if nearest := get_close_matches(word, options, n=1):
        return f"did you mean {nearest[0]!r}?"
    return "choose from " + ", ".join(map(repr, options[:12])) + (", ..." if len(options) > 12 else "")


def require_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or name the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs {module.partition('.')[0]}, which comes with the '{extra}' extra: "
            f'run pip install ".[{extra}]" in the exoverify checkout'
        ) from error
