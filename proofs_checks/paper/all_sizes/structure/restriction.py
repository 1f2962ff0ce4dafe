"""The restriction lemma: between an endogenous roll-in and roll-out, a rule gains nothing by reading noise."""

from collections.abc import Sequence

from proofs_checks.paper.all_sizes.finite import attained, maximiser
from proofs_checks.paper.all_sizes.structure.basics import *
from proofs_checks.paper.all_sizes.structure.decoupling import mixed_en, mixture_decouples
from proofs_checks.paper.all_sizes.structure.factorisation import *
from proofs_checks.paper.all_sizes.structure.occupancies import exogenous_law, occupancy_ex
from proofs_checks.paper.all_sizes.structure.values import TARGET, target_ends

# The objective of a rule is a weighted sum, over the noise y, of what it would gain if it always saw y.

seeing = Definition(
    "seeing",
    [g, mu, t, r, rho, y],
    total(Endo, lambda x: mixed_en(t, mu, x) * Q_en(g, rho, t, x, act(r, pair(x, y)))),
)


def _share(y: Term, g: Term = g) -> Term:
    return occupancy_ex(t, y) * Q_ex(g, t, y)


def _term(x: Term, y: Term) -> Term:
    return _share(y) * (mixed_en(t, mu, x) * Q_en(g2, rho, t, x, act(r, pair(x, y))))


def _by_noise(r: Term, g2: Term = g) -> Term:
    return total(Exo, lambda y: _share(y) * seeing(g2, mu, t, r, rho, y))


POSED = [*SEPARABLE, endogenous_mixture(mu), endogenous(rho)]
_POSED_ALIKE = [*POSED, alike(g, g2)]
weighted_by_noise = fact(
    objective(g, mu, t, r, rho) == _by_noise(r, g2),
    _POSED_ALIKE,
    unfold(objective(g, mu, t, r, rho)),
    termwise(
        meaning(objective(g, mu, t, r, rho)) == total(State, lambda s: _term(en(s), ex(s))),
        [s],
        _POSED_ALIKE,
        unfold(separable(g)),
        mixture_decouples,
        factorises.at(pi=rho, a=act(r, s)),
        at(STATES, s),
    ),
    sum_by_pairs.at(F=_term),
    termwise(
        total(Exo, lambda y: total(Endo, lambda x: _term(x, y))) == _by_noise(r, g2),
        [y],
        [],
        unfold(seeing(g2, mu, t, r, rho, y)),
        termwise(
            total(Endo, lambda x: _term(x, y)) == _share(y) * meaning(seeing(g2, mu, t, r, rho, y)), [x], []
        ),
    ),
)
_share_bounded = fact(
    (occupancy_ex(t, y) >= 0) & between(floor * occupancy_ex(t, y), _share(y), occupancy_ex(t, y)),
    SEPARABLE,
    unfold(separable(g)),
    Q_ex_bounded,
    exogenous_law,
    at(exogenous_law.conclusion, y),
)


def _sees_alike(r2: Term, y2: Term, given: Sequence[Term], *using: Facts) -> Lemma:
    """That r2 gains at y what r gains at y2, from facts that they act alike at x."""
    sides = seeing(g, mu, t, r2, rho, y), seeing(g, mu, t, r, rho, y2)
    return fact(
        sides[0] == sides[1],
        given,
        unfold(*sides),
        termwise(meaning(sides[0]) == meaning(sides[1]), [x], given, using),
    )


frozen, _frozen_acts = tabulate("frozen", [r, y2], lambda s: act(r, pair(en(s), y2)))
_best_noise, _noise_is_best = maximiser(
    "best_noise", [g, mu, t, r, rho], y, lambda y: seeing(g, mu, t, r, rho, y)
)
restricted = Definition("restricted", [g, mu, t, r, rho], frozen(r, _best_noise(g, mu, t, r, rho)))
"""The rule r, made to see always the noise at which it does best."""

_noise, _restricted = _best_noise(g, mu, t, r, rho), restricted(g, mu, t, r, rho)
restricted_reads_less = fact(
    acts_on(_restricted, inner(I)),
    [acts_on(r, I)],
    unfold(_restricted),
    [[_frozen_acts.at(y2=_noise, s=state), paired(en(state), _noise)] for state in (s, s2)],
    at(acts_on(r, I), pair(en(s), _noise), pair(en(s2), _noise)),
    inner_agrees.at(x=en(s), x2=en(s2)),
    agrees_with_itself.at(y=_noise),
    fix=[s, s2],
)
restricted_endogenous = fact(
    acts_on(_restricted, STAR),
    [],
    unfold(_restricted),
    [_frozen_acts.at(y2=_noise, s=state) for state in (s, s2)],
    agree_on_star,
    fix=[s, s2],
)
restricted_no_worse = fact(
    objective(g, mu, t, r, rho) <= objective(g, mu, t, _restricted, rho),
    POSED,
    alike_itself,
    [weighted_by_noise.at(g2=g, r=rule) for rule in (r, _restricted)],
    termwise(
        _by_noise(r) <= _by_noise(_restricted),
        [y],
        POSED,
        unfold(_restricted),
        _sees_alike(frozen(r, y2), y2, [], _frozen_acts.at(s=pair(x, y)), paired(x, y)).at(y2=_noise),
        _noise_is_best,
        _share_bounded,
    ),
)

best_rule, rule_is_best = maximiser(
    "best_rule",
    [g, mu, t, I, rho],
    r,
    lambda r: objective(g, mu, t, r, rho),
    lambda r: acts_on(r, I),
    rule_at(IDLE, 1),
)


def best(I: Term, g: Term = g) -> Term:
    """The greatest objective of a rule on I."""
    return objective(g, mu, t, best_rule(g, mu, t, I, rho), rho)


best_is_greatest = fact(rule_is_best.conclusion, [], rule_is_best, idle_reads_nothing.at(t=1))
restriction = fact(
    best(I) == best(inner(I)),
    POSED,
    best_is_greatest.at(r=best_rule(g, mu, t, inner(I), rho)),
    acts_on_more.at(r=best_rule(g, mu, t, inner(I), rho), I=inner(I), J=I),
    meet_within.at(J=I, I=STAR),
    best_is_greatest.at(I=inner(I), r=put(_restricted, r=best_rule(g, mu, t, I, rho))),
    [lemma.at(r=best_rule(g, mu, t, I, rho)) for lemma in (restricted_reads_less, restricted_no_worse)],
)
star_is_enough = fact(
    objective(g, mu, t, r, rho) <= best(STAR),
    POSED,
    restricted_endogenous,
    restricted_no_worse,
    best_is_greatest.at(I=STAR, r=_restricted),
)


def maximum_on(I: Term, g: Term) -> Term:
    """The maximum of the objective over Π[I]. A rule outside it counts as the idle rule, which is in it."""
    return maximum(Rule, lambda r: objective(g, mu, t, where(acts_on(r, I), r, rule_at(IDLE, 1)), rho))


def _within(r: Term) -> Term:
    return where(acts_on(r, I), r, rule_at(IDLE, 1))


_beaten = every(Rule, lambda r: objective(g, mu, t, _within(r), rho) <= best(I))
best_is_maximum = fact(
    maximum_on(I, g) == best(I),
    [],
    best_is_greatest,
    fact(_beaten, [], best_is_greatest.at(r=_within(r)), idle_reads_nothing.at(t=1), fix=[r]),
    attained(Rule).at(f=lambda r: objective(g, mu, t, _within(r), rho), z=best_rule(g, mu, t, I, rho)),
)


def _restriction_for(goal: Term, t: Term, given: Sequence[Term], *using: Facts) -> Lemma:
    maxima = [best_is_maximum.at(g=goal, t=t, I=factors) for factors in (I, inner(I))]
    equal = put(maximum_on(I, goal) == maximum_on(inner(I), goal), t=t)
    return fact(
        equal, [endogenous_mixture(mu), endogenous(rho), *given], restriction.at(g=goal, t=t), maxima, using
    )


RESTRICTION_LEMMA = "Restriction lemma"
RESTRICTION = Claim(
    "restriction",
    "With an endogenous roll-in and roll-out, the best probability of s[J] over one-step policies on I "
    "equals the best over those on I_en.",
    [
        _restriction_for(TARGET, t, [t >= 1, t <= h, h <= H], target_ends, target_separable),
        restricted_no_worse,
    ],
    place=RESTRICTION_LEMMA,
    topic="structure",
)

RESTRICTION_H2 = Claim(
    "restriction-h2",
    "For all factor sets I and J, the best d₂(s[J]) over policies on I equals the best over policies on I_en.",
    _restriction_for(target(2, J, s), exact(1), [H >= 2], target_ends.at(h=2), target_separable.at(h=2)),
    place="OSSR.OneStep, the restriction property",
    topic="warm-up",
)

RESTRICTION_REWARDS = Claim(
    "restriction-rewards",
    "With an endogenous roll-in, roll-out and reward, the best value over one-step policies on I equals the "
    "best over those on I_en.",
    _restriction_for(REWARDS, t, [STEPS.has(t)], about_rewards),
    place=f"{RESTRICTION_LEMMA} for endogenous rewards",
    topic="structure",
)

# For an endogenous rule, the noise in a goal only scales the objective.

chance = Definition("chance", [g, t], total(Exo, _share))
_mass = total(Exo, lambda y: occupancy_ex(t, y))
chance_bounded = fact(
    between(floor, chance(g, t), 1),
    SEPARABLE,
    unfold(chance(g, t), separable(g)),
    termwise(between(floor * _mass, total(Exo, _share), _mass), [y], SEPARABLE, _share_bounded),
    exogenous_law,
)
_blind = _sees_alike(
    r, ANY_NOISE, [acts_on(r, STAR)], ignores_noise.at(s=pair(x, y), s2=lift(x)), paired(x, y), paired(x)
)
_scaled = fact(
    objective(g, mu, t, r, rho) == chance(g, t) * seeing(g2, mu, t, r, rho, ANY_NOISE),
    [*_POSED_ALIKE, acts_on(r, STAR)],
    weighted_by_noise,
    unfold(chance(g, t)),
    termwise(
        _by_noise(r, g2) == total(Exo, _share) * seeing(g2, mu, t, r, rho, ANY_NOISE),
        [y],
        [acts_on(r, STAR)],
        _blind.at(g=g2),
    ),
)
scaled_by_chance = fact(
    objective(g, mu, t, r, rho) == chance(g, t) * objective(g2, mu, t, r, rho),
    [*_POSED_ALIKE, separable(g2), noiseless(g2), acts_on(r, STAR)],
    _scaled,
    _scaled.at(g=g2),
    alike_itself.at(g=g2),
    chance_bounded.at(g=g2),
    unfold(alike(g, g2)),
)
_p, _u, _v = reals("p u_ v_")
shrunk = Lemma(_p * _u <= _p * _v + c, [between(0, _p, 1), c >= 0, _u <= _v + c])
