"""A policy that the command line names, when that is a NumPy file or an object in a user's code."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np

from exorl.errors import InputError
from exoverify.plugins.loading import find_object
from exoverify.usercode.calling import output_diverted


def is_foreign_source(source: str) -> bool:
    """Whether it is FILE.npy or MODULE:NAME, and so no policy file of ours."""
    home, _, name = source.rpartition(":")
    return source.endswith(".npy") or (bool(home) and name.isidentifier() and not os.path.exists(source))


@contextmanager
def open_policy(source: str) -> Iterator[Any]:
    """Tabulate it inside the block, where it can import the files beside it."""
    if source.endswith(".npy"):
        try:
            policy, workspace = np.load(source, allow_pickle=False), None
        except (ValueError, EOFError) as error:
            raise InputError(f"{source} is not an array of numbers: {error}") from None
    else:
        policy, workspace = find_object(source)
    with output_diverted(), workspace.entered() if workspace else nullcontext():
        yield policy
