"""The measures of a policy, against brute force over the model's own tables."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from exorl import Mixture, Policy, Rule
from exoverify import audit_policy, solve, strategies
from exoverify.audits.measures import losses


def paths(brute, policy, seen=lambda step, state: state):
    """Every trajectory's chance, states and actions. `seen` is what the policy is shown."""
    found = [(p, [state], []) for state, p in brute.initial.items()]
    for step in range(1, brute.space.horizon + 1):
        found = [
            (p * q * r, [*states, following], [*actions, action])
            for p, states, actions in found
            for action, q in enumerate(brute.choice(policy.rule(step), seen(step, states[-1])))
            if q
            for following, r in (
                brute.transition(step, states[-1], action) if step < brute.space.horizon else {None: 1}
            ).items()
        ]
    return [(p, states[:-1], actions) for p, states, actions in found]


def worst_adversary(brute, policy):
    """Try every way to set the noise from the step and I★. Each is a policy of I★ alone, with its own value."""
    inside = brute.model.endogenous
    groups = {}
    for state in brute.states:
        groups.setdefault(tuple(state[f] for f in inside), []).append(state)
    reward = brute.model.reward

    def value(shown):
        return sum(
            p * reward.table[tuple((*state, t, action)[axis] for axis in reward.given)]
            for p, states, actions in paths(
                brute, policy, lambda t, s: shown[t - 1][tuple(s[f] for f in inside)]
            )
            for t, (state, action) in enumerate(zip(states, actions, strict=True))
        )

    one_step = [dict(zip(groups, choice, strict=True)) for choice in product(*groups.values())]
    return min(map(value, product(one_step, repeat=brute.space.horizon)))


def influence(brute, policy, factor):
    def sways(step, state):
        others = [(*state[:factor], v, *state[factor + 1 :]) for v in range(brute.space.sizes[factor])]
        return len({tuple(brute.choice(policy.rule(step), other)) for other in others}) > 1

    return sum(p * sum(map(sways, range(1, 9), states)) for p, states, _ in paths(brute, policy))


@settings(max_examples=30)
@given(
    strategies.models(
        min_factors=2, max_factors=2, max_endogenous=1, max_size=2, min_horizon=2, max_horizon=2
    ),
    st.data(),
)
def test_both_measures_equal_brute_force(model, data):
    policy = data.draw(strategies.policies(model))
    noise = [factor for factor in policy.reads if factor not in model.endogenous]
    assume(noise)
    brute = solve(model, "reference")
    worst = sum(weight * worst_adversary(brute, member) for weight, member in policy.members)
    sway = {f"x{f}": str(sum(w * influence(brute, member, f) for w, member in policy.members)) for f in noise}
    for engine in (solve(model), brute):
        audit = audit_policy(engine, policy)
        assert (Fraction(audit.details["worst_case_value"]), audit.details["exogenous_influence"]) == (
            worst,
            sway,
        )
        assert sum(loss.lost for loss in losses(engine, policy)) == audit.gap


@pytest.mark.parametrize("engine", ["default", "reference"])
def test_on_a_model_with_several_factors_of_each_kind(engine):
    brute = solve("parity:d=4,horizon=2", "reference")
    tables = np.random.default_rng(1).random((2, 2, 2, 2, 2)) < 0.15
    optimal = brute.optimal_policy()
    rules = [[optimal.act(t, np.array(s)) for s in brute.states] for t in (1, 2)]
    policy = Policy(brute.space, [Rule(range(4), t) for t in np.reshape(rules, tables.shape) ^ tables])
    details = audit_policy(solve(brute.model, engine), policy).details
    noise = [f for f in range(4) if f not in brute.model.endogenous]
    assert details["exogenous_influence"] == {f"x{f}": str(influence(brute, policy, f)) for f in noise}
    assert 0 < Fraction(details["worst_case_value"]) < Fraction(details["value"])


def test_by_hand_on_the_lamp():
    """It presses a lit lamp at step 2 only if the bird is there, and then earns nothing at step 3."""
    space = solve("lamp").space
    startled = Policy(space, [Rule((), 1), Rule((0, 1), [[1, 1], [0, 1]]), Rule((), 0)])
    audit = audit_policy("lamp", startled)
    assert (audit.value, audit.details["worst_case_value"]) == (Fraction(144, 100), "99/100")
    assert audit.details["exogenous_influence"] == {"bird": "9/10"}
    (loss,) = losses(solve("lamp"), startled)
    assert list(vars(loss).values()) == [2, (1,), Fraction(9, 10), Fraction(45, 100), 1, 0]
    calm = Policy(space, [Rule((0,), [1, 0])] * 3)
    details = audit_policy("lamp", Mixture.uniform([startled, calm])).details
    assert (details["worst_case_value"], details["exogenous_influence"]) == ("36/25", {"bird": "9/20"})
    details = audit_policy("lamp", calm).details
    assert (details["worst_case_value"], details["exogenous_influence"]) == ("189/100", {})


def test_the_measures_need_only_the_factors_that_are_read():
    engine = solve("lock-128")
    noise = next(f for f in range(128) if f not in engine.model.endogenous)
    policy = Policy(engine.space, [Rule((noise,), [0, 1])] * 10)
    assert audit_policy(engine, policy).details["exogenous_influence"] == {f"x{noise}": "10"}
