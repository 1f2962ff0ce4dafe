"""What an ExoMDP is, and what its policies earn. docs/definitions.md sets these beside the paper's."""

from collections.abc import Callable

from proofs_checks import *
from proofs_checks.kernel.language import element
from proofs_checks.paper.all_sizes.steps import *

Endo, Exo, State, Action = (Domain(name, finite=True) for name in ("Endo", "Exo", "State", "Action"))
Factors, Rule, Policy = (Domain(name, finite=True) for name in ("Factors", "Rule", "Policy"))
Mixture, Goal = Domain("Mixture"), Domain("Goal")

x, x2 = variables("x x2", Endo)
y, y2 = variables("y y2", Exo)
s, s2, s3 = variables("s s2 s3", State)
a, a2 = variables("a a2", Action)
I, J, J2 = variables("I J J2", Factors)
r, r2, r3 = variables("r r2 r3", Rule)
pi, rho, sigma = variables("pi rho sigma", Policy)
(mu,) = variables("mu", Mixture)
g, g2 = variables("g g2", Goal)
h, i, m, n, t, u = integers("h i m n t u")
c, c2, eta = reals("c c2 eta")

d, H = integers("d H")
STEPS = Span(1, H)


def premise(name: str, *parts: Term) -> Term:
    return Definition(name, [], all_of(*parts))()


# Sets of factors.

has = Function("has", Factors, INTEGER, BOOLEAN)
meet, minus = (Function(name, Factors, Factors, Factors) for name in ("meet", "minus"))
STAR, EMPTY = variables("I_star empty", Factors)
card = Definition("card", [I], total(d, lambda i: where(has(I, i), 1, 0)))
subset = Definition("subset", [I, J], every(d, lambda i: implies(has(I, i), has(J, i))))

SETS = premise(
    "sets",
    every(d, lambda i: ~has(EMPTY, i)),
    each([Factors, Factors, d], lambda I, J, i: has(meet(I, J), i) == (has(I, i) & has(J, i))),
    each([Factors, Factors, d], lambda I, J, i: has(minus(I, J), i) == (has(I, i) & ~has(J, i))),
    each([Factors, Factors], lambda I, J: implies(subset(I, J) & subset(J, I), I == J)),
)

# A state is a value x of the factors in I★ and a value y of the others.

en, ex, pair = Function("en", State, Endo), Function("ex", State, Exo), Function("pair", Endo, Exo, State)
x_at, y_at = Function("x_at", Endo, INTEGER, INTEGER), Function("y_at", Exo, INTEGER, INTEGER)
agree_en = Definition(
    "agree_en", [I, x, x2], every(d, lambda i: implies(has(I, i) & has(STAR, i), x_at(x, i) == x_at(x2, i)))
)
agree_ex = Definition(
    "agree_ex", [I, y, y2], every(d, lambda i: implies(has(I, i) & ~has(STAR, i), y_at(y, i) == y_at(y2, i)))
)


def agree(I: Term, s: Term, s2: Term) -> Term:
    """s[I] = s2[I]."""
    return agree_en(I, en(s), en(s2)) & agree_ex(I, ex(s), ex(s2))


STATES = premise(
    "states",
    every(State, lambda s: pair(en(s), ex(s)) == s),
    each([Endo, Exo], lambda x, y: (en(pair(x, y)) == x) & (ex(pair(x, y)) == y)),
    each([Endo, Endo], lambda x, x2: implies(agree_en(STAR, x, x2), x == x2)),
)

# The tables, which may change with the step.

start_en, start_ex = Function("start_en", Endo, REAL), Function("start_ex", Exo, REAL)
T_en, T_ex = Function("T_en", INTEGER, Endo, Action, Endo, REAL), Function("T_ex", INTEGER, Exo, Exo, REAL)
R = Function("R", INTEGER, Endo, Action, REAL)
T = Definition("T", [t, s, a, s2], T_en(t, en(s), a, en(s2)) * T_ex(t, ex(s), ex(s2)))


def law(domain: Domain, mass: Callable[[Term], Term]) -> Term:
    return every(domain, lambda z: mass(z) >= 0) & (total(domain, mass) == 1)


LAWS = premise(
    "laws",
    law(Endo, start_en),
    law(Exo, start_ex),
    each([STEPS, Endo, Action], lambda t, x, a: law(Endo, lambda x2: T_en(t, x, a, x2))),
    each([STEPS, Exo], lambda t, y: law(Exo, lambda y2: T_ex(t, y, y2))),
)

# A rule is a one-step policy. Every table of actions is a rule, and every sequence of rules is a policy.

act, rule_at = Function("act", Rule, State, Action), Function("rule_at", Policy, INTEGER, Rule)
changed = Function("changed", Rule, State, Action, Rule)
switched = Function("switched", Policy, INTEGER, Rule, Policy)
(IDLE,) = variables("idle", Policy)
weight = Function("weight", Mixture, Policy, REAL)


def action(pi: Term, t: Term | int, s: Term) -> Term:
    return act(rule_at(pi, t), s)


RULES = premise(
    "rules",
    each(
        [Rule, State, Action, State],
        lambda r, s, a, s2: act(changed(r, s, a), s2) == where(s2 == s, a, act(r, s2)),
    ),
    each([Rule, Rule], lambda r, r2: implies(every(State, lambda s: act(r, s) == act(r2, s)), r == r2)),
)
POLICIES = premise(
    "policies",
    each(
        [Policy, STEPS, Rule, STEPS],
        lambda pi, t, r, u: rule_at(switched(pi, t, r), u) == where(u == t, r, rule_at(pi, u)),
    ),
    each([STEPS, State], lambda t, s: action(IDLE, t, s) == element(Action, 0)),
)

acts_on = Definition(
    "acts_on", [r, I], each([State, State], lambda s, s2: implies(agree(I, s, s2), act(r, s) == act(r, s2)))
)
endogenous = Definition("endogenous", [pi], each([STEPS], lambda t: acts_on(rule_at(pi, t), STAR)))
endogenous_mixture = Definition(
    "endogenous_mixture",
    [mu],
    all_of(
        every(Policy, lambda pi: (weight(mu, pi) >= 0) & implies(weight(mu, pi) > 0, endogenous(pi))),
        total(Policy, lambda pi: weight(mu, pi)) == 1,
    ),
)

# Occupancies and returns.

occupancy = Definition(
    "occupancy",
    [t, pi, s],
    start_en(en(s)) * start_ex(ex(s)),
    step=lambda before: total(State, lambda s0: before(pi, s0) * T(t - 1, s0, action(pi, t - 1, s0), s)),
    start=1,
)
mixed = Definition("mixed", [t, mu, s], total(Policy, lambda pi: weight(mu, pi) * occupancy(t, pi, s)))
reach = Definition(
    "reach", [h, pi, J, s], total(State, lambda s2: where(agree(J, s2, s), occupancy(h, pi, s2), 0))
)
mixed_reach = Definition(
    "mixed_reach", [h, mu, J, s], total(State, lambda s2: where(agree(J, s2, s), mixed(h, mu, s2), 0))
)
earned = Definition(
    "earned",
    [pi],
    total(
        H, lambda n: total(State, lambda s: occupancy(n + 1, pi, s) * R(n + 1, en(s), action(pi, n + 1, s)))
    ),
)
reachable = Definition(
    "reachable",
    [eta],
    each(
        [STEPS, State],
        lambda h, s: (
            every(Policy, lambda pi: reach(h, pi, STAR, s) == 0)
            | some(Policy, lambda pi: reach(h, pi, STAR, s) >= eta)
        ),
    ),
)

# A goal is what a policy is paid for: the rewards, or 1 for being at the target s[J] at step h.

(REWARDS,) = variables("rewards", Goal)
target, end = Function("target", INTEGER, Factors, State, Goal), Function("end", Goal, INTEGER)
pay_en, pay_ex = Function("pay_en", Goal, INTEGER, Endo, Action, REAL), Function("pay_ex", Goal, Exo, REAL)


def pay(g: Term, t: Term, s: Term, a: Term) -> Term:
    return pay_en(g, t, en(s), a) * pay_ex(g, ex(s))


def _pays_for_being_at(h: Term, J: Term, s: Term) -> Term:
    goal = target(h, J, s)
    return all_of(
        end(goal) == h,
        each(
            [STEPS, Endo, Action],
            lambda t, x, a: pay_en(goal, t, x, a) == where((t == h) & agree_en(J, x, en(s)), 1, 0),
        ),
        every(Exo, lambda y: pay_ex(goal, y) == where(agree_ex(J, y, ex(s)), 1, 0)),
        every(State, lambda s2: implies(agree(J, s, s2), target(h, J, s2) == goal)),
    )


TARGETS = premise("targets", each([STEPS, Factors, State], _pays_for_being_at))
PAID = premise(
    "paid",
    end(REWARDS) == H,
    each([STEPS, Endo, Action], lambda t, x, a: pay_en(REWARDS, t, x, a) == R(t, x, a)),
    every(Exo, lambda y: pay_ex(REWARDS, y) == 1),
)


def _backup(g: Term, t: Term, s: Term, a: Term, later: Callable[[Term], Term]) -> Term:
    return pay(g, t, s, a) + total(State, lambda s2: T(t, s, a, s2) * later(s2))


to_go = Definition(
    "to_go",
    [n, g, pi, s],
    0,
    step=lambda shorter: _backup(
        g, end(g) + 1 - n, s, action(pi, end(g) + 1 - n, s), lambda s2: shorter(g, pi, s2)
    ),
    sort=REAL,
)
V = Definition("V", [g, pi, t, s], to_go(end(g) + 1 - t, g, pi, s))
Q = Definition("Q", [g, pi, t, s, a], _backup(g, t, s, a, lambda s2: V(g, pi, t + 1, s2)))
taking_over = Definition(
    "taking_over", [g, sigma, t, pi], total(State, lambda s: occupancy(t, sigma, s) * V(g, pi, t, s))
)
"""V_{t,h}(σ ∘_t π)."""
mixed_value = Definition(
    "mixed_value", [g, mu, t, pi], total(State, lambda s: mixed(t, mu, s) * V(g, pi, t, s))
)
"""V_{t,h}(μ ∘_t π)."""
objective = Definition(
    "objective", [g, mu, t, r, rho], total(State, lambda s: mixed(t, mu, s) * Q(g, rho, t, s, act(r, s)))
)
"""V_{t,h}(μ ∘_t r ∘_{t+1} ρ). For a target it is d_h(s[J]; μ ∘_t r ∘_{t+1} ρ)."""

EXOMDP = premise("ExoMDP", d >= 0, H >= 1, SETS, STATES, LAWS, RULES, POLICIES, TARGETS, PAID)
