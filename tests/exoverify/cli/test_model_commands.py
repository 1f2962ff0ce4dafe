"""models, new, schema and convert."""

import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from exorl.examples import frozen_lake, lamp
from exorl.files import model_digest, model_document, read_document
from exorl.loading import load_model
from exoverify.engine import solve

STORED = Path(__file__).parents[2] / "stored"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_listed_model_loads_as_listed(run):
    lines = run("exoverify", "models").out.splitlines()
    names = [model["name"] for model in run("exoverify", "models", "--json").json["models"]]
    assert len(names) == 8
    for name, settings in zip(names, lines[1::2], strict=False):
        assert load_model(f"{name}:{settings}") == load_model(name)


@pytest.mark.parametrize("name", ["door.yaml", "door.json"])
def test_the_starter_file_works_and_is_not_overwritten(run, name):
    assert run("exoverify", "new", name).status == 0
    # Open at step 3 with chance 3/5, and at step 4 with 3/5 + (3/10 + 9/100) 2/3.
    assert solve(load_model(name, strict=True)).optimal_value() == Fraction(73, 50)
    Path(name).write_text("mine")
    assert run("exoverify", "new", name).status == 2 and Path(name).read_text() == "mine"
    assert run("exoverify", "new", name, "--force").status == 0 and load_model(name).name == "door"


@pytest.mark.parametrize(
    ("kind", "sample"),
    [
        ("model", "exomdp-1.json"),
        ("model", "exomdp-1.yaml"),
        ("policy", "exopolicy-1.json"),
        ("cover", "exocover-1.json"),
    ],
)
def test_schemas_accept_the_samples_and_catch_mistakes(run, kind, sample):
    jsonschema = pytest.importorskip("jsonschema")
    schema = run("exoverify", "schema", kind).json
    jsonschema.Draft202012Validator.check_schema(schema)
    is_valid, document = jsonschema.Draft202012Validator(schema).is_valid, read_document(STORED / sample)
    assert is_valid(document) and is_valid(document | {"$schema": "schema.json"})
    assert not is_valid(document | {"horizn": 3}) and not is_valid(document | {"format": "other/1"})
    assert not is_valid(json.loads(json.dumps(document).replace('"1/3"', '"third"').replace('"1/4"', "null")))
    assert is_valid(model_document(frozen_lake())) == (kind == "model")


def test_convert_a_model(run):
    ran = run("exoverify", "convert", "lamp", "--horizon", 5, "--distractors", 2, "--out", "m.yaml", "--json")
    assert ran.json["out"] == "m.yaml" and Path("m.yaml").read_text().startswith("format: exomdp/1")
    assert load_model("m.yaml").space.names == ("lamp", "bird", "noise0", "noise1")
    assert solve("m.yaml").optimal_value() == solve(lamp(5)).optimal_value()
    run("exoverify", "convert", "frozen-lake", "--dense", "--out", "m.json")
    assert read_document("m.json")["transitions"][0]["table"][0][0][0] == "2/3"


def test_convert_gymnasium_with_options(run):
    pytest.importorskip("gymnasium")
    words = ["exoverify", "convert", "gym:FrozenLake-v1", "--horizon", 8, "--out", "m.json"]
    ran = run(*words, "--env-option", "map_name=8x8", "--env-option", "success_rate=1/3", "--distractors", 1)
    assert ran.err.count("notice") == 1
    assert model_digest(load_model("m.json")) == model_digest(frozen_lake(8, 1, size=8))
    run(*words, "--env-option", "is_slippery=False", "--env-option", "desc=['SF', 'HG']")
    assert solve("m.json").optimal_value() == 1


def test_convert_arrays(run):
    np.savez("a.npz", P=np.eye(6)[None], R=np.arange(6))
    options = ["--layout", "ASS", "--factors", "a=2,b=3", "--initial", 4, "--discount", "1/2", "--horizon", 2]
    assert run("exoverify", "convert", "a.npz", *options, "--out", "m.json").status == 0
    assert solve("m.json").optimal_value() == 6 and solve("m.json").reach(1, ["a", "b"])[1, 1] == 1


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("gym:Taxi-v4", "give --horizon"),
        ("gym:Taxi-v4 --horizon 2 --env-option rainy", "name=value"),
        ("a.npz --horizon 2", "No such file"),
        ("a.npz --horizon 2 --layout ASS", "a.npz: cannot read"),
        ("a.npz --horizon 2 --layout ASS --factors a=2,a=3", "'a' is given twice"),
        ("lamp --layout ASS", "for an .npz source"),
        ("lamp --horizon 0", "horizon is 0"),
        ("lamp --horizn 2", "did you mean '--horizon'"),
        ("lamp --distractors 1e9", "limit"),
        ("lock --horizon 3", "NAME:horizon=3"),
        ("lamp --out m.txt", "use .json, .yaml or .prism"),
        ("lamp --out absent/m.json", "does not exist"),
    ],
)
def test_refusals_are_json_and_write_nothing(run, words, said):
    ran = run("exoverify", "convert", "--out", "m.json", "--json", *words.split())
    assert ran.status == 2 and said in ran.json["error"] and "Traceback" not in ran.err
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("module", "words", "extra"),
    [
        ("gymnasium", "convert gym:Taxi-v4 --horizon 2 --out m.json", "gym"),
        ("stormpy", "crosscheck lamp", "storm"),
    ],
)
def test_a_missing_extra_is_named(run, monkeypatch, module, words, extra):
    monkeypatch.setitem(sys.modules, module, None)
    ran = run("exoverify", *words.split())
    assert ran.status == 2 and f"'{extra}' extra" in ran.err


def test_loading_json_or_a_built_in_imports_nothing_heavy():
    script = (
        "import sys, exorl.loading as f; f.load_model('lamp'); f.load_model(sys.argv[1]); print(*sys.modules)"
    )
    ran = subprocess.run(
        [sys.executable, "-c", script, STORED / "exomdp-1.json"], capture_output=True, check=True
    )
    assert not {b"ruamel", b"networkx", b"rich", b"flint", b"gymnasium", b"scipy"} & set(ran.stdout.split())
