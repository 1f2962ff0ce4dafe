"""The axes of a table, by the names that its writer gave them."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

from exorl.errors import InputError, suggest
from exorl.mdp.block import ACTION, STEP
from exorl.mdp.space import Space


def name_text(name: object) -> str:
    """A name as text, with accents composed so that two spellings of one word are equal."""
    if name is None or isinstance(name, bool):
        return {None: "null", True: "true", False: "false"}[name]
    return unicodedata.normalize("NFC", str(name)).strip()


@dataclass(frozen=True)
class Axis:
    name: str
    size: int
    labels: tuple[str, ...] | None = None
    first: int = 0
    """The number of the first entry: 1 for steps."""

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {label: index for index, label in enumerate(self.labels or ())}

    def label(self, index: int) -> str | int:
        return self.labels[index] if self.labels else index + self.first

    def value(self, index: int) -> Any:
        """What a function is given for this entry."""
        return self.label(index)

    def holds(self, key: object) -> bool:
        """Whether the key is one of the objects that the writer listed as values."""
        return False

    def index(self, key: object) -> int:
        """The position of a value given by name or by number. Text is tried as a name first."""
        if not isinstance(key, Integral):
            text = name_text(key)
            if text in self._indices:
                return self._indices[text]
            if text.isascii() and text.isdigit() and len(text) < 19:
                key = int(text)
            elif self.labels:
                raise InputError(f"{self.name} has no value {text[:80]!r}; {suggest(text[:80], self.labels)}")
        if isinstance(key, int | Integral) and 0 <= int(key) - self.first < self.size:
            return int(key) - self.first
        raise self.out_of_range(key)

    def out_of_range(self, key: object) -> InputError:
        last = self.first + self.size - 1
        return InputError(f"{self.name} {key!r:.80} is out of range; it counts from {self.first} to {last}")


def describe(axes: Iterable[Axis], index: Iterable[int]) -> str:
    """For instance "lamp=on, action=1". The index may stop early."""
    parts, seen = [], set()
    for axis, i in zip(axes, index, strict=False):
        parts.append(f"{'next ' * (axis.name in seen)}{axis.name}={axis.label(int(i))}")
        seen.add(axis.name)
    return ", ".join(parts)


def axes_of(space: Space, positions: Iterable[int], steps: int = 0) -> list[Axis]:
    def axis(position: int) -> Axis:
        if position == ACTION:
            return Axis("action", space.actions, space.action_names)
        if position == STEP:
            return Axis("step", steps, first=1)
        factor = space.factors[position]
        return Axis(factor.name, factor.size, factor.values)

    return [axis(position) for position in positions]
