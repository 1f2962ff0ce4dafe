"""The paper's ledger. The claims on instances have tests of their own.

The proofs for all sizes are left to the suite, and to .ci/run, which checks the whole ledger with cvc5.
"""

import shlex
import shutil
import subprocess
import sys
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path

import pytest

from exoverify.claims import check_claims, paper_claims
from exoverify.claims.baseline import load_baseline
from exoverify.claims.dependencies import declared_graph
from exoverify.claims.export import write_queries, write_witnesses
from exoverify.paper import BASELINE, TOPICS
from exoverify.paper.model.factorisation import entanglement
from exoverify.paper.psdp.constants import step_loses_more
from exoverify.paper.supporting import counts, ladder
from proofs_checks.paper import claims_in

CLAIMS = paper_claims()
RECORDED = load_baseline(BASELINE)


@pytest.fixture(scope="module")
def report():
    longer = [*claims_in("exoverify.paper"), *claims_in("proofs_checks.paper.all_sizes")]
    elsewhere = {claim.id for claim in longer} - {"entanglement", "ossr-decomposition"}
    return check_claims(CLAIMS, ids=[c.id for c in CLAIMS if c.id not in elsewhere], baseline=BASELINE)


def test_every_statement_of_the_paper_is_in_the_ledger_and_its_baseline():
    wanted = Path(__file__).with_name("paper_ids.txt").read_text().split()
    assert len(set(wanted)) == 184
    assert set(wanted) <= set(declared_graph(CLAIMS)) == set(RECORDED)
    assert all(claim.statement and claim.place and claim.topic in TOPICS for claim in CLAIMS)


def test_the_baseline_leaves_only_the_cited_claims_undecided():
    cited = {"state-dependence-tight", "doubling-trick", "extrema-exist"}
    assert {name for name, record in RECORDED.items() if record.assurance == "cited"} == cited
    assert {name for name, record in RECORDED.items() if record.status == "undecided"} == {
        *cited,
        "exorl-runtime",
    }
    assert all(record.status == "holds" for name, record in RECORDED.items() if name.endswith("-repaired"))


def test_the_claims_are_as_recorded(report):
    assert (report.changes, report.verdict) == ([], "holds")
    assert sum(entry.assurance.startswith("proved") for entry in report.entries) >= 90
    assert not any(entry.assumptions for entry in report.entries)


@pytest.mark.skipif(not find_spec("cvc5"), reason="needs the cvc5 extra")
def test_cvc5_agrees_or_does_not_know(report):
    opinions = report.data["cvc5"]
    assert opinions["disagrees"] == 0 and opinions["agrees"] > 4 * opinions["unknown"]


def test_stand_alone_z3_gives_the_exported_answers(report, tmp_path):
    z3 = shutil.which("z3", path=Path(sys.executable).parent) or pytest.skip("needs the z3 program")
    assert write_queries(report.entries, tmp_path) == report.data["queries"]
    files = [path.read_text() for path in sorted(tmp_path.glob("*.smt2"))]
    files = [text for text in files if ":status unknown" not in text]
    expected = [text.split(":status ")[1].split(")")[0] for text in files]
    ran = subprocess.run([z3, "-in", "-T:300"], input="(reset)\n".join(files), capture_output=True, text=True)
    assert ran.stdout.split() == expected and set(expected) == {"sat", "unsat"}


@pytest.mark.parametrize(("name", "shown"), [("entanglement", "1/2"), ("ossr-decomposition", "1/7")])
def test_the_command_of_a_witness_shows_its_number(report, run, tmp_path, monkeypatch, name, shown):
    write_witnesses([report[name]], tmp_path)
    monkeypatch.chdir(tmp_path / name)
    ran = run(*shlex.split(report[name].result.command))
    assert ran.status == 0 and shown in ran.out


@pytest.mark.parametrize(
    "harmless",
    [
        lambda: entanglement(reads=(0,)),
        lambda: ladder.sum_over_states(members=3),
        lambda: ladder.change_of_measure(members=6),
        lambda: ladder.reach_decomposition(members=6),
        lambda: step_loses_more(prize=Fraction(1, 2)),
        lambda: counts.too_many_subsets(k=0),
    ],
)
def test_a_harmless_input_is_no_witness(harmless):
    assert harmless().status == "undecided"


def test_the_exact_counts_can_fail():
    assert not counts.binomial_sum_is_bounded((64, 20), e=Fraction(2))
    # Two constants, and a copy and a negation of each of three bits.
    assert counts.distinct_policies(3, 1, 2, 2) == 8
    # Without the term for the range, one rare head is too far out: it has chance 1/100, and δ is 2/e^10.
    assert counts.binomial_tail(1, Fraction(1, 100), 10, Fraction(0)) == Fraction(1, 100)
