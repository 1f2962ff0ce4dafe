"""What the readers of text share."""

import re
import unicodedata

_ODD_SPACE = "[\u00a0\u1680\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff]"
"""Characters that look like a space or like nothing. Text pasted from a web page often has them."""
_AS_SYNTAX = re.compile(rf"(?:^|[-:,\[\]{{}} ]){_ODD_SPACE}|{_ODD_SPACE}(?=[#\[\]{{}},:]|\r?$)", re.MULTILINE)


def odd_space_remark(text: str) -> str:
    """What to add to an error, if such a character stands where the syntax needs a space."""
    if not (found := _AS_SYNTAX.search(text)):
        return ""
    at = found.end() - 1
    line, column = text.count("\n", 0, at) + 1, at - text.rfind("\n", 0, at)
    name = unicodedata.name(text[at]).lower()
    return f"line {line}, column {column} has a {name} (U+{ord(text[at]):04X}); replace it with a plain space"


def short_integer(text: str) -> int | str:
    """A very long integer stays text, since Python refuses to convert it."""
    return int(text) if len(text) <= 600 else text
