"""The ledger as a person reads it."""

import json
from collections import Counter
from textwrap import indent

from exorl.errors import one_line
from exorl.terminal.console import columns
from exoverify.claims.ledger import Entry
from exoverify.claims.report import Report


def _values(entry: Entry) -> list[str]:
    return [
        one_line(f"{name} = {value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}")
        for name, value in entry.result.values.items()
    ]


def explain(entry: Entry) -> str:
    """Everything about one claim."""
    claim, result = entry.claim, entry.result
    answers = Counter(query.answer for query in result.queries)
    sections = {
        "statement": claim.statement,
        "place": claim.place,
        "topic": claim.topic,
        "source": claim.source,
        "formally": "\nand\n".join(
            f"for all {sorts}\n{goal}" if sorts else goal
            for goal, sorts in zip(result.formal, result.sorts, strict=True)
        ),
        "finding": "" if entry.summary in result.errors else entry.summary,
        "error": "\n".join(result.errors),
        "notice": "\n".join(result.notices),
        "values": "\n".join(_values(entry)),
        "files": ", ".join(result.files) + " (write them with --witnesses DIR)" if result.files else "",
        "command": result.command,
        "rests on": ", ".join(claim.rests_on),
        "weakest": entry.weakest_assurance if claim.rests_on else "",
        "assumes": ", ".join(entry.assumptions),
        "queries": ", ".join(f"{count} {answer}" for answer, count in answers.items()),
    }
    lines = [f"  {label:<11}{indent(text, ' ' * 13).lstrip()}" for label, text in sections.items() if text]
    return "\n".join([f"{claim.id}: {entry.status} ({entry.assurance})", *lines])


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.items())


def overview(report: Report) -> str:
    """A line for each claim, the findings that need attention, and the verdict."""
    rows = [["claim", "status", "assurance", "weakest", "assumes", "topic"]]
    for e in report.entries:
        rows.append(
            [e.id, e.status, e.assurance, e.weakest_assurance, ", ".join(e.assumptions), e.claim.topic]
        )
    changed = {change.id for change in report.changes}
    surprises = changed | {entry.id for entry in report.unrecorded}
    findings = [
        "\n           ".join(
            [f"{e.status:<11}{e.id}: {one_line(e.summary)}", *filter(None, [", ".join(_values(e))])]
        )
        for e in report.entries
        if e.status != "holds" and e.id in surprises and e.summary not in e.result.errors
    ]
    findings += [f"error      {e.id}: {one_line(text)}" for e in report.entries for text in e.result.errors]
    findings += [f"notice     {e.id}: {one_line(text)}" for e in report.entries for text in e.result.notices]
    return "\n\n".join(filter(None, [columns(rows), "\n".join(findings), conclusion(report)]))


def conclusion(report: Report) -> str:
    data = report.data
    lines = [f"changed    {one_line(change.id)}: {one_line(change.what)}" for change in report.changes]
    if data["new"]:
        lines.append(f"new        not in the baseline: {', '.join(data['new'])}")
    lines.append(f"claims     {_counts(data['statuses'])}; {_counts(data['assurances'])}")
    if data["queries"]:
        second = f"cvc5: {_counts(data['cvc5'])}" if data["cvc5"] else "no second opinion"
        lines.append(f"queries    {data['queries']} to z3; {second}")
    as_recorded = report.baseline is not None and report.verdict == "holds"
    lines.append(f"verdict    {report.verdict}{': every claim is as its baseline records' * as_recorded}")
    return "\n".join(lines)
