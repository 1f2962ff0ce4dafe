"""Slips that a new user or a script makes."""

import json
from pathlib import Path

import pytest

from exorl import InputError, Rule, load_model
from exorl.files import model_document

LEARN = ["exorl", "learn", "-k", "1", "--episodes", "1000", "--out", "learned.json"]


def write(path, **fields):
    Path(path).write_text(json.dumps(fields))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lamp = model_document(load_model("lamp"))
    write("model.json", **lamp)
    write("huge.json", **lamp | {"reward": {"table": "1e400"}})
    write("bare.json", **lamp | {"reward": -10})
    bird = {"factors": ["bird"], "given": ["bird"], "table": [[0, "x"], [0, 1]]}
    write("entry.json", **lamp | {"transitions": [lamp["transitions"][0], bird]})
    write("short.json", format="exopolicy/1", steps=[{"table": 1}])
    write("list.json", format="exopolicy/1", steps=[1, 0, 0])
    Path("broken.py").write_text("def run(source):\n    return 1 / 0\n")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["audit", "lamp", "--algorithm", ""], "--algorithm is empty"),
        (["claims", ""], "FILE is empty"),
        (["claims", "--baseline", ""], "--baseline is empty"),
        (["audit", "lamp", "--certificate", "same", "--report", "same"], "also writes"),
        (["audit", "lamp", "--policy", "short.json"], "short.json: the policy has no rule for step 2"),
        (["occupancy", "lamp", "--policy", "short.json", "--step", "3"], "short.json: the policy has no"),
        (["audit", "lamp", "--policy", "list.json"], '"table"'),
        (["inspect", "bare.json"], '"table"'),
        (["inspect", "entry.json"], "bird=0, next bird=1"),
        (["reach", "lamp", "--step", "1e5000"], "too large"),
        (["inspect", "."], "it is a folder"),
        (["inspect", "Taxi-v4"], "gym:Taxi-v4"),
        (["audit", "lock-128", "--learner", "psdp"], "each complete state"),
        (["audit", "lamp", "--algorithm", "broken.py:run", "--certificate", "c.json"], "ZeroDivisionError"),
        (["falsify", "--algorithm", "broken.py:run", "--models", "0"], "models is 0; it must"),
    ],
)
def test_refusals_name_the_cause(run, words, message):
    ran = run("exoverify", *words, "--json")
    assert ran.status == 2 and message in ran.json["error"]


@pytest.mark.parametrize(
    "words",
    [
        ["exoverify", "audit", "model.json", "--certificate", "./model.json"],
        ["exorl", "learn", "model.json", "-k", "1", "--out", "model.json"],
        ["exoverify", "claims", "--baseline", "model.json", "--report", "model.json"],
    ],
)
def test_an_output_never_replaces_an_input(run, words):
    before = Path("model.json").read_bytes()
    ran = run(*words)
    assert ran.status == 2 and "also reads it" in ran.err and Path("model.json").read_bytes() == before


def test_the_empty_set_of_factors_is_a_value(run):
    assert run("exoverify", "reach", "lamp", "--step", 2, "--factors", "", "--json").json["table"] == "1"


@pytest.mark.parametrize("low", ["-1/2", "-1e1", "-.5"])
def test_a_negative_number_is_no_option(run, low):
    assert run(*LEARN, "lamp", "--reward-range", low, 1).status == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["lamp", "--reward-range", "0", "1/2"], "outside the stated reward range"),
        (["lamp", "--reward-range", "0", "1e400"], "too large"),
        (["huge.json"], "too large"),
    ],
)
def test_rewards_that_learning_cannot_take(run, words, message):
    ran = run(*LEARN, *words)
    assert ran.status == 2 and message in ran.err


def test_help_is_a_command(run, capsys):
    assert "commands:" in run("exoverify", "help").out
    with pytest.raises(SystemExit):
        run("exoverify", "help", "reach")
    assert "--step" in capsys.readouterr().out


def test_the_audit_reports_each_layer(run):
    progress = run("exoverify", "audit", "lamp").err
    assert "h=2 of 3" in progress and "h=3 of 3" in progress


def test_a_rule_on_names_points_to_positions():
    with pytest.raises(InputError, match=r"space\.positions\(\['lamp'\]\)"):
        Rule(["lamp"], [1, 0])
