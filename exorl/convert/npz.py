"""Models from NumPy's .npz archives. Nothing is unpickled."""

import zipfile
import zlib
from math import prod
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from exorl.convert.arrays import from_arrays
from exorl.errors import InputError, notify, suggest
from exorl.files.atomic import PathLike
from exorl.files.limits import MAX_ENTRIES, check_limit, located
from exorl.mdp.model import ExoMDP
from exorl.mdp.table import Array

_NAMES = {
    "transitions": ("P", "T", "Q", "transition_matrix", "tx_mat"),
    "rewards": ("R", "reward", "reward_matrix", "r_mat"),
    "costs": ("C", "cost"),
    "initial": ("mu", "initial_state_dist", "d_0"),
    "available": ("mask", "action_mask"),
    "terminal": (),
    "terminal_rewards": (),
    "s_indices": (),
    "a_indices": (),
}
_ROLES = {name: role for role, names in _NAMES.items() for name in (*names, role)}
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    TokenError,
    SyntaxError,
    EOFError,
    ValueError,
    RuntimeError,
    TypeError,
)


def from_npz(path: PathLike, minimize: bool = False, **options: Any) -> ExoMDP:
    """A model from the arrays `P`, `R` and `initial` of an archive. The options are those of `from_arrays`."""
    with located(path):
        try:
            arrays = _read_arrays(path)
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror or error}") from None
        except _DAMAGE as error:
            raise InputError(
                f"it is not a sound .npz archive ({error!s:.120}); write it with numpy.savez"
            ) from None
        arguments = {"name": Path(path).stem, **arrays, **options}
        if "transitions" not in arguments:
            raise InputError("it has no transition array; save one as P")
        if "initial" not in arguments:
            raise InputError("it has no start; save a state or a law as 'initial', or give --initial STATE")
        if arguments.get("layout") is None and "s_indices" not in arguments:
            raise InputError(
                "give --layout ASS for P[a,s,s'] or --layout SAS for P[s,a,s']; it is never guessed"
            )
        if minimize and "rewards" in arguments and "costs" not in arguments:
            arguments["costs"] = arguments.pop("rewards")
        return from_arrays(**arguments)


def _known(names: list[str], path: PathLike) -> list[str]:
    """Other arrays are left out, unless one could be a misspelling or the missing rewards."""
    known, others = (
        [name for name in names if name in _ROLES],
        [name[:80] for name in names if name not in _ROLES],
    )
    is_paid = any(_ROLES[name] in ("rewards", "costs") for name in known)
    for name in others:
        if (hint := suggest(name, _ROLES)).startswith("did") or not is_paid:
            raise InputError(f"unknown array {name!r}; {hint}")
    if others:
        notify(f"{path}: left out the arrays {', '.join(others)}")
    return known


def _read_arrays(path: PathLike) -> dict[str, Array]:
    arrays: dict[str, Array] = {}
    with zipfile.ZipFile(path) as archive:
        members = {member.removesuffix(".npy"): member for member in archive.namelist()}
        for name in _known(list(members), path):
            member = members[name]
            if _ROLES[name] in arrays:
                raise InputError(f"two arrays give the {_ROLES[name]}; keep one")
            with archive.open(member) as stream, located(name):
                # The header comes first, since a small archive can unpack to any size.
                is_old = np.lib.format.read_magic(stream) == (1, 0)
                read_header = (
                    np.lib.format.read_array_header_1_0 if is_old else np.lib.format.read_array_header_2_0
                )
                shape, _, dtype = read_header(stream)
                if dtype.kind not in "iubf":
                    raise InputError(f"its type is {dtype}; save a dense array of integers or floats")
                check_limit("the number of entries", prod(shape), MAX_ENTRIES)
                stream.seek(0)
                arrays[_ROLES[name]] = np.lib.format.read_array(stream, allow_pickle=False)
    return arrays
