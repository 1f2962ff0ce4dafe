"""What docs/api.md promises is there, and still takes the arguments recorded in stored/public-api.json.

After adding a public name or argument, record it with: python -P tests/test_public_api.py
"""

import importlib
import inspect
import json
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
RECORD = ROOT / "tests" / "stored" / "public-api.json"


def promised():
    rows = re.findall(
        r"^\| `((?:exorl|exoverify)[\w.]*)`[^|]*\|(.*)\|$", (ROOT / "docs/api.md").read_text(), re.M
    )
    names = {f"{module}:{name}" for module, listed in rows for name in re.findall(r"`(\w+)`", listed)}
    return names | {f"proofs_checks:{name}" for name in importlib.import_module("proofs_checks").__all__}


def parameters(name):
    """Each with ? if it is optional, and * if it cannot be passed by position."""
    module, _, attribute = name.partition(":")
    thing = getattr(importlib.import_module(module), attribute)
    if not inspect.isfunction(thing) and not inspect.isfunction(getattr(thing, "__init__", None)):
        return []
    return [
        "*" * (p.kind >= p.VAR_POSITIONAL) + p.name + "?" * (p.default is not p.empty)
        for p in inspect.signature(thing).parameters.values()
    ]


def is_compatible(old, new):
    by_position = [p.rstrip("?") for p in old if not p.startswith("*")]
    kept = all(p in new or p + "?" in new or p.lstrip("*") in new for p in old)
    added = {p.strip("*") for p in new if not p.endswith("?")} - {p.strip("*") for p in old}
    return kept and not added and [p.rstrip("?") for p in new[: len(by_position)]] == by_position


def test_the_page_and_the_record_list_the_same_names():
    assert promised() == set(json.loads(RECORD.read_text()))
    for package in ("exorl", "exoverify"):
        assert {f"{package}:{name}" for name in importlib.import_module(package).__all__} <= promised()


def test_no_recorded_call_is_broken():
    recorded = json.loads(RECORD.read_text())
    assert [name for name, old in recorded.items() if not is_compatible(old.split(), parameters(name))] == []


@pytest.mark.parametrize(
    "new", ["k model *seed?", "model k? seed", "model k *seed?", "model k? more *seed?", "model k?"]
)
def test_a_break_is_noticed(new):
    old = ["model", "k?", "*seed?"]
    assert not is_compatible(old, new.split()) and is_compatible(old, [*old, "*more?"])


if __name__ == "__main__":
    RECORD.write_text(
        json.dumps({name: " ".join(parameters(name)) for name in sorted(promised())}, indent=0) + "\n"
    )
