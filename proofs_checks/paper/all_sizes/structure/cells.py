"""The form to which the paper's proofs of restriction bring the objective of a rule on J."""

from proofs_checks.paper.all_sizes.finite import exchange, one_at_most_all
from proofs_checks.paper.all_sizes.structure.basics import *
from proofs_checks.paper.all_sizes.structure.decoupling import (
    is_product,
    marginal_product,
    mixed_en,
    mixed_marginal,
    mixture_decouples,
    near,
    near_en,
    near_ex,
)
from proofs_checks.paper.all_sizes.structure.factorisation import *
from proofs_checks.paper.all_sizes.structure.occupancies import MIXING, mixed_nonnegative, occupancy_ex
from proofs_checks.paper.all_sizes.structure.restriction import POSED, RESTRICTION_LEMMA
from proofs_checks.paper.all_sizes.structure.values import target_ends


def _over(amount: Term, mass: Term) -> Term:
    return where(mass == 0, 0, amount / mass)


def _mass_en(x: Term) -> Term:
    return mixed_en(t, mu, x)


def _mass_ex(y: Term) -> Term:
    return occupancy_ex(t, y)


def _value_en(x: Term) -> Term:
    return _mass_en(x) * Q_en(g, rho, t, x, a)


def _value_ex(y: Term) -> Term:
    return _mass_ex(y) * Q_ex(g, t, y)


# The means of the two parts of Q, given s[J_en] and given s[J_ex].
f_mean = Definition(
    "f_mean", [g, mu, t, rho, J, x, a], _over(near_en(J, x, _value_en), near_en(J, x, _mass_en))
)
g_mean = Definition("g_mean", [g, t, J, y], _over(near_ex(J, y, _value_ex), near_ex(J, y, _mass_ex)))

_cell = mixed_reach(t, mu, J, s)
per_mass = Definition("per_mass", [t, mu, J, s], _over(exact(1), _cell))

_in_cell = every(State, lambda s2: where(agree(J, s2, s), mixed(t, mu, s2), 0) >= 0)
_empty_cell = fact(
    mixed(t, mu, s) == 0,
    [*MIXING, _cell == 0],
    unfold(_cell),
    mixed_nonnegative,
    agrees_with_itself.at(I=J, x=en(s), y=ex(s)),
    fact(_in_cell, MIXING, mixed_nonnegative.at(s=s2), fix=[s2]),
    one_at_most_all(State).at(z=s, f=lambda s2: where(agree(J, s2, s), mixed(t, mu, s2), 0)),
)


def _through(s: Term, s2: Term, s3: Term) -> list[Lemma]:
    """States that agree with one state agree with each other."""
    return [
        by_factors(same(J, part(s), part(s2)), same(J, part(s), part(s3)), same(J, part(s2), part(s3)))
        for same, part in ((agree_en, en), (agree_ex, ex))
    ]


_symmetric = fact(
    agree(J, s, s2), [agree(J, s2, s)], _through(s, s2, s), agrees_with_itself.at(I=J, x=en(s), y=ex(s))
)
_same_cell = fact(
    (per_mass(t, mu, J, s) == per_mass(t, mu, J, s2)) & agree(J, s, s2),
    [agree(J, s2, s)],
    _symmetric,
    unfold(per_mass(t, mu, J, s), per_mass(t, mu, J, s2), _cell, put(_cell, s=s2)),
    termwise(
        meaning(_cell) == meaning(put(_cell, s=s2)),
        [s3],
        [agree(J, s2, s), agree(J, s, s2)],
        _through(s3, s2, s),
        _through(s3, s, s2),
    ),
)


def _link(s: Term, s2: Term) -> Term:
    return where(agree(J, s2, s), per_mass(t, mu, J, s), 0)


def _own(s: Term) -> Term:
    return mixed(t, mu, s) * Q(g, rho, t, s, act(r, s))


def _cell_value(s: Term, a: Term) -> Term:
    return near(J, s, lambda s2: mixed(t, mu, s2) * Q(g, rho, t, s2, a))


_linked = total(State, lambda s: mixed(t, mu, s) * _link(s, s2))
_spread_evenly = fact(
    _linked * _own(s2) == _own(s2),
    MIXING,
    termwise(
        _linked == per_mass(t, mu, J, s2) * meaning(put(_cell, s=s2)),
        [s],
        [],
        _same_cell,
        _symmetric.at(s=s2, s2=s),
    ),
    unfold(per_mass(t, mu, J, s2), put(_cell, s=s2)),
    _empty_cell.at(s=s2),
)
_by_cells = total(State, lambda s: mixed(t, mu, s) * (per_mass(t, mu, J, s) * _cell_value(s, act(r, s))))
_averaged = fact(
    objective(g, mu, t, r, rho) == _by_cells,
    [*MIXING, acts_on(r, J)],
    unfold(objective(g, mu, t, r, rho)),
    termwise(
        _by_cells
        == total(State, lambda s: mixed(t, mu, s) * total(State, lambda s2: _link(s, s2) * _own(s2))),
        [s, s2],
        [acts_on(r, J)],
        at(acts_on(r, J), s2, s),
    ),
    exchange(State, State, lambda s: mixed(t, mu, s), _link, _own),
    termwise(
        total(State, lambda state: put(_linked, s2=state) * _own(state)) == total(State, _own),
        [s2],
        MIXING,
        _spread_evenly,
    ),
)

_parts = {"D": lambda s: mixed(t, mu, s) * Q(g, rho, t, s, a), "f_en": _value_en, "f_ex": _value_ex}
_f, _g = f_mean(g, mu, t, rho, J, en(s), a), g_mean(g, t, J, ex(s))
_p, _q, _per, _both, _joint, _left, _right = reals("p q per both joint left right")
# The arithmetic stands apart, with a premise for each fact that it needs. Older versions of z3 give up otherwise.
_quotients = Lemma(
    _per * _joint == _left * _right,
    [
        _per == _over(exact(1), _both),
        _both == _p * _q,
        _joint == c * c2,
        _left == _over(c, _p),
        _right == _over(c2, _q),
    ],
)
_mass_parts = near_en(J, en(s), _mass_en), near_ex(J, ex(s), _mass_ex)
_value_parts = near_en(J, en(s), _value_en), near_ex(J, ex(s), _value_ex)
_cell_product = fact(
    per_mass(t, mu, J, s) * _cell_value(s, a) == _f * _g,
    POSED,
    unfold(per_mass(t, mu, J, s), _f, _g),
    fact(_cell == _mass_parts[0] * _mass_parts[1], POSED, unfold(separable(g)), mixed_marginal),
    fact(
        _cell_value(s, a) == _value_parts[0] * _value_parts[1],
        POSED,
        fact(
            is_product(**_parts),
            POSED,
            unfold(separable(g)),
            mixture_decouples,
            factorises.at(pi=rho, g2=g),
            alike_itself,
            fix=[s],
        ),
        marginal_product.at(**_parts),
    ),
    _quotients.at(
        per=per_mass(t, mu, J, s),
        both=_cell,
        joint=_cell_value(s, a),
        left=_f,
        right=_g,
        c=_value_parts[0],
        c2=_value_parts[1],
        p=_mass_parts[0],
        q=_mass_parts[1],
    ),
)


def _expected(value: Term) -> Term:
    """The mean under the roll-in of a term in s and a, where a is the rule's action."""
    return total(State, lambda state: mixed(t, mu, state) * put(value, s=state, a=act(r, state)))


_fg_form = fact(
    objective(g, mu, t, r, rho) == _expected(_f * _g),
    [*POSED, acts_on(r, J)],
    unfold(separable(g)),
    _averaged,
    termwise(_by_cells == _expected(_f * _g), [s], POSED, _cell_product.at(a=act(r, s))),
)
_ENDOGENOUS = [endogenous_mixture(mu), endogenous(rho), acts_on(r, J)]
_aim = target(h, I, s3)
RESTRICTION_FG_FORM = Claim(
    "restriction-fg-form",
    "With an endogenous roll-in and roll-out, the probability of s[I] under a one-step policy π on J is "
    "E[f(s[J_en], π(s[J]))·g(s[J_ex])], where f and g are conditional means that do not depend on π.",
    fact(
        put(_fg_form.conclusion, g=_aim),
        [*_ENDOGENOUS, t >= 1, t <= h, h <= H],
        _fg_form.at(g=_aim),
        [lemma.at(J=I, s=s3) for lemma in (target_separable, target_ends)],
    ),
    place=f"{RESTRICTION_LEMMA}, its proof",
    topic="structure",
)

_NOISELESS = [*POSED, noiseless(g)]
_no_noise = termwise(
    _expected(_f * _g) == _expected(_f),
    [s],
    _NOISELESS,
    fact(
        (_g == 1) | (mixed(t, mu, s) == 0),
        _NOISELESS,
        unfold(separable(g), _g),
        termwise(near_ex(J, ex(s), _value_ex) == near_ex(J, ex(s), _mass_ex), [y], _NOISELESS, Q_ex_bounded),
        mixed_marginal,
        _empty_cell,
    ),
)
REWARD_F_FORM = Claim(
    "reward-f-form",
    "With an endogenous roll-in, roll-out and reward, the value of a one-step policy π on I is "
    "E[f(s[I_en], π(s[I]))] for an f that does not depend on π.",
    fact(
        put(objective(g, mu, t, r, rho) == _expected(_f), g=REWARDS),
        [*_ENDOGENOUS, STEPS.has(t)],
        [lemma.at(g=REWARDS) for lemma in (_fg_form, _no_noise)],
        about_rewards,
    ),
    place=f"{RESTRICTION_LEMMA} for endogenous rewards, its proof",
    topic="structure",
)
