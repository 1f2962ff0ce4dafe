"""JSON Schemas for editors, made from the shapes that the readers use."""

from typing import Any

import msgspec

from exorl.files.shapes import (
    COVER_FORMAT,
    MODEL_FORMAT,
    NUMBER_PATTERN,
    PARAMETRIC_FORMAT,
    POLICY_FORMAT,
    CoverShape,
    ModelShape,
    ParametricShape,
    PolicyShape,
)

FORMATS = {
    "model": (MODEL_FORMAT, ModelShape),
    "parametric": (PARAMETRIC_FORMAT, ParametricShape),
    "policy": (POLICY_FORMAT, PolicyShape),
    "cover": (COVER_FORMAT, CoverShape),
}


def json_schema(kind: str) -> dict[str, Any]:
    """The schema of a model, policy or cover. Sizes and sums are beyond a schema; the reader checks those."""
    name, shape = FORMATS[kind]
    definitions = msgspec.json.schema(shape)["$defs"]
    root = definitions.pop(shape.__name__)
    root["properties"]["format"] = {"const": name}
    root["required"] = sorted({"format", *root["required"]})
    definitions["Number"] = {"type": ["number", "string"], "pattern": NUMBER_PATTERN}
    if name == PARAMETRIC_FORMAT:
        del definitions["Number"]["pattern"]
    for table, leaf in (("Table", {"$ref": "#/$defs/Number"}), ("Actions", {"type": ["integer", "string"]})):
        inner = {"$ref": f"#/$defs/{table}"}
        levels = [{"type": "array", "items": inner}, {"type": "object", "additionalProperties": inner}]
        definitions[table] = {"anyOf": [leaf, *levels]}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **root,
        "title": name,
        "$defs": definitions,
    }
