"""Each cover's probability of each target, beside the best that any policy has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exoverify.engine.intervals import Interval, read_number

_MOST_ROWS = 10_000
_MOST_UNFOLDED = 16
_PIXELS = 200


@dataclass(frozen=True)
class Target:
    name: str
    cover: Interval
    best: Interval
    short: bool
    """Its gap is more than is allowed."""

    @property
    def gap(self) -> Interval:
        return self.best - self.cover


@dataclass(frozen=True)
class Layer:
    step: int
    targets: list[Target]
    left_out: int
    gap: Fraction
    short: int


class Reach:
    """`allowed` is the gap that the audit allowed, or None if it measured the gaps without judging them."""

    def __init__(self, covers: Sequence[Mapping[str, Any]], allowed: Fraction | None) -> None:
        self.allowed = allowed
        self.layers = []
        points = set()
        most = max(4, _MOST_ROWS // len(covers))
        for cover in covers:
            targets = [self._target(entry) for entry in cover["targets"]]
            points |= {(t.short, round(t.best.low * _PIXELS), round(t.cover.low * _PIXELS)) for t in targets}
            shown = targets if len(targets) <= most else sorted(targets, key=lambda t: -t.gap.high)[:most]
            gap, short = max(t.gap.high for t in targets), sum(t.short for t in targets)
            self.layers.append(Layer(cover["step"], shown, len(targets) - len(shown), gap, short))
        self.points = sorted(points)
        self.count = sum(len(layer.targets) + layer.left_out for layer in self.layers)
        self.worst = max(reversed(self.layers), key=lambda layer: layer.gap)
        self.folded = self.count > _MOST_UNFOLDED and len(self.layers) > 1

    def _target(self, entry: Mapping[str, Any]) -> Target:
        cover, best = read_number(entry["cover"]), read_number(entry["best"])
        short = self.allowed is not None and best.low - cover.high > self.allowed
        return Target(entry["target"], cover, best, short)
