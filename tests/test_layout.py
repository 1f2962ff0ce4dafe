"""`make lint` holds the import contract. Here each of its promises is seen to fail on an import that breaks it."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
CONTRACT = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
WRONG_IMPORTS = {
    "exorl/lazy.py": "proofs_checks.tables",
    "exorl/mdp/space.py": "exorl.mdp.policy",
    "exorl/algorithms/ties.py": "exorl.mdp.model",
    "exorl/adaptive/explorer.py": "exorl.algorithms.ossr",
    "exorl/mdp/summary.py": "exorl.terminal.console",
    "proofs_checks/kernel/solvers.py": "exorl.errors",
    "proofs_checks/tactics/prover.py": "proofs_checks.paper",
    "exoverify/audits/result.py": "exoverify.reports.rendering",
    "exoverify/certificates/checker.py": "numpy",
}


def test_every_promise_of_the_import_contract_can_fail(tmp_path):
    pytest.importorskip("importlinter", reason="import-linter comes with the dev extra")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for package in CONTRACT["root_packages"]:
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    for path, module in WRONG_IMPORTS.items():
        with (tmp_path / path).open("a") as file:
            file.write(f"def hidden():\n    import {module}\n")
    linter = Path(sys.executable).with_name("lint-imports")
    ran = subprocess.run([linter, "--no-cache"], cwd=tmp_path, capture_output=True, text=True)
    assert f"0 kept, {len(CONTRACT['contracts'])} broken" in ran.stdout


def test_exorl_has_few_loose_modules():
    assert len(list((ROOT / "exorl").glob("[a-z]*.py"))) <= 8
