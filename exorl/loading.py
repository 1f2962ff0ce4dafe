"""A model from whatever names it, and to whichever format its path asks for."""

import os
from pathlib import Path

from exorl.errors import InputError
from exorl.files.atomic import PathLike, write_atomically
from exorl.files.models import read_model
from exorl.files.writer import model_document, write_document
from exorl.mdp.model import ExoMDP

PRISM_SUFFIXES = (".prism", ".nm")
_KINDS = {
    ".npz": "npz",
    **dict.fromkeys((".csv", ".tsv"), "csv"),
    # The others are for PRISM's other types of model, which are then refused by name.
    **dict.fromkeys((*PRISM_SUFFIXES, ".jani", ".pm", ".sm", ".ma", ".pomdp", ".smg"), "prism"),
}
_CONVERSIONS = {
    "gym": ("an environment", ""),
    "npz": ("an archive of arrays", "--layout ... "),
    "csv": ("a CSV file", "--initial STATE "),
    "prism": ("a PRISM or JANI file", "(--goal EXPRESSION | --reward NAME) "),
}


def source_kind(source: PathLike) -> str:
    """Which converter reads it, going by its name, or "model" if it needs none."""
    if isinstance(source, str) and source.startswith("gym:") and not os.path.isfile(source):
        return "gym"
    if (suffix := Path(source).suffix.lower()) in (".xlsx", ".xls", ".ods"):
        raise InputError(
            f"{source}: workbooks are not read; save the sheet of transitions as CSV, and convert that"
        )
    return _KINDS.get(suffix, "model")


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
    is_name = isinstance(source, str) and (os.path.isdir(source) or not os.path.exists(source))
    if (kind := source_kind(source)) != "model" and (kind == "gym" or not is_name):
        what, options = _CONVERSIONS[kind]
        raise InputError(
            f"this is {what}; convert it first: exoverify convert {source} {options}--horizon H --out FILE.json"
        )
    if is_name:
        from exorl.examples.registry import built_in

        return built_in(str(source))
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
