"""The smallest endogenous set and the check of a declared one, against the equations themselves."""

import random
import warnings
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product
from math import prod

import numpy as np
import pytest

from exorl.errors import InputError, Notice
from exorl.examples import lamp, parity
from exorl.files import build_model
from exorl.mdp.model import ACTION, STEP, Block, ExoMDP
from exorl.mdp.space import Factor, Space
from exorl.mdp.table import Table


def entry(block, state, action, step, drawn=()):
    special = {ACTION: action, STEP: step}
    given = (special[axis] if axis < 0 else state[axis] for axis in block.given)
    return block.table[(*given, *(drawn[factor] for factor in block.factors))]


def flat_tables(model):
    space = model.space
    states = list(product(*map(range, space.sizes)))
    is_timed = any(STEP in block.given for block in model.transitions)
    start = {s: prod(entry(b, s, 0, 0, s) for b in model.initial) for s in states}
    moves = {
        (h, s, a): {t: prod(entry(b, s, a, h, t) for b in model.transitions) for t in states}
        for h, s, a in product(range(space.horizon - 1 if is_timed else 1), states, range(space.actions))
    }
    places = product(range(space.horizon), states, range(space.actions))
    return start, moves, {(h, s, a): entry(model.reward, s, a, h) for h, s, a in places}


def meets_equations(tables, inside):
    start, moves, rewards = tables

    def parts(state):
        return tuple(tuple(v for f, v in enumerate(state) if (f in inside) == side) for side in (True, False))

    def marginals(law):
        ours, theirs = Counter(), Counter()
        for state, chance in law.items():
            ours[parts(state)[0]] += chance
            theirs[parts(state)[1]] += chance
        is_product = all(p == ours[parts(s)[0]] * theirs[parts(s)[1]] for s, p in law.items())
        return is_product, ours, theirs

    seen = {}

    def same(key, value):
        return seen.setdefault(key, value) == value

    for (h, s, a), law in moves.items():
        is_product, ours, theirs = marginals(law)
        if not (
            is_product and same(("en", h, parts(s)[0], a), ours) and same(("ex", h, parts(s)[1]), theirs)
        ):
            return False
    return marginals(start)[0] and all(same(("r", h, parts(s)[0], a), r) for (h, s, a), r in rewards.items())


def tiny_model(rng):
    d = rng.choice([1, 2, 3, 3, 4])
    sizes = [rng.choice([1, 2, 2, 2, 3] if d < 4 else [1, 2, 2]) for _ in range(d)]
    space = Space(
        tuple(Factor(f"x{f}", size) for f, size in enumerate(sizes)), rng.choice([1, 2, 2]), rng.randint(1, 3)
    )

    def row(shape):
        weights = np.array([rng.randrange(3) for _ in range(prod(shape))]).reshape(shape)
        if rng.random() < 0.4 or not weights.any():
            # On bits this is parity: dependent as a whole, though independent in pairs.
            weights = (np.indices(shape).sum(axis=0) % 2 == 0) * 1
        return [Fraction(int(w), int(weights.sum())) for w in weights.flat]

    def block(factors, axes, steps):
        given = tuple(axis for axis in rng.sample(axes, len(axes)) if rng.random() < 0.3)
        shape = tuple({ACTION: space.actions, STEP: steps}[a] if a < 0 else sizes[a] for a in given)
        pool = [row(space.shape(factors)) if factors else [rng.randrange(2)] for _ in range(2)]
        rows = [rng.choice(pool) for _ in range(prod(shape))]
        return Block(
            factors, given, Table.of(np.array(rows, dtype=object).reshape(shape + space.shape(factors)))
        )

    def partition():
        homes = [rng.randrange(d + 1) for _ in range(d)]
        return [tuple(f for f in rng.sample(range(d), d) if homes[f] == home) for home in set(homes)]

    axes = [*range(d), ACTION]
    # With one step and a step axis there is no transition at all, so the blocks have it together or not at all.
    timed = [*axes, STEP] if space.horizon > 1 else axes
    initial = tuple(block(factors, [], 0) for factors in partition())
    transitions = tuple(block(factors, timed, space.horizon - 1) for factors in partition())
    return ExoMDP("tiny", space, initial, transitions, block((), [*axes, STEP], space.horizon))


def flattened(model):
    """The same model as one joint table."""
    space, (start, moves, rewards) = model.space, flat_tables(model)
    everything, sizes = space.all_factors, space.sizes

    def table(entries, shape):
        return Table.of(np.array(list(entries), dtype=object).reshape(shape))

    given, steps = (STEP, *everything, ACTION), len(moves) // (len(start) * space.actions)
    law = table((p for row in moves.values() for p in row.values()), (steps, *sizes, space.actions, *sizes))
    move = Block(everything, given, law)
    return replace(
        model,
        initial=(Block(everything, (), table(start.values(), sizes)),),
        transitions=(move if steps == space.horizon - 1 else move.at_step(1),),
        reward=Block((), given, table(rewards.values(), (space.horizon, *sizes, space.actions))),
        declared=None,
    )


def may_declare(model, subset):
    try:
        return replace(model, declared=subset).endogenous == subset
    except InputError as error:
        assert "contradict" in str(error)
        return False


def test_against_every_subset_on_blocks_and_on_flat_tables():
    rng, sizes_seen = random.Random(0), Counter()
    for _ in range(150):
        model = tiny_model(rng)
        everything, tables = model.space.all_factors, flat_tables(model)
        subsets = [subset for size in range(len(everything) + 1) for subset in combinations(everything, size)]
        valid = [subset for subset in subsets if meets_equations(tables, subset)]
        assert all(set(valid[0]) <= set(subset) for subset in valid)
        for spelling in (model, flattened(model)):
            assert spelling.structure.smallest == valid[0]
            assert [subset for subset in subsets if may_declare(spelling, subset)] == valid
        sizes_seen[len(valid[0])] += 1
    assert all(sizes_seen[size] >= 5 for size in range(4))


def test_parity_ties_factors_that_are_independent_in_pairs():
    even = {state: "1/4" for state in product(range(2), repeat=3) if sum(state) % 2 == 0}
    model = build_model(
        horizon=1,
        actions=1,
        factors=dict.fromkeys("abcd", 2),
        initial={("a", "b", "c"): even, "d": [1, 0]},
        transitions={name: [1, 0] for name in "abcd"},
        reward=lambda b: b,
    )
    assert flattened(model).endogenous == model.endogenous == (0, 1, 2)
    assert flattened(parity(d=4)).endogenous == parity(d=4).declared


def pair(**fields):
    plain = {
        "initial": {"a": [1, 0], "b": [1, 0]},
        "transitions": {"a": [1, 0], "b": [1, 0]},
        "endogenous": ["a"],
    }
    return build_model(horizon=2, actions=2, factors={"a": 2, "b": 2}, **plain | fields)


@pytest.mark.parametrize(
    ("fields", "witness"),
    [
        ({"reward": lambda b: 5 * b}, "the reward is 0 at b=0 but 5 at b=1"),
        (
            {"transitions": {"a": [1, 0], "b": lambda action: action}},
            "P(next b=0) is 1 at action=0 but 0 at action=1",
        ),
        ({"transitions": {"a": [1, 0], "b": lambda a: a}}, "P(next b=0) is 1 at a=0 but 0 at a=1"),
        ({"transitions": {"a": lambda b: b, "b": [1, 0]}}, "P(next a=0) is 1 at b=0 but 0 at b=1"),
        (
            {"initial": {("b", "a"): [[0.5, 0], [0, 0.5]]}},
            "P(a=0) is 0 when drawn with b=1 but 1 when drawn with b=0",
        ),
    ],
)
def test_a_false_declaration_is_refused_with_a_witness(fields, witness):
    with pytest.raises(InputError) as refusal:
        pair(**fields)
    assert witness in str(refusal.value)
    smallest = pair(**fields, endogenous=None)
    assert f"The smallest endogenous set is {smallest.space.describe_set(smallest.endogenous)}" in str(
        refusal.value
    )


def test_a_flat_float_table_that_factorises_only_up_to_rounding():
    rng = np.random.default_rng(1)
    ours, theirs = rng.dirichlet([1, 1], size=(2, 2)), rng.dirichlet([1, 1], size=2)
    table = np.einsum("aux,by->abuxy", ours, theirs)
    transitions = {("a", "b"): {"given": ["a", "b", "action"], "table": table}}
    said = r"factorise over \{a\} only up to rounding, off by up to \d(\.\d)?e-1[67]"
    with pytest.raises(InputError, match=said):
        pair(transitions=transitions)
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        assert pair(transitions=transitions, endogenous=None).endogenous == (0, 1)
    with pytest.raises(Notice, match=said):
        raise notices[-1].message


def test_a_flat_float_table_of_short_decimals_factorises_exactly():
    table = np.einsum("aux,by->abuxy", [[[0.9, 0.1], [0.3, 0.7]]] * 2, [[0.8, 0.2], [1 / 3, 2 / 3]])
    with pytest.warns(Notice, match="repaired"):
        assert pair(transitions={("a", "b"): {"given": ["a", "b", "action"], "table": table}}).endogenous == (
            0,
        )


LAMP = lamp()


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"declared": (1,)}, "contradict"),
        ({"declared": (0, 7)}, "positions of factors"),
        ({"initial": LAMP.initial[:1]}, "exactly one block"),
        ({"initial": (Block((0,), (), Table.of([1, 1])), LAMP.initial[1])}, "sum to 1"),
        ({"initial": (Block((0,), (), Table.of([2, -1])), LAMP.initial[1])}, "nonnegative"),
        ({"reward": Block((), (STEP,), Table.of([1, 1]))}, "shape"),
        ({"reward": Block((), (0, 0), LAMP.reward.table)}, "distinct"),
        ({"space": replace(LAMP.space, horizon=0)}, "at least 1"),
    ],
)
def test_a_directly_constructed_model_is_checked_too(fields, said):
    with pytest.raises(InputError, match=said):
        replace(LAMP, **fields)
