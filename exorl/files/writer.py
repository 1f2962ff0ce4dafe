"""Writing exomdp/1, and exomdp/2 for a model with parameters."""

import json
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from exorl.exact import format_exact
from exorl.files.atomic import PathLike, write_atomically
from exorl.files.limits import MAX_YAML_BYTES, check_limit
from exorl.files.reader import YAML_SUFFIXES
from exorl.files.shapes import MODEL_FORMAT, PARAMETRIC_FORMAT
from exorl.files.spaces import space_document
from exorl.mdp.axes import Axis, axes_of
from exorl.mdp.model import Block, ExoMDP
from exorl.mdp.rows import Entries
from exorl.mdp.sparse import run_starts
from exorl.mdp.table import Array, Table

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
    space, intervals = model.space, intervals_of(model)

    def block_document(block: Block, steps: int | None) -> dict[str, Any]:
        fields: dict[str, Any] = {"factors": space.named(block.factors)} if block.factors else {}
        if steps is not None:
            fields["given"] = [axis.name for axis in axes_of(space, block.given)]
        table = block.table
        if dense or table.size < _SPARSE_FROM or len(Entries.of(table).places) > _SPARSE_BELOW * table.size:
            return fields | {"table": spell(table, as_text=dense).tolist()}
        return fields | {"table": _sparse(table, axes_of(space, (*block.given, *block.factors), steps or 0))}

    return {
        "format": PARAMETRIC_FORMAT if intervals else MODEL_FORMAT,
        "name": model.name,
        **({"parameters": intervals} if intervals else {}),
        **space_document(space),
        **({} if model.declared is None else {"endogenous": space.named(model.declared)}),
        "initial": [block_document(block, None) for block in model.initial],
        "transitions": [block_document(block, space.horizon - 1) for block in model.transitions],
        "reward": block_document(model.reward, space.horizon),
        **({"available": block_document(model.available, space.horizon)} if model.available else {}),
    }


def intervals_of(model: ExoMDP) -> dict[str, list[str]]:
    return {each.name: [str(each.low), str(each.high)] for each in getattr(model, "parameters", ())}


def spell(table: Table, as_text: bool = False) -> Array:
    """Each entry as the text p/q, or as an integer where every JSON reader takes it exactly."""
    if hasattr(table, "polynomials"):
        return np.array(table.strings(), dtype=object).reshape(table.shape)
    numerators = table.numerators.ravel().tolist()
    spellings: dict[int, int | str] = {}
    for numerator in set(numerators):
        number = Fraction(numerator, table.denominator)
        is_plain = not as_text and number.denominator == 1 and abs(number) < 2**53
        spellings[numerator] = int(number) if is_plain else format_exact(number)
    return np.array(list(map(spellings.get, numerators)), dtype=object).reshape(table.shape)


def _sparse(table: Table, axes: list[Axis]) -> dict[str, Any]:
    entries = Entries.of(table)
    labels = [np.array([str(axis.label(n)) for n in range(axis.size)], dtype=object) for axis in axes]
    places, nodes = entries.places, spell(entries.values)[entries.codes].tolist()
    # From the leaves up, the nodes that share a parent become one mapping.
    for names in reversed(labels):
        places, keys = places // len(names), names[places % len(names)].tolist()
        edges = [*run_starts(places).tolist(), len(nodes)]
        nodes = [dict(zip(keys[a:b], nodes[a:b], strict=True)) for a, b in pairwise(edges)]
        places = places[edges[:-1]]
    return dict(*nodes)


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
