"""Each load sees the user's files as they are now, and leaves the process as it was."""

import importlib
import os
import sys
from pathlib import Path

import pytest

from exoverify import audit_algorithm

HEAD = "from exorl import Policy, Rule\n"
BODY = "    return Policy(source.space, [Rule((0,), TABLE)] * 3)\n"
AT_TOP = HEAD + "from helper import TABLE\ndef f(source):\n" + BODY
INSIDE = HEAD + "def f(source):\n    from helper import TABLE\n" + BODY
GOOD, BROKEN = "TABLE = [1, 0]", "TABLE = [0, 0]"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)


def write(name, text):
    """Every version has the same time, so cached bytecode of the same size would pass for it."""
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)
    os.utime(name, (0, 0))


def verdict(address):
    return audit_algorithm("lamp", address).verdict


@pytest.mark.parametrize("algorithm", [AT_TOP, INSIDE])
def test_two_folders_do_not_share_a_helper(algorithm):
    for name, helper in (("good", GOOD), ("broken", BROKEN)):
        write(f"{name}/algorithm.py", algorithm)
        write(f"{name}/helper.py", helper)
    path = list(sys.path)
    assert [verdict(f"{name}/algorithm.py:f") for name in ("good", "broken")] == ["holds", "violated"]
    assert sys.path == path and "helper" not in sys.modules


@pytest.mark.parametrize(
    ("address", "file", "text", "helper"),
    [
        ("algorithm:f", "algorithm.py", AT_TOP, "helper.py"),
        ("kit.algorithm:f", "kit/algorithm.py", AT_TOP.replace("helper", ".helper"), "kit/helper.py"),
        ("a/b.py:f", "a/b.py", "import sys; sys.path.append('far')\n" + INSIDE, "far/helper.py"),
    ],
)
def test_an_edit_is_seen(address, file, text, helper):
    write(file, text)
    write(helper, GOOD)
    assert verdict(address) == "holds"
    write(helper, BROKEN)
    assert verdict(address) == "violated"


def test_the_callers_own_module_neither_stands_in_nor_is_lost(monkeypatch, request):
    write("good/helper.py", GOOD)
    write("good/algorithm.py", AT_TOP)
    write("broken/helper.py", BROKEN)
    write("broken/algorithm.py", AT_TOP)
    monkeypatch.syspath_prepend(os.path.abspath("good"))
    own = importlib.import_module("helper")
    request.addfinalizer(lambda: sys.modules.pop("helper"))
    assert verdict("broken/algorithm.py:f") == "violated"
    write("good/helper.py", BROKEN)
    assert verdict("good/algorithm.py:f") == "violated"
    assert sys.modules["helper"] is own


@pytest.mark.parametrize("source", ["mine.py", "mine"])
def test_claims_see_an_edit(source, run):
    lemma = 'x, = reals("x")\nc = Claim("c", "", Lemma(x * x >= LEAST))'
    write("mine.py", f"from proofs_checks import *\nfrom helper import LEAST\n{lemma}")
    statuses = []
    for least in (0, 1):
        write("helper.py", f"LEAST = {least}")
        statuses.append(run("exoverify", "claims", source, "--no-cvc5").status)
    assert statuses == [0, 1]
