"""The named results and the errata, against the recorded statuses."""

import re
from collections import Counter
from pathlib import Path

import pytest

from exoverify.claims import check_claims, paper_claims
from exoverify.claims.baseline import load_baseline
from exoverify.paper import BASELINE
from exoverify.paper.errata import FAULTS
from exoverify.paper.outline import outline
from exoverify.paper.results import RESULTS
from proofs_checks import Claim, counterexample

RECORDED = load_baseline(BASELINE)
REFUTED = {name for name, record in RECORDED.items() if record.status == "refuted"}


def recorded(**statuses):
    claims = [
        {
            "id": name,
            "status": statuses.get(name.replace("-", "_"), record.status),
            "weakest_assurance": record.weakest_assurance,
            "assumptions": record.assumptions,
        }
        for name, record in RECORDED.items()
    ]
    return outline({"claims": claims})


def standing(data, name):
    return next(result["standing"] for result in data["results"] if result["id"] == name)


def test_each_refutation_has_one_fault():
    assert sorted(name for fault in FAULTS for name in fault.claims) == sorted(REFUTED)
    assert Counter(fault.severity for fault in FAULTS) == {
        "changes-a-bound": 2,
        "needs-a-repair": 6,
        "slip": 17,
    }
    assert recorded()["errata"] == "8 faults, of which 2 change a bound, and 17 slips"
    assert not REFUTED & {"ossr-informal", "main-informal", "exorl-runtime"}


def test_every_named_result_stands_as_printed_or_repaired():
    data = recorded()
    assert [result["id"] for result in data["results"]] == [result.id for result in RESULTS]
    assert {result["standing"] for result in data["results"]} == {"as printed", "repaired"}
    proved = {result["id"] for result in data["results"] if result["assurance"] == "proved"}
    assert proved >= {"one-step", "exact", "ossr", "psdp", "exorl", "bernstein", "decoupling", "restriction"}
    assert (standing(data, "decoupling"), standing(data, "exorl")) == ("as printed", "repaired")


@pytest.mark.parametrize("status", ["refuted", "undecided"])
def test_a_result_falls_with_its_claim_or_its_repair(status):
    assert standing(recorded(decoupling_state=status), "decoupling") == status
    assert standing(recorded(exorl_optimal_repaired=status), "exorl") == status


def test_only_the_papers_own_claim_has_the_papers_fault():
    (theirs,) = check_claims(paper_claims(), ids=["exorl-episodes"]).data["claims"]
    assert (theirs["fault"], theirs["severity"]) == ("ossr-episodes", "changes-a-bound")
    mine = Claim("exorl-episodes", "", counterexample(True, ""), topic="main")
    assert "fault" not in check_claims([mine]).data["claims"][0]


def test_the_errata_page_has_every_refutation_and_cites_only_real_claims():
    page = (Path(__file__).parents[3] / "docs" / "errata.md").read_text(encoding="utf-8")
    cited = set(re.findall(r"`([a-z]+(?:-[a-z0-9]+)+)`", page)) - {
        "x-repaired",
        "changes-a-bound",
        "needs-a-repair",
    }
    assert REFUTED <= cited <= set(RECORDED)
    assert recorded()["errata"] in " ".join(page.split())
