"""What the built-in models share: checks of their parameters, and seeded draws."""

import random
from collections.abc import Sequence
from numbers import Integral

from exorl.errors import InputError
from exorl.files.limits import MAX_FACTORS, MAX_HORIZON, check_limit

_LIMITS = {"d": MAX_FACTORS, "horizon": MAX_HORIZON}


def at_least(least: int, **parameters: int) -> None:
    for name, value in parameters.items():
        if not isinstance(value, int | Integral) or value < least:
            raise InputError(f"{name} is {value!r}; it must be a whole number from {least} up")
        if name in _LIMITS:
            check_limit(name, value, _LIMITS[name])


class Draws:
    """Seeded choices built on `random.random` alone, the one stream that Python promises never to change."""

    def __init__(self, seed: int) -> None:
        at_least(0, seed=seed)
        self.uniform = random.Random(int(seed)).random

    def below(self, count: int) -> int:
        return int(self.uniform() * count)

    def shuffled(self, items: Sequence[int]) -> list[int]:
        return sorted(items, key=lambda _: self.uniform())
