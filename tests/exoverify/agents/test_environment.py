"""The environment that an agent is handed, and its budget."""

import copy
import pickle
import warnings
from collections import Counter

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from exorl import InputError, Notice, Policy, Rule, load_model
from exoverify import audit_algorithm, solve


def with_env(use, model="lamp", runs=1, **options):
    """The audit of an agent that only calls `use(env, make_env)`."""

    def agent(env, make_env):
        use(env, make_env)
        return Policy(env.space, [Rule((), 0)] * env.horizon)

    return audit_algorithm(model, agent, runs=runs, epsilon=100, **options)


def play(env, action=0, seed=None):
    steps = [env.reset(seed=seed)]
    while len(steps) == 1 or not any(steps[-1][2:4]):
        steps.append(env.step(action))
    return steps


@pytest.mark.parametrize("model", ["lock:d=4,horizon=3", "lamp:horizon=1"])
@pytest.mark.parametrize("observation", ["factors", "index"])
@pytest.mark.parametrize("with_step", [False, True])
def test_it_passes_gymnasiums_check(model, observation, with_step):
    def check(env, make_env):
        with warnings.catch_warnings(action="error"):
            check_env(env)
        assert all(step[0] in env.observation_space for step in play(env))

    assert with_env(check, model, observation=observation, with_step=with_step).findings == []


def test_an_episode_is_truncated_and_the_layouts_agree():
    seen = []
    for options in (
        {},
        {"with_step": True},
        {"observation": "index"},
        {"observation": "index", "with_step": True},
    ):
        with_env(lambda env, _: seen.append(play(env, 1)), **options)
    assert [step[2:] for step in seen[0][1:]] == [(False, h == 4, {"step": h}) for h in (2, 3, 4)]
    assert [step[2:4] for step in seen[1][1:]] == [(False, False), (False, False), (True, True)]
    for h, (plain, stepped, index, stepped_index) in enumerate(zip(*seen, strict=True), 1):
        lamp, bird = plain[0]
        assert (list(stepped[0]), index[0]) == ([lamp, bird, h], 2 * lamp + bird)
        assert stepped_index[0] == 5 * (2 * lamp + bird) + h


def test_no_move_is_invented_after_the_last_step():
    seen = []
    with_env(lambda env, _: seen.extend(step[0].tolist() for step in play(env)), "lock-8")
    assert seen[-1] == seen[-2] != seen[-3]


def test_episodes_follow_the_models_law():
    model, counts, earned = load_model("parity:d=3,horizon=3"), Counter(), []

    def sample(env, _):
        for _ in range(3000):
            steps = play(env, 1)
            counts[tuple(steps[2][0])] += 1
            earned.append(sum(step[1] for step in steps[1:]))

    with_env(sample, model)
    engine, policy = solve(model), Policy(model.space, [Rule((), 1)] * 3)
    law = engine.occupancy(policy, 3, range(3)).floats()
    assert max(abs(counts[state] / 3000 - law[state]) for state in np.ndindex(2, 2, 2)) < 0.03
    assert abs(np.mean(earned) - engine.value(policy)) < 0.07


def test_runs_and_copies_differ_and_replay_alike():
    seen = []

    def sample(env, make_env):
        episodes = play(copy.deepcopy(env)), play(env), play(make_env()), play(env, seed=7)
        seen.extend(str([step[0] for step in steps]) for steps in episodes)
        seen.append(str([env.action_space.sample() for _ in range(20)]))

    for _ in range(2):
        with_env(sample, "lock-8", runs=2)
    assert seen[:10] == seen[10:] and len(set(seen)) == 10


def test_no_attribute_leads_to_the_tables():
    kinds = set()
    with_env(lambda env, _: kinds.update(type(getattr(env, n)).__name__ for n in dir(env) if n[:2] != "__"))
    assert "Space" in kinds and not kinds & {"ExoMDP", "Dynamics", "Maker", "Block", "Table", "ndarray"}


def test_a_wrapper_that_changes_observations_gets_a_notice():
    wrappers = gymnasium.wrappers
    with pytest.warns(Notice, match="behind FlattenObservation, but"):
        with_env(lambda env, _: wrappers.RecordEpisodeStatistics(wrappers.FlattenObservation(env)).reset())
    with pytest.raises(InputError, match="--observation index"):
        with_env(lambda env, _: env.observation_space.n)


@pytest.mark.filterwarnings("ignore::exorl.Notice")
def test_a_policy_that_may_be_meant_for_a_wrapper_gets_no_verdict():
    def audit(policy):
        def agent(env):
            gymnasium.wrappers.FlattenObservation(env).reset()
            return policy

        return audit_algorithm("lamp", agent, runs=1)

    with pytest.raises(InputError, match="raw_observation"):
        audit(lambda one_hot: one_hot[0])
    best = np.array([[1, 1], [0, 0]])
    assert not audit(lambda raw_observation: 1 - raw_observation[0]).findings
    assert not audit(lambda observation: best[tuple(observation)]).findings


def from_the_middle(env, _):
    env.reset()
    env.step(0)
    for _ in range(5):
        copy.deepcopy(env).step(0)


def in_processes(_, make_env):
    envs = gymnasium.vector.AsyncVectorEnv([make_env] * 2, autoreset_mode="SameStep")
    try:
        envs.reset()
        for _ in range(9):
            envs.step(np.zeros(2, int))
    finally:
        envs.close(terminate=True)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("use", "episodes"),
    [
        (lambda env, _: (env.reset(seed=0), [play(env) for _ in range(6)], env.reset()), 6),
        (lambda _, make_env: [play(make_env()) for _ in range(6)], 6),
        (lambda env, _: [play(pickle.loads(pickle.dumps(env))) for _ in range(6)], 6),
        (lambda env, _: [env.reset() for _ in range(21)], 20),
        (from_the_middle, 6),
        (in_processes, 6),
    ],
)
def test_every_copy_counts_toward_the_budget(use, episodes):
    (within,) = with_env(use, episodes=episodes).details["results"]
    assert (within["episodes"], within["failed"]) == (episodes, False)
    assert f"more than the cap of {episodes - 1}" in with_env(use, episodes=episodes - 1).findings[0].message


@pytest.mark.parametrize("use", [lambda env, _: play(env, 2), lambda env, _: (play(env), env.step(0))])
def test_misuse_is_the_agents_fault(use):
    assert with_env(use).kind == "fault"
