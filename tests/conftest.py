import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import exorl.cli
import exoverify.cli
from exorl import ExoMDP, Space, Table
from exorl.mdp.block import ACTION, Block
from exorl.mdp.space import Factor
from exorl.mdp.sparse import SparseTable, sparse_table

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


@pytest.fixture(scope="session")
def as_sparse():
    """A table in sparse storage, however small or full it is."""

    def as_sparse(table):
        flat = table.integers().ravel()
        values, codes = np.unique(flat[flat != 0], return_inverse=True)
        is_full = flat.size == 0 or flat.all()
        return (
            table
            if is_full
            else SparseTable(table.shape, np.flatnonzero(flat), codes, Table(values, table.denominator))
        )

    return as_sparse


@pytest.fixture(scope="session")
def sparse_copy(as_sparse):
    """A model with its tables in sparse storage."""

    def sparse_copy(model):
        def stored(block):
            return replace(block, table=as_sparse(block.table))

        blocks = {part: tuple(map(stored, getattr(model, part))) for part in ("initial", "transitions")}
        return replace(model, reward=stored(model.reward), **blocks)

    return sparse_copy


@pytest.fixture(scope="session")
def chain():
    """States in a line, from 0. Action 0 goes back to 0; action 1 moves on with chance 9/10. State n earns n."""

    def chain(size, horizon):
        states, zeros = np.arange(size), np.zeros(size, int)
        targets = np.concatenate([zeros, states, np.minimum(states + 1, size - 1)])
        index = np.tile(states, 3), np.repeat([0, 1, 1], size), targets
        moves = sparse_table((size, 2, size), index, np.repeat([10, 1, 9], size), 10)
        blocks = [Block((0,), (), Table(states == 0))], [Block((0,), (0, ACTION), moves)]
        return ExoMDP(
            "chain", Space((Factor("x", size),), 2, horizon), *blocks, Block((), (0,), Table(states))
        )

    return chain
