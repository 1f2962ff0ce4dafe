"""exoverify suite"""

import argparse

from exorl.files.atomic import check_writable
from exorl.terminal.console import EXIT_STATUS, Outcome, columns, progress

_MARKS = {"holds": "ok", "violated": "FAILED", "undecided": "UNDECIDED"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--report", metavar="FILE.html", help="write a self-contained page")


def run(args: argparse.Namespace) -> Outcome:
    from exoverify.suite import run_suite

    if args.report is not None:
        check_writable(args.report)
    result = run_suite(progress)
    if args.report is not None:
        from exoverify.reports import write_suite_report

        write_suite_report(args.report, result.verdict, result.rows, result.audits, result.claims)
    table = columns(
        [[_MARKS[row["verdict"]], row["group"], row["name"], row["result"]] for row in result.rows]
    )
    passed = sum(row["verdict"] == "holds" for row in result.rows)
    text = f"{table}\n\n{result.verdict}: {passed} of {len(result.rows)} cases came out as they must"
    return Outcome({"verdict": result.verdict, "cases": result.rows}, text, EXIT_STATUS[result.verdict])
