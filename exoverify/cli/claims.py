"""exoverify claims"""

import argparse
import importlib
import sys
from contextlib import nullcontext, redirect_stdout

from exorl.errors import InputError, notify, require_extra
from exorl.files.atomic import check_outputs
from exorl.terminal.console import EXIT_STATUS, Outcome, count_option, progress
from exoverify.claims import Report, check_claims, paper_claims
from exoverify.claims.baseline import record, save_baseline
from exoverify.claims.export import make_folder, write_queries, write_witnesses
from exoverify.claims.loading import open_claims
from exoverify.claims.text import conclusion, explain, overview
from exoverify.paper import BASELINE
from proofs_checks.kernel.rules import DEFAULT_SECONDS

_LONGEST_TIMEOUT = 40_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", nargs="?", metavar="FILE", help="a Python file or module of claims (default: the paper's)")
    add("--id", action="append", default=[], help="only these claims; repeat it or use commas")
    add("--topic", action="append", default=[], help="only these topics; repeat it or use commas")
    add("--explain", metavar="ID", help="show one claim in full")
    against = parser.add_mutually_exclusive_group().add_argument
    against("--baseline", metavar="FILE", help="compare with saved results")
    against("--no-baseline", action="store_true", help="judge the paper's claims by their status alone")
    against("--save-baseline", metavar="FILE", help="save these results as the baseline")
    add("--smtlib", metavar="DIR", help="write each solver query as a stand-alone .smt2 file")
    add("--witnesses", metavar="DIR", help="write each witness with its files and command")
    add("--report", metavar="FILE.html", help="write the ledger as a page")
    add("--cvc5", action=argparse.BooleanOptionalAction, help="get a second opinion (default: if installed)")
    add("--timeout", type=count_option, default=DEFAULT_SECONDS, metavar="SECONDS", help="for each query")


def _split(options: list[str]) -> list[str]:
    return [word.strip() for option in options for word in option.split(",")]


def _show_progress(done: int, count: int, name: str) -> None:
    if count >= 50 and done % 25 == 0:
        progress(f"claim {done + 1} of {count}: {name}")


def _check_options(args: argparse.Namespace) -> None:
    if not 1 <= args.timeout <= _LONGEST_TIMEOUT:
        raise InputError(f"--timeout is {args.timeout}; give from 1 to {_LONGEST_TIMEOUT} seconds")
    if args.save_baseline and (args.id or args.topic or args.explain):
        raise InputError("a baseline records every claim; leave out --id, --topic and --explain")
    if args.cvc5:
        require_extra("cvc5", "cvc5")
    check_outputs([args.save_baseline, args.report], [args.source, args.baseline])
    for folder in filter(None, [args.smtlib, args.witnesses]):
        make_folder(folder)


def _save(report: Report, path: str) -> Report:
    if failing := [entry.id for entry in report.entries if entry.status != "holds"]:
        notify(f"the baseline records {len(failing)} as refuted or undecided: {', '.join(failing)}")
    save_baseline(report.entries, path)
    progress(f"saved the baseline of {len(report.entries)} claims to {path}")
    return Report(report.entries, {entry.id: record(entry) for entry in report.entries})


def run(args: argparse.Namespace) -> Outcome:
    _check_options(args)
    own_baseline = not (args.source or args.no_baseline or args.save_baseline)
    # What a user's file prints must not end up in the JSON.
    opened = open_claims(args.source) if args.source else nullcontext(paper_claims())
    with redirect_stdout(sys.stderr), opened as claims:
        report = check_claims(
            claims,
            ids=_split(args.id) + ([args.explain] if args.explain else []),
            topics=_split(args.topic),
            baseline=args.baseline or (BASELINE if own_baseline else None),
            progress=_show_progress,
            second_opinion=args.cvc5,
            timeout=args.timeout,
        )
    if args.save_baseline:
        report = _save(report, args.save_baseline)
    if args.smtlib:
        progress(f"wrote {write_queries(report.entries, args.smtlib)} queries to {args.smtlib}")
    if args.witnesses:
        progress(f"wrote {write_witnesses(report.entries, args.witnesses)} witnesses to {args.witnesses}")
    data = report.data
    if args.report:
        importlib.import_module("exoverify.reports").write_report(args.report, "claims", data)
    explained = [explain(entry) for entry in report.entries if entry.id == args.explain]
    text = "\n\n".join([*explained, conclusion(report)]) if args.explain else overview(report)
    return Outcome(data, text, EXIT_STATUS[report.verdict])
