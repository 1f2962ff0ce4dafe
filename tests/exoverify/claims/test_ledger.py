from pathlib import Path

import pytest

from exorl.errors import InputError
from exoverify.claims import assert_claim, check_claims
from exoverify.claims.baseline import records, save_baseline
from proofs_checks import Claim, Lemma, cited, example, for_all, reals, sampled

(x,) = reals("x")
TRUE, FALSE, CHECKED = Lemma(x <= x + 1), Lemma(x <= 1), for_all([1], lambda n: n == 1)


def claim(name, check=TRUE, *rests_on, statement="It is so.", topic=""):
    return Claim(name, statement, check, rests_on=rests_on, topic=topic)


def check(*claims, **options):
    return check_claims(claims, second_opinion=False, **options)


def test_verdicts_without_a_baseline():
    assert check(claim("a")).verdict == "holds"
    assert check(claim("a"), claim("b", cited("a book"))).verdict == "undecided"
    assert check(claim("a", FALSE), claim("b", cited("a book"))).verdict == "violated"


def test_the_weakest_support_shows_through_a_chain():
    report = check(
        claim("top", TRUE, "middle"), claim("middle", CHECKED, "low"), claim("low", sampled(True, ""))
    )
    assert (report["top"].status, report["top"].assurance) == ("holds", "proved")
    assert report["top"].weakest_assurance == "sampled"


@pytest.mark.parametrize("support", [FALSE, cited("a book")])
def test_a_claim_does_not_hold_on_a_support_that_does_not(support):
    report = check(claim("top", TRUE, "middle"), claim("middle", TRUE, "low"), claim("low", support))
    assert report["top"].status == report["middle"].status == "undecided"
    assert "rests on low" in report["middle"].summary


def test_a_claim_may_assume_bernstein_and_rest_on_the_paper():
    mine = claim("top", TRUE, "middle"), claim("middle", TRUE, "bernstein", "ratio-two")
    report = check(*mine)
    assert report.verdict == "holds" and [entry.id for entry in report.entries] == ["top", "middle"]
    assert (report["top"].assumptions, report["top"].weakest_assurance) == ((), "proved")
    top = check(*mine, claim("bernstein", cited("a book")))["top"]
    assert (top.status, top.assumptions, top.weakest_assurance) == ("holds", ("bernstein",), "proved")
    assert check(claim("a", TRUE, "threshold-exponent")).verdict == "undecided"


def test_a_crash_under_the_name_of_bernstein_is_no_assumption():
    assert check(claim("a", TRUE, "bernstein"), claim("bernstein", lambda: 1 / 0))["a"].status == "undecided"


@pytest.mark.parametrize(
    ("claims", "message"),
    [
        ([claim("a"), claim("a")], "two claims"),
        ([claim("a", TRUE, "b"), claim("b", TRUE, "a")], "a → b → a"),
        ([claim("a", TRUE, "lemma-on"), claim("lemma-one")], "did you mean 'lemma-one'"),
        ([], "no claims"),
    ],
)
def test_a_broken_graph_is_refused(claims, message):
    with pytest.raises(InputError, match=message):
        check(*claims)


def test_one_claim_that_raises_does_not_hide_the_rest():
    report = check(
        claim("a", lambda: 1 / 0), claim("b", lambda: exit(0)), claim("c", Lemma(1 / x > 0)), claim("d")
    )
    assert [entry.status for entry in report.entries] == ["undecided"] * 3 + ["holds"]
    assert "ZeroDivisionError at test_ledger.py, line" in report["a"].summary


def test_selection_runs_the_supports_and_reports_progress():
    seen = []
    claims = claim("a", TRUE, "b", topic="one"), claim("b", FALSE), claim("c")
    report = check(*claims, topics=["one"], progress=lambda *step: seen.append(step))
    assert [(entry.id, entry.status) for entry in report.entries] == [("a", "undecided")]
    assert seen == [(0, 2, "b"), (1, 2, "a")]


@pytest.fixture
def baseline(tmp_path):
    report = check(claim("a", TRUE, "b"), claim("b"), claim("false", FALSE))
    save_baseline(records(report.entries), tmp_path / "baseline.json")
    return tmp_path / "baseline.json"


@pytest.mark.parametrize(
    ("a", "b", "change"),
    [
        (claim("a", FALSE), claim("b"), "was holds, is now refuted"),
        (claim("a", CHECKED), claim("b"), "lost assurance: was proved, is now checked"),
        (claim("a", example(True, "")), claim("b"), "lost assurance: was proved, is now witness"),
        (claim("a", TRUE, "b"), claim("b", CHECKED), "lost assurance in what it rests on"),
        (claim("a", TRUE, "bernstein"), claim("bernstein", cited("a book")), "now assumes bernstein"),
        (claim("a", statement="Other words."), claim("b"), "its statement changed"),
        (claim("a", Lemma(x <= x + 2)), claim("b"), "its formal statement changed"),
        (claim("renamed"), claim("b"), "has disappeared"),
    ],
)
def test_a_change_from_the_baseline_is_named(baseline, a, b, change):
    report = check(a, b, claim("false", FALSE), baseline=baseline)
    assert report.verdict == "violated"
    assert report.changes[0].id == "a" and report.changes[0].what.startswith(change)


def test_what_matches_the_baseline_holds_and_new_claims_stand_alone(baseline):
    same = claim("a", TRUE, "b"), claim("b"), claim("false", FALSE)
    assert check(*same, claim("new"), baseline=baseline).verdict == "holds"
    assert check(*same, claim("new", FALSE), baseline=baseline).verdict == "violated"
    assert check(*same, ids=["false"], baseline=baseline).verdict == "holds"
    assert check(*same[:2], ids=["false"], baseline=baseline).verdict == "violated"


@pytest.mark.parametrize("version", [1, 2])
def test_the_stored_baseline_still_opens(version):
    stored = Path(__file__).parents[2] / "stored" / f"exobaseline-{version}.json"
    assert check(claim("a"), claim("false", FALSE), baseline=stored).verdict == "holds"


def test_the_pytest_assertion_shows_the_finding():
    assert assert_claim(claim("a", TRUE, "b"), claim("b")).assurance == "proved"
    assert_claim(claim("a", FALSE), status="refuted")
    with pytest.raises(AssertionError, match=r"(?s)refuted.*it would need .* ≤ 1.*x = "):
        assert_claim(claim("a", FALSE))
