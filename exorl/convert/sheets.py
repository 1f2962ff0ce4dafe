"""CSV files as spreadsheets save them: any usual delimiter, titles above the header, numbers as displayed."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

from exorl.errors import InputError, suggest
from exorl.exact import parse_exact
from exorl.files.atomic import PathLike
from exorl.files.reader import read_text
from exorl.mdp.axes import name_text

_HEADER_WITHIN = 30
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff\x1a"))
_GROUPED = r"[+-]?[1-9]\d{{0,2}}(?:[{}]\d{{3}})+"


@dataclass(frozen=True)
class Sheet:
    lines: list[int]
    columns: dict[str, list[str]]
    others: list[str]
    """The headings that were not asked for."""


def read_sheet(path: PathLike, headings: Mapping[str, Sequence[str]], needed: Sequence[str]) -> Sheet:
    """`headings` has each column's spellings, in lower case with no spaces or punctuation."""
    text = read_text(path, legacy=True).translate(_INVISIBLE)
    roles = {spelling: role for role, spellings in headings.items() for spelling in spellings}
    found, delimiter, line, header = max(
        _candidates(text, roles), key=lambda c: len({*c[0].values()} & {*needed})
    )
    if missing := [role for role in needed if role not in found.values()]:
        near = suggest(missing[0], header).partition("did you mean ")[2].rstrip("?")
        raise InputError(
            f"no header row has the column {missing[0]!r}{f', though there is {near}' if near else ''}; "
            f"head the columns {', '.join(headings)}"
        )
    if len(set(found.values())) < len(found):
        raise InputError(
            f"line {line}: two of the columns {[header[n] for n in found]} mean the same; keep one"
        )
    sheet = Sheet(
        [], {role: [] for role in found.values()}, [h for n, h in enumerate(header) if h and n not in found]
    )
    for number, cells in _rows(text, delimiter):
        if number <= line or cells == header or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        # A first column with no heading is an index, as pandas writes it.
        if any(cell for cell, heading in zip_longest(cells[1:], header[1:]) if not heading):
            raise InputError(
                f"line {number} has more cells than the header; put quotes round a cell with a {delimiter!r}"
            )
        sheet.lines.append(number)
        for place, role in found.items():
            sheet.columns[role].append(cells[place] if place < len(cells) else "")
    return sheet


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := [name_text(cell.replace("\u00a0", " ")) for cell in row]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not valid CSV: {error}") from None


def _candidates(text: str, roles: Mapping[str, str]) -> Iterator[tuple[dict[int, str], str, int, list[str]]]:
    """Each early row under each delimiter, with the columns that it would name."""
    yield {}, ",", 0, []
    for delimiter in ",;\t| ":
        for line, cells in islice(_rows(text[:100_000], delimiter), _HEADER_WITHIN):
            plain = (re.sub(r"[\W_]", "", re.sub("['′’]$", "next", cell.lower())) for cell in cells)
            # A # marks a column to leave out, but numpy.savetxt puts one before the whole header.
            named = {n: word for n, word in enumerate(plain) if not (n and cells[n].startswith("#"))}
            yield {n: roles[word] for n, word in named.items() if word in roles}, delimiter, line, cells


def plain_numbers(sheet: Sheet, roles: Sequence[str]) -> dict[str, str]:
    """For each cell of these columns, its number as model files spell it."""
    lines = {
        cell: line
        for role in roles
        for cell, line in zip(sheet.columns[role][::-1], sheet.lines[::-1], strict=True)
    }
    bare = {cell: _bare(cell) for cell in lines if cell}
    marks = {mark for text in bare.values() if (mark := _decimal_mark(text))}
    numbers = {}
    for cell, text in bare.items():
        try:
            numbers[cell] = _plain(text, marks, cell.endswith("%"))
        except InputError as error:
            raise type(error)(f"line {lines[cell]}: {error}") from None
    return numbers


def _bare(cell: str) -> str:
    text = re.sub(r"^'|[$€£]|%$", "", re.sub("[−–]", "-", cell)).strip()
    text = re.sub(r"^\((.*)\)$", r"-\1", text)
    return re.sub(r"(?<=\d)[\s'’](?=\d{3}(?![\d/]))", "", text)


def _decimal_mark(text: str) -> str | None:
    """The point or the comma, if this number shows which it uses."""
    marks = re.findall("[.,]", text)
    if not marks or re.fullmatch(_GROUPED.format(marks[-1]), text):
        return None
    return str(marks[-1])


def _plain(text: str, marks: set[str], is_percent: bool) -> str:
    if text.lower().lstrip("+-") in ("inf", "infinity"):
        return text
    mark = _decimal_mark(text)
    if mark is None and (own := re.search("[.,]", text)):
        # 1,250 or 1.250: the file's other numbers must tell.
        if len(marks) > 1 or (not marks and own[0] == ","):
            raise InputError(
                f"in {text!r}, {own[0]!r} could mark decimals or thousands; write it without thousands"
            )
        mark = min(marks, default=".")
    if mark and (other := "," if mark == "." else ".") in text:
        if not re.fullmatch(_GROUPED.format(other), text.partition(mark)[0]):
            raise InputError(f"{text[:40]!r} is not a number")
        text = text.replace(other, "")
    number = parse_exact(text := text.replace(",", "."))
    if is_percent:
        return f"{text}e-2" if re.fullmatch(r"[-+\d.]+", text) else str(number / 100)
    return text
