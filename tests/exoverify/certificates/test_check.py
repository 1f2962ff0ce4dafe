import ast
import json
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from exorl.errors import InputError, LimitError, Notice
from exorl.files import build_model, model_digest, model_document
from exorl.loading import load_model, save_model
from exorl.mdp.policy import Cover, Policy, Rule
from exorl.trace import Trace
from exoverify.audits.judge import audit_cover
from exoverify.audits.policies import audit_policy
from exoverify.audits.trace import audit, audit_trace
from exoverify.certificates import certificate_document, check_certificate, checker, write_certificate
from exoverify.engine import solve

STORED = Path(__file__).parents[2] / "stored"
LAMP = load_model("lamp")
IDLE = Policy(LAMP.space, (Rule((), 0),) * 3)


@pytest.fixture
def alone(tmp_path, run):
    """Run a copy of the checker with no installed package in reach, and with `assert` switched off."""
    assert run("exoverify", "check", "--copy-checker", tmp_path / "copy.py").status == 0

    def alone(*words):
        command = [sys.executable, "-I", "-S", "-O", tmp_path / "copy.py", *words]
        return subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)

    return alone


def test_the_checker_imports_only_the_standard_library_and_never_asserts():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text(encoding="utf-8"))))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert {module.partition(".")[0] for module in modules} <= sys.stdlib_module_names
    assert not any(isinstance(node, ast.Assert) for node in nodes)


@pytest.mark.parametrize("name", ["lock-8", "dense-9"])
def test_benchmark_models_pass_the_checker_alone(name, benchmark_models, run, alone, tmp_path):
    model = benchmark_models / f"{name}.json"
    assert run("exoverify", "audit", model, "--certificate", tmp_path / "c.json").status == 0
    done = alone("c.json", "--model", model)
    assert done.returncode == 0, done.stderr
    storm = json.loads((benchmark_models / "expected.json").read_text())[name]["reach"]
    assert f"the best policy {max((p for row in storm for p in row), key=Fraction)}, gap 0" in done.stdout
    assert model_digest(load_model(model)) in done.stdout


def test_frozen_lake_with_distractors_passes_the_checker_alone(run, alone, tmp_path):
    model = "frozen-lake:distractors=3,horizon=7"
    assert run("exoverify", "audit", model, "--certificate", tmp_path / "c.json").status == 0
    assert json.loads(alone("c.json", "--json").stdout)["verdict"] == "holds"


def test_exit_status_alone(alone, tmp_path):
    write_certificate(audit_policy(LAMP, IDLE), tmp_path / "c.json")
    done = alone("c.json")
    assert done.returncode == 1
    assert "gets 0, the best policy 189/100, gap 189/100 > epsilon 0" in done.stdout
    save_model(load_model("lamp:horizon=4"), tmp_path / "other.json")
    (tmp_path / "deep.json").write_text("[" * 100_000)
    for words in (["c.json", "--model", "other.json"], ["deep.json"], ["absent.json"], []):
        done = alone(*words)
        assert (done.returncode, done.stdout) == (2, "")


def test_the_stored_certificate_still_checks(run):
    done = run("exoverify", "check", STORED / "exocert-1.json", "--model", "lamp", "--json")
    assert (done.status, done.json["verdict"], done.json["kind"]) == (0, "holds", "trace")


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("exocert/1", "exocert/2", 'the format: claimed "exocert/2"'),
        ('"digest": "', '"digest": "0', "the model's digest"),
        ('"verdict":"holds"', '"verdict":"violated"', 'the verdict: claimed "violated", derived "holds"'),
        ('"verdict":"holds"', '"verdict":"violated","verdict":"holds"', "a key is repeated"),
        ('"verdict":"holds"', '"verdict":"holds","note":""', "must have the keys"),
        ('"epsilon":"0"', '"epsilon":"-1"', "epsilon is negative"),
        ('"epsilon":"0"', '"epsilon":0.0', "is not a string"),
        ('"epsilon":"0"', '"epsilon":"1/0"', "is not a string"),
        ('"k":1', '"k":0', "k must be an integer from 1"),
        ('"k":1', '"k":true', "k must be an integer"),
        ('"k":1', '"k":NaN', "k must be an integer"),
        ('"k":1', '"k":' + "9" * 5000, "is rejected"),
        ('"endogenous":["lamp"],"epsilon"', '"endogenous":["lamp","bird"],"epsilon"', "I★: claimed"),
        ('"values":["9/10","1"]', '"values":["4/5","1"]', "claimed 4/5, derived 9/10, difference -1/10"),
        ('"values":["9/10","1"]', '"values":["1","1"]', "V(lamp=0) = Q((lamp=0), action 1) fails"),
        ('"values":["9/10","1"],"actions":[1,0]', '"values":["0","1"],"actions":[0,0]', "V(lamp=0) >= Q"),
        ("{", "[", "it is not JSON"),
    ],
)
def test_a_rejection_names_its_cause(old, new, reason, run, tmp_path):
    text = (STORED / "exocert-1.json").read_text()
    assert old in text
    (tmp_path / "c.json").write_text(text.replace(old, new, 1))
    done = run("exoverify", "check", tmp_path / "c.json", "--json")
    assert done.status == 2
    assert reason in done.json["error"]


def test_a_crash_of_the_checker_is_a_rejection(run, monkeypatch):
    monkeypatch.setattr(checker, "check_ties", None)
    assert run("exoverify", "check", STORED / "exocert-1.json").status == 2
    assert checker.main([str(STORED / "exocert-1.json")]) == 2


def test_holds_needs_bounds():
    certificate = certificate_document(audit_policy(LAMP, IDLE))
    certificate["claim"] |= {"verdict": "holds", "value": None, "gap": None}
    certificate["evidence"]["bounds"] = None
    with pytest.raises(checker.Rejected, match="without bounds, nothing proves"):
        checker.check(certificate)


@pytest.mark.parametrize(
    ("tie", "reason"),
    [
        ({"factors": ["lamp"], "others": ["bird"], "given": []}, "are independent"),
        ({"factors": ["bird", "cat"], "others": [], "given": ["action"]}, "are independent"),
        ({"factors": ["lamp", "bird", "cat"], "others": [], "given": ["action"]}, "are not minimal"),
        ({"factors": ["bird"], "others": ["cat"], "given": []}, "touch nothing"),
        ({"factors": ["bird"], "others": ["bird"], "given": []}, "must join"),
    ],
)
def test_noise_cannot_be_passed_off_as_endogenous(tie, reason):
    twins = {("lamp", "bird", "cat"): lambda action: {(action, 0, 0): "1/2", (action, 1, 1): "1/2"}}
    factors = dict.fromkeys(["lamp", "bird", "cat"], 2)
    model = build_model(
        horizon=2, actions=2, factors=factors, initial={name: [1, 0] for name in factors}, transitions=twins
    )
    certificate = certificate_document(audit(model))
    certificate["evidence"]["ties"].append({"part": "transitions", **tie})
    with pytest.raises(checker.Rejected, match=reason):
        checker.check(certificate)


def test_a_set_that_is_too_small_is_rejected():
    certificate = certificate_document(audit(replace(load_model("parity-3"), declared=None)))
    certificate["model"]["reward"] = {"given": [], "table": "0"}
    certificate |= {"digest": checker.digest(certificate["model"])}
    with pytest.raises(checker.Rejected, match=r"\{\} is not endogenous: .* depends on"):
        checker.check(certificate)


def respelled_lamp():
    """One block, the factors and axes in another order, no names, no declared set, and decimals."""

    def moves(action, bird, lamp):
        on = [[0, Fraction(9, 10)], [1, 0]][lamp][action]
        stays = {bird: Fraction(2, 3), 1 - bird: Fraction(1, 3)}
        return {(b, x): p * (on if x else 1 - on) for b, p in stays.items() for x in (0, 1)}

    return build_model(
        horizon=3,
        actions=2,
        factors={"bird": 2, "lamp": 2},
        initial={("bird", "lamp"): [[0.5, 0], [0.5, 0]]},
        transitions={("bird", "lamp"): moves},
        reward=lambda lamp: lamp,
    )


def test_model_may_be_spelled_in_any_way(run, tmp_path):
    for model, name in ((LAMP, "m.yaml"), (respelled_lamp(), "m.json")):
        save_model(model, tmp_path / name)
        assert run("exoverify", "check", STORED / "exocert-1.json", "--model", tmp_path / name).status == 0


@pytest.mark.parametrize(
    ("old", "new", "part"),
    [
        ('"horizon": 3', '"horizon": 2', "its horizon"),
        ('["1/2", "1/2"]', '["1/3", "2/3"]', "its initial law"),
        ('["2/3", "1/3"]', '["1/3", "2/3"]', "its transitions"),
        ("[[0, 0], [1, 1]]", '[[0, 0], [1, "1.000000000000000000000000000001"]]', "its reward"),
        ('"endogenous": ["lamp"]', '"endogenous": ["lamp", "bird"]', "I★"),
        ("bird", "bat", "its factors"),
    ],
)
def test_any_other_model_is_refused(old, new, part, run, tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(model_document(LAMP)).replace(old, new))
    done = run("exoverify", "check", STORED / "exocert-1.json", "--model", tmp_path / "m.json")
    assert done.status == 2
    assert f"another model: lamp differs in {part}" in done.err


def test_numbers_of_any_length_and_names_of_any_kind(alone, tmp_path):
    tiny, name = Fraction(1, 10**5000), "x\nholds \x1b[31m"
    model = build_model(
        horizon=2,
        actions=2,
        factors={"x": 2},
        initial={"x": [1, 0]},
        transitions={"x": {"given": ["action"], "table": [[1, 0], [1 - tiny, tiny]]}},
    )
    model = replace(model, space=replace(model.space, factors=(replace(model.space.factors[0], name=name),)))
    write_certificate(
        audit_cover(model, Cover(2, (Policy(model.space, (Rule((), 0),)),))), tmp_path / "c.json"
    )
    done = alone("c.json")
    assert done.returncode == 1
    assert f"gap 1/1{'0' * 5000} >" in done.stdout
    assert "\x1b" not in done.stdout
    assert "\nholds" not in done.stdout


def test_a_model_with_128_factors(tmp_path):
    engine, path = solve("lock-128"), tmp_path / "c.json"
    space, best = engine.space, engine.optimal_policy()
    write_certificate(audit_policy(engine, best), path)
    assert Fraction(check_certificate(path, engine.model)["value"]) == Fraction(19, 20) ** 9
    targets = [dict(zip(engine.model.endogenous, (alive, 0), strict=True)) for alive in (0, 1)]
    write_certificate(audit_cover(engine, Cover(10, [engine.reaching_policy(10, y) for y in targets])), path)
    assert check_certificate(path)["verdict"] == "holds"
    noise = next(factor for factor in space.all_factors if factor not in engine.model.endogenous)
    write_certificate(audit_policy(engine, Policy(space, (*best.steps[:-1], Rule((noise,), [0, 1])))), path)
    result = check_certificate(path)
    assert (result["verdict"], result["exogenous_reads"]) == ("violated", [space.names[noise]])
    assert result["value"] is not None


def test_past_the_limits_only_a_violation_that_needs_no_values_is_certified(monkeypatch, tmp_path):
    monkeypatch.setattr(checker, "MAX_STATES", 1)
    with pytest.warns(Notice, match="no value or gap"):
        write_certificate(
            audit_policy(LAMP, Policy(LAMP.space, (Rule((1,), [0, 1]),) * 3)), tmp_path / "c.json"
        )
    result = check_certificate(tmp_path / "c.json")
    assert (result["verdict"], result["gap"]) == ("violated", None)
    assert any("no bounds" in line for line in result["not_covered"])
    with pytest.raises(LimitError, match="too large to certify"):
        write_certificate(audit_policy(LAMP, IDLE), tmp_path / "d.json")
    assert not (tmp_path / "d.json").exists()


def test_the_writer_refuses_what_it_cannot_prove():
    with pytest.raises(InputError, match="incomplete"):
        certificate_document(audit_trace(LAMP, Trace()))
    honest = audit_policy(LAMP, IDLE)
    with pytest.raises(checker.Rejected, match="the policy's value: claimed 1"):
        certificate_document(replace(honest, details=honest.details | {"value": "1"}))


def test_what_the_copied_checker_cannot_read_is_rejected(tmp_path, capsys):
    (tmp_path / "list.json").write_text("[]")
    (tmp_path / "sparse.json").write_text(json.dumps(model_document(LAMP)).replace("[1, 0]}", '{"0": 1}}', 1))
    assert checker.main([str(tmp_path / "list.json")]) == 2
    assert checker.main([str(STORED / "exocert-1.json"), "--model", str(tmp_path / "sparse.json")]) == 2
    errors = capsys.readouterr().err
    assert "is a JSON object" in errors
    assert "only nested lists" in errors


def test_an_old_python_rejects_and_does_not_crash(monkeypatch):
    text = Path(checker.__file__).read_text(encoding="utf-8")
    ast.parse(text, feature_version=(3, 8))
    monkeypatch.setattr(sys, "version_info", (3, 9, 0))
    with pytest.raises(SystemExit, match="2"):
        exec(text, {})
