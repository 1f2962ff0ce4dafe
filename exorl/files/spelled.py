"""A table whose entries are still as they were written."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from exorl.mdp.axes import Axis, describe
from exorl.mdp.table import Array


@dataclass(frozen=True)
class Spelled:
    """A table as the entry `entries[codes[n]]` at each flat place `places[n]`, and zero elsewhere.

    Most tables repeat a few numbers, so each is parsed once. The places ascend.
    """

    entries: list[Any]
    places: Array
    codes: Array
    axes: Sequence[Axis]
    single: bool = False
    """The entries were float32, so they carry its coarser rounding."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    @cached_property
    def decimals(self) -> Array:
        """Which entries are written as decimals. Only those can have been rounded."""
        return np.array(
            [type(e) is str and ("." in e or "e" in e or "E" in e) for e in self.entries], dtype=bool
        )

    def among(self, texts: Iterable[str]) -> Array:
        """Which places hold one of these lower-case words."""
        words = set(texts)
        found = [type(entry) is str and entry.strip().lower() in words for entry in self.entries]
        return np.asarray(np.array(found, dtype=bool)[self.codes])

    def only(self, kept: Array) -> "Spelled":
        """With the other places left out. What they held is forgotten, and so need not be a number."""
        if kept.all():
            return self
        codes = self.codes[kept]
        used = np.bincount(codes, minlength=len(self.entries)) > 0
        entries = [self.entries[code] for code in np.flatnonzero(used).tolist()]
        return replace(self, entries=entries, places=self.places[kept], codes=(used.cumsum() - 1)[codes])

    def transposed(self, order: Sequence[int]) -> "Spelled":
        if list(order) == sorted(order):
            return self
        index, axes = np.unravel_index(self.places, self.shape), [self.axes[axis] for axis in order]
        places = np.ravel_multi_index([index[axis] for axis in order], [axis.size for axis in axes])
        ascending = np.argsort(places)
        return replace(self, places=places[ascending], codes=self.codes[ascending], axes=axes)

    def place_text(self, place: int) -> str:
        """The start of a message about a place."""
        return (
            f"at {describe(self.axes, map(int, np.unravel_index(place, self.shape)))}: " if self.axes else ""
        )

    def place_of(self, code: int) -> str:
        """The start of a message about an entry."""
        return self.place_text(int(self.places[np.argmax(self.codes == code)]))
