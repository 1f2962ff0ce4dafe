"""PRISM output, read by Storm, gives exactly our values."""

import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from exorl.convert.prism import prism_text
from exorl.errors import LimitError
from exorl.examples import lamp, random_model
from exorl.files import build_model
from exorl.loading import load_model
from exoverify.storm import STORM_ENGINES, StormModel, comparison, crosscheck

stormpy = pytest.importorskip("stormpy")
TINY = Fraction(1, 10**30)
ODD_NAMES = ["<b>x</b>", "[red]", "=1+1", "x\nendmodule", "module", "t", "é", "s1"]
AWKWARD = build_model(
    name="a\nb",
    horizon=3,
    actions=ODD_NAMES[:4],
    factors={"x": 2, "y": 3, "z": 1},
    initial={("y", "z", "x"): {(0, 0, 1): "1/3", (2, 0, 0): "1/6", (2, 0, 1): "1/2"}},
    transitions={
        "x": lambda action: (
            [Fraction(1, 2) + TINY, Fraction(1, 2) - TINY] if action == "[red]" else [0.5, 0.5]
        ),
        ("z", "y"): lambda step, x, y: (0, (step + x + y) % 3),
    },
    reward=lambda step, y, action: Fraction(-(10**25) - y * step - len(action), 7),
)


def disagreements(*arguments, **options):
    found = crosscheck(*arguments, **options)
    assert len(found) > 1
    return [c for c in found if c.ours != c.storm]


@pytest.mark.parametrize("seed", range(20))
def test_random_models(seed):
    model = random_model(seed, d=3 + seed % 2, k=seed % 3, horizon=1 + seed % 4, actions=1 + seed % 3)
    assert not disagreements(model)
    assert not disagreements(model, [model.space.horizon], [2, 0])


@pytest.mark.parametrize(
    "name", ["lamp", "bellman-rank", "lock-3:horizon=1", "lock-4", "parity-4", "frozen-lake"]
)
def test_built_in_models(name):
    assert not disagreements(name)


@pytest.mark.parametrize("engine", STORM_ENGINES)
def test_long_numbers_negative_rewards_and_a_start_across_blocks(engine):
    assert not disagreements(AWKWARD, storm_engine=engine)


def test_the_benchmark_value(benchmark_models):
    facts = json.loads((benchmark_models / "expected.json").read_text())["lock-8"]
    storm = StormModel(load_model(benchmark_models / "lock-8.json"), "dd")
    assert storm.reach(facts["step"], facts["factors"]).strings() == facts["reach"]


def test_names_stay_out_of_the_code():
    coins = {name: [0.5, 0.5] for name in ODD_NAMES}
    fixed = {name: [0, 1] for name in ODD_NAMES}
    model = build_model(
        horizon=2, actions=ODD_NAMES, factors=dict.fromkeys(coins, 2), initial=coins, transitions=fixed
    )
    code = "".join(line.partition("//")[0] for line in prism_text(model).splitlines())
    assert not any(name in code for name in ODD_NAMES[:3]) and prism_text(model).isascii()
    assert StormModel(model).reach(2, ["x\nendmodule"]).tolist() == [0, 1]


def answers(path, properties):
    program = stormpy.parse_prism_program(path)
    found = {}
    for query in stormpy.parse_properties(properties, program):
        built = stormpy.build_model[stormpy.Rational](program, query)
        result = stormpy.filter_initial_states(stormpy.model_checking(built, query), built)
        found[query.get_name()] = Fraction(str(result.get_max()))
    return found


def test_the_exported_files_stand_alone(run, tmp_path):
    assert run("exoverify", "convert", "lamp", "--out", tmp_path / "m.prism").status == 0
    for path in (tmp_path / "m.prism", Path(__file__).parents[2] / "stored" / "exoprism-1.prism"):
        found = answers(path, (tmp_path / "m.props").read_text())
        assert (found["optimal_value"], found["reach_3_1"], len(found)) == (
            Fraction("1.89"),
            Fraction("0.99"),
            7,
        )


@pytest.mark.filterwarnings("ignore::exorl.errors.Notice")
def test_exported_negative_rewards(run, tmp_path):
    pytest.importorskip("gymnasium")
    run("exoverify", "convert", "gym:CliffWalking-v1", "--horizon", 14, "--out", tmp_path / "m.prism")
    found = answers(tmp_path / "m.prism", "\n".join((tmp_path / "m.props").read_text().splitlines()[:2]))
    assert found == {"shifted_value": -13 + 1400}
    assert "subtract 1400" in (tmp_path / "m.props").read_text()
    # PRISM refuses a whole file for one negative reward.
    assert ": -" not in (tmp_path / "m.prism").read_text()


def test_a_difference_is_a_violation(run, monkeypatch):
    monkeypatch.setattr(comparison, "StormModel", lambda model, engine: StormModel(lamp(horizon=4)))
    ran = run("exoverify", "crosscheck", "lamp")
    assert ran.status == 1 and "1 of 7 values differ" in ran.out and "ours 189/100" in ran.out


def test_storms_log_stays_out_of_the_json():
    words = [sys.executable, "-m", "exoverify", "crosscheck", "lamp", "--json", "--storm-engine", "hybrid"]
    result = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)
    assert result["verdict"] == "holds" and result["comparisons"][0]["storm"] == "189/100"


def test_a_model_too_large_for_storm_is_refused():
    with pytest.raises(LimitError, match="transitions"):
        crosscheck("lock-24")
