"""Writing exomdp/1, and a model's digest."""

import json
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from exorl.exact import format_exact
from exorl.files.atomic import PathLike, write_atomically
from exorl.files.limits import MAX_YAML_BYTES, check_limit
from exorl.files.reader import YAML_SUFFIXES
from exorl.files.shapes import MODEL_FORMAT
from exorl.files.spaces import SPECIAL_AXES, space_document
from exorl.mdp.axes import Axis, axes_of
from exorl.mdp.model import Block, ExoMDP
from exorl.mdp.table import Array, Table

_AXIS_NAMES = {axis: name for name, axis in SPECIAL_AXES.items()}
_SPARSE_FROM = 256
_SPARSE_BELOW = 0.2


def model_document(model: ExoMDP, dense: bool = False) -> dict[str, Any]:
    """The model as exomdp/1, ready for `json.dumps`.

    Args:
        model: The model.
        dense: Make every table plain nested lists, and every entry the text p or p/q in lowest terms.
            Otherwise large tables that are mostly zero are spelled sparsely.

    >>> from exorl import load_model
    >>> model_document(load_model("lamp"))["initial"][1]
    {'factors': ['bird'], 'table': ['1/2', '1/2']}
    """
    space = model.space

    def block_document(block: Block, steps: int | None) -> dict[str, Any]:
        fields: dict[str, Any] = {"factors": space.named(block.factors)} if block.factors else {}
        if steps is not None:
            fields["given"] = [_AXIS_NAMES.get(axis) or space.names[axis] for axis in block.given]
        entries, numerators = spell(block.table, as_text=dense), block.table.numerators
        if (
            dense
            or entries.size < _SPARSE_FROM
            or np.count_nonzero(numerators) > _SPARSE_BELOW * entries.size
        ):
            return fields | {"table": entries.tolist()}
        axes = axes_of(space, (*block.given, *block.factors), steps or 0)
        return fields | {"table": _sparse(entries, numerators, axes)}

    return {
        "format": MODEL_FORMAT,
        "name": model.name,
        **space_document(space),
        **({} if model.declared is None else {"endogenous": space.named(model.declared)}),
        "initial": [block_document(block, None) for block in model.initial],
        "transitions": [block_document(block, space.horizon - 1) for block in model.transitions],
        "reward": block_document(model.reward, space.horizon),
    }


def spell(table: Table, as_text: bool = False) -> Array:
    """Each entry as the text p/q, or as an integer where every JSON reader takes it exactly."""
    numerators = table.numerators.ravel().tolist()
    spellings: dict[int, int | str] = {}
    for numerator in set(numerators):
        number = Fraction(numerator, table.denominator)
        is_plain = not as_text and number.denominator == 1 and abs(number) < 2**53
        spellings[numerator] = int(number) if is_plain else format_exact(number)
    return np.array(list(map(spellings.get, numerators)), dtype=object).reshape(table.shape)


def _sparse(entries: Array, numerators: Array, axes: list[Axis]) -> dict[str, Any]:
    root: dict[str, Any] = {}
    for index in np.argwhere(numerators).tolist():
        *path, last = (str(axis.label(position)) for axis, position in zip(axes, index, strict=True))
        node = root
        for key in path:
            node = node.setdefault(key, {})
        node[last] = entries[tuple(index)]
    return root


def model_digest(model: ExoMDP) -> str:
    """The SHA-256, in hexadecimal, of the model's canonical form.

    That is the compact ASCII JSON of a list, from `model_document(model, dense=True)`: the format, the
    horizon, the number of actions, [name, size] for each factor, the declared endogenous set or null, and for
    each of `initial`, `transitions` and `[reward]` the sorted list of [factors, given, table].

    >>> from exorl import load_model
    >>> model_digest(load_model("lamp")) == model_digest(load_model("lamp:horizon=4"))
    False
    """
    import hashlib

    document, space = model_document(model, dense=True), model.space
    factors = [[factor.name, factor.size] for factor in space.factors]
    form = [MODEL_FORMAT, space.horizon, space.actions, factors, document.get("endogenous")]
    for blocks in (document["initial"], document["transitions"], [document["reward"]]):
        form.append(sorted([b.get("factors", []), b.get("given", []), b["table"]] for b in blocks))
    return hashlib.sha256(json.dumps(form, separators=(",", ":")).encode()).hexdigest()


def write_document(document: dict[str, Any], path: PathLike) -> None:
    """Write YAML if the extension asks for it, and otherwise JSON with a line for each block or rule."""
    if Path(path).suffix.lower() in YAML_SUFFIXES:
        from exorl.files.yaml_text import format_yaml

        what = f"{path}: the length of a YAML file (JSON may be longer)"
        check_limit(what, len(json.dumps(document)) // 2, MAX_YAML_BYTES)
        text = format_yaml(document)
        check_limit(what, len(text), MAX_YAML_BYTES)
    else:
        fields = ",\n".join(f"  {json.dumps(key)}: {_field(value)}" for key, value in document.items())
        text = "{\n" + fields + "\n}\n"
    write_atomically(path, text.encode(errors="backslashreplace"))


def _field(value: Any) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join("    " + json.dumps(item, ensure_ascii=False) for item in value) + "\n  ]"
    return json.dumps(value, ensure_ascii=False)
