"""The true value lies inside, the intervals are narrow, and only a tie costs exact numbers."""

import warnings
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exorl import Cover, Notice, Policy, Rule, Table, build_model, save_policy
from exorl.errors import Undecided
from exoverify import audit_algorithm, audit_cover, audit_policy, solve
from exoverify.engine import rounding
from exoverify.engine.intervals import Interval
from exoverify.strategies import models, policies


def encloses(bounds, truth, width=F(1, 10**12)):
    pairs = (
        zip(np.ravel(bounds.tolist()), np.ravel(truth.tolist()), strict=True)
        if isinstance(truth, Table)
        else [(bounds, truth)]
    )
    return all(ours.low <= true <= ours.high <= ours.low + width for ours, true in pairs)


@settings(max_examples=40)
@given(models(max_factors=3, max_size=2), st.data())
def test_every_number_lies_inside(sparse_copy, model, data):
    plain, policy, h = solve(model, "reference"), data.draw(policies(model)), model.space.horizon
    bounds, everything = (
        solve(data.draw(st.sampled_from([model, sparse_copy(model)])), "bounds"),
        model.space.all_factors,
    )
    for question in (
        lambda e: e.value(policy),
        lambda e: e.optimal_value(),
        lambda e: e.eta(),
        lambda e: e.occupancy(policy, h, everything),
        lambda e: e.reach(h, everything, after=(policy, max(1, h - 1))),
    ):
        assert encloses(question(bounds), question(plain))
    assert plain.value(bounds.optimal_policy()) in bounds.optimal_value()


def decay(stay, horizon, rewards=(1, 0)):
    """State 0 lasts with this chance under action 0, and ends under action 1."""
    table = [[[stay, 1 - stay], [0, 1]], [[0, 1], [0, 1]]]
    return build_model(
        horizon=horizon,
        actions=2,
        factors={"x": 2},
        initial={"x": [1, 0]},
        transitions={"x": {"given": ["x", "action"], "table": table}},
        reward={"given": ["x"], "table": list(rewards)},
    )


def always(model, action):
    return Policy(model.space, [Rule((), action)] * model.space.horizon)


@pytest.mark.parametrize("stay", [F(1, 10), F(2, 3), F(1, 10**6), F(1, 10**400)])
def test_errors_that_pile_up_or_underflow_are_enclosed(stay):
    engine = solve(decay(stay, 60), "bounds")
    left = engine.occupancy(always(engine.model, 0), 60, ["x"])[0]
    assert stay**59 in left and stay**59 in engine.eta()
    assert engine.occupancy(always(engine.model, 1), 60, ["x"])[0].high == 0


@pytest.mark.parametrize(("name", "stay"), [("UNIT", F(1, 10)), ("TINY", F(1, 10**6))])
def test_without_either_guard_they_are_not(monkeypatch, name, stay):
    monkeypatch.setattr(rounding, name, 0.0)
    engine = solve(decay(stay, 60), "bounds")
    assert stay**59 not in engine.occupancy(always(engine.model, 0), 60, ["x"])[0]


@pytest.mark.parametrize(
    "rewards", [(10**400, 0), (F(1, 10**400), 0), (-3, F(-1, 3)), (7, -5), (0, 0), (-2, -2)]
)
def test_rewards_of_any_sign_and_size(rewards):
    model = decay(F(2, 3), 5, rewards)
    width = max(map(abs, rewards)) * F(1, 10**12)
    assert encloses(solve(model, "bounds").optimal_value(), solve(model, "reference").optimal_value(), width)


def test_long_sparse_rows_through_blas_are_enclosed(as_sparse):
    rng, size = np.random.default_rng(0), 120
    weights = rng.integers(10**15, size=(size, 2, size)).astype(object) * (rng.random((size, 2, size)) < 0.2)
    weights[:, :, 0] += 3**40 - weights.sum(axis=2)
    moves = {"given": ["x", "action"], "table": as_sparse(Table(weights, 3**40))}
    model = build_model(
        horizon=4,
        actions=2,
        factors={"x": size},
        initial={"x": {1: 1}},
        transitions={"x": moves},
        reward=lambda x: x % 2,
    )
    assert encloses(solve(model, "bounds").optimal_value(), solve(model).optimal_value())


def test_intervals_compute_and_compare_as_their_numbers_do():
    a, b = Interval(F(-1), F(2), lambda: F(1, 2)), Interval(F(3), F(4))
    assert [(x.low, x.high) for x in (a + b, a - b, 1 - a, a * b, a / -2)] == [
        (2, 6),
        (-5, -1),
        (-1, 2),
        (-4, 8),
        (-1, F(1, 2)),
    ]
    assert a < b and b >= 3 and b != 5 and a > 0 and 2 * a == 1
    assert repr(Interval(F(1, 3), F(2, 3))) == "[0.333333333333333, 0.666666666666667]"
    assert repr(Interval(F(2, 3), F(4, 3))) == "[0.666666666666666, 1.33333333333334]"
    with pytest.raises(Undecided):
        assert b > 3


@pytest.fixture
def long_numbers():
    """Its exact values have about 9 million digits."""
    return decay(F(1, 2) + F(1, 3**60_000), 300)


def test_clear_verdicts_need_no_exact_numbers_and_a_tie_is_undecided(long_numbers):
    engine, stay, leave = solve(long_numbers, "bounds"), always(long_numbers, 0), always(long_numbers, 1)
    verdicts = [audit_policy(engine, p, e).verdict for p, e in [(stay, "1e-9"), (leave, "0.99"), (stay, 0)]]
    assert verdicts == ["holds", "violated", "undecided"]
    both, one = (Cover(300, [replace(p, steps=p.steps[1:]) for p in ps]) for ps in ([stay, leave], [leave]))
    verdicts = [audit_cover(engine, c, e).verdict for c, e in [(both, "1e-9"), (one, 0), (both, 0)]]
    assert verdicts == ["holds", "violated", "undecided"]


def test_slow_exact_work_says_so_first_and_names_the_option():
    with pytest.raises(Notice, match=r"will be slow exactly.*--engine bounds"), warnings.catch_warnings():
        warnings.simplefilter("error", Notice)
        solve(decay(F(1, 2) + F(1, 3**20_000), 200)).optimal_value()


def test_json_has_null_and_bounds(run, tmp_path):
    def holds(data, key, number):
        low, high = map(F, data[f"{key}_bounds"])
        return data[key] is None and low <= number <= high < low + F(1, 10**12)

    def ask(*words):
        return run("exoverify", *words, "--engine", "bounds", "--json")

    data = ask("inspect", "lamp").json
    assert holds(data, "optimal_value", F(189, 100)) and holds(data, "eta", F(9, 10))
    data = ask("reach", "lamp", "--step", 3).json
    low, high = data["table_bounds"]
    assert data["table"] is None and F(low[1]) < F(99, 100) < F(high[1]) and high[0] == "1"
    save_policy(always(solve("lamp").model, 0), policy := tmp_path / "p.json")
    ran = ask("audit", "lamp", "--policy", policy, "--report", tmp_path / "r.html")
    assert (
        ran.status == 1
        and holds(ran.json, "gap", F(189, 100))
        and "[1.88999" in (tmp_path / "r.html").read_text()
    )
    assert holds(ran.json["findings"][0], "best", F(189, 100))
    ran = ask("audit", "lamp", "--report", tmp_path / "r.html")
    assert ran.status == 0 and holds(ran.json["reach"][0]["targets"][1], "best", F(9, 10))
    assert "exact numbers" in ask("audit", "lamp", "--certificate", tmp_path / "c.json").json["error"]


def test_runs_that_cannot_be_judged_never_hold(long_numbers):
    def learner(environment):
        return always(long_numbers, 0)

    engine = solve(long_numbers, "bounds")
    verdicts = [audit_algorithm(engine, learner, epsilon=e, runs=3, delta="0.9").verdict for e in ("1e-9", 0)]
    assert verdicts == ["holds", "undecided"]
