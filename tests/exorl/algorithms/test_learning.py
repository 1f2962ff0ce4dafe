from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

from exorl import GaveUp, InputError, Notice, Table, TieBreak, learn, learn_from, load_model, load_policy
from exorl.algorithms import ossr
from exorl.algorithms.abstract_factor_search import SearchFailed, search_factors
from exorl.algorithms.endo_policy_optimization import optimize_factors
from exorl.envs.simulator import Simulator
from exorl.factor_sets import FactorSets
from exorl.mdp.model import Block
from exorl.sampling.rollouts import RolloutSource
from exorl.schedules.theory import PROVED
from exorl.schedules.warm_start import WarmStart
from exoverify import audit_learner, audit_policy, solve


def test_the_search_fails_when_nothing_passes():
    with pytest.raises(SearchFailed):
        search_factors([[()], [(0,)]], lambda factors, slack: False, lambda size: 1)


def test_the_ladder_keeps_out_a_factor_that_a_flat_threshold_lets_in():
    sets, objectives = FactorSets((2, 2), 1), np.array([F(0), F(1, 12), F(25, 24)])
    assert optimize_factors(sets, objectives, lambda size: 1, TieBreak()) == (0,)
    assert (
        optimize_factors(sets, objectives, lambda size: PROVED.optimization_tolerance(1, 1, size), TieBreak())
        == ()
    )


def test_a_factor_is_kept_after_two_votes_and_never_more_than_k():
    warm = WarmStart(2)
    for votes, known in [([3], ()), ([3, 1], (3,)), ([1], (1, 3)), ([0], (1, 3)), ([0], (1, 3))]:
        warm.observe(votes)
        assert warm.known == known


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("lock-8", {"episodes": 30_000}),
        ("lock-8:horizon=20", {"episodes": 200_000}),
        ("lock-8", {"episodes": 600_000, "cold_start": True}),
        ("lock-8", {"episodes": 300_000, "k": 3}),
        ("lock-24", {"episodes": 300_000}),
        ("parity", {}),
        ("gridworld", {"episodes": 200_000}),
        ("random-7", {}),
        ("random:seed=8,k=0", {}),
        ("random:seed=9,horizon=1", {}),
        ("random:seed=9,actions=1", {}),
        ("lamp", {"k": 5}),
        ("frozen-lake:horizon=10,distractors=6", {"episodes": 150_000, "epsilon": "1/50"}),
    ],
)
@pytest.mark.filterwarnings("ignore::exorl.Notice")
def test_practical_learns(model, options):
    result = audit_learner(model, runs=2, **options)
    assert result.details["failures"] == 0, result
    assert all(run["episodes"] <= options.get("episodes", 10**7) for run in result.details["results"])


def test_the_same_seed_gives_the_same_file_and_the_cap_is_hard(run, tmp_path):
    def learned(name, seed):
        ran = run(
            "exorl",
            "learn",
            "gridworld",
            "-k",
            2,
            "--episodes",
            "3e4",
            "--seed",
            seed,
            "--out",
            tmp_path / name,
            "--json",
        )
        assert ran.status == 0 and ran.json["episodes"] == 30_000 and "no theorem" in ran.err
        return (tmp_path / name).read_bytes()

    assert learned("a.json", 1) == learned("b.json", 1) != learned("c.json", 2)
    assert audit_policy("gridworld", tmp_path / "a.json", "0.1")
    assert load_policy(tmp_path / "a.json").act(1, [0] * len(load_model("gridworld").space.factors)) in range(
        5
    )


def test_every_episode_is_counted():
    class Counting(Simulator):
        drawn = 0

        def reset(self, episodes, seed):
            self.drawn += episodes
            return super().reset(episodes, seed)

    environment = Counting(load_model("lamp"))
    assert learn(environment, 1, episodes=12_345).episodes == environment.drawn == 12_345
    with pytest.raises(GaveUp, match="cap of 10"):
        learn_from(RolloutSource(environment, cap=10), 1, episodes=1000)


def test_rewards_are_rescaled_and_epsilon_keeps_its_units():
    lamp = load_model("lamp")
    scaled = replace(
        lamp, reward=Block((), lamp.reward.given, Table.of(lamp.reward.table.fractions() * 100 - 1000))
    )
    small, large = learn(lamp, 1, epsilon="0.05"), learn(scaled, 1, epsilon=5)
    assert (small.episodes, small.policy.steps) == (large.episodes, large.policy.steps)
    assert large.value.low < solve(scaled).value(large.policy) == 189 - 3000 < large.value.high
    assert large.value.high - large.value.low < 20


def test_too_little_data_is_said_aloud():
    with pytest.warns(Notice, match="episodes"):
        learned = learn("lock-8", 2, episodes=3000)
    assert not audit_policy("lock-8", learned.policy, "0.1")


@pytest.mark.parametrize(("failures", "status"), [(2, 0), (100, 3)])
def test_a_failed_search_retries_within_the_budget_or_exits_3(run, tmp_path, monkeypatch, failures, status):
    real, calls = ossr.endo_factor_selection, []

    def flaky(*arguments):
        calls.append(arguments)
        if len(calls) <= failures:
            raise SearchFailed
        return real(*arguments)

    monkeypatch.setattr(ossr, "endo_factor_selection", flaky)
    ran = run(
        "exorl", "learn", "lock-4", "-k", 2, "--episodes", 400_000, "--out", tmp_path / "p.json", "--json"
    )
    assert ran.status == status and len(calls) > 2 and (tmp_path / "p.json").exists() == (status == 0)
    assert ran.json.get("episodes", 0) <= 400_000


def test_an_analysed_schedule_states_its_need_before_it_starts(run, tmp_path):
    command = ["exorl", "learn", "lamp", "-k", 1, "--out", tmp_path / "p.json", "--schedule", "proved"]
    assert "--eta" in run(*command).err
    ran = run(*command, "--eta", "0.9")
    assert ran.status == 2 and "episodes" in ran.err and "exoverify audit" in ran.err


def test_proved_runs_on_roll_outs_where_it_fits():
    model = load_model("random:seed=1,d=2,k=0,horizon=1")
    learned = learn(model, 0, schedule="proved", eta=1, epsilon="0.9", episodes=2_000_000)
    assert learned.episodes > 10**5 and audit_policy(model, learned.policy, "0.9") and learned.value


@pytest.mark.parametrize(
    "options",
    [
        {"epsilon": 0},
        {"delta": 1},
        {"eta": 2},
        {"schedule": "proven"},
        {"episodes": 5},
        {"seed": -1},
        {"k": -1},
    ],
)
def test_bad_arguments_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        learn("lamp", **{"k": 1, **options})


@pytest.mark.parametrize(
    "words", [["lock-128", "-k", 3], ["lamp", "-k", 1, "--schedule", "proved", "--eta", "1e-5000"]]
)
def test_work_past_a_limit_is_refused_before_it_is_announced(run, tmp_path, words):
    ran = run("exorl", "learn", *words, "--out", tmp_path / "p.json", "--json")
    assert (ran.status, ran.json["kind"]) == (2, "limit") and ran.err.startswith("error")
