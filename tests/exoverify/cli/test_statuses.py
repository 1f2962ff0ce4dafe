"""Status 1 means violated and nothing else, a name stays on its line, and a giant option is refused."""

import os
import subprocess
import sys
from dataclasses import replace

import pytest

from exorl import Policy, Rule, load_model, save_model, save_policy
from exorl.mdp.space import Factor
from exorl.terminal.console import Outcome
from exoverify.certificates import checker
from exoverify.cli import inspect

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")

CHATTY = """
from exorl import ossr_exact
def f(source, k):
    print("working", flush=True)
    return ossr_exact(source, k)
"""


def status(words, stream, fault, unbuffered=""):
    if fault == "full":
        broken = os.open("/dev/full", os.O_WRONLY)
    else:
        reader, broken = os.pipe()
        os.close(reader)
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, stream: broken}
    try:
        env = os.environ | {"PYTHONUNBUFFERED": unbuffered}
        return subprocess.run([sys.executable, *map(str, words)], env=env, check=False, **streams).returncode
    finally:
        os.close(broken)


@pytest.mark.parametrize(
    ("stream", "fault", "unbuffered", "expected"),
    [
        ("stdout", "full", "", 2),
        ("stdout", "full", "1", 2),
        ("stdout", "pipe", "", 0),
        ("stderr", "pipe", "", 0),
    ],
)
def test_a_failed_write_is_no_violation(tmp_path, stream, fault, unbuffered, expected):
    (tmp_path / "chatty.py").write_text(CHATTY)
    words = ["-m", "exoverify", "audit", "lamp", "--algorithm", f"{tmp_path}/chatty.py:f"]
    assert status(words, stream, fault, unbuffered) == expected


def test_nor_is_it_in_the_checker(run, tmp_path):
    path = tmp_path / "c.json"
    assert run("exoverify", "audit", "lamp", "--certificate", path).status == 0
    assert status([checker.__file__, path], "stdout", "full") == 2
    assert status([checker.__file__, path], "stdout", "pipe") == 0
    assert status([checker.__file__, "--help"], "stdout", "pipe") == 0
    assert status([checker.__file__, tmp_path / "missing"], "stderr", "full") == 2


@pytest.mark.parametrize(
    "command", [lambda args: sys.exit(1), lambda args: sys.exit(0), lambda args: Outcome({"x": object()}, "")]
)
def test_a_stray_exit_or_a_result_with_no_json_form_is_undecided(run, monkeypatch, command):
    monkeypatch.setattr(inspect, "run", command)
    ran = run("exoverify", "inspect", "lamp", "--json")
    assert ran.status == 3 and ran.json["kind"] == "internal"


@pytest.mark.parametrize("separator", ["\n", "\r", "\x85", "\u2028", "\x1b[1E"])
def test_no_name_begins_a_line(run, tmp_path, separator):
    lamp, path, policy = load_model("lamp"), tmp_path / f"m{separator}forged.json", tmp_path / "p.json"
    names = [f"{n}{separator}forged" for n in range(2)]
    space = replace(
        lamp.space, factors=tuple(Factor(name, 2, tuple(names)) for name in names), action_names=names
    )
    save_model(replace(lamp, name=names[0], space=space), path)
    save_policy(Policy(space, [Rule((1,), [0, 1])] * 3), policy)
    for expected, command, *options in [
        (1, "audit", "--policy", policy),
        (0, "audit"),
        (2, "audit", "-k", 0),
        (0, "inspect"),
        (0, "reach", "--step", 2),
        (0, "convert", "--out", tmp_path / "m.yaml"),
    ]:
        ran = run("exoverify", command, path, *options)
        assert ran.status == expected and "forged" in ran.out + ran.err
        assert separator + "forged" not in ran.out + ran.err


@pytest.mark.parametrize(
    "line",
    [
        "exorl learn gym:FrozenLake-v1 --horizon 1e9 -k 1 --episodes 1000 --out o.json",
        "exoverify audit lamp --schedule proved -k 1e9 --source exact",
        "exoverify audit lamp -k 1e19 --certificate c.json",
        "exoverify audit lamp --learner exorl --runs 1e9",
        "exoverify audit lamp --algorithm exoverify.plugins.paper:ossr_exact --runs 1e19",
    ],
)
def test_a_giant_option_meets_a_limit(run, tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    ran = run(*line.split(), "--json")
    assert ran.status == 2 and ran.json["kind"] == "limit"
