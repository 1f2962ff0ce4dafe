"""An environment's observation as the values of factors."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from exorl.mdp.table import refuse_masked


def flatten(observation: Any) -> list[Any]:
    """The values in a number or an array, or in tuples and dicts of these. A dict goes by its sorted keys."""
    if isinstance(observation, np.ndarray):
        refuse_masked(observation)
        return list(observation.ravel().tolist())
    if isinstance(observation, tuple | list):
        return [value for part in observation for value in flatten(part)]
    if isinstance(observation, Mapping):
        return flatten([observation[key] for key in sorted(observation, key=str)])
    return [observation]


def part_names(key: object, count: int) -> list[str]:
    """The factors under one key of a dict. `action` and `step` name the axes of tables, and so get a mark."""
    if count == 1:
        return [f"{key}_" if key in ("action", "step") else str(key)]
    return [f"{key}_{number}" for number in range(count)]


def named_values(observation: Mapping[Any, Any]) -> dict[str, Any]:
    parts = {key: flatten(value) for key, value in observation.items()}
    return {
        name: value
        for key, values in parts.items()
        for name, value in zip(part_names(key, len(values)), values, strict=True)
    }
