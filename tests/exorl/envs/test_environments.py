from fractions import Fraction as F
from itertools import count

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces
from gymnasium.utils.env_checker import check_env
from hypothesis import given, settings
from hypothesis import strategies as st

from exorl import InputError, Policy, Rule, from_gymnasium, learn, load_model, load_policy
from exorl.envs.gym import ENVIRONMENT_IDS, ExoEnv
from exorl.envs.opening import open_environment
from exorl.envs.simulator import Simulator
from exorl.factor_sets import FactorSets
from exorl.sampling.rollouts import RolloutSource
from exorl.source import OccupancyQuery
from exoverify import audit_policy, solve
from exoverify.strategies import models


def assert_follows(environment, model, actions, episodes, factors):
    """Frequencies at the last step are within five standard errors of the exact law, and 0 where that is 0."""
    space, states = model.space, environment.reset(episodes, 0)
    for action in actions:
        states = environment.step(np.full(episodes, action)).states
    policy = Policy(space, tuple(Rule((), action) for action in actions))
    law = solve(model).occupancy(policy, len(actions) + 1, factors).floats()
    counts = np.zeros(law.shape)
    np.add.at(counts, tuple(states[list(factors)]), 1)
    assert np.all(np.abs(counts - episodes * law) <= 5 * np.sqrt(episodes * law) + 3 * (law > 0))


@settings(max_examples=40)
@given(models(min_horizon=2), st.data())
def test_the_simulator_follows_the_exact_law(model, data):
    actions = [data.draw(st.integers(0, model.space.actions - 1)) for _ in range(model.space.horizon - 1)]
    assert_follows(Simulator(model), model, actions, 50_000, model.space.all_factors)


def test_the_frequency_check_notices_a_wrong_law():
    with pytest.raises(AssertionError):
        assert_follows(
            Simulator(load_model("dense:d=3,seed=1")), load_model("dense:d=3,seed=2"), [0], 50_000, (0, 1, 2)
        )


def test_our_gymnasium_environment_follows_the_exact_law():
    model = load_model("random:seed=5,d=3,horizon=3")
    with open_environment(gymnasium.vector.SyncVectorEnv([lambda: ExoEnv(model)] * 3000)) as environment:
        assert_follows(environment, model, [1, 2], 3000, (0, 1, 2))


def test_distractors_have_the_law_of_the_converted_model():
    with open_environment("gym:CliffWalking-v1", 4, distractors=3) as environment:
        model = from_gymnasium("CliffWalking-v1", 4, 3)
        assert environment.space.names == model.space.names
        assert_follows(environment, model, [0, 1], 256, (0, 1, 2, 3))


@pytest.mark.parametrize("name", [*ENVIRONMENT_IDS.values(), "exorl/Model-v0"])
@pytest.mark.filterwarnings("error")
def test_registered_environments_pass_check_env(name):
    check_env(gymnasium.make(f"exorl:{name}").unwrapped)


@pytest.mark.parametrize(
    "actions", [np.array([0, 2]), np.array([-1, 0]), np.array([0]), np.array([0.0, 1.0])]
)
def test_the_simulator_refuses_bad_actions(actions):
    simulator = Simulator(load_model("lamp"))
    simulator.reset(2, 0)
    with pytest.raises(InputError, match="2 actions"):
        simulator.step(actions)


SEEDS = count()


class Guess(gymnasium.Env):
    """Name the first entry of the observation: a wrong guess costs 3 and ends the episode, a right one pays 5."""

    def __init__(self, observations, calls=None):
        self.observation_space, self.action_space = observations, spaces.Discrete(2, start=7)
        self.calls = [] if calls is None else calls
        observations.seed(next(SEEDS))

    def observe(self):
        self.seen = self.observation_space.sample()
        return self.seen

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.calls.append(seed)
        self.ended = False
        return self.observe(), {}

    def answer(self):
        return 7 + int(np.ravel(self.seen[0] if isinstance(self.seen, tuple) else self.seen)[0]) % 2

    def step(self, action):
        assert not self.ended
        self.ended = bool(action != self.answer())
        return self.observe(), -3 if self.ended else 5, self.ended, False, {}


OBSERVATIONS = {
    "discrete": lambda: spaces.Discrete(2, start=-1),
    "multi-discrete": lambda: spaces.MultiDiscrete([[2, 3], [2, 2]], start=[[5, 0], [0, -2]]),
    "multi-binary": lambda: spaces.MultiBinary(3),
    "tuple": lambda: spaces.Tuple((spaces.Discrete(2), spaces.MultiBinary(2))),
}


def assert_plays_perfectly(policy, env):
    assert policy.reads == (0,)
    for seed in range(8):
        observation, _ = env.reset(seed=seed)
        for step in (1, 2):
            observation, reward, *_ = env.step(policy.act(step, observation))
            assert reward == 5


@pytest.mark.parametrize("kind", OBSERVATIONS)
def test_learning_in_each_kind_of_observation_space(kind):
    calls = []
    learned = learn(
        lambda: Guess(OBSERVATIONS[kind](), calls),
        1,
        horizon=2,
        reward_range=(-3, 5),
        episodes=3000,
        epsilon=2,
    )
    assert learned.episodes == len(calls) <= 3000
    assert learned.value.low <= learned.value.mean == 10
    assert_plays_perfectly(learned.policy, Guess(OBSERVATIONS[kind]()))


@pytest.mark.parametrize("mode", [None, *gymnasium.vector.AutoresetMode])
def test_learning_in_one_environment_and_in_vector_environments(mode):
    def make():
        return Guess(OBSERVATIONS["tuple"]())

    env = make() if mode is None else gymnasium.vector.SyncVectorEnv([make] * 7, autoreset_mode=mode)
    learned = learn(env, 1, horizon=2, reward_range=(-3, 5), episodes=2500, epsilon=2)
    assert learned.episodes <= 2500 and learned.value.mean == 10
    assert_plays_perfectly(learned.policy, make())


def test_an_ended_episode_earns_nothing_more_and_meets_no_target():
    with open_environment(lambda: Guess(spaces.MultiBinary(2)), 3, (-3, 5)) as environment:
        space, source = environment.space, RolloutSource(environment)
        wrong, sets = Rule((0,), [1, 0]), FactorSets(space.sizes, 1)
        assert set(source.returns(Policy(space, (wrong,) * 3), 50)) == {-3}
        query = OccupancyQuery(1, Policy(space), sets, 500, F(0), 2, sets, (Policy(space, (), 2),))
        estimates = source.occupancies(query)
    assert not estimates.objective(wrong, np.arange(sets.cell_count)).any()
    assert estimates.objective(Rule((0,), [0, 1]), np.arange(sets.cell_count)).all()


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: Guess(spaces.Discrete(2)), {"horizon": 2}, "outside the reward range"),
        (lambda: Guess(spaces.Discrete(2)), {}, "needs --horizon"),
        ("gym:CartPole-v1", {"horizon": 2}, "Box"),
        ("gym:Nothing-v0", {"horizon": 2}, "Nothing"),
        ("lamp", {"horizon": 2}, "own horizon is 3"),
        (3, {}, "cannot learn in a int"),
    ],
)
def test_what_cannot_be_learned_in_is_named(make, options, message):
    with pytest.raises(InputError, match=message):
        learn(make, 1, episodes=1000, **options)


def test_a_policy_learned_through_step_is_audited_on_the_converted_model(run, tmp_path):
    policy, model = tmp_path / "policy.json", tmp_path / "lake.json"
    lake = ["gym:FrozenLake-v1", "--horizon", 4, "--distractors", 2, "--env-option", 'desc=["SFH","HFG"]']
    lake += ["--env-option", "is_slippery=false"]
    assert run("exorl", "learn", *lake, "-k", 1, "--episodes", 20_000, "--out", policy).status == 0
    assert run("exoverify", "convert", *lake, "--out", model).status == 0
    result = audit_policy(model, policy)
    assert (result.verdict, result.value) == ("holds", 1)
    assert load_policy(policy).act(1, (0, 1, 1)) in (0, 2, 3)
