"""Options of the form name=value."""

import json
from typing import Any

from exorl.errors import InputError
from exorl.exact import parse_exact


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


def env_options(pairs: list[str]) -> dict[str, Any]:
    """The arguments for `gymnasium.make`."""
    return {key: _env_value(text) for key, text in named_settings("--env-option", pairs).items()}


def _env_value(text: str) -> Any:
    """JSON, Python's spelling of a constant, p/q, or else the text itself."""
    if text.lower() in (words := {"true": True, "false": False, "none": None}):
        return words[text.lower()]
    for read in (json.loads, lambda t: json.loads(t.replace("'", '"')), lambda t: float(parse_exact(t))):
        try:
            return read(text)
        except (ValueError, OverflowError, RecursionError):
            continue
    return text
