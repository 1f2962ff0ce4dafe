from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from exorl.convert.distractors import NOISE_FLIP, add_distractors
from exorl.errors import InputError, LimitError
from exorl.examples import (
    BUILT_IN,
    bellman_rank,
    dense,
    frozen_lake,
    gridworld,
    lamp,
    lock,
    parity,
    random_model,
)
from exorl.files import model_digest
from exorl.loading import load_model
from exorl.mdp.model import ACTION
from exorl.mdp.policy import Policy, Rule
from exoverify.engine import solve


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_declared_set_is_the_smallest(name):
    model = load_model(name)
    assert model.structure.smallest == model.declared


def test_known_values():
    assert (solve(lamp()).optimal_value(), solve(lamp()).eta()) == (Fraction(189, 100), Fraction(9, 10))
    assert solve(lock(128)).optimal_value() == Fraction(19, 20) ** 9
    assert solve(lock(2, horizon=1, actions=2)).optimal_value() == 1
    assert solve(parity()).optimal_value() == 4
    assert solve(bellman_rank(8)).optimal_value() == Fraction(3, 4)
    assert solve(frozen_lake(8, distractors=3)).optimal_value() == Fraction(124, 6561)


def test_the_lock_has_the_law_of_the_benchmark_file(benchmark_models):
    ours, theirs = lock(8), load_model(benchmark_models / "lock-8.json")
    assert solve(ours).reach(10, ours.endogenous) == solve(theirs).reach(10, theirs.endogenous)

    def noise(model):
        ring = [f for f in model.space.all_factors if f not in model.endogenous]
        return [([ring.index(f) for f in (*b.factors, *b.given)], b.table) for b in model.transitions[1:]]

    assert noise(ours) == noise(theirs)


def endogenous_arrays(model):
    """Start, move and reward over the endogenous block, which comes first, as flat arrays of fractions."""
    count, actions = model.space.count(model.endogenous), model.space.actions
    start = solve(model).occupancy(Policy(model.space), 1, model.endogenous).fractions().ravel()
    steps = range(1, model.space.horizon + 1)
    moves = [
        model.transitions[0].at_step(h).table.fractions().reshape(count, actions, count) for h in steps[:-1]
    ]
    return start, moves, [model.reward.at_step(h).table.fractions().reshape(count, -1) for h in steps]


@pytest.mark.parametrize("model", [parity(), gridworld(), lock(4, horizon=4)], ids=repr)
def test_a_blind_policy_loses_much(model):
    start, moves, rewards = endogenous_arrays(model)

    def best(law, h):
        later = (
            [best(law @ moves[h][:, a], h + 1) for a in range(model.space.actions)] if h < len(moves) else 0
        )
        return max(law @ rewards[h] + np.array(later))

    assert solve(model).optimal_value() - best(start, 0) > Fraction(1, 2)


def test_in_parity_no_single_factor_is_of_use():
    model = parity(d=3, horizon=2)
    engine, space = solve(model), model.space
    rules = [Rule((f,), table) for f in space.all_factors for table in product(range(2), repeat=2)]
    for first, second in product(rules, repeat=2):
        assert engine.value(Policy(space, (first, second))) == 1
    for first in rules:
        assert set(engine.occupancy(Policy(space, (first,)), 2, model.endogenous).fractions().flat) == {
            Fraction(1, 4)
        }
    assert set(engine.reach(2, model.endogenous).fractions().flat) == {Fraction(9, 20)}


def test_bellman_rank_noise_is_one_frozen_bit():
    model = bellman_rank(4)
    law = solve(model).reach(2, range(1, 5))
    assert all(law[bits] == Fraction(sum(bits) == 1, 4) for bits in product(range(2), repeat=4))


def test_random_models_vary_as_described():
    models = [random_model(seed) for seed in range(12)]
    assert len({model.endogenous for model in models}) > 5
    assert {size for model in models for size in model.space.sizes} == {2, 3}
    assert all(0 <= m.reward_range[0] < m.reward_range[1] <= 1 and len(m.endogenous) == 2 for m in models)
    assert all(any(set(b.given) - {*b.factors, ACTION} for b in m.structure.transitions) for m in models)
    assert [len(block.factors) for block in dense(9).structure.transitions] == [2, 7]


def test_seeded_models_never_change():
    """Certificates and studies name built-in models by digest."""
    assert [
        model_digest(load_model(name))[:12] for name in ("random-3", "dense-5", "lock-8", "parity-6")
    ] == ["4c6658ddcdd4", "255f9b1cdcfc", "5c4713b0e52a", "977b0c472730"]


def test_names_set_parameters():
    assert load_model("lock-24:horizon=6") == load_model("lock:d=24, horizon=6") == lock(24, 6)
    assert load_model("random:seed=3,d=5,k=1,sizes=2+4") == random_model(3, 5, 1, sizes=(2, 4))
    assert load_model("FrozenLake:slippery=false") == frozen_lake(slippery=False)


@pytest.mark.parametrize(
    ("name", "error", "said"),
    [
        ("lmap", InputError, "did you mean 'lamp'"),
        ("lock:horizn=3", InputError, "did you mean 'horizon'"),
        ("lock-8:d=9", InputError, "set twice"),
        ("lock:d=x", InputError, "whole number"),
        ("lock-1", InputError, "from 2 up"),
        ("random:k=9", InputError, "more than d"),
        ("frozen-lake:size=5", InputError, "4 or 8"),
        ("gym:Taxi-v4", InputError, "convert it first"),
        *(
            (name, LimitError, "limit")
            for name in ("dense-40", "bellman-rank-64", "lock-999999", "gridworld-999")
        ),
        *(
            (name, LimitError, "limit")
            for name in ("random:d=90,k=80", "lamp-999999999", "lock:actions=999999")
        ),
    ],
)
def test_bad_names(name, error, said):
    with pytest.raises(error, match=said):
        load_model(name)


def noise_target(bits):
    """Each bit xor the one before it, round a ring. A lone bit is its own target."""
    return bits ^ np.roll(bits, 1) if len(bits) > 1 else bits


@pytest.mark.parametrize("count", [1, 2, 3])
def test_distractors_follow_the_shared_law(count):
    model = add_distractors(lamp(), count)
    assert model.space.names[2:] == tuple(f"noise{n}" for n in range(count))
    assert model.structure.smallest == (0,)
    for bits in product(range(2), repeat=count):
        for block, target in zip(model.transitions[2:], noise_target(np.array(bits)), strict=True):
            assert block.table[(*(bits[f - 2] for f in block.given), 1 - target)] == NOISE_FLIP
    assert add_distractors(model, 1).space.names[-1] == f"noise{count}"
