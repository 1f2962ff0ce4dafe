"""What a page says of policies that were learned: their curves, where they lose value, and what noise does to them."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from heapq import nlargest
from itertools import pairwise
from statistics import median
from typing import Any

import numpy as np

from exorl.errors import LimitError
from exorl.exact import format_decimal
from exoverify.audits.measures import losses
from exoverify.audits.result import Audit
from exoverify.engine import solve
from exoverify.engine.intervals import BoundsText, for_display

_MOST_CURVES, _MOST_LOSSES, _MOST_FACTORS = 60, 10, 30


class Curves:
    """Each run's gap against its episodes, and their median. A policy stands until the next is yielded."""

    width, height = 600, 220

    def __init__(self, runs: Sequence[Mapping[str, Any]], epsilon: Fraction) -> None:
        self.count, drawn = len(runs), runs[:_MOST_CURVES]
        curves = [
            (
                [point["episodes"] for point in run["curve"]],
                [for_display(point["gap"]) for point in run["curve"]],
            )
            for run in drawn
        ]
        last = max(1, *(episodes[-1] for episodes, _ in curves))
        top = max(epsilon, *(max(gaps) for _, gaps in curves)) or Fraction(1)
        # A column of pixels shows one policy, so a page stays small however long the curve is.
        grid = [last * x // self.width for x in range(self.width + 1)]
        rows = []
        for episodes, gaps in curves:
            heights = np.array([np.nan, *(self.height * float(1 - gap / top) for gap in gaps)])
            rows.append(
                heights[np.searchsorted(np.array(episodes, float), np.array(grid, float), side="right")]
            )
        self.lines = [
            (run["seed"], run["failed"], _staircase(row)) for run, row in zip(drawn, rows, strict=True)
        ]
        self.median = _staircase(np.median(rows, axis=0)) if len(rows) > 1 else ""
        self.allowed = self.height * float(1 - epsilon / top)
        self.x_ticks = {self.width * (last * n // 4) / last: f"{last * n // 4:,}" for n in range(5)}
        self.y_ticks = {self.height * (1 - n / 4): format_decimal(top * n / 4, 2) for n in range(5)}
        regrets = [for_display(run["regret"]) for run in runs if run.get("regret") is not None]
        self.regret = median(regrets) if regrets else None


def _staircase(heights: Any) -> str:
    known = [(x, round(y, 1)) for x, y in enumerate(heights.tolist()) if y == y]
    if not known:
        return ""
    turns = (f"H{x}V{y}" for (_, before), (x, y) in pairwise(known) if y != before)
    return "M{} {}".format(*known[0]) + "".join(turns) + f"H{known[-1][0]}"


class OnePolicy:
    """The audit's policy, or of many runs the one with the largest gap."""

    def __init__(self, audit: Audit) -> None:
        runs = [run for run in audit.details.get("results") or () if run["seed"] in audit.policies]
        record = max(runs, key=lambda run: for_display(run["gap"]), default=audit.details)
        self.seed = record["seed"] if runs else None
        self.policy = audit.policies[record["seed"]] if runs else audit.policy
        self.model, self.worst_case = audit.model, record.get("worst_case_value")
        self.value, self.gap = record.get("value"), for_display(record.get("gap") or "0")
        self._is_exact = not isinstance(record.get("gap"), BoundsText)
        influence = {name: for_display(n) for name, n in (record.get("exogenous_influence") or {}).items()}
        self.influence = nlargest(_MOST_FACTORS, influence.items(), key=lambda item: item[1])
        self.more_factors = len(influence) - len(self.influence)

    def losses(self) -> list[dict[str, Any]] | None:
        """The largest. None if the model is too large for them, or was solved by bounds."""
        if self.policy is None or not self.gap:
            return []
        if not self._is_exact:
            return None
        space = self.model.space
        names = space.action_names or range(space.action_start, space.action_start + space.actions)
        try:
            largest = nlargest(
                _MOST_LOSSES, losses(solve(self.model), self.policy), key=lambda loss: loss.lost
            )
        except LimitError:
            return None
        return [
            vars(loss)
            | {
                "state": space.describe_value(self.model.endogenous, loss.value),
                "share": float(loss.lost / self.gap),
            }
            | {"played": names[loss.played], "best": names[loss.best]}
            for loss in largest
        ]
