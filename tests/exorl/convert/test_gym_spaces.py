"""Environments with structured observations and actions, missing rows, or arrays in place of P."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from exorl import InputError, Notice, from_gymnasium, learn, load_policy, save_policy
from exorl.envs.opening import open_environment
from exoverify import solve

gymnasium = pytest.importorskip("gymnasium")
spaces = gymnasium.spaces
pytestmark = pytest.mark.filterwarnings("ignore::exorl.errors.Notice")


class Signal(gymnasium.Env):
    """The action (light, 1) earns 1, where the light is -1, 0 or 1. The other numbers are noise."""

    action_space = spaces.MultiDiscrete([3, 2], start=[-1, 0])

    def __init__(self, as_dict=True):
        self.as_dict = as_dict
        parts = {"step": spaces.Discrete(2), "lamp": spaces.Box(np.array([0, -1]), 1, dtype=np.int8)}
        self.observation_space = spaces.Dict(**parts) if as_dict else spaces.Box(-1, 1, (3,), np.int64)

    def shown(self):
        self.light, a, b = self.np_random.integers([-1, 0, 0], 2).tolist()
        return {"step": a, "lamp": np.int8([b, self.light])} if self.as_dict else np.array([b, self.light, a])

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        return self.shown(), {}

    def step(self, action):
        assert action in self.action_space
        reward = float(tuple(action) == (self.light, 1))
        return self.shown(), reward, False, False, {}


@pytest.mark.parametrize(
    ("make", "as_dict", "read"),
    [
        (lambda: Signal, True, "lamp_1"),
        (lambda: gymnasium.vector.SyncVectorEnv([Signal] * 8), True, "lamp_1"),
        (lambda: Signal(False), False, "state1"),
    ],
)
def test_a_learned_policy_acts_in_the_environment(make, as_dict, read, tmp_path):
    save_policy(learn(make(), k=1, horizon=1, episodes=2000).policy, tmp_path / "p.json")
    policy, env = load_policy(tmp_path / "p.json"), Signal(as_dict)
    assert policy.space.named(policy.reads) == [read]
    assert all(env.step(policy.act(1, env.reset(seed=seed)[0]))[1] for seed in range(12))


@pytest.mark.parametrize(
    ("field", "space", "cause"),
    [
        ("observation_space", spaces.Box(0, 1, (2,)), "no finite factors"),
        ("observation_space", spaces.Box(0, 2**40, (2,), np.int64), "the limit"),
        ("action_space", spaces.Dict(a=spaces.Discrete(2)), "one row of whole numbers"),
    ],
)
def test_other_spaces_are_refused(field, space, cause):
    setattr(env := Signal(), field, space)
    with pytest.raises(InputError, match=cause):
        learn(env, k=1, horizon=1, episodes=100)


@pytest.mark.parametrize(("options", "top"), [({}, 1), ({"natural": True, "sab": False}, Fraction(3, 2))])
def test_blackjack_knows_its_rewards(options, top):
    with open_environment(gymnasium.make("Blackjack-v1", **options), horizon=3) as opened:
        assert opened.reward_range == (-1, top)


class Corner(gymnasium.Env):
    """Walk down and right at a cost of 1. The far corner has no rows, and no move leaves the grid."""

    observation_space = spaces.Dict(row=spaces.Discrete(3), column=spaces.Discrete(3))
    action_space = spaces.MultiDiscrete([2, 2])

    def __init__(self):
        self.isd, self.P = {(0, 0): 1}, {}
        for (x, y), move in product(np.ndindex(3, 3), [(0, 1), (1, 0), (1, 1)]):
            if max(target := (x + move[0], y + move[1])) < 3:
                self.P.setdefault((x, y), {})[move] = [(1.0, target, -1, target == (2, 2))]

    def reset(self, *, seed=None, options=None):
        self.at = (0, 0)
        return {"row": 0, "column": 0}, {}

    def step(self, action):
        ((_, self.at, reward, ended),) = self.P[self.at][tuple(action)]
        return {"row": self.at[1], "column": self.at[0]}, reward, ended, False, {}


def test_a_table_by_tuples_with_rows_left_out():
    with pytest.warns(Notice, match="not always available"):
        model = from_gymnasium(Corner(), 6)
    assert (model.space.names, solve(model).optimal_value()) == (("column", "row"), -2)
    assert solve(model).optimal_policy().act(1, {"row": 0, "column": 0}).tolist() == [1, 1]


class Matrices(gymnasium.Env):
    """As in seals. Action 1 climbs one of three rungs, half the time, and each rung pays its height."""

    observation_space, action_space, horizon = spaces.Discrete(3), spaces.Discrete(2), 3
    transition_matrix = np.stack([np.eye(3), (np.eye(3) + np.eye(3)[[1, 2, 2]]) / 2], axis=1)
    reward_matrix, initial_state_dist, last = np.arange(3.0), np.eye(3)[0], None

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.at = self.steps = 0
        return 0, {}

    def step(self, action):
        reward, self.at = self.at, self.np_random.choice(3, p=Matrices.transition_matrix[self.at, action])
        self.steps += 1
        return self.at, reward, self.steps == self.horizon or self.at == self.last, False, {}


def test_arrays_in_place_of_a_table():
    for horizon, total in ((2, Fraction(1, 2)), (3, Fraction(3, 2)), (7, Fraction(3, 2))):
        assert solve(from_gymnasium(Matrices(), horizon)).optimal_value() == total
    like_seals = {
        "state_space": spaces.Discrete(3),
        "obs_from_state": int,
        "terminal": lambda _, s, t: s == 2,
    }
    ending = type("Ending", (Matrices,), like_seals | {"last": 2})()
    assert solve(from_gymnasium(ending, 3)).optimal_value() == Fraction(1, 2) + Fraction(3, 4)
    with open_environment(Matrices(), horizon=3) as opened:
        assert opened.reward_range == (0, 2)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"last": 2}, "ended in state 2, from which its arrays go on earning"),
        ({"reward_matrix": np.ones(3)}, "rules out"),
        ({"transition_matrix": Matrices.transition_matrix[:, ::-1]}, "rules out"),
    ],
)
def test_arrays_that_do_not_describe_it_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        from_gymnasium(type("Other", (Matrices,), changes)(), 3)


@pytest.mark.parametrize("order", ["C", "F"])
def test_a_wrapper_may_number_the_actions_as_we_do(order):
    env = gymnasium.wrappers.TransformAction(
        Corner(), lambda n: np.unravel_index(n, (2, 2), order), spaces.Discrete(4)
    )
    if order == "C":
        assert solve(from_gymnasium(env, 6)).optimal_policy().act(1, [0, 0]) == 3
    else:
        with pytest.raises(InputError, match="wrapper TransformAction"):
            from_gymnasium(env, 6)
