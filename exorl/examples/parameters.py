"""Seeded draws that are the same on every machine."""

import random
from collections.abc import Sequence

from exorl.files.limits import at_least


class Draws:
    """Seeded choices built on `random.random` alone, the one stream that Python promises never to change."""

    def __init__(self, seed: int) -> None:
        at_least(0, seed=seed)
        self.uniform = random.Random(int(seed)).random

    def below(self, count: int) -> int:
        return int(self.uniform() * count)

    def shuffled(self, items: Sequence[int]) -> list[int]:
        return sorted(items, key=lambda _: self.uniform())
