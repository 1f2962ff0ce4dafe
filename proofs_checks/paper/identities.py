"""Decoupling, restriction and performance difference, as equations between polynomials in table entries."""

from collections.abc import Iterator
from itertools import product

from proofs_checks import distribution, exact, table
from proofs_checks.kernel.terms import Term
from proofs_checks.paper.symbolic_mdp import (
    Factors,
    Law,
    Policy,
    State,
    SymbolicMDP,
    add,
    part,
    probability,
)

Equations = Iterator[Term]


def _noise(model: SymbolicMDP) -> Policy:
    return model.outer.policy("idle")


def _roll_in(model: SymbolicMDP, step: int) -> Law:
    return model.mixed_occupancy([model.policy("psi"), model.policy("phi")], step)


def _is_product(model: SymbolicMDP, law: Law, inner: Law, outer: Law) -> Equations:
    for factors, state in model.targets():
        (en, ex), (x, y) = model.split_set(factors), model.split(state)
        yield probability(law, factors, state) == probability(inner, en, x) * probability(outer, ex, y)


def product_form(model: SymbolicMDP, reads: Factors | None = None) -> Equations:
    """Each marginal of the last step is the product of its two parts, under a mixture that reads `reads`."""
    law = model.mixed_occupancy([model.policy(name, reads) for name in ("psi", "phi")], model.horizon)
    inner = {x: add(mass for s, mass in law.items() if model.split(s)[0] == x) for x in model.inner.states}
    return _is_product(model, law, inner, model.outer.occupancy(_noise(model), model.horizon))


def given_action(model: SymbolicMDP) -> Equations:
    policy = model.policy("pi")
    for t, state, action in product(range(1, model.horizon), model.states, range(model.actions)):
        x, y = model.split(state)
        parts = model.inner.after(policy, t, x, action), model.outer.after(_noise(model), t, y, 0)
        yield from _is_product(model, model.after(policy, t, state, action), *parts)


def given_state(model: SymbolicMDP) -> Equations:
    policy, last = model.policy("pi"), model.horizon
    for t, state in product(range(1, last + 1), model.states):
        x, y = model.split(state)
        inner = model.inner.forward({x: exact(1)}, policy, t, last)
        outer = model.outer.forward({y: exact(1)}, _noise(model), t, last)
        yield from _is_product(model, model.forward({state: exact(1)}, policy, t, last), inner, outer)


def backward_step(model: SymbolicMDP) -> Equations:
    """u and v stand for what any number of later steps gives."""
    u, v, rule = table("u", *model.endogenous), table("v", *model.exogenous), model.policy("pi")[1]
    for state in model.states:
        x, y = model.split(state)
        outer = add(mass * v[n] for n, mass in model.outer.transition[1, y, 0].items())
        whole, inner = [], []
        for a in range(model.actions):
            moves = [(mass, *model.split(n)) for n, mass in model.transition[1, state, a].items()]
            whole.append(add(mass * u[nx] * v[ny] for mass, nx, ny in moves))
            inner.append(add(mass * u[n] for n, mass in model.inner.transition[1, x, a].items()))
            yield whole[a] == inner[a] * outer
        averages = [add(rule(state, a) * term for a, term in enumerate(terms)) for terms in (whole, inner)]
        yield averages[0] == averages[1] * outer


def averaging(model: SymbolicMDP) -> Equations:
    """u and v stand for the laws at any later step, given the first state; u also given the mixture's member."""
    u = table("u", 2, *model.endogenous, *model.endogenous)
    v, weight = table("v", *model.exogenous, *model.exogenous), distribution("mu", 2)
    starts = [(m, weight[m,] * mass, *model.split(s)) for m in range(2) for s, mass in model.start.items()]
    ends = [(s, *model.split(s)) for s in model.states]
    law = {s: add(mass * u[m, *x1, *x] * v[*y1, *y] for m, mass, x1, y1 in starts) for s, x, y in ends}
    inner = {
        x: add(weight[m,] * mass * u[m, *x1, *x] for m in range(2) for x1, mass in model.inner.start.items())
        for x in model.inner.states
    }
    outer = {y: add(mass * v[*y1, *y] for y1, mass in model.outer.start.items()) for y in model.outer.states}
    return _is_product(model, law, inner, outer)


def exogenous_marginals(model: SymbolicMDP) -> Equations:
    law = model.occupancy(model.policy("pi", model.factors), model.horizon)
    alone = model.outer.occupancy(_noise(model), model.horizon)
    for factors, state in model.targets():
        en, ex = model.split_set(factors)
        if not en:
            yield probability(law, factors, state) == probability(alone, ex, model.split(state)[1])


def conditional_laws(model: SymbolicMDP) -> Equations:
    """P(s)/P(s[J]) = P(x)/P(x[J_en]) · P(y)/P(y[J_ex]), with the denominators cleared."""
    law = _roll_in(model, model.horizon)

    def parts(factors: Factors, state: State) -> Term:
        inside = tuple(f for f in factors if f in model.inner.factors)
        outside = tuple(f for f in factors if f not in inside)
        return probability(law, inside, state) * probability(law, outside, state)

    for seen, state in product(model.factor_sets(), model.states):
        yield law[state] * parts(seen, state) == parts(model.factors, state) * probability(law, seen, state)


def _by_cell(model: SymbolicMDP, step: int, seen: Factors, f_bar: Law, g_bar: Law) -> Term:
    """Σ π(a | u, v) f(u, a) g(v) over the seen values u and v, where f_bar has keys (*x, a) and g_bar keys y.

    f and g are the paper's, times the probabilities of u and of v, which clears their denominators.
    """
    en, ex = model.split_set(seen)
    inner, outer = _roll_in(model.inner, step), model.outer.occupancy(_noise(model), step)
    rule, cells = model.rule("pi", seen), []
    for state in {part(s, seen): s for s in model.states}.values():
        x, y = model.split(state)
        g = probability({other: mass * g_bar[other] for other, mass in outer.items()}, ex, y)
        for a in range(model.actions):
            f = probability({other: mass * f_bar[*other, a] for other, mass in inner.items()}, en, x)
            cells.append(rule(state, a) * f * g)
    return add(cells)


def reach_by_cell(model: SymbolicMDP) -> Equations:
    """The one-step policy acts at step 2 where that leaves a transition, and else at step 1."""
    step, tail = min(2, model.horizon - 1), model.policy("rho")
    choices = list(product(model.inner.states, range(model.actions)))
    inner = {(*x, a): model.inner.after(tail, step, x, a) for x, a in choices}
    outer = {y: model.outer.after(_noise(model), step, y, 0) for y in model.outer.states}
    roll_in = _roll_in(model, step)
    for seen in model.factor_sets():
        law = model.forward(roll_in, {**tail, step: model.rule("pi", seen)}, step, model.horizon)
        for factors, state in model.targets():
            (en, ex), (x, y) = model.split_set(factors), model.split(state)
            f_bar = {place: probability(end, en, x) for place, end in inner.items()}
            g_bar = {place: probability(end, ex, y) for place, end in outer.items()}
            yield probability(law, factors, state) == _by_cell(model, step, seen, f_bar, g_bar)


def value_by_cell(model: SymbolicMDP) -> Equations:
    tail = model.policy("rho")
    q, ones = model.inner.q_values(tail), {y: exact(1) for y in model.outer.states}
    for step, seen in product(range(1, min(model.horizon, 2) + 1), model.factor_sets()):
        value = model.expected_reward(_roll_in(model, step), {**tail, step: model.rule("pi", seen)}, step)
        f_bar = {(*x, a): entry for (t, x, a), entry in q.items() if t == step}
        yield value == _by_cell(model, step, seen, f_bar, ones)


def same_values(model: SymbolicMDP) -> Equations:
    policy = model.policy("pi")
    q, inner = model.q_values(policy), model.inner.q_values(policy)
    for t, state in product(range(1, model.horizon + 1), model.states):
        x = model.split(state)[0]
        yield model.value(q, policy, t, state) == model.inner.value(inner, policy, t, x)
        yield from (q[t, state, a] == inner[t, x, a] for a in range(model.actions))


def same_return(model: SymbolicMDP) -> Equations:
    policy = model.policy("pi")
    yield model.expected_reward(model.start, policy, 1) == model.inner.expected_reward(
        model.inner.start, policy, 1
    )


def performance_difference(model: SymbolicMDP) -> Equations:
    """The returns are those of the complete model, and Q is that of the endogenous MDP."""
    policy, other = model.policy("pi"), model.policy("rho")
    q = model.inner.q_values(other)

    def advantage(t: int, x: State) -> Term:
        return model.inner.value(q, policy, t, x) - model.inner.value(q, other, t, x)

    gap = model.expected_reward(model.start, policy, 1) - model.expected_reward(model.start, other, 1)
    laws = {t: model.occupancy(policy, t) for t in range(1, model.horizon + 1)}
    yield gap == add(mass * advantage(t, model.split(s)[0]) for t in laws for s, mass in laws[t].items())


def occupancy_as_value(model: SymbolicMDP) -> Equations:
    policy = model.policy("pi", model.factors)
    law = model.occupancy(policy, model.horizon)
    for factors, state in model.targets():
        hit = {
            (t, s, a): int((t, part(s, factors)) == (model.horizon, part(state, factors)))
            for t, s, a in model.reward
        }
        q = model.q_values(policy, hit)
        value = add(mass * model.value(q, policy, 1, s) for s, mass in model.start.items())
        yield probability(law, factors, state) == value


def mixture_linearity(model: SymbolicMDP) -> Equations:
    """The mixture's side sums over every draw of a member and every trajectory."""
    members, weight = [model.policy(name, model.factors) for name in ("psi", "phi")], distribution("mu", 2)
    paths = [
        (policy, s, weight[m,] * p, exact(0))
        for m, policy in enumerate(members)
        for s, p in model.start.items()
    ]
    for t in range(1, model.horizon + 1):
        average = model.mixed_occupancy(members, t)
        yield from (add(p for _, at, p, _ in paths if at == s) == average[s] for s in model.states)
        paths = [
            (policy, n, p * policy[t](s, a) * move, gained + model.reward[t, s, a])
            for policy, s, p, gained in paths
            for a in range(model.actions)
            for n, move in model.transition.get((t, s, a), {s: exact(1)}).items()
        ]
    returns = [model.expected_reward(model.start, policy, 1) for policy in members]
    yield add(p * gained for _, _, p, gained in paths) == add(weight[m,] * returns[m] for m in range(2))


def occupancy_estimator(model: SymbolicMDP) -> Equations:
    """The mean of 1{a = π(s), ψ_n = ψ, hit}·A·|Ψ|, with a uniform action and a uniform one of two tails."""
    tails, rule = (
        [model.policy(name, model.factors) for name in ("psi", "phi")],
        model.rule("pi", model.factors),
    )
    draws = list(product(model.states, range(model.actions), range(len(tails))))
    chance = {(s, a, m): model.start[s] / model.actions / len(tails) for s, a, m in draws}
    ends = {(s, a, m): model.after(tails[m], 1, s, a) for s, a, m in draws}
    for wanted, tail in enumerate(tails):
        law = model.occupancy({**tail, 1: rule}, model.horizon)
        weight = {(s, a, m): rule(s, a) * int(m == wanted) * model.actions * len(tails) for s, a, m in draws}
        for factors, state in model.targets():
            mean = add(
                chance[draw] * weight[draw] * probability(ends[draw], factors, state) for draw in draws
            )
            yield mean == probability(law, factors, state)


def value_estimator(model: SymbolicMDP) -> Equations:
    """The mean of 1{a = π(s)}·A·(the rewards from here on), with a uniform action."""
    tail, rule = model.policy("rho", model.factors), model.rule("pi", model.factors)
    q, draws = model.q_values(tail), product(model.states, range(model.actions))
    mean = add(model.start[s] / model.actions * (rule(s, a) * model.actions * q[1, s, a]) for s, a in draws)
    yield mean == model.expected_reward(model.start, {**tail, 1: rule}, 1)


def marginal_estimator(model: SymbolicMDP) -> Equations:
    """A dataset of any size enters through the frequency of each (s_t, a_t, s_h) among one tail's episodes."""
    sizes = model.endogenous + model.exogenous
    frequency, rule = table("n", *sizes, model.actions, *sizes), model.rule("pi", model.factors)
    episodes = list(product(model.states, range(model.actions), model.states))

    def estimate(factors: Factors, state: State) -> Term:
        hits = [(s, a, end) for s, a, end in episodes if part(end, factors) == part(state, factors)]
        return add(frequency[*s, a, *end] * rule(s, a) * model.actions for s, a, end in hits)

    complete = {state: estimate(model.factors, state) for state in model.states}
    return (probability(complete, *target) == estimate(*target) for target in model.targets())
