"""The one reader of JSON and YAML files."""

import codecs
import gc
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from exorl.errors import InputError, notify
from exorl.files.atomic import PathLike
from exorl.files.limits import MAX_FILE_BYTES, MAX_NESTING, check_limit, located
from exorl.files.text import odd_space_remark, short_integer

Result = TypeVar("Result")

YAML_SUFFIXES = (".yaml", ".yml")

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"', re.DOTALL)
_RDDL = re.compile(r"(?:\s|//[^\n]*+)*+(?:domain|instance|non-fluents)\s++[\w-]++\s*+\{")
_NOT_BRACKETS = bytes(byte for byte in range(256) if byte not in b'[]{}"')


def read_document(path: PathLike) -> Any:
    """A JSON or YAML file as dicts, lists, text, integers, booleans and None.

    A decimal such as 0.1 comes back as its text, for `parse_exact`, and so does a very long integer.
    Repeated keys are refused. Every failure is an InputError that names the file.
    """
    return read_file(path, lambda document: document)


def read_file(path: PathLike, interpret: Callable[[Any], Result]) -> Result:
    """What `interpret` makes of a file's document. An error also points out an invisible likely cause."""
    with located(path), collector_paused():
        text = read_text(path)
        try:
            return interpret(_parse(text, Path(path).suffix.lower()))
        except InputError as error:
            if not text.isascii() and (remark := odd_space_remark(text)):
                raise type(error)(f"{remark}. As it stands: {error}") from None
            raise


def read_text(path: PathLike, legacy: bool = False) -> str:
    """With `legacy`, what is not Unicode is read as Windows-1252, with a notice."""
    text = _decode(_read_bytes(Path(path)), path if legacy else None)
    if not text.strip():
        raise InputError("the file is empty")
    return text


def _parse(text: str, suffix: str) -> Any:
    if suffix == ".rddl" or (suffix != ".json" and _RDDL.match(text)):
        raise InputError("this is RDDL, which is not read; write its tables with exorl.build_model")
    if suffix == ".json":
        return _parse_json(text)
    if suffix not in YAML_SUFFIXES and text.lstrip()[0] in "[{":
        return _parse_json(text)
    from exorl.files.yaml_text import parse_yaml

    return parse_yaml(text)


@contextmanager
def collector_paused() -> Iterator[None]:
    """A large table is millions of small lists with no cycles, which the collector would search many times."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read_bytes(path: Path) -> bytes:
    try:
        check_limit("the file's size in bytes", path.stat().st_size, MAX_FILE_BYTES)
        data = bytearray()
        with path.open("rb") as stream:
            # A pipe has no size to ask for.
            while chunk := stream.read(2**20):
                data += chunk
                check_limit("the file's size in bytes", len(data), MAX_FILE_BYTES)
        return bytes(data)
    except FileNotFoundError:
        raise InputError("there is no such file; check the path") from None
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None


def _decode(data: bytes, legacy: PathLike | None) -> str:
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding = marked or json.detect_encoding(data)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if legacy and encoding == "utf-8":
            notify(
                f"{legacy}: line {line} is not UTF-8, so the file is read as Windows-1252; check the names"
            )
            # Its five unused bytes must not make two names one.
            return data.decode("cp1252", errors="backslashreplace")
        raise InputError(
            f"line {line}: byte {data[error.start]:#x} is not {encoding.upper()}; save the file as UTF-8"
        ) from None


def _parse_json(text: str) -> Any:
    check_limit("the depth of nesting", _depth(text), MAX_NESTING)
    repeats: list[tuple[dict[str, Any], str]] = []

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            repeats.append((found, Counter(key for key, _ in pairs).most_common(1)[0][0]))
        return found

    hooks: dict[str, Any] = {"parse_float": str, "parse_constant": str, "object_pairs_hook": mapping}
    try:
        try:
            document = json.loads(text, **hooks)
        except json.JSONDecodeError:
            raise
        except ValueError:
            # Python refuses an integer of thousands of digits. The hook is slow, so it is the second try.
            document = json.loads(text, parse_int=short_integer, **hooks)
    except json.JSONDecodeError as error:
        near = text[max(error.pos - 20, 0) : error.pos + 20]
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON near {near!r}: {error.msg.lower()}; "
            'JSON needs double quotes, also round "1/3", and has no comments or trailing commas (YAML does)'
        ) from None
    if repeats:
        # An earlier one may lie in a value that a later repeat replaced.
        holder, key = repeats[-1]
        place = next(_places(holder, document, "")).lstrip(".") or "at the top"
        raise InputError(f"{place}: the key {key[:80]!r} is repeated; keep one")
    return document


def _depth(text: str) -> int:
    """The deepest nesting of brackets outside strings."""
    if "\\" in text:
        text = _STRING.sub("", text)
    marks = np.frombuffer(text.encode().translate(None, _NOT_BRACKETS), dtype=np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(quotes) | quotes)]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(opens.astype(np.int8) * 2 - 1, dtype=np.int32).max(initial=0))


def _places(wanted: object, node: Any, place: str) -> Iterator[str]:
    if node is wanted:
        yield place
    elif isinstance(node, dict):
        for key, child in node.items():
            yield from _places(wanted, child, f"{place}.{key[:80]}")
    elif isinstance(node, list):
        for number, child in enumerate(node):
            yield from _places(wanted, child, f"{place}[{number}]")
