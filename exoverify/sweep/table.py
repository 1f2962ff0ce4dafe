"""A study's results as rows, as CSV and as a summary."""

import csv
import io
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from exorl.exact import format_decimal, format_exact, parse_exact
from exorl.terminal.console import columns, printable
from exoverify.sweep.store import counterexample_name
from exoverify.sweep.study import Study, Task
from exoverify.sweep.tasks import EXACT_MEASURES, MEASURES, Record

Row = dict[str, Any]

_MOST_LINES = 40


def size_column(parameter: str) -> str:
    """A model's own `seed` or `k` is not the task's."""
    return f"model_{parameter}" if parameter in ("seed", "k") else parameter


def axes(study: Study) -> list[str]:
    """The columns that name a point of the grid, the seed apart."""
    sizes = dict.fromkeys(size_column(name) for instance in study.instances for name in instance.size)
    used = {"learner": study.learners, "budget": study.budgets}
    return ["model"] * (study.kind != "falsify") + [*sizes, *(name for name in used if used[name])]


def make_rows(study: Study, records: Mapping[int, Record]) -> list[Row]:
    """A row for each task, in the order of the grid. Nothing in it depends on when or where the task ran."""
    names = [*axes(study), "seed", "result", *MEASURES[study.kind], "note"]
    names += ["model_digest"] * (study.kind != "falsify")

    def row(task: Task) -> Row:
        instance, record = task.instance, records[task.number]
        cells: Row = {size_column(name): value for name, value in instance.size.items()}
        cells |= {"model": instance.label, "model_digest": instance.digest, "learner": task.learner}
        cells |= {"budget": task.budget, "seed": task.seed, "result": record.result, "note": record.note}
        for name, value in record.measures.items():
            cells[name] = parse_exact(str(value)) if name in EXACT_MEASURES else value
        if record.counterexample:
            cells["replay"] = f"exoverify audit {counterexample_name(task.number)} {cells['replay']}"
        return {"task": task.number} | {name: cells.get(name) for name in names}

    return list(map(row, study.tasks))


def as_text(text: str) -> str:
    """On one line, and with an apostrophe in front if a spreadsheet would take it for a formula.

    >>> as_text("=1+1")
    "'=1+1"
    """
    line = printable(text).replace("\n", " ")
    return "'" + line if line.lstrip().startswith(tuple("=+-@＝＋－＠")) else line


def csv_text(rows: Sequence[Row]) -> str:
    """Each exact number has two columns: its decimal, and NAME_exact with the fraction."""

    def cells(row: Row) -> Row:
        spelled: Row = {}
        for name, value in row.items():
            spelled[name] = as_text(value) if isinstance(value, str) else value
            if name in EXACT_MEASURES:
                known = isinstance(value, Fraction)
                spelled[name] = format_decimal(value, 15) if known else None
                spelled[f"{name}_exact"] = format_exact(value) if known else None
        return spelled

    text = io.StringIO()
    writer = csv.DictWriter(text, list(cells(rows[0])), lineterminator="\n")
    writer.writeheader()
    writer.writerows(map(cells, rows))
    return text.getvalue()


def grouped(rows: Sequence[Row], names: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[name] for name in names), []).append(row)
    return groups


def tally(rows: Sequence[Row]) -> dict[str, int]:
    return dict(sorted(Counter(row["result"] for row in rows).items()))


def describe_tally(rows: Sequence[Row]) -> str:
    return ", ".join(f"{count:,} {result}" for result, count in tally(rows).items())


def summary(rows: Sequence[Row], names: Sequence[str]) -> str:
    """A line for each point of the grid, over its seeds."""
    lines = [
        [*("" if cell is None else str(cell) for cell in point), describe_tally(group)]
        for point, group in grouped(rows, names).items()
    ]
    more = f"\nand {len(lines) - _MOST_LINES:,} more lines" if len(lines) > _MOST_LINES else ""
    return columns([[*names, "results"], *lines[:_MOST_LINES]]) + more
