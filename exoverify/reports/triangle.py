"""The triangle of selected sets I(t,h): a row for each h, with equal neighbours joined."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count, groupby, product
from string import ascii_uppercase
from typing import Any

from exorl.mdp.model import ExoMDP

_WIDTH = 880
_LETTER_WIDTH = 7
_SHADES = 6


@dataclass(frozen=True)
class Selected:
    """One of the distinct sets."""

    letter: str
    text: str
    cells: int
    outside: bool
    """It holds an exogenous factor."""
    shade: str


@dataclass(frozen=True)
class Run:
    h: int
    first: int
    last: int
    selected: Selected


class Triangle:
    def __init__(self, model: ExoMDP, steps: Sequence[Mapping[str, Any]]) -> None:
        horizon, inside = model.space.horizon, set(model.space.named(model.endogenous))
        cells = {(s["h"], s["t"]): tuple(s["factors"]) for s in steps if 1 <= s["t"] < s["h"] <= horizon}
        self.side = horizon - 1
        self.missing = horizon * self.side // 2 - len(cells)
        counts = Counter(cells.values())
        letters = ("".join(word) for size in count(1) for word in product(ascii_uppercase, repeat=size))
        self.sets: dict[tuple[str, ...], Selected] = {}
        for place, names in enumerate(sorted(counts, key=lambda names: (len(names), names))):
            outside = not inside.issuperset(names)
            shade = "bad" if outside else f"shade-{1 + place % _SHADES}" if names else "shade-0"
            text = "{" + ", ".join(names) + "}" if names else "∅"
            self.sets[names] = Selected(next(letters), text, counts[names], outside, shade)

        self.runs = []
        # Along a run, t and the place in this order rise together, so a missing cell ends the run.
        ordered = enumerate(sorted(cells.items()))
        for (h, names, _), run in groupby(ordered, lambda c: (c[1][0][0], c[1][1], c[1][0][1] - c[0])):
            times = [t for _, ((_, t), _) in run]
            self.runs.append(Run(h, times[0], times[-1], self.sets[names]))

        self.cell_width = max(9.0, min(170.0, _WIDTH / max(self.side, 1)))
        self.cell_height = max(9.0, min(28.0, 560 / max(self.side, 1)))
        every = 1 if self.side <= 30 else 5 if self.side <= 100 else 10 * (1 + self.side // 200)
        self.columns = [t for t in range(1, horizon) if t % every == 0 or t == 1]
        self.rows = [h for h in range(2, horizon + 1) if h % every == 0 or h == 2]

    def label(self, run: Run) -> str:
        """The set itself where there is room for it, and otherwise its letter."""
        room = (run.last - run.first + 1) * self.cell_width / _LETTER_WIDTH
        mark, letter = "✗ " if run.selected.outside else "", run.selected.letter
        fitting = [text for text in (mark + run.selected.text, mark + letter) if len(text) + 1 <= room]
        return fitting[0] if fitting and self.cell_height >= 14 else letter
