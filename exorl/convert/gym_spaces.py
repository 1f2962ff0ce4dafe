"""Gymnasium's spaces as factors and actions."""

from math import prod
from typing import Any

import numpy as np
from gymnasium import spaces

from exorl.convert.foreign import refuse_old_gym
from exorl.errors import InputError
from exorl.files.limits import MAX_FACTORS, MAX_SIZE, check_limit
from exorl.mdp.observations import part_names
from exorl.mdp.space import Factor, Space


def _ranges(space: Any, what: str) -> list[tuple[int, int]]:
    """The size and the first value of each part, in the order of `flatten`."""
    if isinstance(space, spaces.Discrete):
        return [(int(space.n), int(space.start))]
    if isinstance(space, spaces.MultiDiscrete):
        return list(zip(space.nvec.ravel().tolist(), space.start.ravel().tolist(), strict=True))
    if isinstance(space, spaces.MultiBinary):
        return [(2, 0)] * prod(space.shape)
    if isinstance(space, spaces.Box) and space.dtype.kind in "iub" and space.is_bounded():
        check_limit(f"the number of parts of the {what}", prod(space.shape), MAX_FACTORS)
        ends = zip(space.low.ravel().tolist(), space.high.ravel().tolist(), strict=True)
        ranges = [(high - low + 1, int(low)) for low, high in ends]
        check_limit(f"the number of values between the bounds of the {what}", max(ranges)[0], MAX_SIZE)
        return ranges
    if isinstance(space, spaces.Tuple):
        return [each for part in space.spaces for each in _ranges(part, what)]
    if isinstance(space, spaces.Dict):
        return [each for key in sorted(space.spaces, key=str) for each in _ranges(space[key], what)]
    refuse_old_gym(space)
    raise InputError(
        f"{what} of type {type(space).__name__} have no finite factors; use Discrete, MultiDiscrete, MultiBinary, "
        "a Box of bounded integers, or a Tuple or Dict of these"
    )


def space_of(observations: Any, actions: Any, horizon: int, own: Space | None = None) -> Space:
    """One Discrete observation is called `state`, a Dict's factors by its keys, and others `state0`, `state1`, ...

    An environment made from one of our models keeps that model's names.
    """
    ranges = _ranges(observations, "observations")
    names = [f"state{number}" for number in range(len(ranges))]
    if isinstance(observations, spaces.Discrete):
        names = ["state"]
    elif isinstance(observations, spaces.Dict):
        keys = sorted(observations.spaces, key=str)
        names = [
            name for key in keys for name in part_names(key, len(_ranges(observations[key], "observations")))
        ]
        if len(set(names)) < len(names):
            raise InputError(
                f"the keys of the observations give two factors one name, in {names}; rename a key"
            )
    if own is not None and own.sizes == tuple(size for size, _ in ranges):
        names = list(own.names)
    factors = tuple(
        Factor(name, size, start=start) for name, (size, start) in zip(names, ranges, strict=True)
    )
    if isinstance(actions, spaces.Discrete):
        return Space(factors, int(actions.n), horizon, action_start=int(actions.start))
    parts = tuple(
        Factor(f"action{n}", size, start=start) for n, (size, start) in enumerate(_ranges(actions, "actions"))
    )
    if actions.shape is None or np.size(actions.shape) != 1:
        raise InputError(
            f"actions must be Discrete or one row of whole numbers, as in MultiDiscrete, not {actions}"
        )
    check_limit("the number of actions", count := prod(part.size for part in parts), MAX_SIZE)
    return Space(factors, count, horizon, action_parts=parts)
