import random
import shlex
import sys
from fractions import Fraction

import pytest
from hypothesis import given, settings

from benchmarks import faults
from exorl.errors import GaveUp, LimitError
from exorl.files import model_digest, model_document, model_from_document
from exorl.loading import load_model
from exoverify import strategies
from exoverify.engine import solve
from exoverify.falsifier import edits, falsify
from exoverify.falsifier.sequential import FALSE_ALARM, runs_to_convict
from exoverify.plugins import paper

SMALL = {"max_factors": 2, "max_horizon": 2}
MINE = """
import random
from exorl.mdp.policy import Policy, Rule

def idle(source):
    return Policy(source.space, (Rule((), 0),) * source.space.horizon)

def guess(source, epsilon):
    print("guessing")
    return Policy(source.space, (Rule((), random.randrange(2)),) * source.space.horizon)

def crash(source):
    return [][source.space.horizon]
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "it's $mine.py").write_text(MINE)
    return tmp_path


@pytest.mark.parametrize("fault", faults.FAULTS.values(), ids=lambda fault: fault.__name__)
def test_every_seeded_fault_is_caught_and_shrunk(fault):
    # The two faults that need a near-tie are slow to find among larger models.
    is_slow = fault in (faults.flat_threshold, faults.no_importance_weight)
    result = falsify(fault, **(SMALL | {"source": "adversary"} if is_slow else {}))
    assert result.found
    assert (result.audit.verdict, result.audit.kind != "fault") == ("violated", True)
    assert len(result.model.space.factors) <= 3
    assert result.model.space.horizon <= 4


def test_the_skeleton_of_the_faults_is_sound():
    """Or else the faults above could all be caught for a reason that they share."""

    class Spelled(faults.Exact):
        def select(self, estimates, targets, optimized):
            return faults._first_sufficient(targets.layers, targets.sets, estimates, targets, optimized)

    assert not falsify(lambda source, k: Spelled(source, k).run(), models=60).found


def test_the_unaltered_algorithms_survive(capsys):
    assert faults.main(["--tiny", "--only", "survival"]) == 0
    assert "| ExoRL | adversary, counts | 10 |" in capsys.readouterr().out


@pytest.mark.parametrize(
    "words", [["idle"], ["crash"], ["guess", "--source", "counts"], ["guess", "--source", "adversary"]]
)
def test_the_replay_command_reproduces_the_failure(words, folder, run):
    address = f"it's $mine.py:{words[0]}"
    found = run("exoverify", "falsify", "--algorithm", address, *words[1:], "--out=-a b;.json", "--json")
    assert (found.status, found.json["verdict"]) == (1, "violated")
    replayed = run(*shlex.split(found.json["replay"]), "--json")
    assert replayed.status == 1
    assert replayed.json == found.json["audit"]
    assert found.json["size"]["factors"] == found.json["size"]["horizon"] == 1


def test_an_earlier_counterexample_is_not_overwritten(folder, run):
    (folder / "counterexample.json").write_text("mine")
    done = run("exoverify", "falsify", "--algorithm", "it's $mine.py:idle")
    assert "replay  exoverify audit counterexample-2.json" in done.out
    assert (folder / "counterexample.json").read_text() == "mine"
    assert load_model(folder / "counterexample-2.json").name == "counterexample"


def test_with_no_failure_there_is_no_verdict(folder, run):
    words = (
        "exoverify",
        "falsify",
        "--algorithm",
        "exoverify.plugins.paper:ossr_exact",
        "--models",
        "12",
        "-k",
        "1",
    )
    done = run(*words, "--json")
    assert (done.status, done.json["verdict"], done.json["models"]) == (0, None, 12)
    assert sum(size["models"] for size in done.json["sizes"] if size["endogenous"] <= 1) == 12
    assert "holds" not in run(*words).out
    assert not list(folder.glob("*.json"))


@pytest.mark.parametrize(
    "words",
    [
        ["--models", "0"],
        ["--max-factors", "0"],
        ["--out", "x.prism"],
        ["--out", "no/x.json"],
        ["--delta", "2"],
    ],
)
def test_bad_options(words, folder, run):
    assert run("exoverify", "falsify", "--algorithm", "it's $mine.py:idle", *words).status == 2


def test_a_failure_that_does_not_recur_is_still_shown():
    calls = []

    def moody(source, k):
        calls.append(k)
        return paper.ossr_exact(source, k) if len(calls) > 1 else 1 / 0

    result = falsify(moody, shrink=False)
    assert "did not recur" in str(result)
    assert "ZeroDivisionError" in str(result)
    assert "ZeroDivisionError" in result.document()["findings"][0]["message"]


def test_a_search_that_judged_nothing_is_no_survival():
    def too_large(source):
        raise LimitError("too much")

    with pytest.raises(LimitError, match="no model could be judged: too much"):
        falsify(too_large, **SMALL)


@pytest.mark.parametrize(("rate", "found"), [(Fraction(1, 10), False), (Fraction(1, 2), True)])
def test_a_sampled_learner_fails_only_by_its_rate(rate, found):
    def unlucky(source, k, epsilon):
        if random.random() < rate:
            raise GaveUp("no luck")
        return [] if source.space.horizon == 1 else paper.ossr_exact(source, k)

    result = falsify(unlucky, source="counts", models=100, max_horizon=1, shrink=False)
    assert result.found == found
    assert found or result.unconfirmed > 0


def test_the_false_alarm_rate_of_the_sequential_test():
    """Summed exactly over every sequence of up to 10 runs, for a learner that fails with probability delta."""
    delta, chance = Fraction(1, 10), Fraction(0)
    pending = [()]
    while pending:
        runs, used = pending.pop(), []
        if runs_to_convict((used.append(failed) or failed for failed in (*runs, False)), delta, 1) == len(
            runs
        ):
            chance += delta ** sum(runs) * (1 - delta) ** (len(runs) - sum(runs))
        elif len(used) > len(runs) and len(runs) < 10:
            pending += [(*runs, True), (*runs, False)]
    assert 0 < chance <= FALSE_ALARM / 2


@settings(max_examples=8)
@given(strategies.models(min_factors=2, max_factors=3, max_horizon=3, max_actions=4))
def test_every_edit_is_a_valid_model(model):
    for edited in (
        *edits.smaller(model),
        *list(edits.simpler(model))[::5],
        edits.weakened(model, Fraction(1, 3)),
    ):
        assert model_digest(model_from_document(model_document(edited), strict=True)) == model_digest(edited)
    assert all(edits.size(edited) < edits.size(model) for edited in edits.smaller(model))


def test_weakening_scales_the_difference_between_actions():
    lamp = edits.weakened(load_model("lamp"), Fraction(1, 3))
    # Waiting and pressing give 0 and 9/10, which move to 9/20 ∓ 3/20.
    assert solve(lamp).reach(2, ["lamp"]).tolist() == [Fraction(7, 10), Fraction(3, 5)]
