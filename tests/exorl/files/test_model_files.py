"""exomdp/1: its spellings, its refusals, and the round trip."""

import hashlib
import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exorl.errors import InputError
from exorl.examples import BUILT_IN
from exorl.files import build_model, model_digest, model_document, model_from_document
from exorl.loading import load_model, save_model
from exorl.mdp.space import Factor
from exoverify.engine import solve

CANONICAL_LAMP = (
    '["exomdp/1",3,2,[["lamp",2],["bird",2]],["lamp"],[[["bird"],[],["1/2","1/2"]],[["lamp"],[],["1","0"]]],'
    '[[["bird"],["bird"],[["2/3","1/3"],["1/3","2/3"]]],'
    '[["lamp"],["lamp","action"],[[["1","0"],["1/10","9/10"]],[["0","1"],["1","0"]]]]],'
    '[[[],["lamp","action"],[["0","0"],["1","1"]]]]]'
)


def test_every_spelling_of_the_lamp_has_the_documented_digest(stored):
    for source in ("lamp", stored / "exomdp-1.json", stored / "exomdp-1.yaml"):
        assert model_digest(load_model(source)) == hashlib.sha256(CANONICAL_LAMP.encode()).hexdigest()
        assert solve(source).optimal_value() == Fraction(189, 100)


def test_the_digest_tells_models_apart(document):
    tiny = {"given": ["lamp", "action"], "table": [[0, "1e-30"], [1, 1]]}
    changes = [{}, {"horizon": 4}, {"endogenous": None}, {"endogenous": ["lamp", "bird"]}, {"reward": tiny}]
    assert len({model_digest(model_from_document(document | change)) for change in changes}) == len(changes)


@pytest.mark.parametrize("name", sorted({*BUILT_IN, "dense-5", "lock:horizon=1", "random:k=0"} - {"dense"}))
def test_round_trip(tmp_path, name):
    model = load_model(name)
    for path in (tmp_path / "m.json", tmp_path / "m.yaml"):
        save_model(model, path)
        assert load_model(path, strict=True) == model
    assert model_from_document(json.loads(json.dumps(model_document(model, dense=True)))) == model


NAMES = st.text(min_size=1, max_size=6) | st.sampled_from(
    ["on", "1", "0", "~", "<<", "null", "a: b", "1e3", "#"]
)


@settings(max_examples=40)
@given(st.lists(NAMES, min_size=2, max_size=2, unique=True), NAMES)
def test_any_names_survive_a_sparse_round_trip(tmp_path, labels, name):
    try:
        model = build_model(
            name=name,
            horizon=2,
            actions=labels,
            factors={name: [*labels, *(f"value {n}" for n in range(10))]},
            initial={name: {1: 1}},
            transitions={name: {"given": [name, "action"], "table": {"*": {0: {1: 1}, 1: {0: 1}}}}},
        )
    except InputError as error:
        assert "cannot be a name" in str(error) or "twice" in str(error)
        return
    assert isinstance(model_document(model)["transitions"][0]["table"], dict)
    for path in (tmp_path / "m.json", tmp_path / "m.yaml"):
        save_model(model, path)
        assert load_model(path) == model


def edit(document, path, value):
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in parents:
        document = document[key]
    if value is ...:
        del document[last]
    else:
        document[last] = value


@pytest.mark.parametrize(
    ("path", "value", "said"),
    [
        ("horizn", 3, "unknown key 'horizn'; did you mean 'horizon'"),
        ("transitions.1.gven", [], r"transitions\[1\]: unknown key 'gven'; did you mean 'given'"),
        ("reward.tabel", 0, "reward: unknown key 'tabel'; did you mean 'table'"),
        ("factors.0.sise", 2, r"factors\[0\]: unknown key 'sise'; did you mean 'size'"),
        ("initial", ..., "'initial' is missing"),
        ("format", ..., "'format' is missing"),
        ("format", "exomdp/3", "reads exomdp/1 and exomdp/2, not 'exomdp/3'"),
        ("format", "exopolicy/1", "an exomdp/1 file is needed"),
        ("horizon", 0, "horizon is 0"),
        ("horizon", 2.5, "horizon: expected a whole number"),
        ("horizon", True, "horizon: expected a whole number"),
        ("actions", ["a", "a"], "'a' is listed twice"),
        ("factors.1.name", "lamp", "'lamp' is listed twice"),
        ("factors.1.name", "step", "names an axis"),
        ("factors.1.values", ["a"], "size 2 but 1 values"),
        ("endogenous", ["lmap"], "no factor 'lmap'; did you mean 'lamp'"),
        ("transitions.0.given", ["lamp", "actoin"], "did you mean 'action'"),
        ("transitions.0.given", ["lamp", "lamp"], "'lamp' is listed twice"),
        ("transitions.1.factors", ["lamp"], r"'lamp' is also in transitions\[0\]"),
        ("initial.1", ..., "no block holds factor 'bird'"),
        ("initial.1.given", ["lamp"], "nothing comes before the start"),
        ("transitions.0.table.1.0", [0, 1, 0], "at lamp=1, action=wait: the list over lamp has 3 entries"),
        ("transitions.0.table.1", 1, "at lamp=1: found 1 where a list over action"),
        ("initial.0.table", [[1], [0]], "nested too deeply"),
        ("reward.given", ["step", "action"], "the list over step has 2 entries; it needs 3"),
        ("reward.table.0", {"pres": 1}, "did you mean 'press'"),
        ("reward.table.0", {"2": 1}, "action 2 is out of range; it counts from 0 to 1"),
        ("reward.table.0", {"1": 1, "press": 1}, "action=press is given twice"),
        ("reward", {"given": ["step"], "table": {"0": 1}}, "counts from 1 to 3"),
    ],
)
def test_a_mistake_is_named(document, write, path, value, said):
    edit(document, path, value)
    with pytest.raises(InputError, match=f"file.json: .*{said}"):
        load_model(write(document))


def one_bit(**fields):
    plain = {"horizon": 2, "actions": 2, "factors": {"x": 2}, "initial": {"x": [1, 0]}}
    return build_model(
        **plain | {"transitions": {"x": lambda action: action}, "reward": lambda x: x} | fields
    )


@pytest.mark.parametrize(
    ("fields", "endogenous", "value"),
    [
        ({}, (0,), 1),
        ({"horizon": 1}, (0,), 0),
        (
            {"horizon": 1, "transitions": {"x": {"given": ["step", "action"], "table": []}}, "reward": None},
            (),
            0,
        ),
        ({"actions": 1}, (0,), 0),
        ({"factors": {"x": 1}, "initial": {"x": [1]}, "transitions": {"x": [1]}}, (), 0),
        ({"transitions": {"x": [0.5, 0.5]}, "reward": lambda action: action}, (), 2),
        ({"horizon": 10, "reward": lambda x, action: -10}, (0,), -100),
        ({"horizon": 3, "reward": lambda step, x: step * x}, (0,), 5),
    ],
)
def test_edge_shapes_work(fields, endogenous, value):
    model = one_bit(**fields)
    assert (model.endogenous, solve(model).optimal_value()) == (endogenous, value)


def test_functions_arrays_and_lists_build_the_same_lamp():
    def switch(lamp, action):
        return lamp if action == "wait" else {"on": 0.9, "off": 0.1} if lamp == "off" else "off"

    model = build_model(
        horizon=np.int64(3),
        actions=("wait", "press"),
        factors=[Factor("lamp", 2, ("off", "on")), {"name": "bird", "size": np.int32(2)}],
        endogenous={"lamp"},
        initial={"lamp": np.array([True, False]), "bird": np.array([0.5, 0.5])},
        transitions=[
            {"factors": "lamp", "table": switch},
            {"factors": ["bird"], "given": ["bird"], "table": lambda b: {b: Fraction(2, 3), 1 - b: "1/3"}},
        ],
        reward={"given": ["lamp", "action"], "table": [np.zeros(2, np.uint8), (1, 1.0)]},
    )
    assert model_digest(model) == model_digest(load_model("lamp"))


def test_a_function_draws_factors_jointly():
    swap = {("a", "b"): lambda a, b: (b, a)}
    start = {("a", "b"): {(0, 1): "1/4", (1, 1): "3/4"}}
    model = build_model(horizon=2, actions=1, factors={"a": 2, "b": 2}, initial=start, transitions=swap)
    assert solve(model).reach(2, ["a", "b"]).tolist() == [[0, 0], [Fraction(1, 4), Fraction(3, 4)]]


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"reward": lambda y: 0}, "no factor 'y'"),
        ({"reward": {"given": ["x"], "table": lambda: 0}}, r"one argument for each of \(x\)"),
        ({"reward": lambda x: None}, "at x=0: 'null' is not a number"),
        ({"transitions": {"x": lambda x: x + 1}}, "at x=1: x 2 is out of range"),
        ({"initial": {"x": np.eye(2)}}, r"shape \(2, 2\)"),
        ({"initial": {"x": np.array([np.nan, 1])}}, "'nan' is not a number"),
        ({"initial": {"x": [1j, 1]}}, "not a number"),
    ],
)
def test_mistakes_in_python_are_named(fields, said):
    with pytest.raises(InputError, match=said):
        one_bit(**fields)


def test_benchmark_files_load_strictly(benchmark_models):
    expected = json.loads((benchmark_models / "expected.json").read_text())
    for name, facts in expected.items():
        model = load_model(benchmark_models / f"{name}.json", strict=True)
        assert sorted(model.space.named(model.structure.smallest)) == sorted(facts["factors"])
