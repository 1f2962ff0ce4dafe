import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import exorl.cli
import exoverify.cli

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(capsys):
    """Run a command in this process: run("exoverify", "inspect", "lamp", "--json")."""

    def run(program, *words):
        capsys.readouterr()
        status = {"exorl": exorl.cli, "exoverify": exoverify.cli}[program].main([str(w) for w in words])
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture
def benchmark_models():
    """The folder of benchmark models with Storm's values, where it lies beside the checkout."""
    folder = Path(__file__).parents[2] / "shared" / "models"
    if not folder.is_dir():
        pytest.skip("the benchmark models are not beside this checkout")
    return folder
