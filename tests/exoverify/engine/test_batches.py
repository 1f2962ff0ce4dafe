"""What the default engine does in batches, in product form or sparsely equals the plain definition."""

from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exorl import Mixture, Policy, Rule, Table, build_model
from exorl.factor_sets import FactorSets
from exorl.source import OccupancyQuery
from exoverify import audit, make_source, solve
from exoverify.engine.arithmetic import Arithmetic, Integers
from exoverify.engine.blockwise import BlockwiseEngine
from exoverify.engine.cells import cell_sums
from exoverify.engine.tensor import Kernel, Tensor, sum_out
from exoverify.strategies import models, policies


@settings(max_examples=40)
@given(models(max_factors=3, max_size=2, min_horizon=2), st.data())
def test_batches_equal_their_definitions(sparse_copy, model, data):
    space, plain = model.space, solve(model, "reference")
    engines = [solve(model), solve(sparse_copy(model)), BlockwiseEngine(model, Arithmetic())]
    base = tuple(data.draw(st.sets(st.sampled_from(space.all_factors), max_size=1)))
    whole = [data.draw(policies(model)).members[0][1] for _ in range(3)]
    roll_in, h, everything = Mixture.uniform(whole), space.horizon, space.all_factors
    sets, targets = FactorSets(space.sizes, 2), FactorSets(space.sizes, 2, base)
    later = plain.occupancy(roll_in, h, model.endogenous)
    for t in range(h - 1, 0, -1):
        tails, longer = (
            [Policy(space, p.steps[n:], n + 1) for p in whole[: space.count(base)]] for n in (t, t - 1)
        )
        query = OccupancyQuery(t, roll_in, sets, 0, F(0), h, targets, tuple(tails))

        def answers(engine, t=t, query=query, longer=longer):
            estimates = engine.objectives(query)
            return (
                Table(estimates.table, estimates.scale),
                engine.arrivals(longer, base, h, everything, roll_in),
                engine.best_occupancy(whole, t + 1, everything),
                engine.reach(h, everything, after=(roll_in, t)),
                engine.backup(t, later, model.endogenous),
            )

        expected = answers(plain)
        assert all(answers(engine) == expected for engine in engines)


@pytest.mark.parametrize(("k", "base"), [(0, ()), (2, ()), (3, (2,)), (9, (0, 3))])
def test_cell_sums_match_summing_each_set(k, base):
    table, sets = (
        np.random.default_rng(0).integers(99, size=(2, 3, 1, 4, 2, 5)),
        FactorSets((2, 3, 1, 4, 2), k, base),
    )
    sums = [table.sum(axis=tuple(set(range(5)) - set(factors))).reshape(-1, 5) for factors in sets.sets]
    assert np.array_equal(cell_sums(table, sets), np.concatenate(sums))


@pytest.mark.parametrize(("density", "scale"), list(product([0.03, 0.15, 1], [1, 2**55, 10**40])))
@pytest.mark.parametrize("axes", ["bic", "ic", "bc"])
def test_products_match_numpy_however_they_are_stored(as_sparse, density, scale, axes):
    rng, sizes = np.random.default_rng(0), {"b": 2, "r": 30, "i": 90, "c": 9}
    left = rng.integers(-9, 9, (2, 30, 90)) * (rng.random((2, 30, 90)) < density)
    left[:, 7], left[:, 8], left[:, 9] = left[:, 3], 0, 1
    right = rng.integers(-9, 9, [sizes[axis] for axis in axes]).astype(object) * scale
    whole = right.reshape([sizes[axis] if axis in axes else 1 for axis in "bic"])
    expected = Table(left.astype(object) @ np.broadcast_to(whole, (2, 90, 9)))
    for table in (Table(left), as_sparse(Table(left))):
        other = Tensor(
            Integers(), [(axis, 0) for axis in axes], right.astype(np.int64 if scale < 2**60 else object)
        )
        kernel = Kernel(Integers(), [(axis, 0) for axis in "bri"], table)
        first, *others = sum_out([kernel, other], ("i",))
        assert (first * others[0] if others else first).table({(a, 0): sizes[a] for a in "brc"}) == expected


@pytest.mark.parametrize("horizon", range(38, 44))
def test_numbers_cross_64_bits_unharmed(horizon):
    stay = {"given": ["x"], "table": [["2/3", "1/3"], [0, 1]]}
    model = build_model(
        horizon=horizon,
        actions=1,
        factors={"x": 2},
        initial={"x": [1, 0]},
        transitions={"x": stay},
        reward=lambda x: 1,
    )
    engine, policy = solve(model), Policy(model.space, [Rule((), 0)] * horizon)
    left = F(2, 3) ** (horizon - 1)
    assert engine.occupancy(policy, horizon, ["x"]).tolist() == [left, 1 - left]
    assert engine.outcomes(Policy(model.space, policy.steps[1:], 2), horizon, (0,), {})[0, 0, 1] == 1 - left


def test_an_algorithm_is_handed_integers_that_cannot_overflow():
    source = make_source("lamp", "exact")
    sets, space, every = FactorSets((2, 2), 1), source.space, np.arange(5)
    estimates = source.occupancies(
        OccupancyQuery(1, Policy(space), sets, 0, F(0), 2, sets, (Policy(space, (), 2),))
    )
    for numbers in (
        estimates.cells((0,), every),
        estimates.best(every),
        estimates.objective(Rule((), 1), every),
    ):
        assert set(map(type, numbers.flat)) == {int}


def test_a_long_sparse_chain_is_solved(chain):
    # Always moving on, the state at step t has the mean 9/10 (t - 1).
    assert solve(chain(100_000, 10)).optimal_value() == F(9, 10) * 45


@pytest.mark.parametrize("name", ["default", "bounds"])
def test_reach_on_a_long_chain_keeps_to_the_values_that_can_occur(chain, name):
    long, short = solve(chain(20_000, 5), name), solve(chain(6, 5), "reference")
    best = long.reach(5, ["x"])
    assert [best[x] for x in (*range(6), 19_999)] == [*short.reach(5, ["x"]).tolist(), 0]
    assert long.eta() == short.eta() == F(9, 10) ** 4


def test_an_audit_follows_the_parts_and_not_the_complete_states():
    """A table for each target over the 2^14 states would have 2^28 numbers."""
    assert audit("lock-14:horizon=2,actions=2").verdict == "holds"
