"""The law of the exogenous factors does not depend on the policy."""

from collections.abc import Callable, Sequence

from proofs_checks.paper.all_sizes.finite import by_label, exchange, point_mass
from proofs_checks.paper.all_sizes.structure.basics import *
from proofs_checks.paper.all_sizes.structure.occupancies import *


def _noise_law(t: Term | int, y: Term) -> Term:
    return total(State, lambda s: where(ex(s) == y, occupancy(t, pi, s), 0))


def _leads_to(s: Term, s2: Term) -> Term:
    return T(t, s, action(pi, t, s), s2)


def _has_noise(s: Term) -> Term:
    return where(ex(s) == y, 1, 0)


def _of_noise(
    summed: Term,
    left: Callable[[Term], Term],
    right: Callable[[Term], Term],
    given: Sequence[Term],
    *using: Facts,
) -> Facts:
    """The mass that a product puts on the noise y."""
    only_y = point_mass(Exo).at(z=y, f=right)
    return [product_sum(summed, left, lambda y2: where(y2 == y, right(y2), 0), given, using), only_y]


_free = every(Exo, lambda y: _noise_law(t, y) == occupancy_ex(t, y))
_moves = total(State, lambda s2: _leads_to(s, s2) * _has_noise(s2))
_noise_moves = fact(
    _moves == T_ex(t, ex(s), y),
    [STEPS.has(t)],
    _of_noise(
        _moves,
        lambda x: T_en(t, en(s), action(pi, t, s), x),
        lambda y: T_ex(t, ex(s), y),
        [],
        unfold(_leads_to(s, s2)),
    ),
    at(LAWS, t, en(s), action(pi, t, s)),
)
_always_free = induction(
    _free,
    STEPS,
    [],
    base=[
        _of_noise(_noise_law(1, y), start_en, start_ex, [], unfold(occupancy(1, pi, s2))),
        unfold(LAWS, occupancy_ex(1, y)),
    ],
    following=[
        termwise(
            _noise_law(t + 1, y) == total(State, lambda s: arriving(pi, t, s) * _has_noise(s)),
            [s],
            [t >= 1],
            unfold(occupancy(t + 1, pi, s)),
        ),
        exchange(State, State, lambda s: occupancy(t, pi, s), _leads_to, _has_noise),
        termwise(
            total(State, lambda state: occupancy(t, pi, state) * put(_moves, s=state))
            == total(State, lambda s: occupancy(t, pi, s) * T_ex(t, ex(s), y)),
            [s],
            [STEPS.has(t)],
            _noise_moves,
        ),
        by_label(State, Exo).at(mass=lambda s: occupancy(t, pi, s), label=ex, f=lambda y0: T_ex(t, y0, y)),
        termwise(
            total(Exo, lambda y0: _noise_law(t, y0) * T_ex(t, y0, y))
            == total(Exo, lambda y0: occupancy_ex(t, y0) * T_ex(t, y0, y)),
            [y2],
            [_free],
            at(_free, y2),
        ),
        unfold(occupancy_ex(t + 1, y)),
    ],
    fix=[y],
)


def _as_asked(y: Term) -> Term:
    return where(agree_ex(J, y, ex(s)), 1, 0)


_NOISE = [STEPS.has(t), meet(J, STAR) == EMPTY]
_noise_reach = fact(
    reach(t, pi, J, s) == total(Exo, lambda y: occupancy_ex(t, y) * _as_asked(y)),
    _NOISE,
    unfold(reach(t, pi, J, s)),
    termwise(
        meaning(reach(t, pi, J, s)) == total(State, lambda s2: occupancy(t, pi, s2) * _as_asked(ex(s2))),
        [s2],
        _NOISE,
        fact(agree_en(J, en(s2), en(s)), _NOISE, membership(_NOISE[1]), fix=[i]),
    ),
    by_label(State, Exo).at(mass=lambda s: occupancy(t, pi, s), label=ex, f=_as_asked),
    termwise(
        total(Exo, lambda y: _noise_law(t, y) * _as_asked(y))
        == total(Exo, lambda y: occupancy_ex(t, y) * _as_asked(y)),
        [y],
        _NOISE,
        _always_free,
        at(_free, y),
    ),
)
_outside = minus(I, STAR)
EXO_POLICY_FREE = Claim(
    "exo-policy-free",
    "The law of any set of exogenous factors is the same under every policy, even one that reads them.",
    fact(
        reach(t, pi, _outside, s) == reach(t, rho, _outside, s),
        [STEPS.has(t)],
        by_members(meet(_outside, STAR) == EMPTY),
        [_noise_reach.at(J=_outside, pi=policy) for policy in (pi, rho)],
    ),
    place="Preliminaries, ExoMDP notation",
    topic="model",
)
