"""Finding the claims in a user's Python file or module."""

import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from exorl.errors import InputError
from exoverify.usercode.loading import Workspace
from proofs_checks import Claim


def _locate(error: BaseException, workspace: Workspace) -> str:
    source, file = workspace.source, workspace.file
    if isinstance(error, SyntaxError) and error.filename:
        return f"{source if error.filename == file else error.filename}, line {error.lineno}"
    frames = [
        (source if file else frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_code.co_filename == file or frame.f_globals.get("__name__") == source
    ]
    return "{}, line {}".format(*frames[-1]) if frames else source


def claims_in(workspace: Workspace) -> list[Claim]:
    source = workspace.source
    if not workspace.exists():
        raise InputError(f"there is no file or module {source!r}; to select a claim of the paper, use --id")
    try:
        names = vars(workspace.load())
        listed = names.get("CLAIMS", [value for value in names.values() if isinstance(value, Claim)])
        claims = list(listed) if isinstance(listed, Iterable) else [listed]
    except (Exception, SystemExit) as error:
        message = error.msg if isinstance(error, SyntaxError) else error
        raise InputError(f"{_locate(error, workspace)}: {type(error).__name__}: {message}") from error
    if not claims or not all(isinstance(claim, Claim) for claim in claims):
        raise InputError(f"{source} needs CLAIMS, a list of one or more proofs_checks.Claim and nothing else")
    return list(dict.fromkeys(claims))


@contextmanager
def open_claims(source: str) -> Iterator[list[Claim]]:
    """The CLAIMS of a file or module, or else every Claim that it names at the top level.

    Check them inside the block, where their checks can import the files beside them.
    """
    workspace = Workspace(source)
    with workspace.entered():
        yield claims_in(workspace)
