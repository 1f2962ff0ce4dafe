from exoverify.claims import check_claims, paper_claims
from exoverify.claims.baseline import records
from exoverify.claims.text import explain
from exoverify.claims.workers import batches
from exoverify.reports.claims import ClaimGraph
from exoverify.usercode.children import Children, NoResult
from proofs_checks import Claim, Lemma, reals

x, y = reals("x y")
square = Lemma(x * x >= 0)
unnamed = Lemma((x - y) * (x - y) >= 0, using=[square.at(x=x - y)])
mean = Lemma(2 * x * y <= x * x + y * y, using=[unnamed])
top = Lemma(2 * x <= x * x + 1, using=[mean.at(y=1)])
CLAIMS = [
    Claim("square", "", square),
    Claim("mean", "", mean),
    Claim("aside", "", Lemma(x <= x)),
    Claim("top", "", top, rests_on=["aside"]),
]


def test_uses_are_read_from_the_proofs_and_declarations_are_told_apart():
    report = check_claims(CLAIMS)
    assert [claim["uses"] for claim in report.data["claims"]] == [[], ["square"], [], ["mean"]]
    assert "mean (checked by the kernel)" in explain(report["top"])
    assert "aside (declared)" in explain(report["top"])
    edges = {
        (step, name): is_checked for step, name, _, is_checked in ClaimGraph(report.data["claims"]).edges
    }
    assert edges == {("square", "mean"): True, ("mean", "top"): True, ("aside", "top"): False}


def test_a_selection_sees_the_same_uses_and_can_unfold_them():
    assert check_claims(CLAIMS, ids=["top"])["top"].result.uses == ("mean",)
    unfolded = check_claims(CLAIMS, ids=["top"], steps=True)
    assert [entry.id for entry in unfolded.entries] == ["top", "mean", "aside", "square"]


def test_a_hint_is_no_dependency_without_a_proof():
    false = Claim("false", "", Lemma(x * x >= 1, using=[square]))
    assert check_claims([*CLAIMS, false], ids=["false"])["false"].result.uses == ()


def test_claims_of_several_lemmas_may_use_each_other():
    data = check_claims([Claim("ends", "", [square, top]), Claim("mean", "", mean)]).data
    assert [claim["uses"] for claim in data["claims"]] == [["mean"], ["ends"]]
    assert len(ClaimGraph(data["claims"]).edges) == 2


def test_workers_give_the_same_report():
    ids = ["threshold-gap-scaled", "psdp-box-n", "baseline-subsets"]
    alone, together = (check_claims(paper_claims(), ids=ids, workers=n, second_opinion=False) for n in (1, 2))
    assert (
        records(alone.entries) == records(together.entries)
        and alone.data["faults"] == together.data["faults"]
    )
    assert together["threshold-gap-scaled"].result.uses == ("threshold-gap",)


def test_a_worker_that_dies_leaves_its_claims_undecided(monkeypatch):
    def dies(*_, **__):
        raise NoResult("its process died")

    monkeypatch.setattr(Children, "run", dies)
    report = check_claims(paper_claims(), ids=["three-k"], workers=2)
    assert (report.verdict, report["three-k"].result.errors) == ("undecided", ("its process died",))


def test_claims_that_share_lemmas_share_a_batch():
    assert batches(CLAIMS) == [["top", "mean", "square"], ["aside"]]
    assert sorted(name for batch in batches(paper_claims()) for name in batch) == sorted(
        c.id for c in paper_claims()
    )
