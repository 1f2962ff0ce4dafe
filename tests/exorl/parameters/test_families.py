"""Models with parameters: in files, in Python, and at the command line."""

import json
import pickle
from fractions import Fraction
from pathlib import Path

import jsonschema
import pytest
import sympy

from exorl import InputError, Notice, build_model, load_model, save_model
from exorl.files import model_digest, model_document
from exorl.files.schema import json_schema
from exoverify import solve

STORED = Path(__file__).parents[2] / "stored" / "exomdp-2.json"
p, q = sympy.symbols("p q")


def coin(row, parameters=None, **changes):
    fields = {
        "horizon": 2,
        "actions": ["stay", "toss"],
        "factors": {"x": 2},
        "initial": {"x": [1, 0]},
        "transitions": {"x": lambda action: row if action == "toss" else [1, 0]},
        "reward": lambda x: x,
    }
    return build_model(parameters=parameters or {p: [0, 1]}, **fields | changes)


def test_the_stored_sample_opens(run):
    model = load_model(STORED)
    assert model == coin([1 - p * q, p * q], {"p": [0, "1/2"], "q": [1, 2]}, name="coin")
    assert model_digest(model) == "3e31ce8873cc5551996c497d7487f2a54e78dfcf5503b37400e3ec107603e872"
    jsonschema.validate(json.loads(STORED.read_text()), json_schema("parametric"))
    assert "at most one" in run("exoverify", "inspect", STORED).err
    (piece,) = run("exoverify", "inspect", STORED, "--set", "q=3/2", "--json").json["optimal_value_pieces"]
    assert (piece["from"], piece["to"], piece["value"]) == ("0", "1/2", "3*p/2")
    assert (
        run("exoverify", "inspect", STORED, "--set", "q=3/2,p=0.2", "--json").json["optimal_value"] == "3/10"
    )


@pytest.mark.parametrize("suffix", ["json", "yaml"])
def test_round_trips(tmp_path, suffix):
    model = coin([1 - p**2 / 3, p**2 / 3])
    for each, version in (
        (model, "exomdp/2"),
        (model.at(p="sqrt(2)/2"), "exomdp/2"),
        (model.at(p=1), "exomdp/1"),
    ):
        save_model(each, tmp_path / f"m.{suffix}")
        assert load_model(tmp_path / f"m.{suffix}") == each == pickle.loads(pickle.dumps(each))
        assert model_document(each)["format"] == version


@pytest.mark.parametrize(
    "row, cause",
    [
        ([1 - 2 * p, 2 * p], "row for action=toss is no law at p = 2/3: its entry 1 - 2.p is negative"),
        ([1 - p, p * p], "row for action=toss is no law at p = 1/2: it sums to 1 - p . p..2"),
        (["1 + 1e-30 - (p*p - 1/2)**2", "(p*p - 1/2)**2 - 1e-30"], "no law at p = [0-9]{7,}/"),
        ([1 - q, q], "no parameter 'q'"),
        ([1 - sympy.sqrt(p), sympy.sqrt(p)], "no parameter 'sqrt'"),
        ([1 - p * (1 / 3), p * (1 / 3)], "rounded float"),
        ([1 - 0.1000000000000001 * p, 0.1000000000000001 * p], "rounded float"),
    ],
)
def test_bad_rows_are_named(row, cause):
    with pytest.raises(InputError, match=cause):
        coin(row)


def test_rows_of_two_parameters_are_checked_as_they_are_fixed():
    model = coin([1 - p - q, p + q], {p: [0, 1], q: [0, 1]})
    assert solve(model.at(p="1/4", q="1/2")).optimal_value() == Fraction(3, 4)
    for values in ({"q": "1/2"}, {"p": 1, "q": "1/2"}):
        with pytest.raises(InputError, match="row for action=toss is no law at"):
            model.at(**values)


def test_a_declared_set_must_hold_at_every_value():
    # The action moves y except at 1/2, which is where the file is first tried.
    moves = {"x": lambda action: [0, 1], "y": lambda action: [p, 1 - p] if action == "toss" else [0.5, 0.5]}
    model = coin(
        None, factors={"x": 2, "y": 2}, initial={"x": [1, 0], "y": [1, 0]}, transitions=moves, endogenous="x"
    )
    with pytest.raises(InputError, match="contradict the declared set"):
        solve(model).optimal_value()


def test_plain_rows_are_read_as_in_any_model():
    with pytest.warns(Notice, match="repaired"):
        model = coin(
            None, transitions={"x": lambda action: [1 - p, p] if action == "toss" else [1 / 3, 2 / 3]}
        )
    assert solve(model).optimal_value().rows() == [["0 ≤ p ≤ 2/3", "2/3"], ["2/3 < p ≤ 1", "p"]]
    with pytest.warns(Notice):
        model = coin([1 - p, p], reward=None, cost=lambda x, action: "inf" if action == "stay" else x * p)
    assert solve(model).optimal_value()("1/3") == Fraction(-1, 9)
    with pytest.raises(InputError, match="expected reward"):
        coin([1 - p, p], reward=lambda next_x: next_x)


@pytest.mark.parametrize("name", ["gamma", "lambda", "E", "Δ", "id"])
def test_sympy_reads_any_name(name):
    (piece,) = solve(coin([f"1 - {name}", name], {name: [0, 1]})).optimal_value().document()
    assert sympy.sympify(piece["value"]) == sympy.Symbol(name)


COMMANDS = [
    "exoverify solve MODEL",
    "exoverify crosscheck MODEL",
    "exoverify convert MODEL --out OUT.prism",
    "exoverify audit MODEL --certificate OUT.json",
    "exoverify inspect MODEL --engine reference",
    "exoverify sweep learn MODEL --budgets 500 --workers 1 --out OUT",
    "exorl learn MODEL -k 1 --episodes 500 --out OUT.json",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_for_one_model_asks_for_a_value(run, tmp_path, command):
    if "crosscheck" in command:
        pytest.importorskip("stormpy")
    words = [w.replace("MODEL", str(STORED)).replace("OUT", str(tmp_path / "out")) for w in command.split()]
    ran = run(*words, "--set", "q=1")
    assert ran.status == 2 and "--set" in ran.err
    assert run(*words, "--set", "q=1", "--set", "p=1/2").status == 0


@pytest.mark.parametrize(
    "setting, cause",
    [("p=1", "outside"), ("r=0", "no parameter 'r'"), ("p", "one value"), ("p=x", "not a number")],
)
def test_bad_settings(run, setting, cause):
    ran = run("exoverify", "inspect", STORED, "--set", setting)
    assert ran.status == 2 and cause in ran.err
    assert "no parameters" in run("exoverify", "inspect", "lamp", "--set", "p=0").err


def test_pages_keep_names_as_text(run, tmp_path):
    save_model(
        coin([1 - p, p], name="<script>x</script>", reward=lambda x, action: 2 * x - (action == "toss")),
        tmp_path / "m.json",
    )
    for command in (["inspect"], ["reach", "--step", "2"], ["audit"]):
        assert run("exoverify", *command, tmp_path / "m.json", "--report", tmp_path / "r.html").status == 0
        page = (tmp_path / "r.html").read_text()
        assert "&lt;script&gt;x" in page and "<script>x" not in page and "<svg" in page
        assert ("optimal policy changes" in page) == (command == ["inspect"])
