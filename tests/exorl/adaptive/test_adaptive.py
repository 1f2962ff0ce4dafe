"""Whole runs: that they learn, and that what they say of themselves is true."""

from fractions import Fraction as F

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces

from benchmarks import families
from exorl import InputError, Notice, build_model, learn, load_model
from exorl.envs.simulator import Simulator
from exorl.evidence import finder
from exorl.sampling import log, tally
from exorl.schedules.goal import Goal
from exoverify import audit_learner, make_source, solve

pytestmark = pytest.mark.filterwarnings("ignore::exorl.Notice")


def judged(model, *k, **options):
    """The run and its exact gap. No run may read noise or have a gap over its own bound."""
    model = load_model(model)
    learned, engine = learn(model, *k, **options), solve(model)
    gap = engine.optimal_value() - engine.value(learned.policy)
    assert set(learned.policy.reads) <= set(model.endogenous) and gap <= learned.gap_bound
    assert learned.confirmed == (learned.lacking is None)
    return learned, gap


def guess_the_parity(bits, d):
    names = [f"bit{n}" for n in range(bits)]
    draft = families.Draft(0, 2, 2, dict.fromkeys(names, 2))
    for name in names:
        draft.coin(name)
    return draft.finish("parity", d, " ".join([*names, "action"]), lambda *seen: 100 * (sum(seen) % 2))


@pytest.mark.parametrize(
    ("model", "episodes"),
    [
        (families.lock(1), 1000),
        (families.lock(1, d=200, horizon=4), 600),
        (families.season(1, d=16, frozen_noise=True), 1000),
        (families.key_door(1), 1500),
        (families.lock(1, coins=3, actions=2, horizon=3, parity=True), 2000),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_it_learns_with_no_k(model, episodes):
    learned, gap = judged(model, episodes=episodes)
    assert gap <= F(1, 10) and learned.episodes <= episodes


@pytest.mark.parametrize(
    "model",
    ["parity", *(f"random:{shape}" for shape in ("k=0", "horizon=1", "actions=1", "d=1,k=1,horizon=2"))],
)
def test_with_no_cap_it_stops_once_confirmed(model):
    learned, _ = judged(model)
    assert learned.confirmed and learned.gap_bound <= 0.1 and learned.episodes < 20_000


@pytest.mark.parametrize("episodes", [1, 2, 30, 101])
def test_the_cap_is_hard_and_counts_every_episode(episodes):
    class Counting(Simulator):
        drawn = 0

        def reset(self, episodes, seed):
            self.drawn += episodes
            return super().reset(episodes, seed)

    environment = Counting(families.lock(0))
    with pytest.warns(Notice, match="not confirmed.*lacks episodes"):
        assert learn(environment, episodes=episodes).episodes == environment.drawn == episodes


def test_a_parity_too_wide_to_find_is_not_confirmed(monkeypatch):
    for module in ("exorl.adaptive.learner", "exorl.evidence.gap"):
        monkeypatch.setattr(f"{module}.UTMOST", finder.ROUTINE)
        monkeypatch.setattr(f"{module}.THOROUGH", finder.ROUTINE)
    learned, gap = judged(guess_the_parity(5, 50), epsilon="0.5")
    assert gap == 1 and "the reward varies" in learned.lacking


def test_a_rare_jackpot_is_not_ruled_out_early():
    model = build_model(
        horizon=6,
        actions=2,
        factors={"rich": 2},
        initial={"rich": [1, 0]},
        transitions={
            "rich": lambda step, rich, action: [F(19, 20), F(1, 20)] if (step, action) == (1, 1) else rich
        },
        reward=lambda step, rich, action: rich or F((step, action) == (1, 0), 10),
    )
    for seed in range(3):
        learned, gap = judged(model, seed=seed)
        assert learned.confirmed and gap == 0


def test_a_full_log_and_a_state_too_large_to_plan_on(monkeypatch):
    monkeypatch.setattr(log, "MAX_BYTES", 20_000)
    assert judged("parity")[0].confirmed
    monkeypatch.setattr(tally, "MAX_CELLS", 20)
    assert judged("parity")[0].lacking.startswith("room")


class Bridge(gymnasium.Env):
    """Name the first bit, or fall. A right guess costs 1 on average, and falling 5."""

    observation_space, action_space, reward_range = (
        spaces.MultiBinary(3),
        spaces.Discrete(2, start=4),
        (-5, 0),
    )

    def reset(self, *, seed=None, options=None):
        self.draws = iter(np.random.default_rng(seed).random((3, 4)))
        return self.observe(), {}

    def observe(self):
        *bits, self.luck = next(self.draws)
        self.bits = np.round(bits).astype(np.int8)
        return self.bits

    def step(self, action):
        fell = bool(action != 4 + self.bits[0])
        return self.observe(), -5 if fell else -2 * self.luck, fell, False, {}


@pytest.mark.parametrize(
    "make", [Bridge, Bridge(), lambda: gymnasium.vector.SyncVectorEnv([Bridge] * 7)], ids=range(3)
)
def test_through_gymnasium_with_endings_and_random_rewards(make):
    learned = learn(make, horizon=2, epsilon=1, episodes=3000)
    assert learned.confirmed and learned.value.low < -2 < learned.value.high and learned.policy.reads == (0,)
    assert [learned.policy.act(step, [bit, 0, 0]) for step in (1, 2) for bit in (0, 1)] == [4, 5, 4, 5]


def test_exo_rl_names_too_small_a_k_and_too_few_episodes():
    model = families.lock(0, horizon=4)
    assert judged(model, 1, episodes=20_000)[0].lacking.startswith("a larger k")
    assert judged(model, 2, episodes=300)[0].lacking.startswith("episodes")
    assert judged(model, 2, episodes=60_000, cold_start=True, epsilon="0.2")[0].confirmed


def test_exo_rl_pools_with_slack_in_k_and_finds_a_factor_that_its_search_misses():
    assert judged(families.lock(0, d=5), 3, episodes=60_000)[1] == 0
    assert judged(families.season(0, d=4, horizon=6), 3, episodes=20_000)[1] == 0


def test_exo_rl_states_its_time_before_a_long_search():
    source = make_source(families.lock(0, d=128), "rollouts")
    with pytest.warns(Notice, match=r"expected to take about \d+ seconds"):
        Goal.of(source, 2, 0.1, 0.1, None, "practical").announce_search(source.space, 9000, cold_start=False)


def test_the_command(run, tmp_path):
    def learned(*words):
        ran = run("exorl", "learn", "lamp", "--out", tmp_path / "p.json", "--json", *words)
        assert ran.status == 0
        return ran.json, (tmp_path / "p.json").read_bytes()

    assert learned() == learned("--learner", "adaptive")
    for words, learner, confirmed in [([], "adaptive", True), (["-k", 1, "--episodes", 200], "exorl", False)]:
        said, _ = learned(*words)
        assert (said["learner"], said["confirmed"], said["gap_bound"] <= 0.1) == (
            learner,
            confirmed,
            confirmed,
        )


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"learner": "exorl"}, "needs -k"),
        ({"learner": "adaptiv"}, "did you mean"),
        ({"schedule": "proved"}, "no schedule"),
    ],
)
def test_options_that_do_not_fit_the_learner(options, said):
    with pytest.raises(InputError, match=said):
        learn("lamp", **options)


def test_the_audit_of_adaptive_records_what_each_run_said():
    (record,) = audit_learner("parity", "adaptive", runs=1).details["results"]
    assert record["confirmed"] and not record["failed"]
    with pytest.raises(InputError, match="plays episodes"):
        audit_learner("parity", "adaptive", source="counts")


def test_a_learned_policy_plays_only_available_actions():
    model = build_model(
        horizon=2,
        actions=2,
        factors={"door": 2},
        initial={"door": [F(1, 2), F(1, 2)]},
        transitions={"door": lambda door: door},
        available={"given": ["door", "action"], "table": [[1, 1], [0, 1]]},
    )
    assert [learn(model, episodes=50).policy.act(step, [1]) for step in (1, 2)] == [1, 1]


def test_an_action_played_too_seldom_to_test_a_set_is_not_written_off():
    draft = families.Draft(0, 2, 9, {"won": 2, "x": 8, "y": 8, "z": 8})
    for name in "xyz":
        draft.start(name)
        draft.move(name, name, lambda value: value)
    draft.start("won", 0)
    draft.move(
        "won",
        "x y z action",
        lambda x, y, z, a: (a == 8) | (a == (x + y + z) % 8),
        85,
        lambda x, y, z, a: a == (x + y + z) % 8,
    )
    learned, gap = judged(draft.finish("sum", 4, "won", lambda won: 100 * won), episodes=6000)
    assert gap <= F(1, 10) or not learned.confirmed
