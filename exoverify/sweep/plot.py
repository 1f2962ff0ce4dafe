"""A study's plot: the share of good results, and the medians of its measures."""

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from exorl.errors import require_extra
from exorl.terminal.console import printable
from exoverify.sweep.table import Row, grouped

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "os^Dv"
_LINES = ("-", "--", ":", "-.")
_MOST_SERIES = 20
_LARGEST = 10**300


@dataclass(frozen=True)
class Panel:
    title: str
    measure: str = ""
    """The column whose median is drawn. Without one, the share of rows with this `result`."""
    result: str = ""


PANELS = {
    "audit": [
        Panel("share that hold", result="holds"),
        Panel("checks made (median)", "checks"),
    ],
    "learn": [
        Panel("share of runs that pass", result="passed"),
        Panel("gap to optimal (median)", "gap"),
        Panel("episodes used (median)", "episodes"),
    ],
    "falsify": [Panel("share violated", result="violated"), Panel("models tried (median)", "tried")],
}


def _height(panel: Panel, rows: Sequence[Row]) -> float:
    if not panel.measure:
        return sum(row["result"] == panel.result for row in rows) / len(rows)
    values = [row[panel.measure] for row in rows if row[panel.measure] is not None]
    return float(min(median(values), _LARGEST)) if values else float("nan")


def _label(names: Sequence[str], values: Sequence[Any]) -> str:
    parts = [
        v if isinstance(v, str) else f"{n}={v}" for n, v in zip(names, values, strict=True) if v is not None
    ]
    return printable(", ".join(parts)).replace("\n", " ")[:60]


def _spans_decades(values: Sequence[float]) -> bool:
    return bool(values) and min(values) > 0 and max(values) >= 30 * min(values)


def draw(kind: str, rows: Sequence[Row], axes: Sequence[str]) -> Any:
    """Along x goes the budget, or else the first size, or else the models. Every other axis makes series."""
    figures = require_extra("matplotlib.figure", "plot")
    varied = [name for name in axes if len({row[name] for row in rows}) > 1]
    numeric = [name for name in varied if name not in ("model", "learner")]
    across = "budget" if "budget" in varied else next(iter([*numeric, *varied, *axes, "seed"]))
    others = [name for name in varied if name != across]
    series = grouped(rows, others)
    ticks = list(dict.fromkeys(row[across] for row in rows))
    is_numeric = all(isinstance(tick, int) for tick in ticks)
    place = {tick: float(tick if is_numeric else number) for number, tick in enumerate(ticks)}

    # A learner that spends its whole budget would only draw the diagonal.
    spends_all = all(row.get("budget") == row.get("episodes") for row in rows if row.get("episodes"))
    panels = [panel for panel in PANELS[kind] if not (panel.measure == "episodes" and spends_all)]
    legend_rows = -(-min(len(series), _MOST_SERIES) // 3) if others else 0
    figure = figures.Figure(figsize=(3.6 * len(panels), 3 + 0.25 * legend_rows), layout="constrained")
    for panel, axis in zip(panels, figure.subplots(1, len(panels)), strict=True):
        heights: list[float] = []
        for number, group in enumerate(list(series.values())[:_MOST_SERIES]):
            points = sorted(
                (place[x], _height(panel, same)) for (x,), same in grouped(group, [across]).items()
            )
            heights += [y for _, y in points if y == y]
            # Series often coincide, so hollow markers of different shapes keep each one visible.
            axis.plot(
                *zip(*points, strict=True),
                color=_COLOURS[number % len(_COLOURS)],
                marker=_MARKERS[number % len(_MARKERS)],
                linestyle=_LINES[number % len(_LINES)] if is_numeric else "",
                fillstyle="none",
                clip_on=False,
            )
        axis.set(xlabel=across, ylabel=panel.title)
        axis.spines[["top", "right"]].set_visible(False)
        axis.grid(alpha=0.25)
        if panel.measure and _spans_decades(heights):
            axis.set_yscale("log")
        else:
            top = (max(heights, default=0) or 1) if panel.measure else 1
            axis.set_ylim(-0.04 * top, 1.06 * top)
        if not is_numeric:
            labels = ["fixed" if tick is None else _label([""], [str(tick)]) for tick in ticks]
            axis.set_xticks(range(len(ticks)), labels, rotation=30, ha="right", parse_math=False)
            axis.set_xlim(-0.5, len(ticks) - 0.5)
        elif _spans_decades(list(place.values())):
            axis.set_xscale("log")
        elif len(ticks) <= 8 and max(ticks) < 10**4:
            axis.set_xticks(ticks)
    fixed = [name for name in axes if name not in varied and name != across]
    figure.suptitle(_label(fixed, [rows[0][name] for name in fixed]), fontsize="medium", parse_math=False)
    if others:
        title = f"the first {_MOST_SERIES} of {len(series)} series" if len(series) > _MOST_SERIES else None
        labels = [" " + _label(others, key) for key in list(series)[:_MOST_SERIES]]
        legend = figure.legend(
            axis.lines, labels, loc="outside lower center", ncols=3, frameon=False, title=title
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    return figure


def image(figure: Any, extension: str) -> bytes:
    data = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        # With no date in it, the same study gives the same file.
        figure.savefig(data, format=extension, dpi=150, metadata={"CreationDate": None})
    return data.getvalue()
