"""PRISM and JANI files keep the values that Storm gives them."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

from exorl import InputError, from_prism, load_model
from exoverify import solve

stormpy = pytest.importorskip("stormpy")
pytestmark = pytest.mark.filterwarnings("ignore::exorl.errors.Notice")

EXAMPLES = Path(stormpy.__file__).parent / "examples" / "files"
WALK = """// A walker with a torch, über a ledge. Labels repeat, some commands have none, and x=0 is a deadlock.
mdp
const int N; const double p; const bool windy;
formula there = x=N;
module walker
  x : [0..N] init 1;
  [step] x>0 & !there -> p:(x'=x+1) + (1-p):(x'=x-1);
  [step] x>0 & !there & lit -> 1/3:(x'=x+1) + 2/3:true;
  [] windy & x>1 -> (x'=x-1);
endmodule
module torch
  lit : bool init false;
  [step] true -> 0.9:true + 0.1:(lit'=false);
  [] !lit & x>0 -> (lit'=true);
endmodule
label "home" = there;
rewards "height" true : x; [step] lit : 1/7; endrewards
rewards "dark" [] true : 2; !lit : 0.5; endrewards
"""
CONSTANTS = {"N": 4, "p": 0.55, "windy": True}


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    path = tmp_path_factory.mktemp("prism") / "walk.nm"
    path.write_text(WALK.replace("ü", "u"))
    program = stormpy.parse_prism_program(path)
    stormpy.io.export_jani_to_file(path.with_suffix(".jani"), program.to_jani())
    path.write_bytes(WALK.replace("\n", "\r\n").encode("utf-8-sig"))
    return path, stormpy.instantiate_constants(program, "N=4,p=11/20,windy=true")[0]


def storm_value(program, query):
    query = stormpy.parse_property(query, program)
    built = stormpy.build_model[stormpy.Rational](program, query)
    result = stormpy.model_checking(built, query, environment=stormpy.environments.exact())
    return Fraction(str(result.get_value(built.initial_states[0])))


@pytest.mark.parametrize("suffix", [".nm", ".jani"])
@pytest.mark.parametrize(
    ("options", "query"),
    [
        ({"goal": '"home"'}, 'Pmax=? [F<=7 "home"]'),
        ({"goal": "home & !lit"}, 'Pmax=? [F<=7 "home" & !lit]'),
        ({"goal": "x=1"}, "Pmax=? [F<=7 x=1]"),
        ({"goal": "x>9"}, "Pmax=? [F<=7 x>9]"),
        ({"goal": "x=0 | x=2", "minimize": True}, "Pmin=? [F<=7 x=0 | x=2]"),
        ({"reward": "height"}, 'R{"height"}max=? [C<=7]'),
        ({"reward": "dark", "minimize": True}, 'R{"dark"}min=? [C<=7]'),
    ],
)
def test_the_value_is_storms(walk, suffix, options, query):
    path, program = walk
    model = from_prism(path.with_suffix(suffix), horizon=7, constants=CONSTANTS, **options)
    assert solve(model).optimal_value() == storm_value(program, query) * (-1 if "minimize" in options else 1)


@pytest.mark.parametrize(
    ("name", "goal"), [("coin2-2", "finished"), ("leader3", "elected"), ("two_dice", "seven")]
)
def test_storms_own_examples(name, goal):
    path = EXAMPLES / "mdp" / f"{name}.nm"
    wanted = storm_value(stormpy.parse_prism_program(path), f'Pmax=? [F<=25 "{goal}"]')
    assert 0 < wanted == solve(from_prism(path, horizon=25, goal=goal)).optimal_value()


def test_rounded_probabilities_are_repaired(tmp_path):
    rounded = WALK.replace("1/3", "0.3333333333333333").replace("2/3", "0.6666666666666666")
    models = []
    for text in (WALK.replace("mdp", ""), rounded.replace("mdp", "nondeterministic")):
        (tmp_path / "m.nm").write_text(text, encoding="utf-8")
        models.append(from_prism(tmp_path / "m.nm", horizon=3, constants=CONSTANTS, goal="home"))
    assert abs(solve(models[0]).optimal_value() - solve(models[1]).optimal_value()) < 1e-15
    with pytest.raises(InputError, match="strict"):
        from_prism(tmp_path / "m.nm", horizon=3, constants=CONSTANTS, goal="home", strict=True)


def test_the_command(run, walk, tmp_path):
    path, program = walk
    words = ["convert", path, "--horizon", 3, "--const", "N=4,p=0.55", "--const", "windy=true", "--reward", 2]
    assert "source itself" in run("exoverify", *words, "--out", path).err
    assert json.loads(run("exoverify", *words, "--out", tmp_path / "m.json", "--json").out)["files"]
    model = load_model(tmp_path / "m.json")
    assert solve(model).optimal_value() == storm_value(program, 'R{"dark"}max=? [C<=3]')
    assert model.space.factors[0].values[0] == "lit=false,x=1"
    assert {"step", "step#2", "choice#1"} <= set(model.space.action_names)
    assert "convert it first" in run("exoverify", "inspect", path.with_suffix(".jani")).err


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        ((), {"constants": {"N": 4}}, r"--const p=\.\.\.,windy=\.\.\."),
        ((), {"constants": CONSTANTS | {"wind": 1}}, "did you mean 'windy'"),
        ((), {"goal": '"hoem"'}, "did you mean 'home'"),
        ((), {"goal": "y=1"}, "cannot read the goal"),
        ((), {"goal": None}, "either --goal"),
        ((), {"goal": None, "reward": "hight"}, "did you mean 'height'"),
        (("mdp", "dtmc"), {}, "DTMC"),
        (("mdp", "pta"), {}, "timed automaton"),
        (("mdp", "stochastic"), {}, "CTMC"),
        (("true : x;", "true : log(x+2, 2);"), {"goal": None, "reward": "height"}, "no rational value"),
        (("(1-p)", "p"), {}, "sum"),
        (("1/3", "1/(x-1)"), {}, "divides by zero"),
        (("true : x;", "true : 1/(x-1);"), {"goal": None, "reward": "height"}, "divides by zero"),
        (("x>0 & !there ->", "x>0 ->"), {"goal": "x=0"}, "bounds"),
        (("endmodule\nlabel", "label"), {}, "cannot read it"),
        ((" init 1", "", " init false", "", "label", "init true endinit label"), {}, "10 initial states"),
    ],
)
def test_refusals(tmp_path, change, options, cause):
    text = WALK
    for old, new in zip(change[::2], change[1::2], strict=True):
        text = text.replace(old, new)
    (tmp_path / "m.prism").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        from_prism(tmp_path / "m.prism", **{"horizon": 3, "constants": CONSTANTS, "goal": "home"} | options)
