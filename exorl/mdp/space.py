"""What a learner may know of a model: its factors, actions and horizon."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from math import prod
from numbers import Integral
from typing import Any
from unicodedata import normalize

import numpy as np

from exorl.errors import InputError, one_line, suggest
from exorl.exact import as_whole, keep_whole

FactorSet = tuple[int, ...]
"""Positions of factors, ascending."""


@dataclass(frozen=True)
class Factor:
    name: str
    size: int
    values: tuple[str, ...] | None = None
    """A name for each value."""
    start: int = 0
    """The number by which an environment's observations call value 0."""
    end_value: bool = False
    """The last value stands for an ended episode. No environment shows it, so a policy may leave it out."""

    def __post_init__(self) -> None:
        keep_whole(self, "size", "start")
        if self.values is not None:
            object.__setattr__(self, "values", tuple(self.values))


@dataclass(frozen=True)
class Space:
    """The factors, actions and horizon of a model, which has one as its `space`.

    Args:
        factors: Each has a name and a size.
        actions: Their number, A.
        horizon: The number of steps, H.
        action_names: A name for each action, if they have names.
        action_start: The number by which an environment calls action 0.
        action_parts: Where an environment's action is an array, as in MultiDiscrete, its parts. Our actions
            number their joint values, the last part fastest.

    >>> space = Space([Factor("door", 2), Factor("weather", 3)], actions=2, horizon=5)
    >>> space.positions(["weather"]), space.count(space.all_factors)
    ((1,), 6)
    """

    factors: tuple[Factor, ...]
    actions: int
    horizon: int
    action_names: tuple[str, ...] | None = None
    action_start: int = 0
    action_parts: tuple[Factor, ...] = ()

    def __post_init__(self) -> None:
        keep_whole(self, "actions", "horizon", "action_start")
        object.__setattr__(self, "factors", tuple(self.factors))
        object.__setattr__(self, "action_parts", tuple(self.action_parts))
        if self.action_names is not None:
            object.__setattr__(self, "action_names", tuple(self.action_names))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(factor.name for factor in self.factors)

    @cached_property
    def sizes(self) -> tuple[int, ...]:
        return tuple(factor.size for factor in self.factors)

    @property
    def all_factors(self) -> FactorSet:
        return tuple(range(len(self.factors)))

    def shape(self, factors: Iterable[int]) -> tuple[int, ...]:
        return tuple(self.sizes[factor] for factor in factors)

    def count(self, factors: Iterable[int]) -> int:
        """The number of joint values of these factors, |S[I]|."""
        return prod(self.shape(factors))

    def largest_count(self, k: int) -> int:
        """The most joint values that k factors have: the paper's S^k when sizes differ."""
        return prod(sorted(self.sizes, reverse=True)[:k])

    def named(self, factors: Iterable[int]) -> list[str]:
        return [self.names[factor] for factor in factors]

    def positions(self, factors: Iterable[str | int] | str) -> tuple[int, ...]:
        """The positions of factors given by name or position, in the order given."""
        found: list[int] = []
        for factor in [factors] if isinstance(factors, str) else factors:
            if isinstance(factor, Integral) and 0 <= int(factor) < len(self.factors):
                position = int(factor)
            elif factor in self.names:
                position = self.names.index(factor)
            elif isinstance(factor, str) and (composed := normalize("NFC", factor).strip()) in self.names:
                position = self.names.index(composed)
            else:
                raise InputError(f"there is no factor {factor!r}; {suggest(str(factor), self.names)}")
            if position in found:
                raise InputError(f"factor {self.names[position]!r} is listed twice; list it once")
            found.append(position)
        return tuple(found)

    def outer_actions(self, actions: Any) -> Any:
        """An action's number, or an array of them, as the environment takes it."""
        if not self.action_parts:
            return actions + self.action_start
        parts = np.unravel_index(actions, [part.size for part in self.action_parts])
        return np.stack(parts, axis=-1) + [part.start for part in self.action_parts]

    def describe_set(self, factors: Iterable[int]) -> str:
        return one_line("{" + ", ".join(self.named(factors)) + "}")

    def describe_value(self, factors: Iterable[int], value: Iterable[int]) -> str:
        """For instance "door=open, key=1"."""
        parts = []
        for position, number in zip(factors, value, strict=True):
            factor = self.factors[position]
            parts.append(f"{factor.name}={factor.values[number] if factor.values else number}")
        return one_line(", ".join(parts)) or "any state"

    def check_step(self, step: int) -> None:
        if not 1 <= as_whole(step, "the step") <= self.horizon:
            raise InputError(f"step {step} is out of range; steps count from 1 to {self.horizon}")
