"""exoverify claims"""

import argparse
import importlib
import os
import sys
from contextlib import nullcontext, redirect_stdout
from dataclasses import replace

from exorl.errors import InputError, notify, require_extra
from exorl.files.atomic import check_outputs
from exorl.terminal.console import EXIT_STATUS, Outcome, count_option, progress
from exoverify.claims import Report, check_claims, paper_claims
from exoverify.claims.baseline import load_baseline, records, save_baseline
from exoverify.claims.export import make_folder, write_queries, write_witnesses
from exoverify.claims.loading import open_claims
from exoverify.claims.text import explained, listing, overview, unfolded
from exoverify.paper import BASELINE
from exoverify.paper.outline import claims_of
from proofs_checks.kernel.rules import DEFAULT_SECONDS

_LONGEST_TIMEOUT = 40_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", nargs="?", metavar="FILE", help="a Python file or module of claims (default: the paper's)")
    add("--id", action="append", default=[], help="only these claims; repeat it or use commas")
    add("--topic", action="append", default=[], help="only these topics; repeat it or use commas")
    add("--explain", metavar="ID", help="show one claim in full")
    add("--result", metavar="NAME", help="unfold one of the paper's named results into its steps")
    add("--steps", action="store_true", help="also the claims that the chosen ones use or rest on")
    add("--all", action="store_true", help="list every claim of the paper, not just its named results")
    against = parser.add_mutually_exclusive_group().add_argument
    against("--baseline", metavar="FILE", help="compare with saved results")
    against("--no-baseline", action="store_true", help="judge the paper's claims by their status alone")
    against(
        "--save-baseline", metavar="FILE", help="save these results; with --id or --topic, update only those"
    )
    add("--smtlib", metavar="DIR", help="write each solver query as a stand-alone .smt2 file")
    add("--witnesses", metavar="DIR", help="write each witness with its files and command")
    add("--report", metavar="FILE.html", help="write the ledger as a page")
    add("--cvc5", action=argparse.BooleanOptionalAction, help="get a second opinion (default: if installed)")
    add("--timeout", type=count_option, default=DEFAULT_SECONDS, metavar="SECONDS", help="for each query")
    add(
        "--workers",
        type=count_option,
        metavar="N",
        help="processes for the paper's claims (default: the cores)",
    )


def _split(options: list[str]) -> list[str]:
    return [word.strip() for option in options for word in option.split(",")]


def _show_progress(done: int, count: int, name: str) -> None:
    if count >= 50 and done % 25 == 0:
        progress(f"claim {done + 1} of {count}: {name}")


def _is_selection(args: argparse.Namespace) -> bool:
    return bool(args.id or args.topic or args.explain or args.result)


def _check_options(args: argparse.Namespace) -> None:
    if not 1 <= args.timeout <= _LONGEST_TIMEOUT:
        raise InputError(f"--timeout is {args.timeout}; give from 1 to {_LONGEST_TIMEOUT} seconds")
    if args.save_baseline and _is_selection(args) and not os.path.exists(args.save_baseline):
        raise InputError("a new baseline records every claim; choose claims only to update one that exists")
    if args.source and (args.result or args.workers):
        raise InputError(
            "--result and --workers are for the paper's claims; for your own, try --id ID --steps"
        )
    if args.workers == 0:
        raise InputError("--workers is 0; give 1 or more")
    if args.cvc5:
        require_extra("cvc5", "cvc5")
    check_outputs([args.save_baseline, args.report], [args.source, args.baseline])
    for folder in filter(None, [args.smtlib, args.witnesses]):
        make_folder(folder)


def _save(report: Report, path: str, is_update: bool) -> Report:
    """An update keeps the records of the claims that were not chosen, and drops those of chosen ones that are gone."""
    if failing := [entry.id for entry in report.entries if entry.status != "holds"]:
        notify(f"the baseline records {len(failing)} as refuted or undecided: {', '.join(failing)}")
    new = records(report.entries)
    old = load_baseline(path) if is_update else {}
    gone = set(report.baseline or ()) - set(new)
    save_baseline({name: one for name, one in {**old, **new}.items() if name not in gone}, path)
    progress(f"saved the baseline of {len(new)} claim{'s' * (len(new) != 1)} to {path}")
    return replace(report, baseline=new)


def _export(report: Report, args: argparse.Namespace) -> None:
    if args.smtlib:
        progress(f"wrote {write_queries(report.entries, args.smtlib)} queries to {args.smtlib}")
    if args.witnesses:
        progress(f"wrote {write_witnesses(report.entries, args.witnesses)} witnesses to {args.witnesses}")
    if args.report:
        importlib.import_module("exoverify.reports").write_report(args.report, "claims", report.page_data)


def _text(report: Report, args: argparse.Namespace) -> str:
    if args.explain:
        return explained(report, args.explain)
    if args.result:
        return unfolded(report, args.result)
    return overview(report) if report.outline and not (args.all or _is_selection(args)) else listing(report)


def run(args: argparse.Namespace) -> Outcome:
    _check_options(args)
    is_update = bool(args.save_baseline) and _is_selection(args)
    own_baseline = None if args.source or args.no_baseline or args.save_baseline else BASELINE
    ids = _split(args.id) + ([args.explain] if args.explain else [])
    # What a user's file prints must not end up in the JSON.
    opened = open_claims(args.source) if args.source else nullcontext(paper_claims())
    with redirect_stdout(sys.stderr), opened as claims:
        report = check_claims(
            claims,
            ids=ids + (claims_of(args.result) if args.result else []),
            topics=_split(args.topic),
            baseline=args.save_baseline if is_update else args.baseline or own_baseline,
            progress=_show_progress,
            second_opinion=args.cvc5,
            timeout=args.timeout,
            steps=args.steps or bool(args.result),
            workers=args.workers,
        )
    if args.save_baseline:
        report = _save(report, args.save_baseline, is_update)
    _export(report, args)
    return Outcome(report.data, _text(report, args), EXIT_STATUS[report.verdict])
