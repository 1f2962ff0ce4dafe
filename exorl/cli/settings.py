"""Options of the form name=value."""

import ast
import re
from typing import Any

from exorl.convert.foreign import option_defaults
from exorl.errors import InputError, require_extra
from exorl.exact import parse_exact

_WORDS = {
    **dict.fromkeys(("true", "yes", "on"), True),
    **dict.fromkeys(("false", "no", "off"), False),
    **dict.fromkeys(("none", "null"), None),
    **{sign + word: float(sign + "inf") for sign in ("", "+", "-") for word in ("inf", "infinity")},
}
_LETTERS = {"y": True, "t": True, "n": False, "f": False}
_ITEM = re.compile(r""" "(?:[^"\\]|\\.)*" | '(?:[^'\\]|\\.)*' | [^][(){},:\s][^][(){},:]* """, re.VERBOSE)


def named_settings(option: str, pairs: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for pair in pairs:
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not key or not equals:
            raise InputError(f"{option}: {pair!r} must have the form name=value")
        if key in found:
            raise InputError(f"{option}: {key!r} is given twice; give it once")
        found[key] = text
    return found


def env_options(pairs: list[str], name: str) -> dict[str, Any]:
    """The arguments for `gymnasium.make(name)`. An option's default settles what its text leaves open."""
    defaults = option_defaults(require_extra("gymnasium", "gym"), name.removeprefix("gym:")) if pairs else {}
    options = {}
    for key, text in named_settings("--env-option", pairs).items():
        try:
            options[key] = _env_value(text, defaults.get(key))
        except (SyntaxError, ValueError, TypeError, OverflowError, RecursionError, MemoryError):
            raise InputError(
                f"--env-option {key}: cannot read {text[:60]!r}; write a number such as 1000 or 0.5, or a list "
                "such as [1, 0], or put text in quotes"
            ) from None
    return options


def _env_value(text: str, default: Any) -> Any:
    """One item, or a tuple, list or dict of items in Python's or JSON's brackets. A tuple may go without."""
    if isinstance(default, bool) and text.lower() in _LETTERS:
        return _LETTERS[text.lower()]
    is_bare = not text.startswith(tuple("([{'\""))
    if is_bare and isinstance(default, str):
        return None if text.lower() in ("none", "null") else text
    if is_bare and "," not in text:
        return _item(text)
    if re.fullmatch(r"[+-]?\d{1,3}(,\d{3})+(\.\d*)?|[+-]?\d+,\d+", text) and not isinstance(
        default, tuple | list
    ):
        raise ValueError("one number, or several?")
    return ast.literal_eval(_ITEM.sub(lambda item: _literal(item[0].strip()), text))


def _literal(text: str) -> str:
    if text[0] in "'\"":
        return text
    item = _item(text)
    return repr(item).replace("inf", "1e999") if isinstance(item, float) else repr(item)


def _item(text: str) -> Any:
    """A constant, a number, or else the text itself."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    digits = re.sub(r"(?<=\d)_(?=\d)", "", text).replace("\N{MINUS SIGN}", "-")
    try:
        number = parse_exact(digits.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except InputError:
        return text
    return int(number) if number.denominator == 1 and "." not in text else float(number)
