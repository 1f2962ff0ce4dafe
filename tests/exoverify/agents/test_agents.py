"""Agents under audit, falsify, sweep and the assertions."""

import json
import runpy
import shlex
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from exorl import InputError, LimitError, Notice, build_model, load_policy, save_model
from exoverify import audit_algorithm, audit_learner, run_study, solve, tabulate
from exoverify.testing import assert_algorithm, assert_policy

BEST, IDLE, STARTLED = np.array([[1, 1], [0, 0]]), np.zeros((2, 2), int), np.array([[1, 1], [0, 1]])
BEST_VALUE = Fraction(189, 100)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(Path(__file__).parents[3] / "docs" / "examples" / "agents.py", tmp_path)


def play(env):
    env.reset()
    for _ in range(env.spec.max_episode_steps):
        env.step(0)


def only_run(agent, **options):
    (run,) = audit_algorithm("lamp", agent, runs=1, **options).details["results"]
    return run


def test_an_agents_own_settings_stay_its_own():
    seen = []

    def agent(env, horizon, delta, epsilon=0.7, eta=0.5, episodes=9, seed=None):
        seen.append((horizon, delta, epsilon, eta, episodes, seed))
        return BEST

    only_run(agent, seed=4, epsilon="1/5", episodes=30)
    assert seen == [(3, 0.1, 0.7, 0.5, 30, 4)]


@pytest.mark.parametrize("view", [lambda table: table, lambda table: lambda o: table[tuple(o)]])
def test_a_curve_shows_each_policy_as_it_was_yielded(view, monkeypatch):
    def agent(env):
        table = IDLE.copy()
        for episode in range(5):
            table[:] = BEST if episode > 1 else IDLE
            yield view(table)
            play(env)
        yield view(table)
        table[:] = IDLE

    engine, valued = solve("lamp"), []
    monkeypatch.setattr(
        engine, "value", lambda policy, value=engine.value: valued.append(policy) or value(policy)
    )
    (run,) = audit_algorithm(engine, agent, runs=1).details["results"]
    assert run["curve"] == [{"episodes": n, "gap": str(BEST_VALUE * (n < 2))} for n in range(6)]
    assert (run["gap"], run["regret"], run["episodes"]) == ("0", str(2 * BEST_VALUE), 5)
    assert len(valued) == 3  # Each of the two policies, and the verdict's.


def test_a_generator_is_judged_on_its_last_policy_within_the_budget():
    def agent(env):
        for episode in range(100):
            if episode % 2 == 0:
                yield BEST if episode > 4 else IDLE
            play(env)

    assert [only_run(agent, episodes=n)["failed"] for n in (5, 6)] == [True, False]
    assert only_run(agent, episodes=6)["regret"] is None

    def returning(env):
        yield BEST
        return IDLE

    assert only_run(returning)["failed"]
    assert audit_algorithm("lamp", lambda env: iter([])).kind == "fault"


def test_a_policy_that_is_random_gets_no_verdict_and_one_that_raises_is_at_fault(run):
    Path("mine.py").write_text(
        "def explores(env):\n    return lambda _: env.action_space.sample()\n"
        "def raises(env):\n    return lambda _: [][0]\n"
    )
    refused = run("exoverify", "audit", "lamp", "--algorithm", "mine:explores", "--json")
    assert (refused.status, "verdict" in refused.json, "is random" in refused.err) == (2, False, True)
    assert (
        run("exoverify", "audit", "lamp", "--algorithm", "mine:raises", "--json").json["findings"][0]["place"]
        == "mine.py:4"
    )


@pytest.mark.parametrize(
    ("returned", "fix"),
    [((BEST, [1.0]), "only the policy"), ({0: 1}, "in a function"), (BEST / 2, "from_q_values")],
)
def test_a_result_that_we_cannot_read_is_no_violation(returned, fix):
    with pytest.raises(InputError, match=fix):
        only_run(lambda env: returned)


def test_each_yield_is_watched_for_draws():
    def exploring(rate):
        rng = np.random.default_rng(0)
        return lambda _: int(rate > 0 and rng.random() < rate)

    with pytest.raises(InputError, match="is random"):
        only_run(lambda env: map(exploring, [0, 1e-9]))


def test_what_one_run_learned_does_not_reach_the_next():
    text = "import numpy as np\nQ = np.zeros(1)\ndef agent(env):\n    Q[0] += 1\n"
    Path("mine.py").write_text(text + "    return np.array([[1, 1], [0, 0]]) * (Q[0] > 1)")
    assert audit_algorithm("lamp", "mine:agent", runs=4).details["failures"] == 4
    with pytest.warns(Notice, match="changes 'Q', which outlives a run"):
        audit_algorithm("lamp", runpy.run_path("mine.py")["agent"], runs=4)


def test_too_many_states_are_refused_before_the_training():
    Path("mine.py").write_text("def agent(env):\n    raise SystemExit")
    with pytest.raises(LimitError, match="too large to tabulate"):
        audit_algorithm("lock-128", "mine:agent")
    optimal = solve("lock-128").optimal_policy()
    assert not audit_algorithm("lock-128", lambda env: optimal, runs=1).findings


def test_the_gap_alone():
    with pytest.raises(AssertionError, match="allow-exogenous"):
        assert_policy("lamp", STARTLED, "1/2")
    assert_policy("lamp", STARTLED, "1/2", allow_exogenous=True)
    with pytest.raises(AssertionError) as failure:
        assert_policy("lamp", STARTLED, "2/5")
    assert "allow-exogenous" not in str(failure.value)
    with pytest.raises(AssertionError, match="earns too little"):
        assert_policy("lamp", STARTLED, "2/5", allow_exogenous=True)

    options = {"epsilon": "1/2", "delta": "1/2", "runs": 6}
    with pytest.raises(AssertionError, match="6 of them failed only by reading"):
        assert_algorithm("lamp", lambda env: STARTLED, **options)
    audit = assert_algorithm("lamp", lambda env: STARTLED, allow_exogenous=True, **options)
    assert audit.details["results"][0]["worst_case_value"] == "99/100"
    assert audit_learner("lamp", "psdp", source="exact", allow_exogenous=True).verdict == "holds"


def test_a_tabulated_policy_is_saved_and_certified(run):
    Path("mine.py").write_text("act = lambda o: int(o[1] or not o[0])\nagent = lambda env: act")
    run("exoverify", "audit", "lamp", "--algorithm", "mine:agent", "--runs", 1, "--save-policy", "p.json")
    assert load_policy("p.json") == tabulate("lamp", STARTLED)
    np.save("p.npy", STARTLED)
    for policy in ("p.json", "p.npy", "mine.py:act"):
        words = ["--policy", policy, "--epsilon", "1/2", "--allow-exogenous", "--certificate", "c.json"]
        assert run("exoverify", "audit", "lamp", *words, "--json").json["gap"] == "9/20"
    checked = run("exoverify", "check", "c.json")
    assert (checked.status, "about its gap alone" in checked.out) == (0, True)
    honest = json.loads(Path("c.json").read_text())
    for forgery in ({"kind": "policy"}, {"epsilon": "2/5"}):
        Path("c.json").write_text(json.dumps(honest | {"claim": honest["claim"] | forgery}))
        assert run("exoverify", "check", "c.json").status == 2


@pytest.mark.filterwarnings("ignore::exorl.Notice")
def test_unavailable_actions_are_shown_and_never_saved(run):
    factors = {"factors": {"s": 2}, "initial": {"s": [1, 0]}, "transitions": {"s": lambda s: 1 - s}}
    model = build_model(
        horizon=2, actions=3, available=lambda s, action: action > s, reward=lambda action: action, **factors
    )
    masks = []

    def agent(env):
        masks.extend([env.reset()[1]["action_mask"].tolist(), env.step(1)[4]["action_mask"].tolist()])
        return np.zeros(2, int)

    audit_algorithm(model, agent, runs=1)
    assert masks == [[0, 1, 1], [0, 0, 1]]
    save_model(model, "m.json")
    np.save("p.npy", np.zeros(2, int))
    ran = run("exoverify", "audit", "m.json", "--policy", "p.npy", "--save-policy", "p.json", "--json")
    assert (ran.json["value"], ran.json["unavailable_plays"]) == ("3", "2")
    assert "not always available" in ran.err
    assert load_policy("p.json").steps[0].table.tolist() == [1, 2]


def test_the_page_plots_the_curves_and_shows_the_losses():
    page = audit_algorithm("lamp", lambda env: iter([IDLE, play(env) or STARTLED]), runs=2)._repr_html_()
    assert page.count('class="curve failed"') == 2
    assert all(
        words in page for words in ("Where value is lost", "lamp=1", "9/20", "How much the noise matters")
    )


@pytest.mark.parametrize("agent", ["no_exploration", "no_bonus"])
def test_the_search_breaks_an_agent_that_does_not_explore(agent, run):
    words = ["--observation", "index", "--episodes", 30, "--allow-exogenous", "--json"]
    found = run("exoverify", "falsify", "--algorithm", f"agents.py:{agent}", *words).json
    assert found["size"] == {"factors": 1, "endogenous": 0, "actions": 2, "horizon": 1}
    assert run(*shlex.split(found["replay"])).status == 1


@pytest.mark.filterwarnings("ignore::exorl.Notice")
def test_a_study_of_an_agent(monkeypatch):
    monkeypatch.setattr("exoverify.sweep.running._write_plots", lambda *_: None)
    options = {"observation": "index", "allow_exogenous": True}
    study = {
        "task": "learn",
        "models": "lamp",
        "algorithm": "agents.py:q_learning",
        "budgets": [150],
        **options,
    }
    (row,) = run_study(study, "out").rows
    direct = only_run("agents.py:q_learning", episodes=150, **options)
    assert (row["result"], row["episodes"], row["value"]) == ("passed", 150, Fraction(direct["value"]))
