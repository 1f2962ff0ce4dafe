"""The fields of each format. They validate documents and generate the JSON Schemas."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

import msgspec
from msgspec import Meta, Struct

from exorl.errors import InputError, suggest
from exorl.mdp.axes import name_text

MODEL_FORMAT = "exomdp/1"
PARAMETRIC_FORMAT = "exomdp/2"
POLICY_FORMAT = "exopolicy/1"
COVER_FORMAT = "exocover/1"
NUMBER_PATTERN = r"^\s*[+-]?([0-9]+\s*/\s*[0-9]+|([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)\s*$"

Name = str | int | bool | None
"""YAML reads a bare 7, true or null as something other than text, but as a name it is text."""
Names = Annotated[list[Name] | str, Meta(description="Names, in the order of the table's axes.")]
Actions = Annotated[int | list[Name], Meta(description="The number of actions, or their names.")]
Entries = Annotated[
    Any,
    Meta(
        description="Nested lists, one level for each axis. A level may instead map values to what they "
        'hold, with "*" for all the others.',
        extra_json_schema={"$ref": "#/$defs/Table"},
    ),
]


class Shape(Struct, forbid_unknown_fields=True, kw_only=True):
    description: Annotated[str, Meta(description="Free text, which is ignored.")] = ""


class File(Shape, kw_only=True):
    format: str = ""
    schema: str = msgspec.field(default="", name="$schema")


class FactorShape(Shape, kw_only=True):
    name: Name
    size: Annotated[int | None, Meta(description="The number of values; optional beside `values`.")] = None
    values: Annotated[list[Name] | None, Meta(description="A name for each value.")] = None
    start: Annotated[int, Meta(description="The number by which an environment calls value 0.")] = 0
    end_value: Annotated[bool, Meta(description="The last value stands for an ended episode.")] = False


class RewardShape(Shape, kw_only=True):
    given: Names = []
    table: Entries


class BlockShape(RewardShape, kw_only=True):
    factors: Names


class SpaceShape(Shape, kw_only=True):
    horizon: Annotated[int, Meta(description="The number of steps, H.")]
    actions: Actions
    action_start: Annotated[int, Meta(description="The number by which an environment calls action 0.")] = 0
    action_parts: Annotated[
        list[FactorShape] | None, Meta(description="The parts of an environment's action, the last fastest.")
    ] = None
    factors: list[FactorShape]


class ModelShape(SpaceShape, kw_only=True):
    format: str
    schema: str = msgspec.field(default="", name="$schema")
    name: Name = None
    endogenous: Annotated[list[Name] | str | None, Meta(description="Checked against the tables.")] = None
    initial: Annotated[list[BlockShape], Meta(description="Independent blocks that partition the factors.")]
    transitions: Annotated[list[BlockShape], Meta(description="Blocks given factors, `action` or `step`.")]
    reward: Annotated[RewardShape | None, Meta(description="Collected at each of the H steps.")] = None
    available: Annotated[RewardShape | None, Meta(description="1 where an action may be played.")] = None


class ParametricShape(ModelShape, kw_only=True):
    parameters: Annotated[
        dict[str, Any], Meta(description="The two ends of a closed interval for each name.")
    ] = {}


class RuleShape(Shape, kw_only=True):
    given: Names = []
    table: Annotated[
        Any, Meta(description="Actions, by number or name.", extra_json_schema={"$ref": "#/$defs/Actions"})
    ] = None
    probabilities: Entries = None


class MemberShape(Shape, kw_only=True):
    weight: Annotated[Any, Meta(extra_json_schema={"$ref": "#/$defs/Number"})]
    steps: list[RuleShape]


class PolicyShape(File, kw_only=True):
    name: Name = None
    space: Annotated[SpaceShape | None, Meta(description="What the policy needs to act with no model.")] = (
        None
    )
    start: Annotated[int, Meta(description="The step of the first rule.")] = 1
    steps: list[RuleShape] | None = None
    mixture: Annotated[list[MemberShape] | None, Meta(description="One is drawn for each episode.")] = None


class CoverShape(File, kw_only=True):
    name: Name = None
    space: SpaceShape | None = None
    step: Annotated[int, Meta(description="The step whose values the policies are to reach.")]
    policies: list[PolicyShape]


S = TypeVar("S", bound=Struct)


def name_list(names: list[Name] | str) -> list[str]:
    return [name_text(name) for name in ([names] if isinstance(names, str) else names)]


def check_format(document: Any, expected: str) -> None:
    if not isinstance(document, Mapping):
        raise InputError(f'this is not an {expected} file, which is a mapping with "format": "{expected}"')
    if "jani-version" in document:
        raise InputError(
            f"this is a JANI model, not an {expected} file; name it .jani, and use exoverify convert"
        )
    if "format" not in document:
        near = [key for key in document if suggest(str(key), ["format"]).startswith("did")]
        if near:
            raise InputError(f"unknown key {near[0]!r}; did you mean 'format'?")
        raise InputError(f'the key \'format\' is missing; add "format": "{expected}"')
    found = str(document["format"]).strip()[:80]
    if found != expected:
        if found.partition("/")[0] == expected.partition("/")[0]:
            known = f"{expected} and {PARAMETRIC_FORMAT}" if expected == MODEL_FORMAT else expected
            raise InputError(f"format: this version reads {known}, not {found!r}; correct it or upgrade")
        raise InputError(f"format: an {expected} file is needed here, but this one says {found!r}")


def validated(document: Any, shape: type[S]) -> S:
    """The document as a shape, or an InputError with the place and the nearest valid key."""
    try:
        return msgspec.convert(document, shape, strict=False)
    except UnicodeError:
        raise InputError("a key or name holds half of a surrogate pair, which is not text") from None
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at ")
        place = place.replace("`", "").replace("$.", "").replace("$", "")
        if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
            cause = f"unknown key {unknown[1][:80]!r}; {suggest(unknown[1][:80], _keys_at(shape, place))}"
        elif missing := re.fullmatch(r"Object missing required field `(.*)`", cause):
            cause = f"the key {missing[1]!r} is missing; add it"
        else:
            cause = re.sub(r"`(.*?)`", lambda kinds: _in_words(kinds[1]), cause[0].lower() + cause[1:])
            if cause.startswith("expected a mapping") and re.fullmatch(r"reward|.*steps\[\d+\]", place):
                cause += '; write {"given": [...], "table": ...}'
        raise InputError(f"{place}: {cause}" if place else cause) from None


def _in_words(kinds: str) -> str:
    words = {"int": "a whole number", "str": "text", "array": "a list", "object": "a mapping"}
    words |= {"bool": "true or false", "null": "nothing", "float": "a decimal"}
    return " or ".join(words.get(kind, kind) for kind in kinds.split(" | "))


def _keys_at(shape: type[Struct], place: str) -> list[str]:
    from msgspec import inspect

    def struct_in(kind: Any) -> Any:
        if isinstance(kind, inspect.StructType):
            return kind
        if isinstance(kind, inspect.UnionType):
            return struct_in(kind.types[0])
        return struct_in(kind.type if isinstance(kind, inspect.Metadata) else kind.item_type)

    struct = struct_in(inspect.type_info(shape))
    for key in re.findall(r"[a-z_]+", place):
        struct = struct_in(next(field.type for field in struct.fields if field.encode_name == key))
    return [field.encode_name for field in reversed(struct.fields)]
