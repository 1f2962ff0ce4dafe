"""How an agent sees a state. The environment and the tabulation both ask here, so they cannot disagree."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from operator import mul
from typing import Any

import numpy as np

from exorl.errors import InputError, LimitError, suggest
from exorl.exact import format_count
from exorl.mdp.space import Space
from exorl.mdp.table import Array

OBSERVATIONS = ("factors", "index")


@dataclass(frozen=True)
class Layout:
    space: Space
    kind: str = "factors"
    with_step: bool = False
    """The step is one more factor, the last. It runs from 1 to H, and is H + 1 once the episode has ended."""

    def __post_init__(self) -> None:
        if self.kind not in OBSERVATIONS:
            raise InputError(
                f"there is no observation {self.kind!r}; {suggest(str(self.kind), OBSERVATIONS)}"
            )
        if self.kind == "index" and prod(self.sizes) >= 2**63:
            raise LimitError(f"{format_count(prod(self.sizes))} observations are too many for one index")

    @cached_property
    def sizes(self) -> tuple[int, ...]:
        return self.space.sizes + (self.space.horizon + 2,) * self.with_step

    @cached_property
    def starts(self) -> tuple[int, ...]:
        """A model that was read from an environment keeps that environment's numbering."""
        return tuple(factor.start for factor in self.space.factors) + (0,) * self.with_step

    @cached_property
    def _strides(self) -> list[int]:
        return [prod(self.sizes[place + 1 :]) for place in range(len(self.sizes))]

    @cached_property
    def _shift(self) -> Array | None:
        return np.array(self.starts) if any(self.starts) else None

    def observation(self, step: int, state: Sequence[int]) -> Any:
        values = (*state, step) if self.with_step else state
        if self.kind == "index":
            return sum(map(mul, values, self._strides))
        seen = np.array(values, np.int64)
        return seen if self._shift is None else seen + self._shift

    def observations(self, step: int) -> Array:
        """Those of every state, with the last factor fastest."""
        states = np.indices(self.space.sizes).reshape(len(self.space.sizes), -1).T
        values = np.column_stack([states, np.full(len(states), step)]) if self.with_step else states
        return np.ascontiguousarray(values @ self._strides if self.kind == "index" else values + self.starts)
