"""A sparse table answers as the dense one does, and a model of them takes memory by its entries."""

import pickle
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exorl import ExoMDP, InputError, LimitError, Space, Table
from exorl.envs.simulator import Simulator
from exorl.mdp.block import ACTION, Block
from exorl.mdp.space import Factor
from exorl.mdp.sparse import SparseTable, sparse_table
from exoverify.strategies import models


@pytest.mark.parametrize("seed", range(40))
def test_every_method_agrees_with_the_dense_table(seed, as_sparse):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(1, 4, 3).tolist())
    array = (rng.integers(-2, 3 * (seed % 3), shape) * (rng.random(shape) < 0.6)).astype(object)
    array = (
        np.concatenate([array, 0 * array[:1]]).repeat(1 + 11 * (seed % 2), axis=2)
        * [2, 2**59, 6**40][seed % 3]
    )
    dense = Table(array, 6)
    sparse = as_sparse(dense)
    assert isinstance(sparse, SparseTable) and sparse.stored == np.count_nonzero(array)
    assert sparse == dense == pickle.loads(pickle.dumps(sparse)) and hash(sparse) == hash(dense)
    assert sparse != Table(array + (array == array.max()), 6)
    assert [sparse[index] for index in np.ndindex(dense.shape)] == list(dense.fractions().flat)
    assert np.array_equal(sparse.numerators, array) and np.array_equal(sparse.floats(), dense.floats())
    assert sparse.reduced().denominator == dense.reduced().denominator
    questions = [("extremes",), ("argmax",), ("transposed", (2, 0, 1)), ("reshaped", (dense.size,))]
    questions += [(method, axis) for method in ("varies", "spread") for axis in range(3)]
    questions += [("summed", axes) for axes in ([0], [2], [0, 2], [0, 1, 2])]
    questions += [("fixed", at) for at in ({0: 1}, {1: 0}, {2: 0, 0: 0}, {0: 0, 1: 0, 2: 0})]
    for method, *arguments in questions:
        assert getattr(sparse, method)(*arguments) == getattr(dense, method)(*arguments), method


def test_entries_at_one_place_are_summed_without_overflow():
    assert sparse_table((2,), [[1] * 9], np.array([2**60]), codes=np.zeros(9, int)).tolist() == [0, 9 * 2**60]
    assert sparse_table((10**6,), [[5, 7, 5]], [1, 1, -1]).stored == 1


@pytest.mark.parametrize(
    ("index", "numerators"), [([2], [1]), ([-1], [1]), ([0.5], [1]), ([0, 1], [1]), ([0], [0.5])]
)
def test_bad_entries_are_refused(index, numerators):
    with pytest.raises(InputError):
        sparse_table((2,), [index], numerators)


@settings(max_examples=40)
@given(models(max_factors=3), st.data())
def test_the_structure_and_its_faults_do_not_depend_on_the_storage(sparse_copy, model, data):
    sparse = sparse_copy(model)
    assert sparse.structure == model.structure
    declared = tuple(sorted(data.draw(st.sets(st.sampled_from(model.space.all_factors)))))

    def is_accepted(given):
        try:
            return bool(replace(given, declared=declared))
        except InputError:
            return False

    assert is_accepted(sparse) == is_accepted(model)


def test_a_long_chain_is_checked_and_simulated_without_its_zeros(chain):
    model = chain(100_000, 3)
    table = model.transitions[0].table
    assert model.endogenous == (0,) and table[7, 1, 8] == F(9, 10)
    with pytest.raises(LimitError, match="20,000,000,000 entries"):
        table.fractions()
    simulator = Simulator(model)
    simulator.reset(2000, 0)
    assert 0.87 < simulator.step(np.ones(2000, int))[0].mean() < 0.93


@pytest.mark.parametrize("last_row", [([], []), ([0, 1], [2, -1]), ([0], [2])])
def test_a_sparse_row_that_is_no_law_is_refused(last_row):
    size, (targets, weights) = 1000, last_row
    rows, columns = [*range(size - 1), *[size - 1] * len(targets)], [0] * (size - 1) + targets
    moves = sparse_table((size, 1, size), (rows, [0] * len(rows), columns), [1] * (size - 1) + weights)
    start, reward = Block((0,), (), Table(np.arange(size) == 0)), Block((), (), Table.of(0))
    with pytest.raises(InputError, match="sum to 1"):
        ExoMDP("m", Space((Factor("x", size),), 1, 2), [start], [Block((0,), (0, ACTION), moves)], reward)
