"""Values listed in Python arrive as they were given, and a number never has two meanings."""

from enum import Enum

import numpy as np
import pytest

from exorl import InputError, Notice, Policy, Rule, build_model, from_arrays, load_model, load_policy
from exoverify import solve


def value(values, start, move, reward=lambda s: s, actions=1):
    fields = {"initial": {"s": start}, "transitions": {"s": move}, "reward": reward}
    return solve(build_model(horizon=3, actions=actions, factors={"s": values}, **fields)).optimal_value()


Colour = Enum("Colour", "RED BLUE")


@pytest.mark.parametrize(
    "values",
    [[0, 1], range(2), [False, True], [True, False], np.arange(2), [1, 0], [5, -5], [0.5, 1.5], [(0, 1), (1, 0)],
     list(Colour), ["a", "b"], [None, "x"], [np.True_, np.False_]],
    ids=str,
)  # fmt: skip
def test_functions_get_the_listed_objects(values):
    met = []

    def reward(s, action):
        met.append((s, action))
        return bool(s == values[1])

    assert value(values, [0, 1], lambda s: s, reward, actions=values) == 3
    assert [(s, type(s), a, type(a)) for s, a in met] == [
        (s, type(s), a, type(a)) for s in values for a in values
    ]


@pytest.mark.parametrize(
    ("values", "start", "move", "total"),
    [
        ([1, 2, 3], {1: 1}, lambda s: min(s + 1, 3), 1 + 2 + 3),
        ([1, 2, 3], {"1": 1}, lambda: "1", 3),
        ([10, 20, 30], {30: 1}, lambda s: {max(s - 10, 10): 1}, 60),
        ([10, 20], {0: 1}, lambda s: s, 30),
        ([-1, 0, 1], {1: 1}, lambda s: -s, 1),
        ([True, False], {True: 1}, lambda s: not s, 2),
        ([0.5, 1.5], {0.5: 1}, lambda s: 2 - s, 2.5),
    ],
)
def test_numbers_with_one_meaning(values, start, move, total):
    assert value(values, start, move) == total


@pytest.mark.parametrize(
    ("values", "start", "move", "cause"),
    [
        ([1, 2, 3], {"1": 1}, lambda: 1, "could be the value 1, or position 1"),
        ([1, 2, 3], {1: 1}, lambda s: s, "could be the value 1, or position 1"),
        (["1", "2", "3"], [1, 0, 0], lambda: 2, "could be the value 2"),
        ([1, 2, 3], [1, 0, 0], lambda s: s % 3, "could be the value 1"),
        ([1, 2, 3], {3: 1}, lambda s: s - 1, "could be the value 1"),
        ([10, 20, 30], [1, 0, 0], lambda s: s - 10, "0 is no value"),
        ([1, 2, 3], [1, 0, 0], lambda s: str(s - 1), "at s=1: s has no value 0"),
    ],
)
def test_numbers_with_two_meanings_are_refused(values, start, move, cause):
    with pytest.raises(InputError, match=cause):
        value(values, start, move)


def test_parameters_in_another_order_than_given_are_refused():
    with pytest.raises(InputError, match="same order"):
        value(2, [1, 0], {"given": ["action", "s"], "table": lambda s, action: s}, actions=2)


def test_bare_sizes_are_refused():
    with pytest.raises(InputError, match="by name"):
        build_model(horizon=1, actions=1, factors=(2, 2), initial={}, transitions={})


def test_files_keep_their_meaning(tmp_path):
    (tmp_path / "m.yaml").write_text(
        "{format: exomdp/1, horizon: 1, actions: [1, 2], factors: [{name: s, values: [1, 2, 3]}],"
        " initial: [{factors: s, table: {1: 1}}], transitions: [{factors: s, table: {0: 1}}]}"
    )
    model = load_model(tmp_path / "m.yaml")
    assert model.initial[0].table.tolist() == model.transitions[0].table.tolist() == [1, 0, 0]
    (tmp_path / "p.yaml").write_text("{format: exopolicy/1, steps: [{table: 1}]}")
    with pytest.warns(Notice, match="read as a position"):
        assert load_policy(tmp_path / "p.yaml", model).act(1, [0]) == 1

    policy = Policy(model.space, [Rule([0], [1, 0, 0])])
    assert [policy.act(1, seen) for seen in ({"s": "1"}, {"s": 3}, [0], [1])] == [1, 0, 1, 0]
    for seen in ({"s": 1}, [0.5]):
        with pytest.raises(InputError, match=r"position|whole number"):
            policy.act(1, seen)


def test_reward_vectors_by_state_or_by_action():
    def rewards(states, listed, **options):
        options = {"initial": 0, **options}
        return from_arrays(
            [np.eye(states)] * 2, listed, layout="ASS", horizon=1, **options
        ).reward.table.tolist()

    vectors = [np.array([0, 1]), np.array([5, 2])]
    for listed in (vectors, [[0, 1], [5, 2]]):
        with pytest.raises(InputError, match="by state or by action"):
            rewards(2, listed)
    assert rewards(2, np.array(vectors)) == [[0, 1], [5, 2]]
    assert rewards(3, [np.array([0, 1, 2]), np.array([3, 4, 5])]) == [[0, 3], [1, 4], [2, 5]]
    with pytest.raises(InputError, match="could be the value 1"):
        rewards(3, None, initial=1, factors={"stock": [1, 2, 3]})


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("m.rddl", "anything", "RDDL"),
        ("m.txt", "// toy\ndomain toy {\n}", "RDDL"),
        ("m.json", '{"jani-version": 1}', "JANI"),
        ("m.yaml", "format: exomdp/1\nhorizon:\u00a03\nactions: 2", "line 2, column 9 has a no-break space"),
        (
            "m.yaml",
            "format: exomdp/1\nreward:\n\u00a0\u00a0table: 1",
            "line 3, column 1 has a no-break space",
        ),
        ("m.json", '{"format":\u202f"exomdp/1"}', "U\\+202F"),
    ],
)
def test_messages_name_the_cause(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        load_model(tmp_path / name)
