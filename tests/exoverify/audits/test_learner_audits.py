from dataclasses import replace
from fractions import Fraction as F

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest

from exorl import GaveUp, InputError, Learned, Policy, Rule, build_model, learn_from
from exoverify import audit_learner, make_source, solve
from exoverify.audits import judge, runs, theorems
from exoverify.audits.binomial import failure_interval, failure_verdict, runs_needed
from exoverify.audits.result import Checks
from exoverify.strategies import models


@pytest.mark.parametrize(
    ("failures", "count"), [(0, 20), (0, 35), (0, 36), (1, 54), (5, 20), (6, 20), (20, 20)]
)
def test_intervals_and_verdicts_match_scipy(failures, count):
    low, high = binomtest(failures, count).proportion_ci(method="exact")
    ours = failure_interval(failures, count)
    assert low - 1e-6 <= ours[0] <= low + 1e-12 and high - 1e-12 <= ours[1] <= high + 1e-6
    assert failure_verdict(failures, count, F(1, 10)) == (
        "holds" if high <= 0.1 else "violated" if low > 0.1 else "undecided"
    )


def test_the_fewest_runs_that_can_hold():
    assert F(9, 10) ** 36 <= F(1, 40) < F(9, 10) ** 35
    assert runs_needed(F(1, 10)) == 36


@pytest.mark.parametrize(("bad", "verdict"), [(0, "holds"), (3, "undecided"), (20, "violated")])
def test_runs_that_give_up_or_miss_are_counted(bad, verdict):
    engine = solve("lamp")

    def run(seed):
        if seed < bad and seed % 2:
            raise GaveUp("no luck")
        return Learned(Policy(engine.space, (Rule((), 0),) * 3) if seed < bad else engine.optimal_policy())

    result = runs.audit_runs(engine, run, "a learner", k=1, epsilon=F(1, 10), delta=F(1, 10), runs=40)
    assert (result.verdict, result.details["failures"]) == (verdict, bad)


@settings(max_examples=60)
@given(models(max_factors=3, max_horizon=3), st.integers(0, 1), st.integers(0, 100))
def test_every_invariant_survives_the_adversary(model, slack, seed):
    k = len(model.endogenous) + slack
    result = audit_learner(
        model, schedule="proved", source="adversary", k=k, epsilon="1/2", runs=2, seed=seed
    )
    assert result.verdict == "holds", result


@pytest.mark.parametrize("model", ["lamp", "random:seed=3,d=3,horizon=2"])
def test_proved_never_fails_at_its_own_number_of_episodes(model):
    result = audit_learner(model, schedule="proved", runs=36)
    assert (result.verdict, result.details["failures"]) == ("holds", 0)
    assert result.details["results"][0]["episodes"] > 10**10


def two_steps(rows, reward):
    moves = {"x": {"given": ["action"], "table": rows}}
    return build_model(
        horizon=2, actions=2, factors={"x": 2}, initial={"x": [1, 0]}, transitions=moves, reward=reward
    )


WITNESSES = {
    "B1": (two_steps([[0, 1], [0, 1]], lambda x, action: x * action), judge.NEAR_OPTIMAL),
    "B2": (two_steps([["4/5", "1/5"], ["1/2", "1/2"]], None), judge.REACHES),
}


@pytest.mark.parametrize("source", ["exact", "counts"])
@pytest.mark.parametrize("name", WITNESSES)
def test_printed_fails_on_the_witnesses_and_proved_does_not(name, source):
    model, check = WITNESSES[name]
    printed = audit_learner(model, schedule="printed", source=source, runs=5)
    assert printed.verdict == "violated" and check in printed.checks.failed
    assert audit_learner(model, schedule="proved", source=source, runs=5).details["failures"] == 0
    if name == "B2":
        assert theorems.COVER_STEP in printed.checks.failed


def test_a_step_that_loses_more_than_its_share_is_found():
    engine, checks = solve("lamp"), Checks()
    learned = learn_from(make_source(engine, "exact"), 1, schedule="proved", eta="9/10")
    lazy = Policy(engine.space, (Rule((), 1), Rule((), 0), Rule((), 0)))
    theorems.judge_steps(checks, replace(learned, policy=lazy), engine=engine, k=1, epsilon=F(1, 10))
    assert [(finding.check, finding.place) for finding in checks.findings] == [
        (theorems.POLICY_STEP, "policy at t=2")
    ]


@pytest.mark.parametrize("learner", ["psdp", "subsets"])
def test_the_baselines_learn_a_small_lock(learner):
    (record,) = audit_learner("lock:d=3,horizon=3", learner, episodes=200_000, runs=1).details["results"]
    assert F(record["gap"]) <= F(1, 10) and record["episodes"] <= 200_000


def test_an_eta_above_the_models_own_blames_no_theorem():
    with pytest.raises(InputError, match="assumption fails"):
        audit_learner("lamp", schedule="proved", eta=1)


def test_too_few_runs_are_undecided(run):
    ran = run("exoverify", "audit", "lamp", "--learner", "exorl", "--runs", 3, "--json")
    assert (ran.status, ran.json["verdict"], ran.json["failures"]) == (3, "undecided", 0)
