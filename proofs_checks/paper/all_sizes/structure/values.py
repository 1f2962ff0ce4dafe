"""Value functions in any MDP: the Bellman equation, and the performance difference lemma."""

from collections.abc import Sequence

from proofs_checks.kernel.terms import build
from proofs_checks.paper.all_sizes.finite import exchange
from proofs_checks.paper.all_sizes.structure.basics import *
from proofs_checks.paper.all_sizes.structure.occupancies import arriving, past_unaffected

PAID_STEPS = Span(1, end(g))
IN_TIME = [end(g) <= H, PAID_STEPS.has(t)]


def expected_next(pi: Term, t: Term, s: Term, a: Term, g: Term = g) -> Term:
    return total(State, lambda s2: T(t, s, a, s2) * V(g, pi, t + 1, s2))


nothing_left = fact(V(g, pi, t, s) == 0, [t > end(g)], unfold(V(g, pi, t, s), meaning(V(g, pi, t, s))))
bellman = fact(
    V(g, pi, t, s) == Q(g, pi, t, s, action(pi, t, s)),
    [t <= end(g)],
    unfold(V(g, pi, t, s), meaning(V(g, pi, t, s)), Q(g, pi, t, s, action(pi, t, s))),
    termwise(
        expected_next(pi, t, s, a) == total(State, lambda s2: T(t, s, a, s2) * to_go(end(g) - t, g, pi, s2)),
        [s2],
        [],
        unfold(V(g, pi, t + 1, s2)),
    ).at(a=action(pi, t, s)),
)
last_pay = fact(
    Q(g, pi, t, s, a) == pay(g, t, s, a),
    [t >= end(g)],
    unfold(Q(g, pi, t, s, a)),
    termwise(expected_next(pi, t, s, a) == 0, [s2], [t >= end(g)], nothing_left.at(t=t + 1, s=s2)),
)

_earlier = switched(pi, u, r)
_unaffected = each([State, Action], lambda s, a: Q(g, _earlier, t, s, a) == Q(g, pi, t, s, a))
_SWITCHED = [STEPS.has(u), end(g) <= H]
_all_unaffected = induction(
    _unaffected,
    Span(u, end(g)),
    _SWITCHED,
    base=[last_pay.at(t=end(g)), last_pay.at(t=end(g), pi=_earlier)],
    following=[
        unfold(Q(g, _earlier, t, s, a), Q(g, pi, t, s, a)),
        termwise(
            expected_next(_earlier, t, s, a) == expected_next(pi, t, s, a),
            [s2],
            [*_SWITCHED, Span(u, end(g) - 1).has(t), put(_unaffected, t=t + 1)],
            [bellman.at(pi=policy, t=t + 1, s=s2) for policy in (pi, _earlier)],
            at(put(_unaffected, t=t + 1), s2, action(pi, t + 1, s2)),
            at(POLICIES, pi, u, r, t + 1),
        ),
    ],
    fix=[s, a],
    backward=True,
)
switched_value = fact(
    V(g, switched(pi, t, r), t, s) == Q(g, pi, t, s, act(r, s)),
    IN_TIME,
    bellman.at(pi=switched(pi, t, r)),
    at(POLICIES, pi, t, r, t),
    _all_unaffected.at(u=t),
    at(put(_unaffected, u=t), s, act(r, s)),
)

# What is gained from step t on, when σ rolls in.

one_step = Definition(
    "one_step",
    [g, sigma, t, r, pi],
    total(State, lambda s: occupancy(t, sigma, s) * Q(g, pi, t, s, act(r, s))),
)
"""V_{t,h}(σ ∘_t r ∘_{t+1} π)."""


def paid_at(g: Term, pi: Term, t: Term) -> Term:
    return total(State, lambda s: occupancy(t, pi, s) * pay(g, t, s, action(pi, t, s)))


def summed(equation: Term, given: Sequence[Term], *using: Facts) -> Lemma:
    """A relation between definitions that are sums over states, from facts about their terms at s."""
    spelled = build(equation.op, *map(meaning, equation.args))
    defined = [side for side in equation.args if isinstance(side.data, Definition)]
    return fact(equation, given, unfold(*defined), termwise(spelled, [s], given, using))


first_rule = summed(
    taking_over(g, sigma, t, pi) == one_step(g, sigma, t, rule_at(pi, t), pi), [t <= end(g)], bellman
)
switching = summed(
    taking_over(g, sigma, t, switched(pi, t, r)) == one_step(g, sigma, t, r, pi), IN_TIME, switched_value
)
nothing_to_take = summed(taking_over(g, sigma, t, pi) == 0, [t > end(g)], nothing_left)
same_start = summed(
    taking_over(g, sigma, 1, pi) == taking_over(g, pi, 1, pi),
    [],
    unfold(occupancy(1, sigma, s), occupancy(1, pi, s)),
)
same_roll_in = summed(
    one_step(g, switched(sigma, t, r), t, r, pi) == one_step(g, sigma, t, r, pi),
    [STEPS.has(t)],
    past_unaffected.at(pi=sigma, u=t),
)

_onward = total(State, lambda s: occupancy(t, sigma, s) * expected_next(pi, t, s, action(sigma, t, s)))
flow = fact(
    one_step(g, sigma, t, rule_at(sigma, t), pi) == paid_at(g, sigma, t) + taking_over(g, sigma, t + 1, pi),
    [t >= 1],
    unfold(one_step(g, sigma, t, rule_at(sigma, t), pi), taking_over(g, sigma, t + 1, pi)),
    termwise(
        meaning(one_step(g, sigma, t, rule_at(sigma, t), pi)) == paid_at(g, sigma, t) + _onward,
        [s],
        [],
        unfold(Q(g, pi, t, s, action(sigma, t, s))),
    ),
    exchange(
        State,
        State,
        lambda s: occupancy(t, sigma, s),
        lambda s, s2: T(t, s, action(sigma, t, s), s2),
        lambda s2: V(g, pi, t + 1, s2),
    ),
    termwise(
        meaning(taking_over(g, sigma, t + 1, pi))
        == total(State, lambda s: arriving(sigma, t, s) * V(g, pi, t + 1, s)),
        [s],
        [t >= 1],
        unfold(occupancy(t + 1, sigma, s)),
    ),
)


def advantage(g: Term, t: Term, rho: Term = rho) -> Term:
    """E_π[Q^ρ_t(s, π_t(s)) − Q^ρ_t(s, ρ_t(s))]."""
    return total(
        State,
        lambda s: (
            occupancy(t, pi, s) * (Q(g, rho, t, s, action(pi, t, s)) - Q(g, rho, t, s, action(rho, t, s)))
        ),
    )


_by_rule = [one_step(g, pi, t, rule_at(policy, t), rho) for policy in (pi, rho)]
_one_advantage = fact(
    advantage(g, t) == paid_at(g, pi, t) + taking_over(g, pi, t + 1, rho) - taking_over(g, pi, t, rho),
    [PAID_STEPS.has(t)],
    termwise(advantage(g, t) == meaning(_by_rule[0]) - meaning(_by_rule[1]), [s], []),
    unfold(*_by_rule),
    flow.at(sigma=pi, pi=rho),
    first_rule.at(sigma=pi, pi=rho),
)
_telescoped = fact(
    total(n, lambda m: advantage(g, m + 1))
    == total(n, lambda m: paid_at(g, pi, m + 1))
    + taking_over(g, pi, n + 1, rho)
    - taking_over(g, pi, 1, rho),
    [n >= 0, n <= end(g)],
    _one_advantage.at(t=n + 1),
    induction=n,
)
_advantages = total(H, lambda m: advantage(REWARDS, m + 1))
_against = fact(
    _advantages == earned(pi) - taking_over(REWARDS, rho, 1, rho),
    [],
    _telescoped.at(g=REWARDS, n=H),
    nothing_to_take.at(g=REWARDS, sigma=pi, t=H + 1, pi=rho),
    same_start.at(g=REWARDS, sigma=pi, pi=rho),
    unfold(PAID, earned(pi)),
    termwise(
        meaning(earned(pi)) == total(H, lambda m: paid_at(REWARDS, pi, m + 1)),
        [n, s],
        [],
        at(PAID, n + 1, en(s), action(pi, n + 1, s)),
        at(PAID, ex(s)),
    ),
)
earned_as_value = fact(
    earned(pi) == taking_over(REWARDS, sigma, 1, pi),
    [],
    _against.at(rho=pi),
    termwise(put(_advantages, rho=pi) == 0, [n, s], []),
    same_start.at(g=REWARDS),
)
performance_difference = fact(
    earned(pi) - earned(rho) == _advantages, [], _against, earned_as_value.at(pi=rho, sigma=rho)
)
PERFORMANCE_DIFFERENCE = Claim(
    "performance-difference",
    "In any MDP, J(π) − J(π′) is the expectation under π of the sum over t of Q^π′(s_t, π) − Q^π′(s_t, π′). "
    "(It is proved for all policies of an ExoMDP, and any MDP is one with no exogenous factor.)",
    [performance_difference, flow],
    place="Performance difference lemma",
    topic="supporting",
)

# A target pays at its last step only, so its value is an occupancy.

TARGET = target(h, J, s)
target_ends = fact(end(TARGET) == h, [STEPS.has(h)], at(TARGETS, h, J, s))
target_pays = fact(
    pay(TARGET, t, s2, a) == where((t == h) & agree(J, s2, s), 1, 0),
    [STEPS.has(h), STEPS.has(t)],
    at(TARGETS, h, J, s, t, en(s2), a),
    at(TARGETS, h, J, s, ex(s2)),
)
_paid = fact(
    paid_at(TARGET, pi, t) == where(t == h, reach(h, pi, J, s), 0),
    [STEPS.has(h), STEPS.has(t)],
    unfold(reach(h, pi, J, s)),
    termwise(
        paid_at(TARGET, pi, t) == where(t == h, 1, 0) * meaning(reach(h, pi, J, s)),
        [s2],
        [STEPS.has(h), STEPS.has(t)],
        target_pays.at(a=action(pi, t, s2)),
    ),
)


def _passing(t: Term) -> Facts:
    return [
        target_ends,
        first_rule.at(g=TARGET, sigma=pi, t=t),
        flow.at(g=TARGET, sigma=pi, t=t),
        _paid.at(t=t),
    ]


occupancy_as_value = induction(
    taking_over(TARGET, pi, t, pi) == reach(h, pi, J, s),
    Span(1, h),
    [STEPS.has(h)],
    base=[_passing(h), nothing_to_take.at(g=TARGET, sigma=pi, t=h + 1)],
    following=_passing(t),
    backward=True,
)
reach_as_value = fact(
    reach(h, pi, J, s) == taking_over(TARGET, sigma, 1, pi),
    [STEPS.has(h)],
    occupancy_as_value.at(t=1),
    same_start.at(g=TARGET),
)
_composed = fact(
    one_step(TARGET, pi, t, rule_at(pi, t), pi) == reach(h, pi, J, s),
    [t >= 1, t <= h, h <= H],
    occupancy_as_value,
    first_rule.at(g=TARGET, sigma=pi),
    target_ends,
)
OCCUPANCY_AS_VALUE = Claim(
    "occupancy-as-value",
    "The probability of s[I] at step h is the value of the reward that pays 1 for being there, counted from the "
    "start or from any step up to h.",
    [reach_as_value, _composed],
    place="Sample complexity of OSSR, its proof",
    topic="ossr",
)
