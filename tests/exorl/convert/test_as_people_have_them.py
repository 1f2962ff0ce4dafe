"""Masks, endings, steps and costs, against backward induction that is written out here."""

import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from exorl import (
    InputError,
    Mixture,
    Notice,
    Policy,
    Rule,
    Table,
    add_distractors,
    build_model,
    from_arrays,
    load_model,
    load_policy,
    save_model,
    with_discount,
)  # fmt: skip
from exorl.files import model_digest
from exorl.mdp.available import keep_available
from exoverify import audit_policy, solve

sparse = pytest.importorskip("scipy.sparse")
pytestmark = pytest.mark.filterwarnings("ignore::exorl.errors.Notice")

SWAP = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]]], dtype=float)
TEMPTING = [[0, 4], [1, 9]]
MASK = np.array([[True, True], [True, False]])


def value(model):
    return solve(model).optimal_value()


def with_row(row):
    moves = SWAP.copy()
    moves[1, 1] = row
    return moves


@pytest.mark.parametrize(
    ("moves", "rewards", "options"),
    [
        (SWAP.tolist(), [[0, 4], [1, -math.inf]], {}),
        (SWAP, TEMPTING, {"available": MASK}),
        (SWAP, TEMPTING, {"available": [[1, 1], [1, 0]]}),
        (SWAP, TEMPTING, {"available": [[0, 1], [0]]}),
        (SWAP, TEMPTING, {"available": {1: {0}}}),
        (SWAP, np.ma.array(TEMPTING, mask=~MASK), {}),
        (with_row(0), TEMPTING, {}),
        ([[[1, 0], [0, 1]], [[0, 1], []]], TEMPTING, {}),
        (np.ma.masked_invalid(with_row(np.nan)), TEMPTING, {}),
        (with_row(np.nan), [[0, 4], [1, np.nan]], {"available": MASK}),
        (with_row([3, -7]), [[0, 4], [1, -np.inf]], {}),
        (SWAP, np.array([[[0, np.nan], [0, 4]], [[0, 1], [-np.inf, 0]]]), {}),
        (sparse.csr_matrix(with_row(0).reshape(4, 2)), TEMPTING, {}),
        ([[0, 1], [1, 0], [0, 1]], [1, 0, 4], {"s_indices": [1, 0, 0], "a_indices": [0, 0, 1]}),
        (
            sparse.csr_array([[1, 0], [0, 1], [0, 1]]),
            [0, 4, 1],
            {"s_indices": [0, 0, 1], "a_indices": [0, 1, 0]},
        ),
        (SWAP, None, {"costs": [[0, -4], [-1, np.inf]]}),
    ],
)
def test_each_spelling_of_an_unavailable_action(moves, rewards, options):
    with pytest.warns(Notice, match="not always available"):
        model = from_arrays(moves, rewards, layout="SAS", horizon=3, initial=0, **options)
    assert value(model) == 4 + 1 + 1
    assert model.available.table.tolist() == MASK.tolist()


def induction(moves, rewards, allowed, last, discount):
    """Arrays by step, state, action and next state. A state with no action is worth `last` at once."""
    values = last
    for p, r, ok in zip(moves[::-1], rewards[::-1], allowed[::-1], strict=True):
        q = (p * (r + discount * values)).sum(axis=-1)
        values = np.array([max(row[mask], default=end) for row, mask, end in zip(q, ok, last, strict=True)])
    return values


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_steps_masks_and_endings(seed, tmp_path):
    rng, (horizon, states, actions) = np.random.default_rng(seed), (5 if seed % 8 else 1, 4, 3)

    def steps():
        return (horizon,) * (rng.random() < 0.5)

    moves = rng.multinomial(4, [1 / 4] * 4, (*steps(), states, actions)) * Fraction(1, 4)
    allowed = rng.random((*steps(), states, actions)) < rng.choice([0.4, 0.8, 1])
    rewards = rng.integers(-5, 6, (*steps(), states, actions, states if seed % 2 else 1))
    last, discount = rng.integers(-9, 9, states) * (seed % 3 > 0), Fraction(1, 1 + seed % 4)
    full = (horizon, states, actions, states)
    wanted = induction(
        *(np.broadcast_to(a, full) for a in (moves, rewards)),
        np.broadcast_to(allowed, full[:3]),
        last,
        discount,
    )

    sign, paid = (-1, "costs") if seed % 5 == 0 else (1, "rewards")
    model = from_arrays(
        moves.swapaxes(-2, -3).astype(float),
        layout="ASS",
        horizon=horizon,
        initial=[0.25] * 4,
        factors=(2, 2) if seed % 7 < 3 else None,
        reward_layout="HSAS"[4 - rewards.ndim : 4 if seed % 2 else 3],
        available=allowed,
        terminal_rewards=sign * last if seed % 3 else None,
        discount=discount,
        **{paid: sign * (rewards if seed % 2 else rewards[..., 0])},
    )
    save_model(model, tmp_path / "m.json")
    assert load_model(tmp_path / "m.json") == model
    policy = keep_available(model, solve(model).optimal_policy())
    assert value(model) == solve(model).value(policy) == wanted.sum() / Fraction(4)
    for (step, state), has_action in np.ndenumerate((ok := np.broadcast_to(allowed, full[:3])).any(axis=-1)):
        seen = list(divmod(state, 2)) if seed % 7 < 3 else [state]
        assert not has_action or ok[step, state, policy.act(step + 1, seen)]


def test_shapes_that_tell_their_axes():
    moves = np.stack([SWAP, SWAP[:, ::-1]])  # H-1 steps, and at the second the actions trade places
    rewards = np.array([[[0, 0], [0, 0]], [[0, 3], [0, 0]], [[9, 0], [1, 0]]])
    options = {"layout": "SAS", "horizon": 3, "initial": 0}
    assert value(from_arrays(moves, rewards, **options)) == 3 + 9
    assert value(from_arrays(SWAP, [0, 2], reward_layout="S'", **options)) == 6
    with pytest.raises(InputError, match="need that step too"):
        from_arrays(moves, SWAP, **options)
    with pytest.raises(InputError, match="say which"):
        from_arrays(moves, SWAP, **options | {"horizon": 2})
    with pytest.raises(InputError, match="flags or lists"):
        from_arrays(SWAP, available=[[0, 1], [0, 1]], **options)
    with pytest.raises(InputError, match=r"pair \(0, 0\) is listed twice"):
        from_arrays(np.eye(2), s_indices=[0, 0], a_indices=[0, 0], **options)


def test_a_terminal_state_pays_once():
    chain = np.array([[[0, 1]], [[0, 0]]])
    options = {"layout": "SAS", "horizon": 9, "initial": 0}
    with pytest.warns(Notice, match="no action leads on from state=1"):
        assert value(from_arrays(chain, [-1, 10], **options)) == 9
    assert from_arrays(chain, [-1, 0], **options).space.sizes == (2,)
    looping = np.array([[[0, 1]], [[1, 0]]])
    assert value(from_arrays(looping, [-1, 10], terminal=[1], **options)) == 9
    assert value(from_arrays(looping.repeat(2, 1), -np.ones((2, 2)), terminal=[False, True], **options)) == -1


def shop(**changes):
    """Order up to a stock of 2 at 1 each. One item is wanted half the time, and sells for 5."""

    def stock(stock, action):
        assert stock + action <= 2
        return {stock + action: 0.5, stock + action - 1: 0.5} if stock + action else 0

    fields = {
        "horizon": 2,
        "actions": 3,
        "factors": {"stock": 3, "rain": 2},
        "initial": {"stock": {0: 1}, "rain": [0.5, 0.5]},
        "transitions": {"stock": stock, "rain": lambda rain: 1 - rain},
        "available": lambda stock, action: stock + action <= 2,
        "reward": lambda stock, action, next_stock: 5 * (stock + action - next_stock) - action,
    }
    return build_model(**fields | changes)


def test_build_model_with_a_mask_and_the_next_state():
    # Order one: 3/2 now, and then 5/2 if it is left and 3/2 if not.
    assert value(shop()) == Fraction(3, 2) + 2
    assert shop().endogenous == (0,)
    assert value(shop(discount=0.5)) == value(with_discount(shop(), "1/2")) == Fraction(3, 2) + 1
    # With 1 back for each item left, the last step is worth 2 + stock.
    assert value(shop(terminal_reward=lambda stock: stock)) == Fraction(3, 2) + Fraction(5, 2)
    assert value(shop(reward=None, cost=lambda action: 3 - action)) == -(1 + Fraction(5, 2))
    assert value(shop(reward=lambda next_stock, next_rain: next_stock * next_rain, horizon=1)) == Fraction(
        3, 4
    )

    def mean(stock, action):
        return -math.inf if stock + action > 2 else 2.5 * (stock + action > 0) - action

    assert model_digest(shop(available=None, reward=mean)) == model_digest(shop())
    emptied = {"stock": lambda stock, action: {} if stock + action > 2 else stock + action, "rain": [1, 0]}
    assert value(shop(available=None, transitions=emptied, reward=lambda action: action)) == 2
    with pytest.raises(InputError, match="no action is available at stock=2"):
        shop(available=lambda stock, action: stock + action < 2)


def test_a_reward_on_the_next_state_needs_the_last_step():
    def build(move):
        fields = {"factors": {"s": 4}, "initial": {"s": {0: 1}}, "transitions": {"s": move}}
        return build_model(horizon=3, actions=1, reward=lambda next_s: next_s, **fields)

    assert value(build(lambda step: step)) == 1 + 2 + 3
    with pytest.raises(InputError, match="needs 3"):
        build({"given": ["step"], "table": [[1, 0, 0, 0]] * 2})


def test_no_exported_policy_plays_an_unavailable_action(run, tmp_path):
    # Action 0 stands for action 1 in state 1, and a tie goes to the first.
    np.savez(tmp_path / "m.npz", P=SWAP[:, ::-1], R=[[4, 0], [-np.inf, 1]], initial=0)
    model, policy = tmp_path / "m.yaml", tmp_path / "p.json"
    ran = run(
        "exoverify",
        "convert",
        tmp_path / "m.npz",
        "--layout=SAS",
        "--horizon=3",
        "--distractors=2",
        "--out",
        model,
    )
    assert "not always available" in ran.err
    ran = run("exoverify", "solve", model, "--out", policy, "--json")
    assert json.loads(ran.out)["optimal_value"] == "6"
    assert [load_policy(policy).act(step, [1, 0, 0]) for step in (1, 2, 3)] == [1, 1, 1]
    assert run("exoverify", "audit", model, "--policy", policy).status == 0


def test_an_audit_says_how_often_an_unavailable_action_is_played():
    model = from_arrays(SWAP, TEMPTING, available=MASK, layout="SAS", horizon=3, initial=0)
    always, never_there = (
        audit_policy(model, Policy(model.space, [rule] * 3)) for rule in (Rule([], 1), Rule([0], [0, 1]))
    )
    assert always.details["unavailable_plays"] == "2" and "UNAVAILABLE" in str(always)
    assert never_there.details["unavailable_plays"] == "0" and "UNAVAILABLE" not in str(never_there)


def test_a_stored_mask_opens():
    model = load_model(Path(__file__).parents[2] / "stored" / "exomdp-1-available.json")
    assert (value(model), model.available.table.tolist()) == (6, MASK.tolist())


def test_random_rules_and_mixtures_keep_their_value():
    model = add_distractors(shop(), 1)
    uniform, greedy = (
        Policy(model.space, [rule] * 2) for rule in (Rule([], Table([1, 1, 1], 3)), Rule([], 2))
    )
    mixture = Mixture.uniform([uniform, greedy])
    kept = keep_available(model, mixture)
    assert solve(model).value(kept) == solve(model).value(mixture)
    assert kept.members[0][1].steps[0].table.strings() == [["1/3"] * 3, ["2/3", "1/3", "0"], ["1", "0", "0"]]
    assert keep_available(model, kept) == kept


def test_a_sparse_chain_stays_sparse(tmp_path):
    states = 20_000  # written out, 800 million entries
    stay, go = sparse.eye(states, format="csr"), sparse.eye(states, k=1, format="csr")
    model = from_arrays(
        [stay, 0.9 * go + 0.1 * stay.multiply(go.sum(axis=1))],
        [0 * stay, go],
        layout="ASS",
        horizon=5,
        initial=0,
    )
    save_model(model, tmp_path / "chain.json")
    loaded = load_model(tmp_path / "chain.json")
    assert loaded.transitions[0].table.stored < 3 * states
    assert value(loaded) == Fraction(9, 2)
    assert model_digest(loaded) == model_digest(model)
