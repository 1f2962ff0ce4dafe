"""Finding the claims in a user's Python file or module."""

import importlib
import os
import runpy
import sys
import traceback
from collections.abc import Iterable, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from exorl.errors import InputError
from proofs_checks import Claim


def _execute(source: str, is_file: bool) -> Mapping[str, Any]:
    if is_file:
        return runpy.run_path(source, run_name=Path(source).stem)
    return vars(importlib.import_module(source))


def _locate(error: BaseException, source: str, is_file: bool) -> str:
    if isinstance(error, SyntaxError) and error.filename:
        return f"{error.filename}, line {error.lineno}"
    frames = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if (frame.f_code.co_filename if is_file else frame.f_globals.get("__name__")) == source
    ]
    return "{}, line {}".format(*frames[-1]) if frames else source


def _is_module(name: str) -> bool:
    return all(map(str.isidentifier, name.split("."))) and find_spec(name.split(".")[0]) is not None


def load_claims(source: str) -> list[Claim]:
    """Run the file or import the module; take its CLAIMS, or else every Claim it names at the top level."""
    is_file = Path(source).is_file()
    # As for a script, the files beside it can be imported, also later by its checks.
    folder = str(Path(source).resolve().parent) if is_file else os.getcwd()
    if folder not in sys.path:
        sys.path.insert(0, folder)
    if not is_file and (source.endswith(".py") or not _is_module(source)):
        raise InputError(f"there is no file or module {source!r}; to select a claim of the paper, use --id")
    try:
        names = _execute(source, is_file)
        listed = names.get("CLAIMS", [value for value in names.values() if isinstance(value, Claim)])
        claims = list(listed) if isinstance(listed, Iterable) else [listed]
    except (Exception, SystemExit) as error:
        message = error.msg if isinstance(error, SyntaxError) else error
        raise InputError(f"{_locate(error, source, is_file)}: {type(error).__name__}: {message}") from error
    if not claims or not all(isinstance(claim, Claim) for claim in claims):
        raise InputError(f"{source} needs CLAIMS, a list of one or more proofs_checks.Claim and nothing else")
    return list(dict.fromkeys(claims))
