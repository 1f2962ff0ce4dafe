"""Under an endogenous policy, Q is an endogenous times an exogenous part."""

from proofs_checks.paper.all_sizes.structure.basics import *
from proofs_checks.paper.all_sizes.structure.decoupling import DECOUPLING
from proofs_checks.paper.all_sizes.structure.values import (
    PAID_STEPS,
    TARGET,
    bellman,
    earned_as_value,
    expected_next,
    last_pay,
    performance_difference,
    target_ends,
)

noiseless = Definition("noiseless", [g], every(Exo, lambda y: pay_ex(g, y) == 1))
pays_last = Definition(
    "pays_last",
    [g],
    each([STEPS, Endo, Action], lambda t, x, a: implies(t < end(g), pay_en(g, t, x, a) == 0)),
)
separable = Definition(
    "separable",
    [g],
    all_of(STEPS.has(end(g)), every(Exo, lambda y: between(0, pay_ex(g, y), 1)), noiseless(g) | pays_last(g)),
)
alike = Definition(
    "alike",
    [g, g2],
    (end(g) == end(g2))
    & each([STEPS, Endo, Action], lambda t, x, a: pay_en(g, t, x, a) == pay_en(g2, t, x, a)),
)

rewards_noiseless = fact(noiseless(REWARDS), [], unfold(noiseless(REWARDS), PAID))
rewards_separable = fact(separable(REWARDS), [], rewards_noiseless, at(PAID, y), fix=[y])
target_noiseless = fact(
    noiseless(TARGET),
    [STEPS.has(h), subset(J, STAR)],
    at(TARGETS, h, J, s, y),
    noise_unseen.at(I=J, y2=ex(s)),
    fix=[y],
)
target_separable = fact(
    separable(TARGET),
    [STEPS.has(h)],
    at(TARGETS, h, J, s, y),
    fact(pays_last(TARGET), [STEPS.has(h)], at(TARGETS, h, J, s, t, x, a), fix=[t, x, a]),
    fix=[y],
)
alike_itself = fact(alike(g, g), [], fix=[t, x, a])
targets_alike = fact(
    alike(TARGET, target(h, inner(J), s)),
    [STEPS.has(h)],
    [at(TARGETS, h, part, s, t, x, a) for part in (J, inner(J))],
    inner_agrees.at(I=J, x2=en(s)),
    fix=[t, x, a],
)

# The values of the two chains, each by the number n of steps to the end.

_Q_en = Definition(
    "Q_en",
    [n, g, pi, x, a],
    pay_en(g, end(g), x, a),
    step=lambda later: (
        pay_en(g, end(g) - n, x, a)
        + total(
            Endo,
            lambda x2: T_en(end(g) - n, x, a, x2) * later(g, pi, x2, action(pi, end(g) - n + 1, lift(x2))),
        )
    ),
)
_Q_ex = Definition(
    "Q_ex",
    [n, g, y],
    pay_ex(g, y),
    step=lambda later: total(Exo, lambda y2: T_ex(end(g) - n, y, y2) * later(g, y2)),
)


def Q_en(g: Term, pi: Term, t: Term, x: Term, a: Term) -> Term:
    """Q in the endogenous MDP."""
    return _Q_en(end(g) - t, g, pi, x, a)


def Q_ex(g: Term, t: Term, y: Term) -> Term:
    """For a target, the probability that the noise goes from y at step t to the target's."""
    return _Q_ex(end(g) - t, g, y)


floor = where(noiseless(g), 1, 0)
_bounded = every(Exo, lambda y: between(floor, Q_ex(g, t, y), 1))
_row = total(Exo, lambda y2: T_ex(t, y, y2))
_all_bounded = induction(
    _bounded,
    PAID_STEPS,
    [separable(g)],
    base=[unfold(Q_ex(g, end(g), y)), at(separable(g), y), at(noiseless(g), y)],
    following=[
        unfold(Q_ex(g, t, y), separable(g)),
        at(LAWS, t, y),
        termwise(
            between(floor * _row, total(Exo, lambda y2: T_ex(t, y, y2) * Q_ex(g, t + 1, y2)), _row),
            [y2],
            [STEPS.has(t), put(_bounded, t=t + 1)],
            at(put(_bounded, t=t + 1), y2),
            at(LAWS, t, y, y2),
        ),
    ],
    fix=[y],
    backward=True,
)
SEPARABLE = [separable(g), PAID_STEPS.has(t)]
Q_ex_bounded = fact(between(floor, Q_ex(g, t, y), 1), SEPARABLE, _all_bounded, at(_bounded, y))

_product = each(
    [State, Action], lambda s, a: Q(g, pi, t, s, a) == Q_en(g2, pi, t, en(s), a) * Q_ex(g, t, ex(s))
)
_ALIKE = [separable(g), alike(g, g2), endogenous(pi)]
_ONWARD = [*_ALIKE, PAID_STEPS.has(t), t < end(g), put(_product, t=t + 1)]
_pay_splits = fact(
    pay(g, t, s, a) == pay_en(g2, t, en(s), a) * Q_ex(g, t, ex(s)),
    [*_ALIKE, PAID_STEPS.has(t)],
    unfold(separable(g), Q_ex(g, t, ex(s))),
    at(alike(g, g2), t, en(s), a),
    at(noiseless(g), ex(s)),
    at(pays_last(g), t, en(s), a),
    Q_ex_bounded.at(y=ex(s)),
)
step_factorises = fact(
    Q(g, pi, t, s, a) == Q_en(g2, pi, t, en(s), a) * Q_ex(g, t, ex(s)),
    _ONWARD,
    unfold(alike(g, g2), Q(g, pi, t, s, a), Q_en(g2, pi, t, en(s), a), Q_ex(g, t, ex(s))),
    _pay_splits,
    product_sum(
        expected_next(pi, t, s, a),
        lambda x2: T_en(t, en(s), a, x2) * Q_en(g2, pi, t + 1, x2, action(pi, t + 1, lift(x2))),
        lambda y2: T_ex(t, ex(s), y2) * Q_ex(g, t + 1, y2),
        _ONWARD,
        unfold(T(t, s, a, s2), separable(g)),
        bellman.at(t=t + 1, s=s2),
        at(put(_product, t=t + 1), s2, action(pi, t + 1, s2)),
        policy_ignores_noise.at(t=t + 1, s=s2),
    ),
)
_all_factorise = induction(
    _product,
    PAID_STEPS,
    _ALIKE,
    base=[
        last_pay.at(t=end(g)),
        _pay_splits.at(t=end(g)),
        unfold(alike(g, g2), Q_en(g2, pi, end(g), en(s), a)),
    ],
    following=step_factorises,
    fix=[s, a],
    backward=True,
)
factorises = fact(
    step_factorises.conclusion, [*_ALIKE, PAID_STEPS.has(t)], _all_factorise, at(_product, s, a)
)
value_endogenous = fact(
    Q(g, pi, t, s, a) == Q_en(g, pi, t, en(s), a),
    [*SEPARABLE, noiseless(g), endogenous(pi)],
    factorises.at(g2=g),
    alike_itself,
    Q_ex_bounded.at(y=ex(s)),
)


_ARRIVING = [endogenous(pi), t >= 1, t <= h, h <= H]
_about_target = [target_ends, target_separable, alike_itself.at(g=TARGET)]


def _of_target(t: Term, a: Term) -> Term:
    return Q_en(TARGET, pi, t, en(s2), a) * Q_ex(TARGET, t, ex(s2))


_given_action = fact(
    Q(TARGET, pi, t, s2, a) == _of_target(t, a),
    _ARRIVING,
    _about_target,
    factorises.at(g=TARGET, g2=TARGET, s=s2),
)
DECOUPLING_ACTION = Claim(
    "decoupling-action",
    "Under an endogenous policy and given s_t and a_t, a later marginal is an endogenous part, which depends "
    "only on s_t[I★] and a_t, times an exogenous part, which depends only on the other factors of s_t.",
    [_given_action, factorises],
    place=f"{DECOUPLING}, claim 1",
    topic="structure",
)

_given_state = fact(
    V(TARGET, pi, t, s2) == _of_target(t, action(pi, t, lift(en(s2)))),
    _ARRIVING,
    target_ends,
    bellman.at(g=TARGET, s=s2),
    _given_action.at(a=action(pi, t, s2)),
    policy_ignores_noise.at(s=s2),
)
DECOUPLING_STATE = Claim(
    "decoupling-state",
    "Under an endogenous policy and given s_t alone, a later marginal is such a product too.",
    _given_state,
    place=f"{DECOUPLING}, claim 2",
    topic="structure",
)

DECOUPLING_BASE = Claim(
    "decoupling-base",
    "Each marginal of one transition is such a product, given the action or an endogenous rule for it.",
    [
        fact(put(lemma.conclusion, t=h - 1), [endogenous(pi), Span(2, H).has(h)], lemma.at(t=h - 1))
        for lemma in (_given_action, _given_state)
    ],
    place=f"{DECOUPLING}, base case of its proof",
    topic="structure",
)

DECOUPLING_STEP = Claim(
    "decoupling-step",
    "Under an endogenous policy, if the future from step t+1 is such a product at every state and action, then so "
    "is the future from step t. The kernel runs the induction on this step, for every H.",
    step_factorises,
    place=f"{DECOUPLING}, induction step of its proof",
    topic="structure",
)

# Rewards are paid whatever the noise, so their values are those of the endogenous MDP.

about_rewards = [rewards_separable, rewards_noiseless, unfold(PAID)]
_DIFFERENCE = "Performance difference lemma for endogenous policies"


def _reward_Q(pi: Term, t: Term, x: Term, acting: Term) -> Term:
    return Q_en(REWARDS, pi, t, x, action(acting, t, lift(x)))


_reward_values = fact(
    (Q(REWARDS, pi, t, s, a) == Q_en(REWARDS, pi, t, en(s), a))
    & (V(REWARDS, pi, t, s) == _reward_Q(pi, t, en(s), pi)),
    [endogenous(pi), STEPS.has(t)],
    about_rewards,
    [value_endogenous.at(g=REWARDS, a=choice) for choice in (a, action(pi, t, s))],
    bellman.at(g=REWARDS),
    policy_ignores_noise,
)
VALUE_ENDOGENOUS = Claim(
    "value-endogenous",
    "V and Q of an endogenous policy equal, at every state, their values in the endogenous MDP.",
    [_reward_values, value_endogenous],
    place="Value functions for endogenous policies are endogenous",
    topic="structure",
)

_start = taking_over(REWARDS, pi, 1, pi)
RETURN_ENDOGENOUS = Claim(
    "return-endogenous",
    "An endogenous policy has the same return in the ExoMDP and in the endogenous MDP.",
    fact(
        earned(pi) == total(Endo, lambda x: start_en(x) * _reward_Q(pi, exact(1), x, pi)),
        [endogenous(pi)],
        earned_as_value.at(sigma=pi),
        unfold(_start, LAWS),
        product_sum(
            meaning(_start),
            lambda x: start_en(x) * _reward_Q(pi, exact(1), x, pi),
            start_ex,
            [endogenous(pi)],
            unfold(occupancy(1, pi, s2)),
            _reward_values.at(t=1, s=s2),
        ),
    ),
    place=f"{_DIFFERENCE}, its proof",
    topic="structure",
)

_on_star = total(
    H,
    lambda n: total(
        State,
        lambda s: (
            occupancy(n + 1, pi, s) * (_reward_Q(rho, n + 1, en(s), pi) - _reward_Q(rho, n + 1, en(s), rho))
        ),
    ),
)
PERFORMANCE_DIFFERENCE_ENDO = Claim(
    "performance-difference-endo",
    "For two endogenous policies, the performance difference identity holds with Q read on s[I★] alone.",
    fact(
        earned(pi) - earned(rho) == _on_star,
        [endogenous(pi), endogenous(rho)],
        performance_difference,
        termwise(
            performance_difference.conclusion.args[1] == _on_star,
            [n, s],
            [endogenous(pi), endogenous(rho)],
            [
                [
                    _reward_values.at(pi=rho, t=n + 1, a=action(policy, n + 1, s)),
                    policy_ignores_noise.at(pi=policy, t=n + 1),
                ]
                for policy in (pi, rho)
            ],
        ),
    ),
    place=_DIFFERENCE,
    topic="structure",
)
