"""Factors, actions and horizon to and from documents."""

from math import prod
from typing import Any

from exorl.errors import InputError, suggest
from exorl.files.limits import MAX_FACTORS, MAX_HORIZON, MAX_SIZE, check_limit, located
from exorl.files.shapes import FactorShape, Name, SpaceShape, name_list
from exorl.mdp.axes import name_text
from exorl.mdp.model import ACTION, STEP
from exorl.mdp.space import Factor, Space

SPECIAL_AXES = {"action": ACTION, "step": STEP}
OTHERS = "*"


def factor_positions(space: Space) -> dict[str, int]:
    return {name_text(name): position for position, name in enumerate(space.names)}


def positions_of(names: list[Name] | str, known: dict[str, int]) -> tuple[int, ...]:
    listed = _distinct(name_list(names))
    for name in listed:
        if name not in known:
            if name in SPECIAL_AXES:
                raise InputError(f"{name!r} cannot be listed here; name factors only")
            raise InputError(f"there is no factor {name[:80]!r}; {suggest(name[:80], known)}")
    return tuple(known[name] for name in listed)


def read_space(shape: SpaceShape) -> Space:
    _check_count("horizon", shape.horizon, MAX_HORIZON)
    with located("actions"):
        action_names = None if isinstance(shape.actions, int) else _labels(shape.actions)
    actions = shape.actions if isinstance(shape.actions, int) else len(shape.actions)
    _check_count("the number of actions", actions, MAX_SIZE)
    _check_count("the number of factors", len(shape.factors), MAX_FACTORS)
    factors = []
    for place, factor in enumerate(shape.factors):
        with located(f"factors[{place}]"):
            factors.append(_read_factor(factor))
    with located("factors"):
        _distinct([factor.name for factor in factors])
    with located("action_parts"):
        parts = tuple(map(_read_factor, shape.action_parts or ()))
        if parts and prod(part.size for part in parts) != actions:
            raise InputError(f"the product of their sizes must be the number of actions, {actions}")
    return Space(tuple(factors), actions, shape.horizon, action_names, shape.action_start, parts)


def _read_factor(shape: FactorShape) -> Factor:
    name = _checked_name(name_text(shape.name))
    if name in SPECIAL_AXES:
        raise InputError(f"{name!r} names an axis of the tables; give the factor another name")
    values = None if shape.values is None else _labels(shape.values)
    size = len(values) if shape.size is None and values is not None else shape.size
    if size is None:
        raise InputError(f"factor {name!r} needs a 'size' or a list of 'values'")
    if values is not None and len(values) != size:
        raise InputError(f"factor {name!r} has size {size} but {len(values)} values; make them agree")
    _check_count(f"the size of {name!r}", size, MAX_SIZE)
    if shape.end_value and size < 2:
        raise InputError(f"factor {name!r} has an end value, so its size must be at least 2")
    return Factor(name, size, values, shape.start, shape.end_value)


def _check_count(what: str, count: int, limit: int) -> None:
    if count < 1:
        raise InputError(f"{what} is {count}; it must be at least 1")
    check_limit(what, count, limit)


def _checked_name(name: str) -> str:
    if not name or name == OTHERS or any("\ud800" <= letter <= "\udfff" for letter in name):
        raise InputError(f"{name!r} cannot be a name; choose another")
    return name


def _labels(names: list[Name]) -> tuple[str, ...]:
    return tuple(map(_checked_name, _distinct(name_list(names))))


def _distinct(names: list[str]) -> list[str]:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise InputError(f"{name[:80]!r} is listed twice; list it once")
        seen.add(name)
    return names


def space_document(space: Space) -> dict[str, Any]:
    def factor_document(factor: Factor) -> dict[str, Any]:
        extras = {"values": list(factor.values or ()), "start": factor.start, "end_value": factor.end_value}
        return {"name": factor.name, "size": factor.size} | {key: v for key, v in extras.items() if v}

    return {
        "horizon": space.horizon,
        "actions": list(space.action_names) if space.action_names else space.actions,
        **({"action_start": space.action_start} if space.action_start else {}),
        **({"action_parts": list(map(factor_document, space.action_parts))} if space.action_parts else {}),
        "factors": [factor_document(factor) for factor in space.factors],
    }
