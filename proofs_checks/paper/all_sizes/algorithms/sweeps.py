"""Dynamic programming: small losses under roll-ins that cover make a policy near-optimal."""

from collections.abc import Callable

from proofs_checks.paper.all_sizes.definitions.boxes import *
from proofs_checks.paper.all_sizes.finite import maximiser
from proofs_checks.paper.all_sizes.structure.basics import *
from proofs_checks.paper.all_sizes.structure.factorisation import (
    SEPARABLE,
    Q_en,
    noiseless,
    rewards_noiseless,
    rewards_separable,
    separable,
    value_endogenous,
)
from proofs_checks.paper.all_sizes.structure.occupancies import nonnegative
from proofs_checks.paper.all_sizes.structure.values import *

C, loss = reals("C loss")

near_best_rule = Definition(
    "near_best_rule",
    [g, t, r, rho, c],
    each(
        [Policy, Rule], lambda sigma, r2: one_step(g, sigma, t, r2, rho) <= one_step(g, sigma, t, r, rho) + c
    ),
)
"""Whatever policy rolls in, r followed by ρ is within c of any rule followed by ρ."""
near_best = Definition(
    "near_best",
    [g, t, rho, c],
    each(
        [Policy, Policy], lambda sigma, pi: taking_over(g, sigma, t, pi) <= taking_over(g, sigma, t, rho) + c
    ),
)
"""Whatever policy rolls in, ρ is within c of any policy that takes over at step t."""

nothing_to_lose = fact(
    near_best(g, t, rho, 0), [t > end(g)], nothing_to_take, nothing_to_take.at(pi=rho), fix=[sigma, pi]
)

_first = rule_at(pi, t)
_through = switched(sigma, t, _first)
losses_add = fact(
    near_best(g, t, switched(rho, t, r), c + c2),
    [*IN_TIME, near_best(g, t + 1, rho, c), near_best_rule(g, t, r, rho, c2)],
    first_rule,
    at(POLICIES, sigma, t, _first, t),
    [[same_roll_in.at(r=_first, pi=policy), flow.at(sigma=_through, pi=policy)] for policy in (pi, rho)],
    at(near_best(g, t + 1, rho, c), _through, pi),
    at(near_best_rule(g, t, r, rho, c2), sigma, _first),
    switching.at(pi=rho),
    fix=[sigma, pi],
)

# Against an endogenous tail, the greedy rule of the endogenous MDP is best at every state.

_best_action, _action_is_best = maximiser("best_action", [g, rho, t, x], a, lambda a: Q_en(g, rho, t, x, a))
greedy, _greedy_acts = tabulate("greedy", [g, rho, t], lambda s: _best_action(g, rho, t, en(s)))
_greedy = greedy(g, rho, t)
_PLAIN = [*SEPARABLE, noiseless(g), endogenous(rho)]

greedy_endogenous = fact(
    acts_on(_greedy, STAR), [], _greedy_acts, _greedy_acts.at(s=s2), agree_on_star, fix=[s, s2]
)
_greedy_wins = fact(
    (Q(g, rho, t, s, a) <= Q(g, rho, t, s, act(_greedy, s)))
    & (Q(g, rho, t, s, act(_greedy, s)) == Q_en(g, rho, t, en(s), _best_action(g, rho, t, en(s)))),
    _PLAIN,
    [value_endogenous.at(pi=rho, a=choice) for choice in (a, act(_greedy, s))],
    _greedy_acts,
    _action_is_best.at(x=en(s)),
)
greedy_is_best = summed(
    one_step(g, sigma, t, r2, rho) <= one_step(g, sigma, t, _greedy, rho),
    _PLAIN,
    unfold(separable(g)),
    nonnegative.at(pi=sigma),
    _greedy_wins.at(a=act(r2, s)),
)

_backwards = Definition(
    "optimum", [n], IDLE, step=lambda later: switched(later(), H + 1 - n, greedy(REWARDS, later(), H + 1 - n))
)
_next = _backwards(H - t)
_rule = greedy(REWARDS, _next, t)
_all_optimal = induction(
    endogenous(_backwards(H + 1 - t)) & near_best(REWARDS, t, _backwards(H + 1 - t), 0),
    Span(1, H + 1),
    [],
    base=[unfold(_backwards(0), PAID), idle_endogenous, nothing_to_lose.at(g=REWARDS, t=H + 1, rho=IDLE)],
    following=[
        unfold(_backwards(H + 1 - t), PAID),
        rewards_separable,
        rewards_noiseless,
        greedy_endogenous.at(g=REWARDS, rho=_next),
        switched_endogenous.at(pi=_next, r=_rule),
        fact(near_best_rule(g, t, _greedy, rho, 0), _PLAIN, greedy_is_best, fix=[sigma, r2]).at(
            g=REWARDS, rho=_next
        ),
        losses_add.at(g=REWARDS, rho=_next, r=_rule, c=0, c2=0),
    ],
    backward=True,
)
optimal_from_the_start = fact(
    optimal(rho, eps),
    [near_best(REWARDS, 1, rho, c), c <= eps],
    at(near_best(REWARDS, 1, rho, c), pi, pi),
    [earned_as_value.at(sigma=pi, pi=policy) for policy in (pi, rho)],
    fix=[pi],
)
_some_optimum = some(Policy, lambda rho: endogenous(rho) & optimal(rho, 0))
endogenous_optimum = fact(
    _some_optimum,
    [],
    _all_optimal.at(t=1),
    optimal_from_the_start.at(rho=_backwards(H), c=0, eps=0),
    at(_some_optimum, _backwards(H)),
)
ENDO_OPTIMAL_POLICY = Claim(
    "endo-optimal-policy",
    "Some endogenous policy earns as much as the best policy of the complete state.",
    restated(endogenous_optimum),
    place="Proof of the ExoPSDP theorem, last step",
    topic="psdp",
)

# The change of measure.

dominates = Definition(
    "dominates",
    [mu, t, C],
    (C >= 0) & each([Policy, State], lambda pi, s: reach(t, pi, STAR, s) <= C * mixed_reach(t, mu, STAR, s)),
)


def _regret(x: Term) -> Term:
    return Q_en(g, rho, t, x, _best_action(g, rho, t, x)) - Q_en(g, rho, t, x, act(r, lift(x)))


_ENDOGENOUS = [*_PLAIN, acts_on(r, STAR)]


def _by_marginal(
    value: Callable[[Term], Term], density: Callable[[Term], Term], marginal: Callable[[Term], Term]
) -> Lemma:
    """What r loses to the greedy rule, as a sum over the values of I★."""
    weighted = total(State, lambda s: density(s) * _regret(en(s)))
    return fact(
        value(_greedy) - value(r) == total(Endo, lambda x: marginal(lift(x)) * _regret(x)),
        _ENDOGENOUS,
        unfold(value(_greedy), value(r)),
        termwise(
            meaning(value(_greedy)) - meaning(value(r)) == weighted,
            [s],
            _ENDOGENOUS,
            _greedy_wins,
            value_endogenous.at(pi=rho, a=act(r, s)),
            ignores_noise.at(s2=lift(en(s))),
            paired(en(s)),
        ),
        sum_by_marginal.at(D=density, f_en=_regret),
        termwise(
            total(Endo, lambda x: meaning(marginal(lift(x))) * _regret(x))
            == total(Endo, lambda x: marginal(lift(x)) * _regret(x)),
            [x],
            [],
            unfold(marginal(lift(x))),
        ),
    )


_mixed_regret = _by_marginal(
    lambda r: objective(g, mu, t, r, rho), lambda s: mixed(t, mu, s), lambda s: mixed_reach(t, mu, STAR, s)
)
_own_regret = _by_marginal(
    lambda r: one_step(g, sigma, t, r, rho),
    lambda s: occupancy(t, sigma, s),
    lambda s: reach(t, sigma, STAR, s),
)
change_of_measure = fact(
    near_best_rule(g, t, r, rho, C * loss),
    [
        *_ENDOGENOUS,
        dominates(mu, t, C),
        objective(g, mu, t, _greedy, rho) <= objective(g, mu, t, r, rho) + loss,
    ],
    greedy_is_best,
    _mixed_regret,
    _own_regret,
    unfold(dominates(mu, t, C)),
    termwise(
        _own_regret.conclusion.args[1] <= C * _mixed_regret.conclusion.args[1],
        [x],
        [dominates(mu, t, C)],
        at(dominates(mu, t, C), sigma, lift(x)),
        _action_is_best.at(a=act(r, lift(x))),
    ),
    fix=[sigma, r2],
)
