"""One suite for every engine, with fractions as answers. An interval equals a fraction only if it holds it."""

import json
from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exorl import (
    Cover,
    InputError,
    LimitError,
    Mixture,
    Notice,
    Policy,
    Rule,
    Table,
    build_model,
    compose,
    from_arrays,
    load_model,
)
from exorl.exact import parse_exact
from exoverify import audit_cover, audit_policy, solve
from exoverify.engine import ENGINES
from exoverify.strategies import models, policies

each_engine = pytest.mark.parametrize("name", ENGINES)


def constant(space, *actions):
    return Policy(space, tuple(Rule((), action) for action in actions))


@each_engine
def test_the_lamp_by_hand(name):
    engine = solve("lamp", name)
    press_wait = constant(engine.space, 1, 0, 0)
    assert engine.optimal_value() == F(9, 10) + F(99, 100)
    assert engine.eta() == F(9, 10)
    assert engine.value(press_wait) == F(9, 5)
    assert engine.reach(3, ["lamp"]).tolist() == [1, F(99, 100)]
    assert engine.reach(1, []).tolist() == 1
    assert engine.occupancy(press_wait, 3, ["bird", "lamp"]).tolist() == [[F(1, 20), F(9, 20)]] * 2


@each_engine
def test_a_policy_that_reads_noise_entangles_it(name):
    engine = solve("lamp", name)
    follow_bird = Policy(engine.space, (Rule((1,), [0, 1]),))
    lit = [F(1, 2) * F(9, 10) * F(1, 3), F(1, 2) * F(9, 10) * F(2, 3)]
    assert engine.occupancy(follow_bird, 2, ["lamp", "bird"]).tolist() == [[F(1, 2) - p for p in lit], lit]


@each_engine
def test_a_mixture_is_drawn_once_and_a_random_rule_at_each_step(name):
    engine = solve("lamp", name)
    space, coin = engine.space, Rule((), Table.of([F(1, 2), F(1, 2)]))
    mixture = Mixture.uniform([constant(space, 0, 0), constant(space, 1, 1)])
    assert engine.occupancy(mixture, 3, ["lamp"])[1] == F(1, 10) * F(9, 10) / 2
    assert engine.occupancy(Policy(space, (coin, coin)), 3, ["lamp"])[1] == F(9, 20) / 2 + F(11, 20) * F(
        9, 20
    )
    assert engine.occupancy(compose(mixture, 2, constant(space, 0, 0)), 3, ["lamp"])[1] == F(9, 20)


@each_engine
def test_negative_rewards_and_actions_that_differ_by_almost_nothing(name):
    tiny = F(1, 10**30)
    rows = [[F(1, 2), F(1, 2)], [F(1, 2) - tiny, F(1, 2) + tiny]]
    fields = {"actions": 2, "factors": {"x": 2}, "initial": {"x": [1, 0]}}
    model = build_model(
        horizon=10, transitions={"x": {"given": ["action"], "table": rows}}, reward=lambda: -10, **fields
    )
    engine = solve(model, name)
    assert engine.optimal_value() == -100
    assert engine.reach(10, ["x"]).tolist() == [F(1, 2), F(1, 2) + tiny]


@each_engine
@pytest.mark.parametrize("bit", [52, 53, 54, 55, 600])
@pytest.mark.parametrize("sign", [-1, 0, 1])
def test_near_ties_at_the_last_bit(name, bit, sign):
    third, hair = F(1, 3), F(sign, 2**bit)
    model = build_model(
        horizon=2,
        actions=2,
        factors={"x": 2},
        initial={"x": [1, 0]},
        transitions={
            "x": {"given": ["action"], "table": [[1 - third, third], [1 - third - hair, third + hair]]}
        },
        reward={"given": ["x"], "table": [0, 1]},
    )
    engine = solve(model, name)
    first, second = (engine.value(constant(model.space, action, 0)) for action in (0, 1))
    assert (first < second, first == second, first > second) == (sign > 0, sign == 0, sign < 0)
    assert engine.optimal_value() == engine.reach(2, ["x"])[1] == third + max(hair, 0)
    assert audit_policy(engine, constant(model.space, 0, 0)).verdict == ("violated" if sign > 0 else "holds")
    assert audit_policy(engine, constant(model.space, 0, 0), abs(hair)).verdict == "holds"
    cover = Cover(2, [constant(model.space, 0)])
    assert audit_cover(engine, cover).verdict == ("violated" if sign else "holds")
    assert audit_cover(engine, cover, abs(hair)).verdict == "holds"


@each_engine
def test_an_optimal_policy_plays_no_unavailable_action(name):
    moves = [[[1, 0], [0, 1]], [[0, 1], [1, 0]]]
    with pytest.warns(Notice):
        model = from_arrays(moves, [[0, 4], [-np.inf, 1]], layout="SAS", horizon=3, initial=0)
    assert [rule.table.tolist() for rule in solve(model, name).optimal_policy().steps] == [1, 1, 1]


@settings(max_examples=100)
@given(models(max_factors=3, max_size=3), st.data())
def test_the_engines_agree(model, data):
    fast, plain, space = solve(model), solve(model, "reference"), model.space
    policy, roll_in = data.draw(policies(model)), data.draw(policies(model))
    for _ in range(2):  # The second round meets what the first left in the caches.
        step = data.draw(st.integers(1, space.horizon))
        factors = data.draw(st.lists(st.sampled_from(space.all_factors), unique=True, max_size=2))
        for after in (None, (roll_in, data.draw(st.integers(1, step)))):
            assert fast.occupancy(policy, step, factors, after=after) == plain.occupancy(
                policy, step, factors, after=after
            )
            assert fast.reach(step, factors, after=after) == plain.reach(step, factors, after=after)
    assert fast.value(policy) == plain.value(policy)
    assert fast.optimal_value() == plain.optimal_value() == plain.value(fast.optimal_policy())
    assert fast.eta() == plain.eta()
    target = dict.fromkeys(factors, 0)
    zero = (0,) * len(factors)
    assert (
        plain.occupancy(fast.reaching_policy(step, target), step, factors)[zero]
        == plain.reach(step, factors)[zero]
    )
    rules = policy.members[0][1].steps
    for t in range(space.horizon, 0, -1):
        tail = Policy(space, rules[t:], t + 1)
        assert fast.action_values(tail) == plain.action_values(tail)
        if t < step:
            question = (tail, step, tuple(factors[1:]), dict.fromkeys(factors[:1], 0))
            assert fast.outcomes(*question) == plain.outcomes(*question)
            question = ([tail], (), step, tuple(sorted(factors)), roll_in)
            assert fast.arrivals(*question) == plain.arrivals(*question)


@settings(max_examples=15)
@given(models(min_factors=2, max_factors=2, max_size=2, max_actions=2, min_horizon=2, max_horizon=3))
def test_maxima_match_enumerating_every_policy(model):
    space, plain = model.space, solve(model, "reference")
    rules = [Rule((0, 1), np.reshape(table, (2, 2))) for table in product(range(2), repeat=4)]
    every = [Policy(space, steps) for steps in product(rules, repeat=space.horizon - 1)]
    laws = [plain.occupancy(policy, space.horizon, [0, 1]).fractions() for policy in every]
    for name in ENGINES:
        assert solve(model, name).reach(space.horizon, [0, 1]).tolist() == np.max(laws, axis=0).tolist()
        if space.horizon == 2:
            best = max(plain.value(Policy(space, steps)) for steps in product(rules, repeat=2))
            assert solve(model, name).optimal_value() == best


@pytest.mark.parametrize("name", ["lock-8", "dense-9"])
def test_storms_values_digit_for_digit(run, benchmark_models, name):
    expected = json.loads((benchmark_models / "expected.json").read_text())[name]
    options = ["--step", expected["step"], "--factors", ",".join(expected["factors"]), "--json"]
    assert (
        run("exoverify", "reach", benchmark_models / f"{name}.json", *options).json["table"]
        == expected["reach"]
    )


def test_the_lock_with_128_factors(benchmark_models):
    engine = solve(benchmark_models / "lock-128.json")
    assert engine.reach(10, ["x56", "x57"])[1, 0] == F(19, 20) ** 9 / 2
    assert engine.value(engine.optimal_policy()) == F(19, 20) ** 9
    assert engine.reach(10, ["x3", "x90"]).tolist() == [[F(1, 4)] * 2] * 2


def test_numbers_of_more_than_4300_digits_print_and_parse(run):
    text = run("exoverify", "reach", "lamp-4500", "--step", 4500, "--factors", "lamp", "--json").json[
        "table"
    ][1]
    assert parse_exact(text) == 1 - F(1, 10**4499)


@pytest.mark.parametrize(
    "question",
    [
        lambda e: e.reach(10, range(40)),
        lambda e: e.reach(10, range(0, 66, 3)),
        lambda e: e.occupancy(constant(e.space, *[0] * 9), 10, range(0, 66, 3)),
        lambda e: solve(e.model, "reference"),
    ],
)
def test_what_is_too_large_is_refused_with_the_limit(question):
    with pytest.raises(LimitError, match="limit is"):
        question(solve("lock-128"))


@each_engine
def test_bad_questions_are_named(name):
    engine = solve("lamp", name)
    with pytest.raises(InputError, match="did you mean 'lamp'"):
        engine.reach(2, ["lamb"])
    with pytest.raises(InputError, match="twice"):
        engine.reach(2, ["lamp", "lamp"])
    with pytest.raises(InputError, match="1 to 3"):
        engine.reach(4, ["lamp"])
    with pytest.raises(InputError, match="no rule for step 3"):
        engine.value(constant(engine.space, 0, 0))
    with pytest.raises(InputError, match="action 2"):
        engine.value(constant(engine.space, 0, 2, 0))
    with pytest.raises(InputError, match="other factors"):
        engine.value(constant(load_model("parity").space, 0, 0, 0))
