"""What can go wrong, and how it is told."""

import importlib
import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from types import ModuleType


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the fix."""


class LimitError(InputError):
    """The request is past a stated limit. The message gives its size and the limit."""


class GaveUp(RuntimeError):
    """A learner stopped without a result."""


class Notice(UserWarning):
    """Something the user should know, which does not stop the work."""


def notify(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=3)


def one_line(name: str) -> str:
    """A name for use inside a message, where it must not begin a line of its own."""
    return name.replace("\n", "\\n")


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of an error message: the nearest valid spelling, or else the first few."""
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
