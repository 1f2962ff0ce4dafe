"""Every form of a policy is read as its writer meant it, or else refused."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from gymnasium import spaces

from exorl import InputError, LimitError, Notice, Policy, Rule, Table, build_model, load_model
from exorl.mdp.block import ACTION, STEP, Block
from exoverify import audit_policy, from_probabilities, from_q_values, solve, tabulate

# No two axes have one size, so no mix-up of them goes unnoticed.
MODEL = build_model(
    name="uneven",
    horizon=4,
    actions=list("vwxyz"),
    factors={"a": 2, "b": 3},
    initial={"a": [1, 0], "b": [1, 0, 0]},
    transitions={"a": lambda a: a, "b": lambda b: b},
    reward=lambda a: a,
)
ACTIONS = np.random.default_rng(0).integers(5, size=(4, 2, 3))
MEANT = Policy(MODEL.space, [Rule((0, 1), table) for table in ACTIONS])
STEADY = Policy(MODEL.space, MEANT.steps[:1] * 4)
ONE_HOT = np.identity(5)[ACTIONS]
STEP_LAST = np.moveaxis(np.pad(ACTIONS, [(1, 1), (0, 0), (0, 0)]), 0, -1)
INDEX, WITH_STEP = {"observation": "index"}, {"with_step": True}


class Agent:
    def __init__(self, choose, memory=None, **attributes):
        self.choose, self.memory, self.calls = choose, memory, 0
        vars(self).update(attributes)

    def predict(self, observation, state=None, episode_start=None, deterministic=False):
        assert deterministic
        self.calls += 1
        return self.choose(observation), self.memory


def spoiling(step, observation):
    action, observation[:] = ACTIONS[step - 1][tuple(observation)], 0
    return action


def reusing(step, observation, row=np.zeros(5)):  # noqa: B008
    row[:] = ONE_HOT[step - 1][tuple(observation)]
    return row


@pytest.mark.parametrize(
    ("policy", "options"),
    [
        (lambda step, observation: ACTIONS[step - 1, observation[0], observation[1]], {}),
        (lambda i, s: np.array([ACTIONS[i - 1][tuple(s)]]), {}),
        (lambda obs, h: ACTIONS[h - 1][tuple(obs)], {}),
        (lambda s, *, t: "vwxyz"[ACTIONS[t - 1][tuple(s)]], {}),
        (lambda h, s, table=ACTIONS: {table[h - 1, s // 3, s % 3]: 1}, INDEX),
        (lambda o: ACTIONS[o[2] - 1, o[0], o[1]], WITH_STEP),
        (lambda n: STEP_LAST.ravel()[n], INDEX | WITH_STEP),
        (Agent(lambda o: ACTIONS[o[..., 2] - 1, o[..., 0], o[..., 1]]), WITH_STEP),
        (MEANT.act, {}),
        (spoiling, {}),
        (reusing, {}),
        (ACTIONS, {}),
        (ACTIONS.reshape(4, 6).tolist(), {}),
        (STEP_LAST, WITH_STEP),
        (STEP_LAST.ravel(), INDEX | WITH_STEP),
        (from_q_values(ONE_HOT - 7), {}),
    ],
)
def test_each_form_gives_the_policy_that_was_meant(policy, options):
    read = tabulate(MODEL, policy, **options)
    assert [rule.probabilities(5) for rule in read.steps] == [rule.probabilities(5) for rule in MEANT.steps]


@pytest.mark.parametrize(
    "policy",
    [
        ACTIONS[0],
        ACTIONS[0].ravel(),
        lambda observation: ACTIONS[0][tuple(observation)],
        Agent(lambda o: ACTIONS[0][tuple(o)]).predict,
        Agent(lambda o: ACTIONS[0][tuple(o)] if o.ndim == 1 else np.zeros(len(o), int)),
    ],
)
def test_a_policy_without_the_step_serves_at_every_step(policy):
    assert tabulate(MODEL, policy) == STEADY


def test_predict_is_asked_in_batches():
    agent = Agent(lambda observation: observation[..., 0] + observation[..., 11])
    assert tabulate("lock-12", agent).reads == (0, 11)
    assert agent.calls < 100


def test_floats_are_read_as_in_a_model_file():
    thirds = [Fraction(1, 3), Fraction(2, 3)]
    for policy in (
        lambda _: [1 / 3, 2 / 3],
        lambda _: np.float32([1, 2]) / 3,
        from_probabilities([[1 / 3, 2 / 3]] * 4),
    ):
        with pytest.warns(Notice, match="repaired float rounding"):
            assert tabulate("lamp", policy).steps[0].table.tolist() == thirds
    mixed = tabulate("lamp", lambda observation: 1 if observation[0] else (0.1, Fraction(9, 10)))
    assert mixed.steps[0] == Rule((0,), Table(np.array([[1, 9], [0, 10]]), 10))


def counting():
    calls = count()
    return lambda observation: int(next(calls) % 3 == 0)


def remembering():
    first = [0]

    def act(step, observation):
        first[0] = observation[1] if step == 1 else first[0]
        return first[0]

    return act


@pytest.mark.parametrize(
    ("policy", "reason"),
    [
        (lambda _: int(random.random() < 1e-9), "is random"),
        (lambda _, rng=np.random.default_rng(0): int(rng.random() < 1e-9), "is random"),  # noqa: B008
        (lambda _: int(np.random.default_rng().random() < 1e-9), "is random"),
        (counting(), "asked twice.*keeps a memory"),
        (remembering(), "asked twice.*keeps a memory"),
        (Agent(lambda _: 0, memory=[0.5]), "keeps a memory"),
        (Agent(lambda _: 0, observation_space=spaces.Box(-1, 1, (2,))), "applies its wrappers"),
        (Agent(lambda _: 0, observation_space=spaces.MultiDiscrete([2, 3, 6])), "as in training"),
        (lambda state, action: 0, "neither"),
        (lambda observation, hidden: 0, "neither"),
        (lambda observation, step=1: 0, "neither"),
        (lambda s, i: 0, "neither"),
        (lambda cell, i: 0, "neither"),
        (SimpleNamespace(predict=lambda state, step=1: 0), "only an observation"),
        (SimpleNamespace(predict=lambda state, clock: 0), "only an observation"),
        (lambda h, s: np.pad(ACTIONS, [(0, 1), (0, 0), (0, 0)])[h][tuple(s)], "rule for step 0"),
        (lambda h, s: {0: 2, 1: 3}.get(h, 0), "rule for step 0"),
        (lambda step: 0, "neither"),
        (lambda *arguments: 0, "neither"),
        (ONE_HOT, "never guess"),
        (ONE_HOT.astype(int), "never guess"),
        (ACTIONS.astype(float), "holds integers"),
        (np.zeros((5, 6), int), "steps 1 to H"),
        (STEP_LAST, "has shape"),
        (lambda _: [3.0, 1.0, 0.0, 0.0, 0.0], "sums to 4.*argmax"),
        (from_probabilities(ONE_HOT * 2), "sums to 2"),
        (lambda _: 1.0, "neither an integer action"),
        (lambda _: -1, "plays action -1"),
        (ACTIONS + 1, "plays action 5"),
        (lambda step, observation: ACTIONS[step][0, 0], "IndexError.*steps count from 1"),
        (lambda observation: {(0, 0): 1}[tuple(observation)], "KeyError.*at a=0, b=1"),
        ({0: 1}, "this is a dict"),
    ],
)
def test_what_would_be_a_guess_is_refused(policy, reason):
    with pytest.raises(InputError, match=reason):
        audit_policy(MODEL, policy, epsilon=100, allow_exogenous=True)


def test_a_table_that_could_be_read_two_ways_is_refused():
    q = np.zeros((4, 2))
    wrapped, q[0, 1] = from_q_values(q), 1
    with pytest.raises(InputError, match="has changed since"):
        tabulate("lamp", wrapped)
    with pytest.raises(InputError, match="if they are Q-values"):
        tabulate("lamp:horizon=2", np.full((2, 2, 2), 5))


def test_a_table_too_large_is_refused_before_any_question():
    with pytest.raises(LimitError, match="too large to tabulate"):
        audit_policy("lock-128", lambda observation: pytest.fail("it was asked"))


def test_steps_counted_from_zero_get_a_hint_where_they_cannot_be_refused():
    model = replace(MODEL, reward=Block((), (STEP, ACTION), Table(np.identity(5, int)[:4])))
    rows = [0, 1, 2, 3, 0]
    assert audit_policy(model, lambda h, s: rows[h - 1]).verdict == "holds"
    (finding,) = audit_policy(model, lambda h, s: rows[h]).findings
    assert "step - 1" in finding.hint


@pytest.mark.parametrize("rule", [lambda h: int(h < 3), lambda h: (h + 1) % 2, lambda h: [0, 1, 1, 0][h]])
def test_a_plain_last_step_is_no_sign_of_steps_from_zero(rule):
    assert [int(r.table) for r in tabulate("lamp", lambda h, s: rule(h)).steps] == list(map(rule, (1, 2, 3)))


def test_a_converted_model_keeps_its_environments_numbering_and_end():
    lamp = load_model("lamp")
    factors = replace(lamp.space.factors[0], start=5), replace(lamp.space.factors[1], end_value=True)
    model = replace(lamp, space=replace(lamp.space, factors=factors, action_start=-1))
    assert (
        audit_policy(model, lambda observation: {(5, 0): 0, (6, 0): -1}[tuple(observation)]).verdict
        == "holds"
    )
    with pytest.raises(InputError, match="actions count from -1"):
        audit_policy(model, np.zeros((2, 2), int))


def test_an_action_may_come_in_the_parts_that_its_source_had():
    lock = load_model("lock:d=2,horizon=2")
    model = replace(lock, space=replace(lock.space, action_parts=lock.space.factors))
    best = solve(model).optimal_policy()
    assert best.act(1, np.array([1, 1])).shape == (2,) and tabulate(model, best.act) == best
