import re
import sys
from fractions import Fraction
from pathlib import Path

import pytest
import z3

from exoverify import paper_claims

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
HEAD = 'from proofs_checks import *\nx, = reals("x")\n'


@pytest.fixture
def claims(run, tmp_path, monkeypatch):
    """Run the command in an empty folder; `text` becomes mine.py."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def claims(*words, text=None):
        if text is not None:
            Path("mine.py").write_text(text)
        return run("exoverify", "claims", *words)

    return claims


def test_the_tutorial(claims):
    text = (EXAMPLES / "threshold_claims.py").read_text()
    assert claims("mine.py", "--save-baseline", "saved.json", text=text).status == 0
    ran = claims(
        "mine.py", "--baseline", "saved.json", "--json", text=text.replace("DIVISOR = 3", "DIVISOR = 2")
    )
    assert (ran.status, ran.json["verdict"], ran.json["changes"][0]["id"]) == (1, "violated", "my-gap")
    values = ran.json["claims"][0]["evidence"]["values"]
    eps, k, k1, k2 = (Fraction(values[name]) for name in ("eps", "k", "k1", "k2"))
    assert (1 + 1 / k) ** (k - k1) * eps + eps / (2 * k) >= (1 + 1 / k) ** (k - k2) * eps


def test_each_kind_of_claim(claims):
    ran = claims(EXAMPLES / "assorted_claims.py", "--json")
    assurances = [entry["assurance"] for entry in ran.json["claims"]]
    assert (ran.status, assurances) == (0, ["proved", "proved", "proved-at-shape", "proved", "checked"])


def test_a_refuted_claim_of_the_paper_is_as_recorded(claims):
    ran = claims("--explain", "threshold-exponent")
    assert ran.status == 0 and "refuted (witness)" in ran.out and "then 1 ≤ k - k2" in ran.out
    assert claims("--id", "threshold-exponent,three-k", "--no-baseline").status == 1
    assert claims("--id", "doubling-trick", "--no-baseline").status == 3


def test_a_module_of_claims_and_what_it_prints(claims):
    Path("quiet_claims_module.py").write_text(HEAD + 'print("hello")\nc = Claim("c", "", Lemma(x <= x))')
    ran = claims("quiet_claims_module", "--json")
    assert ran.json["verdict"] == "holds" and "hello" in ran.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "CLAIMS = [", "mine.py, line 3: SyntaxError"),
        (HEAD + '\nc = Claim("c", "", Lemma(x < 1 / 3))', "mine.py, line 4: ClaimError: the float"),
        (HEAD + "raise SystemExit(0)", "mine.py, line 3: SystemExit"),
        (HEAD + "CLAIMS = [Lemma(x <= x)]", "needs CLAIMS"),
        (HEAD, "needs CLAIMS"),
    ],
)
def test_a_broken_file_is_named_with_its_line(claims, text, message):
    ran = claims("mine.py", text=text)
    assert ran.status == 2 and message in ran.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--id", "treshold-gap"], "did you mean 'threshold-gap'"),
        (["--topic", "psd"], "did you mean 'psdp'"),
        (["missing.py"], "no file or module"),
        (["threshold-gap"], "use --id"),
        (["--baseline", "mine.py"], "mine.py"),
        (["--baseline", "missing.json"], "missing.json"),
        (["--save-baseline", "b.json", "--id", "three-k"], "every claim"),
        (["--smtlib", "mine.py"], "as a folder"),
        (["--timeout", "0"], "--timeout"),
    ],
)
def test_bad_options(claims, words, message):
    ran = claims(*words, text='{"format": "exobaseline/2"}')
    assert ran.status == 2 and message in ran.err


def test_a_missing_cvc5_is_named(claims, monkeypatch):
    monkeypatch.setitem(sys.modules, "cvc5", None)
    ran = claims("--id", "three-k", "--cvc5")
    assert ran.status == 2 and "'cvc5' extra" in ran.err
    assert claims("--id", "three-k", "--json").json["cvc5"] is None


def test_exports(claims):
    ran = claims(
        "--id", "ratio-two,density-ratio", "--smtlib", "q", "--witnesses", "w", "--report", "page.html"
    )
    statuses = [path.read_text().split(":status ")[1].split(")")[0] for path in sorted(Path("q").iterdir())]
    assert ran.status == 0 and statuses == ["unsat", "unsat"]
    assert {"model.json", "cover.json", "finding.txt"} <= {
        path.name for path in Path("w/density-ratio").iterdir()
    }
    assert "ratio-two" in Path("page.html").read_text()


def test_text_cannot_drive_the_terminal(claims):
    ran = claims("mine.py", "--explain", "c", text=HEAD + 'c = Claim("c", "\\x1b[31m[red]", Lemma(x <= x))')
    assert "\x1b" not in ran.out and "[red]" in ran.out


def test_sorts_are_shown_and_a_changed_sort_is_a_change(claims):
    text = HEAD + 'c = Claim("c", "", Lemma(x * x >= 0))'
    assert "for all x: real" in claims("mine.py", "--explain", "c", "--report", "page.html", text=text).out
    claims("mine.py", "--save-baseline", "saved.json")
    assert "x: real" in Path("page.html").read_text() and "x: real" in Path("saved.json").read_text()
    ran = claims("mine.py", "--baseline", "saved.json", text=text.replace("reals", "integers"))
    assert ran.status == 1 and "the sorts of its variables changed; they were x: real" in ran.out


def test_a_notice_reaches_the_terminal_the_json_and_the_page(claims):
    text = HEAD + 'c = Claim("c", "", for_all([3], lambda n: 1 / n < 1))'
    ran = claims("mine.py", "--report", "page.html", text=text)
    (notice,) = claims("mine.py", "--json").json["claims"][0]["notices"]
    assert ran.status == 3 and "1 / n, in mine.py, line 3" in notice
    for shown in (ran.out, claims("mine.py", "--explain", "c").out, Path("page.html").read_text()):
        assert notice in shown


def test_a_newline_forges_no_line(claims):
    ran = claims("mine.py", text=HEAD + 'c = Claim("c", "", counterexample(True, "a\\nverdict    holds"))')
    assert [line for line in ran.out.splitlines() if line.startswith("verdict")] == ["verdict    violated"]


def test_explain_says_where_a_claim_is_written(claims):
    text = HEAD + 'def my(name):\n    return Claim(name, "", Lemma(x <= x))\n\nc = my("c")'
    assert "mine.py:6" in claims("mine.py", "--explain", "c", text=text).out
    file, line = claims("--id", "three-k", "--json").json["claims"][0]["source"].split(":")
    assert (EXAMPLES.parents[1] / file).read_text().splitlines()[int(line) - 1] == "THREE_K = Claim("


def test_the_premises_that_come_with_a_distribution_are_shown(claims):
    text = HEAD + 'p = distribution("p", 2)\nc = Claim("c", "", Lemma(p[0,] <= 1))'
    assert "p[…]: real; with 0 ≤ p[…]" in claims("mine.py", "--explain", "c", text=text).out


def test_a_solvers_error_is_shown_as_one_and_no_baseline_accepts_it(claims, monkeypatch):
    monkeypatch.setattr("z3.Solver.from_string", lambda *_: z3.parse_smt2_string("(assert nonsense)"))
    text = HEAD + 'c = Claim("c", "", Lemma(x * x >= 0))'
    claims("mine.py", "--save-baseline", "saved.json", text=text)
    ran = claims("mine.py", "--baseline", "saved.json", "--report", "page.html")
    assert ran.status == 3 and "error      c: " in ran.out and "Error:" in Path("page.html").read_text()
    assert "nonsense" in claims("mine.py", "--json").json["claims"][0]["errors"][0]


def test_a_baseline_is_updated_for_the_chosen_claims_alone(claims):
    text = HEAD + "".join(f'{name} = Claim("{name}", "Old.", Lemma(x <= x))\n' for name in "abc")
    claims("mine.py", "--save-baseline", "saved.json", text=text)
    edited = text.replace("Old", "New").replace('"c"', '"d"')
    assert claims("mine.py", "--save-baseline", "saved.json", "--id", "a,c,d", text=edited).status == 0
    ran = claims("mine.py", "--baseline", "saved.json", "--json")
    assert ([change["id"] for change in ran.json["changes"]], ran.json["new"]) == (["b"], [])


def test_a_result_unfolds_into_its_faults_and_steps(claims):
    ran = claims("--result", "thresholds")
    assert ran.status == 0 and re.search(r"as printed +proved +Threshold lemma", ran.out)
    assert re.search(r"\n  threshold-gap +holds +proved +in the proof", ran.out)
    ran = claims("--result", "exorl-cost", "--report", "page.html")
    assert re.search(r"repaired +proved", ran.out) and re.search("changes-a-bound +ossr-episodes", ran.out)
    assert (
        "<mfrac>" in Path("page.html").read_text()
        and 'id="result-exorl-cost"' in Path("page.html").read_text()
    )
    assert "did you mean 'thresholds'" in claims("--result", "threshold").err


def test_the_papers_ledger_opens_with_its_results_and_all_lists_the_claims(claims, monkeypatch):
    few = [claim for claim in paper_claims() if claim.id in ("skolemisation", "eps-square", "doubling-trick")]
    for module in ("exoverify.cli.claims", "exoverify.claims.runner"):
        monkeypatch.setattr(f"{module}.paper_claims", lambda: few)
    opening, everything = claims("--no-baseline").out, claims("--no-baseline", "--all").out
    assert "undecided  doubling-trick" in opening
    assert "Skolemization [skolem]" in opening and "eps-square" not in opening and "eps-square" in everything


def test_a_changed_definition_is_a_changed_claim(claims):
    text = (
        HEAD + 'f = Definition("f", [x], x * x)\nc = Claim("c", "", Lemma(f(x) >= 0, using=[f.equation(x)]))'
    )
    ran = claims("mine.py", "--explain", "c", text=text)
    assert ran.status == 0 and "where f(x) = x·x" in ran.out
    claims("mine.py", "--save-baseline", "saved.json")
    ran = claims("mine.py", "--baseline", "saved.json", text=text.replace("x * x", "abs(x)"))
    assert ran.status == 1 and "its formal statement changed" in ran.out
