"""Input becomes ours: it is copied, and made of Python integers."""

import copy
import json
import pickle
import tracemalloc
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest

import exorl
import exoverify
from exorl import Cover, InputError, LimitError, Mixture, Policy, Rule, Space, Table, examples, from_arrays
from exorl.factor_sets import FactorSets
from exorl.files import model_digest
from exorl.files.policies import cover_document
from exorl.mdp.space import Factor
from exorl.schedules.theory import PROVED, Problem
from exoverify import audit_policy, solve


def always(model, rule):
    return Policy(model.space, [rule] * model.space.horizon)


def told(audit):
    return json.dumps(audit.document())


def tenth(n):
    return Fraction(n(1), n(10))


LAMP, LONG = examples.lamp(), examples.lamp(19)
NEVER, RULE = always(LONG, Rule((), 0)), Rule((), 1)
BIG = lambda n: Table(np.array([n(100), 2**70 - 100], dtype=object), 2**70)  # noqa: E731
CALLS = {
    "epsilon": lambda n: told(audit_policy(LONG, NEVER, tenth(n))),
    "weights": lambda n: solve(LONG).value(
        Mixture([(tenth(n), NEVER), (Fraction(9, 10), always(LONG, RULE))])
    ),
    "denominator": lambda n: solve(LONG).value(always(LONG, Rule((), Table([3, 7], n(10))))),
    "numerators": lambda n: solve(LONG).value(always(LONG, Rule((), BIG(n)))),
    "entries": lambda n: model_digest(
        from_arrays([[[1]]], [tenth(n)], layout="SAS", horizon=n(30), initial=n(0), discount=tenth(n))
    ),
    "space": lambda n: Space([Factor(str(f), n(100)) for f in range(20)], n(2), n(2)).count(range(20)),
    "factor sets": lambda n: FactorSets((n(100), n(100)), n(2)).cell_count,
    "cover": lambda n: json.dumps(cover_document(Cover(n(2), [Policy(LAMP.space, [RULE], n(1))]))),
    "problem": lambda n: PROVED.ossr_episodes(Problem(*map(n, (100, 2, 100, 100, 100))), tenth(n), tenth(n)),
    "lock": lambda n: model_digest(examples.lock(n(4), n(20), n(4), n(1))),
    "gridworld": lambda n: model_digest(examples.gridworld(n(2), n(2), n(127))),
    "lake": lambda n: model_digest(examples.frozen_lake(n(2), n(1), n(4))),
    "random": lambda n: model_digest(examples.random_model(n(1), n(3), n(1), n(2), n(2), n(3))),
    "rank": lambda n: model_digest(examples.bellman_rank(n(8))),
    "reach": lambda n: solve(LONG).reach(n(19), [n(0)]),
    "audit": lambda n: told(exoverify.audit(LAMP, n(1))),
    "ties": lambda n: told(exoverify.audit(LAMP, ties=exorl.algorithms.ties.RandomTieBreak(n(1)))),
    "audit_cover": lambda n: told(
        exoverify.audit_cover(LAMP, Cover(2, [always(LAMP, RULE)]), tenth(n), n(1))
    ),
    "audit_learner": lambda n: told(
        exoverify.audit_learner(LAMP, k=n(1), delta=tenth(n), eta=tenth(n), runs=n(2), seed=n(127))
    ),
    "audit_algorithm": lambda n: told(
        exoverify.audit_algorithm(
            LAMP, lambda source, seed: always(LAMP, RULE), k=n(1), runs=n(2), seed=n(127), episodes=n(9)
        )
    ),
    "source": lambda n: repr(
        exorl.learn_from(
            exoverify.make_source(LAMP, "adversary", n(1)), n(1), episodes=np.int16(30_000)
        ).policy
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_numpy_integers_give_what_python_integers_give(name):
    assert CALLS[name](np.int8) == CALLS[name](int)


def test_a_large_gap_is_seen_with_a_numpy_epsilon():
    model = examples.lamp(18)
    assert audit_policy(model, always(model, Rule((), 0)), tenth(np.int64)).verdict == "violated"


@pytest.mark.parametrize("dtype", [np.int64, object])
def test_later_changes_by_the_caller_do_not_reach_us(dtype):
    weights = np.array([[0, 2**62], [0, 2**62]] if dtype is object else [[0, 1], [0, 1]], dtype=dtype)
    table, repeated = Table(weights, weights.max()), Table(np.broadcast_to(weights[1], (5, 2)), weights.max())
    weights[1] = weights[1, ::-1]
    assert table.tolist() == [[0, 1]] * 2
    assert repeated.tolist() == [[0, 1]] * 5


@pytest.mark.parametrize("clone", [lambda x: x, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_rules_and_tables_cannot_be_changed(clone):
    rule = clone(Rule([0], [0, 0]))
    for array in (rule.table, clone(Table([1, 2])).numerators):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError):
        rule.table = np.array([0, 1])


MASKED = np.ma.array([1, 0], mask=[False, True])
FIELDS = {"horizon": 1, "actions": 1, "factors": {"s": 2}, "initial": {"s": [1, 0]}}


@pytest.mark.parametrize(
    "make",
    [
        lambda: Table(MASKED),
        lambda: Table.of([MASKED, MASKED]),
        lambda: Rule([0], MASKED),
        lambda: exorl.build_model(**FIELDS, transitions={"s": MASKED}),
        lambda: exorl.build_model(**FIELDS, transitions={"s": lambda s: MASKED}),
        lambda: from_arrays([np.eye(2)], layout="ASS", horizon=1, initial=MASKED),
        lambda: from_arrays([[MASKED, MASKED]], layout="ASS", horizon=1, initial=0),
    ],
)
def test_a_mask_is_never_dropped(make):
    with pytest.raises(InputError, match="masked"):
        make()


def test_a_wide_factor_does_not_take_the_memory():
    model = exorl.build_model(
        horizon=2,
        actions=2,
        factors={"x": 30_000},
        initial={"x": {0: 1}},
        transitions={"x": {"given": ["action"], "table": {"*": {0: 1}}}},
        reward={"given": ["x"], "table": {0: 1}},
    )
    assert solve(model).optimal_value() == 2
    tracemalloc.start()
    with suppress(LimitError):
        assert solve(model).eta() == 1
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**29
