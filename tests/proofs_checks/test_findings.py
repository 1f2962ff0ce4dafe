import json
from fractions import Fraction

import pytest

from exorl.files import model_from_document
from exorl.loading import load_model
from proofs_checks import (
    Claim,
    ClaimError,
    Finding,
    Lemma,
    counterexample,
    example,
    for_all,
    open_question,
    reals,
    sampled,
)
from proofs_checks.claim import run_check
from proofs_checks.tactics import Prover

(x,) = reals("x")


def standing(check):
    result = run_check(check)
    return result.status, result.assurance


@pytest.mark.parametrize("assurance", ["proved", "proved-at-shape", "cited"])
def test_a_finding_cannot_claim_a_proof(assurance):
    with pytest.raises(ClaimError):
        Finding("holds", assurance, "trust me")
    forged = example(True, "an example")
    object.__setattr__(forged, "assurance", assurance)
    with pytest.raises(ClaimError):
        run_check(forged)


@pytest.mark.parametrize("check", [True, lambda: None, [], x <= x, lambda: Prover().decide(Lemma(x <= x))])
def test_only_goals_and_findings_are_checks(check):
    with pytest.raises(ClaimError, match="a check is"):
        run_check(check)


def test_a_witness_that_does_not_reproduce_decides_nothing():
    assert standing(example(True, "")) == ("holds", "witness")
    assert standing(counterexample(True, "")) == ("refuted", "witness")
    for finding in (example(False, ""), counterexample(False, ""), sampled(False, ""), open_question("")):
        assert standing(finding)[0] == "undecided"


def test_evidence_is_exact_and_its_files_stay_in_their_folder():
    assert example(True, "", {"gap": [Fraction(1, 3)]}).values == {"gap": ["1/3"]}
    with pytest.raises(ClaimError, match="float"):
        example(True, "", {"gap": 0.1})
    with pytest.raises(ClaimError, match="plain name"):
        example(True, "", files={"../model.json": ""})
    with pytest.raises(ClaimError, match="True or False"):
        example("no", "")


def test_for_all():
    assert run_check(for_all(range(5), lambda n: n < 5)).values == {"cases": 5}
    assert run_check(for_all(range(5), lambda n: n < 3 or "too large")).summary == "too large"
    assert standing(for_all(range(5), lambda n: n < 3)) == ("refuted", "witness")
    assert standing(for_all([], lambda n: True))[0] == "undecided"
    with pytest.raises(ClaimError, match="True or False"):
        run_check(for_all([1], lambda n: None))
    with pytest.raises(ClaimError, match="used up"):
        for_all((n for n in range(3)), bool)


def test_a_failing_model_comes_back_as_a_file():
    result = run_check(for_all(lambda: [load_model("lamp")], lambda model: model.space.horizon > 99))
    assert model_from_document(json.loads(result.files["model.json"])).name == "lamp"


def test_a_list_of_checks_has_its_weakest_assurance_and_its_worst_status():
    assert standing([Lemma(x <= x), sampled(True, "")]) == ("holds", "sampled")
    assert standing([Lemma(x <= x), open_question("")])[0] == "undecided"
    assert standing([open_question(""), Lemma(x < x)]) == ("refuted", "witness")


@pytest.mark.parametrize("name", ["", "../up", "two words"])
def test_an_id_is_safe_as_a_file_name(name):
    with pytest.raises(ClaimError, match="cannot be an id"):
        Claim(name, "", Lemma(x <= x))
