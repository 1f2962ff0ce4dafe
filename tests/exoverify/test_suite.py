"""The suite's own logic. `make verify` and CI run it whole."""

import pytest

from exoverify import suite
from exoverify.suite import Case


def only(monkeypatch, keep):
    every = suite.cases
    monkeypatch.setattr(suite, "cases", lambda *arguments: [case for case in every(*arguments) if keep(case)])


def test_a_short_suite_holds_and_catches_its_planted_faults(run, monkeypatch, tmp_path):
    only(monkeypatch, lambda case: case.name == "lamp" or case.group == "must be caught")
    ran = run("exoverify", "suite", "--json", "--report", tmp_path / "suite.html")
    assert (ran.status, ran.json["verdict"]) == (0, "holds")
    assert [case["result"].split(":")[0] for case in ran.json["cases"][-3:]] == [
        "violated",
        "refuted",
        "violated",
    ]
    assert "must be caught" in (tmp_path / "suite.html").read_text() and "[ 1/5]" in ran.err


@pytest.mark.parametrize(
    ("expected", "outcome", "status"),
    [
        ("holds", lambda: ("violated", ""), 1),
        ("violated", lambda: ("holds", ""), 1),
        ("refuted", lambda: ("undecided", ""), 3),
        ("holds", lambda: 1 / 0, 3),
    ],
)
def test_one_wrong_case_fails_the_suite_and_hides_no_other(run, monkeypatch, expected, outcome, status):
    listed = [
        Case("group", "wrong", expected, outcome),
        Case("group", "right", "holds", lambda: ("holds", "")),
    ]
    monkeypatch.setattr(suite, "cases", lambda *_: listed)
    ran = run("exoverify", "suite")
    assert ran.status == status and "1 of 2 cases" in ran.out
