"""YAML to and from plain documents.

Documents are built from the parser's events, so no tag is ever acted on, numbers keep their text, and
nesting and aliases are counted before they cost anything.
"""

import io
import re
from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from exorl.errors import InputError
from exorl.files.limits import MAX_ALIAS_ENTRIES, MAX_NESTING, MAX_YAML_BYTES, check_limit
from exorl.files.text import short_integer

_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}


def parse_yaml(text: str) -> Any:
    check_limit("the length of a YAML file (JSON may be longer)", len(text), MAX_YAML_BYTES)
    try:
        return _Builder(YAML(typ="safe", pure=True).parse(text)).document()
    except YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None)
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        raise InputError(
            f"{place}not valid YAML: {problem or str(error).splitlines()[0]}; "
            'indent with spaces, and put quotes round "*" and names with punctuation'
        ) from None
    except InputError:
        raise
    except (AssertionError, ValueError, OverflowError) as error:
        # The parser asserts on an unknown %YAML version, and passes on chr()'s refusal of a bad escape.
        raise InputError(f"not valid YAML: {error}") from None


class _Builder:
    def __init__(self, stream: Iterator[Any]) -> None:
        self.stream = stream
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        """For each anchor: its value, and its entries and depth with aliases expanded."""
        self.entries = 0
        self.repeated = 0
        self.deepest = 0

    def document(self) -> Any:
        documents = [
            self.node(next(self.stream), 0)
            for event in self.stream
            if isinstance(event, events.DocumentStartEvent)
        ]
        documents = [document for document in documents if document is not None]
        if len(documents) != 1:
            raise InputError(f"the file holds {len(documents)} YAML documents; it needs exactly one")
        return documents[0]

    def node(self, event: Any, depth: int) -> Any:
        if isinstance(event, events.AliasEvent):
            return self.alias(event, depth)
        if event.tag is not None and event.tag.rpartition(":")[2] not in (
            "str",
            "int",
            "float",
            "seq",
            "map",
        ):
            raise _refusal(event, f"the tag {event.tag!r} is not read; write plain lists, names and numbers")
        check_limit("the depth of nesting", depth, MAX_NESTING)
        entries_before, deepest_before = self.entries, self.deepest
        self.entries, self.deepest = self.entries + 1, depth
        value: Any
        if isinstance(event, events.SequenceStartEvent):
            value = [self.node(item, depth + 1) for item in self.until(events.SequenceEndEvent)]
        elif isinstance(event, events.MappingStartEvent):
            value = self.mapping(depth + 1)
        else:
            value = _scalar(event)
        if event.anchor is not None:
            self.anchors[event.anchor] = value, self.entries - entries_before, self.deepest - depth
        self.deepest = max(self.deepest, deepest_before)
        return value

    def until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.stream), end):
            yield event

    def alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self.anchors:
            raise _refusal(event, f"the alias *{event.anchor} has no finished anchor before it")
        value, entries, height = self.anchors[event.anchor]
        self.entries += entries
        self.repeated += entries
        self.deepest = max(self.deepest, depth + height)
        check_limit("the number of entries that aliases repeat", self.repeated, MAX_ALIAS_ENTRIES)
        check_limit("the depth of nesting", self.deepest, MAX_NESTING)
        return value

    def mapping(self, depth: int) -> dict[str, Any]:
        found: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key in self.until(events.MappingEndEvent):
            if not isinstance(key, events.ScalarEvent):
                raise _refusal(key, "a key must be a name or a number")
            value = self.node(next(self.stream), depth)
            if key.value == "<<" and key.style is None:
                for source in value if isinstance(value, list) else [value]:
                    if not isinstance(source, dict):
                        raise _refusal(key, "<< merges mappings only")
                    merged = source | merged
            elif key.value in found:
                raise _refusal(key, f"the key {key.value[:80]!r} is repeated; keep one")
            else:
                found[key.value] = value
        return merged | found


def _scalar(event: Any) -> Any:
    text = event.value
    if event.style is not None or (event.tag or "").endswith(":str"):
        return text
    if _INTEGER.fullmatch(text):
        return short_integer(text)
    return _WORDS.get(text, text)


def _refusal(event: Any, cause: str) -> InputError:
    return InputError(f"line {event.start_mark.line + 1}, column {event.start_mark.column + 1}: {cause}")


def format_yaml(document: Any) -> str:
    yaml = YAML(typ="safe", pure=True)
    yaml.default_flow_style = None
    yaml.width = 110
    yaml.representer.sort_base_mapping_type_on_output = False
    text = io.StringIO()
    yaml.dump(document, text)
    return text.getvalue()
