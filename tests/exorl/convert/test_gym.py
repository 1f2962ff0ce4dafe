from fractions import Fraction

import numpy as np
import pytest

from exorl.convert.gym import from_gymnasium
from exorl.errors import InputError, Notice
from exorl.examples import frozen_lake
from exorl.files import model_digest
from exorl.loading import load_model, save_model
from exorl.mdp.policy import Policy, Rule
from exoverify.engine import solve

gymnasium = pytest.importorskip("gymnasium")
pytestmark = pytest.mark.filterwarnings("ignore::exorl.errors.Notice")


class Tabular(gymnasium.Env):
    """A table with one action, which starts in its first state."""

    def __init__(self, *rows, start=0):
        self.P = {start + state: {0: row} for state, row in enumerate(rows)}
        self.initial_state_distrib = np.eye(len(rows))[0]
        self.observation_space = gymnasium.spaces.Discrete(len(rows), start=start)
        self.action_space = gymnasium.spaces.Discrete(1)


@pytest.mark.parametrize(
    ("name", "horizon", "value"),
    [
        ("FrozenLake-v1", 8, Fraction(124, 6561)),
        ("CliffWalking-v1", 20, -13),
        ("CliffWalkingSlippery-v1", 30, Fraction(-684723511960345, 22876792454961)),
        ("Taxi-v4", 20, Fraction(793, 100)),
    ],
)
def test_optimal_values_with_and_without_distractors(tmp_path, name, horizon, value):
    for distractors in (0, 3):
        save_model(from_gymnasium(name, horizon, distractors), tmp_path / "m.json")
        model = load_model(tmp_path / "m.json", strict=True)
        assert solve(model).optimal_value() == value
        assert model.space.sizes == (gymnasium.make(name).observation_space.n, *[2] * distractors)
        assert model.structure.smallest == (0,)
        assert (tmp_path / "m.json").stat().st_size < 1_000_000


@pytest.mark.parametrize(
    ("name", "horizon", "digits"), [("FrozenLake-v1", 100, 7441902878), ("FrozenLake8x8-v1", 200, 9132201502)]
)
def test_long_horizons(name, horizon, digits):
    assert int(solve(from_gymnasium(name, horizon, 2)).optimal_value() * 10**10) == digits


@pytest.mark.parametrize(("size", "slippery"), [(4, True), (4, False), (8, True)])
def test_the_built_in_lake_is_gymnasiums(size, slippery):
    theirs = from_gymnasium("FrozenLake-v1", 8, 2, map_name=f"{size}x{size}", is_slippery=slippery)
    assert model_digest(frozen_lake(8, 2, size, slippery)) == model_digest(theirs)


def test_thirds_get_one_notice_and_strict_refuses_them():
    with pytest.warns(Notice, match="largest change is 3.7e-17") as notices:
        from_gymnasium("FrozenLake-v1", 8)
    assert len(notices) == 1
    with pytest.raises(InputError, match="strict"):
        from_gymnasium("FrozenLake-v1", 8, strict=True)
    with pytest.warns(Notice, match="stops episodes after 100 steps"):
        from_gymnasium("FrozenLake-v1", 101, is_slippery=False)


def test_nothing_is_earned_after_the_end():
    absorbing = Tabular([(1.0, 1, 2, True)], [(1.0, 1, 2, True)])
    leads_back = Tabular([(1.0, 1, 2, True)], [(1.0, 0, 7, False)])
    for env in (absorbing, leads_back):
        model = from_gymnasium(env, 5)
        assert solve(model).optimal_value() == 2 and model.space.sizes == (2,)


def test_a_state_entered_both_ways_needs_an_end_value():
    model = from_gymnasium(Tabular([(0.5, 3, 1, True), (0.5, 3, 1, False)], start=3), 3)
    (state,) = model.space.factors
    assert (state.size, state.start, state.end_value) == (2, 3, True)
    assert solve(model).optimal_value() == 1 + Fraction(1, 2) + Fraction(1, 4)


def test_impossible_entries_do_not_force_an_end_value():
    env = Tabular([(1, 1, 0, True), (0, 1, 0, False)], [(1, 1, 0, False)], [(1, 1, 0, False)])
    assert from_gymnasium(env, 3).space.sizes == (3,)


def test_a_repeated_next_state_adds_up():
    row = [(0.25, np.int64(1), 4, False), (np.float32(0.5), 1, -1, np.False_), (0.25, 0, 0, False)]
    model = from_gymnasium(Tabular(row, [(1, 1, 0, False)]), 2)
    assert model.transitions[0].table[0, 0, 1] == Fraction(3, 4)
    assert model.reward.table[0, 0] == Fraction(1, 2)


def test_noise_keeps_moving_after_the_end():
    model = from_gymnasium(Tabular([(1, 1, 0, True)], [(1, 1, 0, True)]), 4, distractors=2)
    assert [block.given for block in model.transitions[1:]] == [(1, 2), (2, 1)]
    assert model.transitions[1].table[0, 0, 1] == Fraction(1, 5)


class Fibbing(Tabular):
    def reset(self, *, seed=None, options=None):
        return 0, {}

    def step(self, action):
        return 0, 5, False, False, {}


def without_start():
    env = Tabular([(1, 0, 0, False)])
    del env.initial_state_distrib
    return env


@pytest.mark.parametrize(
    ("make", "options", "said"),
    [
        (lambda: "Taxi-v4", {"fickle_passenger": True}, "fickle"),
        (lambda: "CartPole-v1", {}, "not tabular"),
        (lambda: "FrozenLak-v1", {}, "Did you mean: `FrozenLake`"),
        (lambda: "FrozenLake-v1", {"slippery": False}, "slippery"),
        (lambda: gymnasium.wrappers.ClipReward(gymnasium.make("Taxi-v4"), 0, 1), {}, "wrapper ClipReward"),
        (lambda: Fibbing([(1, 0, 0, False)]), {}, "reward 5 .* which P rules out"),
        (lambda: Tabular([(0.5, 0, 0, False)]), {}, "state=0, action=0.*sums to 0.5"),
        (
            lambda: type("Old", (Fibbing,), {"step": lambda *_: (0, 0, False, {})})([(1, 0, 0, False)]),
            {},
            "failed",
        ),
        (lambda: Tabular([]), {}, "no state has a row"),
        (lambda: Tabular([(1, -1, 0, False)]), {}, "leads to -1"),
        (lambda: Tabular([(1, 0, 0)]), {}, r"P\[0\]\[0\] must be a list"),
        (without_start, {}, "initial_state_distrib"),
    ],
)
def test_what_the_table_does_not_describe_is_refused(make, options, said):
    with pytest.raises(InputError, match=said):
        from_gymnasium(make(), 3, **options)


def test_a_users_environment_is_left_as_it_was():
    env = gymnasium.make("Taxi-v4", is_rainy=True)
    state, _ = env.reset(seed=1)
    assert from_gymnasium(env, 2).transitions[0].table.denominator == 10
    assert env.unwrapped.s == state


@pytest.mark.parametrize("rules", [{"sab": True}, {"sab": False, "natural": True}, {"sab": False}])
def test_blackjack_against_gymnasiums_own_steps(monkeypatch, rules):
    """Every way that the cards can fall, played by Gymnasium, for a player who takes at most one card."""
    from gymnasium.envs.toy_text import blackjack

    model, env = from_gymnasium("Blackjack-v1", 2, **rules), blackjack.BlackjackEnv(**rules)
    cards = {card: Fraction(blackjack.deck.count(card), 13) for card in range(1, 11)}

    def played(player, dealer, action, draws=()):
        env.player, env.dealer = list(player), list(dealer)
        monkeypatch.setattr(blackjack, "draw_card", lambda _, rest=iter(draws): next(rest))  # noqa: B008
        try:
            return Fraction(env.step(action)[1])
        except StopIteration:
            return sum(
                chance * played(player, dealer, action, (*draws, card)) for card, chance in cards.items()
            )

    for player, shown in [
        ([1, 10], 10),
        ([1, 10], 7),
        ([1, 5, 5], 10),
        ([10, 8], 9),
        ([1, 6], 1),
        ([1, 5, 9], 10),
    ]:
        place = (len(player) - 2, blackjack.sum_hand(player), shown, blackjack.usable_ace(player))
        for action in (0, 1):
            expected = sum(chance * played(player, [shown, card], action) for card, chance in cards.items())
            assert model.reward.table[(*place, action)] == expected
    after_a_card = np.zeros((33, 2), dtype=object)
    for hand in np.ndindex(10, 10, 10):
        hand = [card + 1 for card in hand]
        place = (32, 0) if blackjack.is_bust(hand) else (blackjack.sum_hand(hand), blackjack.usable_ace(hand))
        after_a_card[place] += np.prod([cards[card] for card in hand])
    hit = Policy(model.space, (Rule((), 1),))
    assert solve(model).occupancy(hit, 2, ["state0", "state2"]).tolist() == after_a_card.tolist()
