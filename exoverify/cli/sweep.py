"""exoverify sweep"""

import argparse
import os
from collections import Counter
from typing import Any

from exorl.errors import InputError, one_line, suggest
from exorl.terminal.console import Outcome, count_option, progress
from exorl.terminal.models import add_model_options, read_settings
from exoverify.cli.options import add_agent_options
from exoverify.sources import SOURCES
from exoverify.sweep import table
from exoverify.sweep.running import run_study
from exoverify.sweep.study import FIELDS, LEARNERS, SCHEDULES, Study, read_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", help="audit, learn or falsify; or an exostudy/1 file")
    parser.add_argument("models", metavar="MODEL", nargs="*", help="model files and built-in names")
    parser.add_argument("--out", metavar="DIR", required=True, help="the study's folder; run again to resume")

    add = parser.add_argument_group("the grid (a LIST is like 4,8,16 or 0..9)").add_argument
    add("--sizes", metavar="NAME=LIST", action="append", help="a parameter to vary, such as d; repeatable")
    add("--budgets", metavar="LIST", help="caps on episodes; for falsify, on the models tried")
    add("--seeds", metavar="N|LIST", help="how many seeds, or which")
    add("--learners", metavar="NAMES", help=f"for learn, any of {','.join(LEARNERS)} (default: exorl)")

    add = parser.add_argument_group("for every task, as in 'exoverify audit'").add_argument
    add("--algorithm", metavar="MODULE:FUNCTION", help="your own agent, learner or cover builder")
    add("-k", help="the bound on the endogenous factors (default: the size of I★)")
    add("--epsilon", help="the gap allowed")
    add("--delta", help="the failure probability allowed")
    add("--eta", help="the reachability bound")
    add("--runs", help="for audit with --algorithm, the runs of each task")
    add("--episodes", help="for falsify, the cap for each run")
    add("--schedule", choices=SCHEDULES, help="ExoRL's constants")
    add("--source", choices=SOURCES, help="where the numbers come from")
    add("--cold-start", action="store_true", help="begin each search at the empty set")
    add_model_options(parser)
    add_agent_options(parser)

    add = parser.add_argument_group("where and how to run").add_argument
    add("--workers", type=count_option, metavar="N", help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler, such as tcp://127.0.0.1:8786")
    add("--timeout", type=count_option, metavar="SECONDS", help="record a task that takes longer as failed")
    add("--retry-failed", action="store_true", help="run again the tasks that are stored as failed")


def _sizes(options: list[str]) -> dict[str, str]:
    sizes: dict[str, str] = {}
    for option in options:
        name, _, values = option.rpartition("=")
        name = name.strip() or "d"
        if "=" in name or name in sizes:
            raise InputError(f"--sizes {option}: give each parameter its own --sizes NAME=LIST, once")
        sizes[name] = values
    return sizes


def _study(args: argparse.Namespace) -> Study:
    fields: dict[str, Any] = {name: getattr(args, name) for names in FIELDS.values() for name in names}
    fields["sizes"] = args.sizes and _sizes(args.sizes)
    fields["set"] = read_settings(args.set) or None
    given = {name: value for name, value in fields.items() if value not in (None, False, [])}
    if args.study in FIELDS:
        return read_study({"task": args.study, **given})
    if not os.path.exists(args.study):
        raise InputError(
            f"{args.study!r} is no study file and no kind of task; {suggest(args.study, FIELDS)}"
        )
    return read_study(args.study, given)


def run(args: argparse.Namespace) -> Outcome:
    study = _study(args)
    how = {name: getattr(args, name) for name in ("workers", "scheduler", "timeout", "retry_failed")}
    result = run_study(study, args.out, progress=progress, **how)
    rows, counts = result.rows, table.tally(result.rows)
    files = {"table": str(result.table), "plot": result.plot and str(result.plot)}
    data = {"study": result.digest, "tasks": len(rows), "ran": result.ran, "results": counts, **files}
    data["versions"] = versions = dict(Counter(result.versions))

    lines = [table.summary(rows, table.axes(study)), ""]
    for word in ("violated", "failed"):
        if first := next((row for row in rows if row["result"] == word), None):
            lines.append(f"task {first['task']} is the first that is {word}: {one_line(first['note'])}")
    lines.append(f"{len(rows):,} tasks, {result.ran:,} of them run now: {table.describe_tally(rows)}")
    if len(versions) > 1:
        lines.append(
            "run by " + ", ".join(f"exoverify {one_line(name)}: {n:,}" for name, n in versions.items())
        )
    lines += [f"{name:<6}{one_line(path)}" for name, path in files.items() if path]
    status = 1 if "violated" in counts else 3 if {"failed", "undecided"} & set(counts) else 0
    return Outcome(data | {"rows": rows}, "\n".join(lines), status)
