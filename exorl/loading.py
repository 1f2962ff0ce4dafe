"""A model from whatever names it, and to whichever format its path asks for."""

import os
from pathlib import Path

from exorl.errors import InputError
from exorl.files.atomic import PathLike, write_atomically
from exorl.files.models import read_model
from exorl.files.writer import model_document, write_document
from exorl.mdp.model import ExoMDP

PRISM_SUFFIXES = (".prism", ".nm")


def load_model(source: PathLike | ExoMDP, strict: bool = False) -> ExoMDP:
    """A model from a file, or a built-in one.

    Args:
        source: The path of a JSON or YAML file, a built-in name such as "lock:d=24", or a model.
        strict: Refuse rounded floats, which are otherwise repaired with a notice.

    >>> load_model("lamp")
    <ExoMDP 'lamp': d=2, A=2, H=3>
    """
    if isinstance(source, ExoMDP):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a model is a path, a built-in name or an ExoMDP, not {type(source).__name__}")
    if isinstance(source, str) and (os.path.isdir(source) or not os.path.exists(source)):
        if source.startswith("gym:"):
            raise InputError(f"convert it first: exoverify convert {source} --horizon H --out FILE.json")
        from exorl.examples.registry import built_in

        return built_in(source)
    if Path(source).suffix.lower() == ".npz":
        raise InputError(
            f"convert it first: exoverify convert {source} --layout ... --horizon H --out FILE.json"
        )
    if Path(source).suffix.lower() in PRISM_SUFFIXES:
        raise InputError(f"{source}: PRISM files are written but not read; use the JSON or YAML model")
    return read_model(source, strict)


def save_model(model: ExoMDP, path: PathLike) -> None:
    """Write a model, whole or not at all.

    Args:
        model: The model.
        path: Its extension picks the format: .json, .yaml or .prism.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_model(load_model("lamp"), f"{folder}/lamp.yaml")
    ...     load_model(f"{folder}/lamp.yaml") == load_model("lamp")
    True
    """
    if Path(path).suffix.lower() in PRISM_SUFFIXES:
        from exorl.convert.prism import prism_text

        write_atomically(path, prism_text(model))
    else:
        write_document(model_document(model), path)
