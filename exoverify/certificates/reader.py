"""Calling the checker on a file, and matching its model against the user's."""

from pathlib import Path
from typing import Any

import numpy as np

from exorl.errors import InputError
from exorl.files import model_digest, model_from_document
from exorl.files.atomic import PathLike
from exorl.loading import load_model
from exorl.mdp.model import Block, ExoMDP
from exorl.mdp.table import Table
from exoverify.certificates import checker


def check_certificate(path: PathLike, model: ExoMDP | PathLike | None = None) -> dict[str, Any]:
    """What the certificate at `path` proves, with its `verdict`. Raises InputError if it is rejected.

    With a model, a certificate for any other is rejected too, however the two are spelled.

    >>> import tempfile
    >>> from exoverify import audit, write_certificate
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_certificate(audit("lamp"), f"{folder}/lamp.cert.json")
    ...     check_certificate(f"{folder}/lamp.cert.json", model="lamp")["verdict"]
    'holds'
    """
    expected = None if model is None else load_model(model)
    try:
        certificate = checker.parse(Path(path).read_bytes())
        result = checker.check(certificate)
        if expected is not None and model_digest(expected) != result["digest"]:
            plain = {key: part for key, part in certificate["model"].items() if part is not None}
            _require_same(model_from_document(plain, strict=True), expected)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except Exception as error:  # Whatever goes wrong, nothing was certified.
        raise InputError(f"{path} is rejected: {checker.reason(error)}") from None
    return result


def _require_same(certified: ExoMDP, expected: ExoMDP) -> None:
    for (what, ours), theirs in zip(_meaning(certified).items(), _meaning(expected).values(), strict=True):
        checker.require(ours == theirs, f"it was made for another model: {expected.name} differs in {what}")


def _meaning(model: ExoMDP) -> dict[str, object]:
    """The model without its spelling: the finest blocks are unique, and axes go by name."""
    space, structure = model.space, model.structure

    def unordered(block: Block) -> tuple[object, ...]:
        axes = [("given", space.names[axis]) if axis >= 0 else ("other", str(axis)) for axis in block.given]
        axes += [("drawn", name) for name in space.named(block.factors)]
        numerators = np.transpose(block.table.numerators, sorted(range(len(axes)), key=axes.__getitem__))
        return *sorted(axes), Table(numerators, block.table.denominator)

    return {
        "its horizon": space.horizon,
        "its number of actions": space.actions,
        "its factors": dict(zip(space.names, space.sizes, strict=True)),
        "its initial law": set(map(unordered, structure.initial)),
        "its transitions": {unordered(b) for b in structure.transitions if b.table.numerators.size},
        "its reward": unordered(structure.reward),
        "I★": set(space.named(model.endogenous)),
    }
