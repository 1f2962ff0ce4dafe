"""Which axis of an array is the step, the state, the action and the next state."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from exorl.errors import InputError, suggest

STEP, STATE, ACTION, NEXT = range(4)
Layout = tuple[int, ...]

LAYOUTS = {"ASS": "ASS", "SAS": "SAS", "pymdptoolbox": "ASS", "rlberry": "SAS", "quantecon": "SAS"}


def read_layout(text: str) -> Layout:
    """From letters such as HSAS. The second S, or S', is the next state, and H or T is the step."""
    letters = LAYOUTS.get(str(text).strip().lower(), str(text)).lower()
    layout: list[int] = []
    for letter in re.findall(r"s'|[a-z]", letters):
        kinds = {"h": STEP, "t": STEP, "a": ACTION, "s'": NEXT, "s": NEXT if STATE in layout else STATE}
        if kinds.get(letter, -1) in (-1, *layout):
            raise unknown_layout(text)
        layout.append(kinds[letter])
    return tuple(layout)


def unknown_layout(text: str) -> InputError:
    return InputError(f"there is no layout {text!r}; {suggest(str(text), [*LAYOUTS, 'HSAS', 'HASS'])}")


def letters(layout: Layout) -> str:
    return "(" + ", ".join("HSAS"[axis] for axis in layout) + ")"


def order(layout: Layout) -> list[int]:
    """The transposition to step, state, action, next state."""
    return [layout.index(axis) for axis in sorted(layout)]


def fitting(shape: tuple[int, ...], layouts: Sequence[Layout], sizes: Sequence[int]) -> list[Layout]:
    return [layout for layout in layouts if shape == tuple(sizes[axis] for axis in layout)]


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (
        isinstance(value, np.ndarray) and value.dtype == object and value.ndim > 0
    )


def shape_of(value: Any) -> tuple[int, ...]:
    """The shape, without making a sparse matrix dense. An empty list fits any."""
    if not is_list(value):
        return tuple(getattr(value, "shape", ()))
    shapes = {shape_of(item) if is_list(item) else tuple(getattr(item, "shape", ())) for item in value}
    if len(shapes) > 1 and len(shapes := {shape for shape in shapes if 0 not in shape}) > 1:
        raise InputError(f"the array is ragged: its parts have shapes {sorted(shapes)[:4]}; make them equal")
    return (len(value), *next(iter(shapes), ()))
