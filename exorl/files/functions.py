"""Tables written in Python: functions, and values that are the writer's own objects."""

import inspect
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from math import prod
from numbers import Integral
from typing import Any

import numpy as np

from exorl.errors import InputError
from exorl.files.limits import MAX_CALLS, MAX_ENTRIES, check_limit
from exorl.files.spelled import Spelled
from exorl.files.spellings import spell_listed
from exorl.mdp.axes import Axis, describe, name_text
from exorl.mdp.table import Array

_NOTHING = object()


def label_of(value: object) -> str:
    """The name under which a file stores a value."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    is_named = isinstance(value, Enum) and not isinstance(value, int | str)
    return name_text(value.name if is_named else value)  # type: ignore[attr-defined]


@dataclass(frozen=True)
class ListedAxis(Axis):
    """An axis whose values were listed in Python. A whole number may then be a value or a position.

    It is read as a value where it can be, and `check_numbers` refuses the model if that was a guess.
    """

    objects: Sequence[Any] = ()
    seen: dict[str, int] = field(default_factory=dict, compare=False)
    """One number that was met of each kind."""

    @cached_property
    def _places(self) -> dict[Any, int]:
        places = {}
        for place, value in enumerate(self.objects):
            with suppress(TypeError):
                places[value] = place
        return places

    @cached_property
    def _has_numbers(self) -> bool:
        return any(label.lstrip("-").isdecimal() for label in self._indices)

    def value(self, index: int) -> Any:
        return self.objects[index]

    def holds(self, key: object) -> bool:
        try:
            return key in self._places
        except TypeError:
            return False

    def index(self, key: object, handed: object = _NOTHING) -> int:
        """`handed` is what a function was given for this axis. Returning that is no slip."""
        if isinstance(key, bool | np.bool_):
            if label_of(key) in self._indices:
                return self._indices[label_of(key)]
            key = int(key)
        place = self._places[key] if self.holds(key) else self._indices.get(label_of(key))
        if not isinstance(key, Integral) or (isinstance(key, Enum) and place is not None):
            if place is None and self._has_numbers:
                raise self._unknown(key)
            return super().index(key) if place is None else place
        number, is_echo = int(key), isinstance(handed, Integral) and handed == key
        if not 0 <= number < self.size:
            if place is None:
                raise self._unknown(number) if self._has_numbers else self.out_of_range(number)
            self.seen.setdefault("echoed value" if is_echo else "value", number)
        elif place != number:
            self.seen.setdefault("position" if place is None else "echo" if is_echo else "either", number)
        return number if place is None else place

    def check_numbers(self) -> None:
        seen = self.seen
        fix = f"write a value of {self.name} as text, such as {self.label(0)!r} or str(value), or give whole rows"
        unsure = seen.get("either", seen.get("echo") if "position" in seen else None)
        if unsure is not None and ("position" in seen or "value" not in seen):
            raise InputError(
                f"{self.name}: the number {unsure} could be the value {unsure}, or position {unsure}, "
                f"which holds the value {self.label(unsure)}; {fix}"
            )
        if "position" in seen and "value" in seen:
            raise InputError(
                f"{self.name}: {seen['value']} is used as a value, but {seen['position']} is no value and "
                f"could only be a position; {fix}"
            )

    def _unknown(self, key: object) -> InputError:
        values = ", ".join(list(self._indices)[:12]) + (", ..." if self.size > 12 else "")
        return InputError(f"{self.name} has no value {label_of(key):.80}; its values are {values}")


def call_at(function: Callable[..., Any], given: Sequence[Axis], places: Array) -> Spelled:
    """The numbers that a function gives at some flat places."""
    _check_parameters(function, [axis.name for axis in given])
    index = np.unravel_index(places, [axis.size for axis in given]) if given else ()
    columns = [list(map(axis.value, column.tolist())) for axis, column in zip(given, index, strict=True)]
    numbers = [_number(function(*(column[n] for column in columns))) for n in range(len(places))]
    return spell_listed(numbers, places, given)


def _number(result: Any) -> Any:
    return int(result) if isinstance(result, bool | np.bool_) else result


def tabulate(
    function: Callable[..., Any], given: Sequence[Axis], drawn: Sequence[Axis], wanted: Array | None = None
) -> Any:
    """The nested lists that a function stands for. It is not called for a row that is not `wanted`."""
    if prod(axis.size for axis in (*given, *drawn)) > MAX_ENTRIES:
        check_limit("the number of calls of the function", prod(axis.size for axis in given), MAX_CALLS)
    _check_parameters(function, [axis.name for axis in given])
    own = [next((n for n, axis in enumerate(given) if axis is d), None) for d in drawn]

    def level(at: tuple[int, ...], arguments: tuple[Any, ...]) -> Any:
        if len(at) < len(given):
            axis = given[len(at)]
            return [level((*at, index), (*arguments, axis.value(index))) for index in range(axis.size)]
        if wanted is not None and not wanted[at]:
            return {} if drawn else 0
        result = function(*arguments)
        if not drawn:
            return _number(result)
        try:
            return _law(result, drawn, [_NOTHING if n is None else arguments[n] for n in own])
        except InputError as error:
            raise InputError(f"at {describe(given, at)}: {error}" if at else str(error)) from None

    return level((), ())


def _check_parameters(function: Callable[..., Any], names: list[str]) -> None:
    try:
        bound = inspect.signature(function).bind(*names).arguments
    except TypeError:
        raise InputError(f"the function must take one argument for each of ({', '.join(names)})") from None
    if any(parameter in names and parameter != name for parameter, name in bound.items()):
        raise InputError(
            f"the function takes ({', '.join(bound)}), but is given ({', '.join(names)}); use the same order"
        )


def _law(result: Any, drawn: Sequence[Axis], handed: Sequence[Any]) -> Any:
    """What a function returned, with its outcomes under their names. A row stays as it is."""

    def named(outcome: Any) -> tuple[Any, ...] | None:
        is_joint = isinstance(outcome, tuple) and not (len(drawn) == 1 and drawn[0].holds(outcome))
        parts = outcome if is_joint else (outcome,)
        if len(parts) != len(drawn) or not all(map(_is_value, drawn, parts)):
            return None
        return tuple(map(_name, drawn, parts, handed))

    if not isinstance(result, Mapping):
        return {outcome: 1} if (outcome := named(result)) else result
    law: dict[Hashable, Any] = {}
    for key, chance in result.items():
        outcome = key if key == "*" else named(key) or key
        if outcome in law:
            raise InputError(f"the outcome {key!r:.80} is given twice; keep one")
        law[outcome] = chance
    return law


def _is_value(axis: Axis, part: object) -> bool:
    return isinstance(part, Integral | np.bool_ | str) or axis.holds(part)


def _name(axis: Axis, part: Any, handed: object) -> str | int:
    if isinstance(axis, ListedAxis):
        return axis.label(axis.index(part, handed))
    return axis.index(part if isinstance(part, str) else int(part))
