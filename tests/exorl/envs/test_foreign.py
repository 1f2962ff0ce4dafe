"""Other people's environments and options: read as they meant them, or refused with the cause."""

from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces

from exorl import InputError, from_arrays, from_gymnasium, learn
from exorl.cli.settings import env_options
from exorl.envs.gym import ExoEnv
from exorl.envs.opening import open_environment
from exoverify import solve


class Switch(gymnasium.Env):
    """The next state is the action, and state 1 pays 3."""

    observation_space, action_space = spaces.Discrete(2), spaces.Discrete(2)
    reward_range = (0, 3)

    def reset(self, seed=None, options=None):
        self.state = 0
        return 0, {}

    def step(self, action):
        reward, self.state = 3 * self.state, int(action)
        return self.state, reward, False, False, {}


def variant(**members):
    return type("Variant", (Switch,), members)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *((f"is_slippery={word}", False) for word in ("no", "No", "OFF", "n", "F", "false")),
        *((f"other={word}", True) for word in ("yes", "on", "TRUE")),
        *((f"other={text}", 1000) for text in ("1000", "1_000", "1e3", "+1000")),
        *((f"other={text}", 0.5) for text in (".5", "1/2", "50%", "5e-1")),
        *((f"other={text}", (1, 0, -0.5)) for text in ("(1, 0, -1/2)", "1,0,-.5", "(1,0,-0.5,)")),
        ("other=2.0", 2.0),
        ("other=[-inf, None, no, 'no', info]", [-np.inf, None, False, "no", "info"]),
        ("desc=[SF, HG]", ["SF", "HG"]),
        ('other={"a": [true], b: (1,)}', {"a": [True], "b": (1,)}),
        ("other=lock:d=3", "lock:d=3"),
        ("other='1,000'", "1,000"),
        ("map_name=off", "off"),
        ("map_name=None", None),
    ],
)
def test_options_are_read_as_they_were_meant(typed, meant):
    (read,) = env_options([typed], "gym:FrozenLake-v1").values()
    assert repr(read) == repr(meant)


@pytest.mark.parametrize("typed", ["other=(1, 2", "other=1,000", "success_rate=0,5", "other={[1]: 2}"])
def test_unclear_options_are_refused(typed):
    with pytest.raises(InputError, match="cannot read"):
        env_options([typed], "gym:FrozenLake-v1")


def test_no_builds_the_lake_that_does_not_slip(run, tmp_path):
    convert = ["exoverify", "convert", "gym:FrozenLake-v1", "--horizon", 6, "--out", tmp_path / "m.json"]
    run(*convert, "--env-option", "is_slippery=no")
    assert solve(tmp_path / "m.json").optimal_value() == 1
    assert "True or False" in run(*convert, "--env-option", "is_slippery=nope").err
    with pytest.raises(InputError, match="True or False"):
        from_gymnasium("FrozenLake-v1", 6, is_slippery="no")


@pytest.mark.parametrize(
    ("table", "high"),
    [
        ({0: [[(1, 0, 7, False)]]}, 7),
        ([[[(1, 0, 7, False)]]], 7),
        *(
            (other, 3)
            for other in ({}, {0: 0.5}, {0: {0: [(1, 0)]}}, {(0, 0): {1: 1}}, np.ones((2, 2, 2)), 5)
        ),
    ],
)
def test_a_table_of_any_shape_is_read_or_passed_over(table, high):
    with open_environment(variant(P=table), 3) as environment:
        assert environment.reward_range == (0, high)


FOUR_VALUES = variant(step=lambda *_: (0, 0, False, {}))
OLD_GYM = type("Env", (), {"__module__": "gym.core"})


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (FOUR_VALUES, "old gym API"),
        (lambda: gymnasium.wrappers.TimeLimit(FOUR_VALUES(), 3), "old gym API"),
        (lambda: gymnasium.vector.SyncVectorEnv([FOUR_VALUES] * 2), "old gym API"),
        (variant(reset=lambda self: 0), "old gym API"),
        (variant(reset=lambda self, seed: (0, 1)), "old gym API"),
        (type("Mine", (OLD_GYM,), {}), "old gym package"),
        (variant(action_space=OLD_GYM()), "old gym package"),
        *(
            (variant(reset=lambda *_, seen=seen, seed: (seen, {})), "outside")
            for seen in (0.5, "a", None, [0, 0])
        ),
        (variant(step=lambda *_: (0, None, False, False, {})), "step failed: TypeError"),
        (gymnasium.Env, "observation_space"),
        (lambda needed: None, "making an environment failed"),
    ],
)
def test_a_faulty_environment_is_refused_with_the_cause(make, said):
    with pytest.raises(InputError, match=said):
        learn(make, 1, horizon=3, episodes=400)


def test_conversion_names_the_old_package():
    with pytest.raises(InputError, match="old gym package"):
        from_gymnasium(OLD_GYM(), 3)


@pytest.mark.parametrize("horizon", [10**9, 2.5, "3"])
def test_giant_and_odd_horizons_are_refused(horizon):
    with pytest.raises(InputError, match=r"limit|whole"):
        learn(Switch, 1, horizon=horizon)


def test_bare_sizes_split_the_state():
    convert = partial(from_arrays, np.eye(6)[None], layout="ASS", horizon=2, initial=4)
    assert solve(convert(factors=(2, 3))).reach(1, ["state0", "state1"])[1, 1] == 1
    for wrong in (6, ("a", "b"), {"a": 2.5}):
        with pytest.raises(InputError, match="size of each factor"):
            convert(factors=wrong)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("mode", gymnasium.vector.AutoresetMode)
def test_an_async_vector_environment_is_the_synchronous_one(mode):
    def played(kind, make, horizon):
        with open_environment(lambda: kind([make] * 2, autoreset_mode=mode), horizon) as environment:
            seen = [environment.space, environment.reward_range]
            for seed in range(3):
                seen.append(environment.reset(2, seed).tolist())
                for _ in range(environment.space.horizon):
                    seen.append([part.tolist() for part in environment.step(np.array([1, 0]))])
        return seen

    kinds = gymnasium.vector.SyncVectorEnv, gymnasium.vector.AsyncVectorEnv
    for make, horizon in ((partial(ExoEnv, "lamp"), None), (partial(gymnasium.make, "CliffWalking-v1"), 3)):
        assert played(kinds[0], make, horizon) == played(kinds[1], make, horizon)
