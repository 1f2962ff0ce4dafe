"""The ledger as a person reads it."""

import json
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from textwrap import indent
from typing import Any

from exorl.errors import one_line
from exorl.terminal.console import columns
from exoverify.claims.ledger import Entry
from exoverify.claims.report import Report


def _values(entry: Entry) -> list[str]:
    return [
        one_line(f"{name} = {value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}")
        for name, value in entry.result.values.items()
    ]


def explain(entry: Entry, fault: str = "") -> str:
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
        "fault": fault,
        "uses": ", ".join(result.uses) + " (checked by the kernel)" if result.uses else "",
        "rests on": ", ".join(entry.declared) + " (declared)" if entry.declared else "",
        "weakest": entry.weakest_assurance if claim.rests_on else "",
        "assumes": ", ".join(entry.assumptions),
        "queries": ", ".join(f"{count} {answer}" for answer, count in answers.items()),
    }
    lines = [f"  {label:<11}{indent(text, ' ' * 13).lstrip()}" for label, text in sections.items() if text]
    return "\n".join([f"{claim.id}: {entry.status} ({entry.assurance})", *lines])


def explained(report: Report, name: str) -> str:
    """One claim in full, if it is still there, and the verdict."""
    faults = [fault for fault in report.data.get("faults", ()) if name in fault["claims"]]
    cause = "".join(f"{fault['id']} ({fault['severity']}): {fault['what']}" for fault in faults)
    return _blocks(
        *(explain(entry, cause) for entry in report.entries if entry.id == name), conclusion(report)
    )


def _blocks(*blocks: str) -> str:
    return "\n\n".join(filter(None, blocks))


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.items())


def _attention(report: Report, known: Collection[str] = ()) -> str:
    """Every error and notice, and what does not hold, unless the baseline records that or it is `known`."""
    news = {change.id for change in report.changes} | {e.id for e in report.unrecorded if e.id not in known}
    lines = []
    for e in report.entries:
        if e.status != "holds" and e.id in news and e.summary not in e.result.errors:
            lines.append(f"{e.status:<11}{e.id}: {one_line(e.summary)}")
            if e.result.values:
                lines.append(" " * 11 + ", ".join(_values(e)))
    lines += [f"error      {e.id}: {one_line(text)}" for e in report.entries for text in e.result.errors]
    lines += [f"notice     {e.id}: {one_line(text)}" for e in report.entries for text in e.result.notices]
    return "\n".join(lines)


def listing(report: Report) -> str:
    """A line for each claim, the findings that need attention, and the verdict."""
    rows = [["claim", "status", "assurance", "weakest", "assumes", "topic"]]
    for e in report.entries:
        rows.append(
            [e.id, e.status, e.assurance, e.weakest_assurance, ", ".join(e.assumptions), e.claim.topic]
        )
    return _blocks(columns(rows), _attention(report), conclusion(report))


def _results(results: Sequence[Mapping[str, Any]]) -> str:
    rows = [["stands", "checked", "result"]]
    for result in results:
        assumed = "".join(f", assuming {name}" for name in result["assumptions"])
        rows.append([result["standing"], result["assurance"], f"{result['name']} [{result['id']}]{assumed}"])
        rows.append(["", "", "  " + result["statement"]])
    return columns(rows)


def _faults(faults: Sequence[Mapping[str, Any]]) -> str:
    rows = [[fault["severity"], fault["id"], fault["what"]] for fault in faults]
    return columns([["severity", "fault", "what is wrong"], *rows]) if rows else ""


def overview(report: Report) -> str:
    """The named results in the paper's order, the faults behind the repairs, and the verdict."""
    data = report.data
    return _blocks(
        _results(data["results"]),
        _faults([fault for fault in data["faults"] if fault["severity"] != "slip"]),
        "--result NAME unfolds a [result] into its steps, --explain ID shows a claim, and --all lists them all.",
        _attention(report, [name for fault in data["faults"] for name in fault["claims"]]),
        conclusion(report),
    )


def _tree(report: Report, roots: Sequence[str]) -> str:
    """The claims under the roots. Each is unfolded once."""
    rows, seen = [["step", "status", "assurance", "link"]], set()

    def add(name: str, depth: int, link: str) -> None:
        entry = report[name]
        steps = dict.fromkeys(entry.result.uses, "in the proof") | dict.fromkeys(entry.declared, "declared")
        label = f"{name} (above)" if steps and name in seen else name
        rows.append(["  " * depth + label, entry.status, entry.assurance, link])
        if name not in seen:
            seen.add(name)
            for step, kind in steps.items():
                add(step, depth + 1, kind)

    for root in roots:
        add(root, 0, "")
    return columns(rows)


def unfolded(report: Report, name: str) -> str:
    """One named result, its faults, and the steps of its proof."""
    data = report.data
    (result,) = (result for result in data["results"] if result["id"] == name)
    words = "\n".join(f"{claim}: {report[claim].claim.statement}" for claim in result["claims"])
    faults = _faults([fault for fault in data["faults"] if fault["id"] in result["faults"]])
    steps = _tree(report, result["claims"])
    return _blocks(_results([result]), faults, words, steps, _attention(report), conclusion(report))


def conclusion(report: Report) -> str:
    data = report.data
    lines = [f"changed    {one_line(change.id)}: {one_line(change.what)}" for change in report.changes]
    if data["new"]:
        lines.append(f"new        not in the baseline: {', '.join(data['new'])}")
    lines.append(f"claims     {_counts(data['statuses'])}; {_counts(data['assurances'])}")
    if data.get("faults"):
        lines.append(f"errata     {data['errata']}")
    if data["queries"]:
        second = f"cvc5: {_counts(data['cvc5'])}" if data["cvc5"] else "no second opinion"
        lines.append(f"queries    {data['queries']} to z3; {second}")
    as_recorded = report.baseline is not None and report.verdict == "holds"
    lines.append(f"verdict    {report.verdict}{': every claim is as its baseline records' * as_recorded}")
    return "\n".join(lines)
