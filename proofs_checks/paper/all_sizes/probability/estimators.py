"""An importance-weighted sample has the objective as its mean, and a small variance."""

from collections.abc import Callable

from proofs_checks.paper.all_sizes.definitions.episodes import *
from proofs_checks.paper.all_sizes.examples.runs import ossr_runs
from proofs_checks.paper.all_sizes.finite import by_label, exchange, point_mass
from proofs_checks.paper.all_sizes.probability.tower import tower
from proofs_checks.paper.all_sizes.structure.basics import *
from proofs_checks.paper.all_sizes.structure.values import bellman, expected_next, last_pay

B, L, V_max = reals("B L V_max")
ROLLS_IN, ROLLS_OUT = rolls_in(w, t, h), rolls_out(w, t, h)
WEIGHT = A * tails(w, t, h)


def _kept(z: Term) -> Term:
    """The chance of the episode, if it plays r and then ρ."""
    return where(consistent(z, r, rho), this_chance(z), 0)


def _over_kept(value: Callable[[Term], Term]) -> Term:
    return total(Episode, lambda z: _kept(z) * value(z))


def _Q_at(u: Term) -> Term:
    return _over_kept(lambda z: Q(g, rho, u, seen(z, u), played(z, u)))


def _later(z: Term, s2: Term) -> Term:
    return where(consistent(z, r, rho), V(g, rho, u + 1, s2), 0)


_ONWARD = [ROLLS_IN, ROLLS_OUT, t >= 1, Span(t, end(g) - 1).has(u), end(g) <= H]
_cut = until(z, u)
_same_start = [at(ROLLS_OUT, u, z, t), at(ROLLS_OUT, u, z, u)]
_moved = total(State, lambda s2: T(u, seen(_cut, u), played(_cut, u), s2) * _later(_cut, s2))
_paid = _over_kept(lambda z: pay(g, u, seen(z, u), played(z, u)))
_one_step_on = fact(
    _Q_at(u) == _paid + _Q_at(u + 1),
    _ONWARD,
    at(ROLLS_OUT, u),
    tower(Episode, State).at(
        mass=this_chance,
        past=lambda z: until(z, u),
        draw=lambda z: seen(z, u + 1),
        chance=lambda z, s: T(u, seen(z, u), played(z, u), s),
        F=_later,
    ),
    termwise(
        _Q_at(u + 1) == total(Episode, lambda z: this_chance(z) * _later(until(z, u), seen(z, u + 1))),
        [z],
        _ONWARD,
        _same_start,
        at(ROLLS_IN, z),
        at(ROLLS_OUT, u + 1, z),
        bellman.at(pi=rho, t=u + 1, s=seen(z, u + 1)),
    ),
    termwise(
        _Q_at(u) == _paid + total(Episode, lambda z: this_chance(z) * put(_moved, z=z)),
        [z],
        _ONWARD,
        unfold(Q(g, rho, u, seen(z, u), played(z, u))),
        termwise(
            _moved == where(consistent(z, r, rho), 1, 0) * expected_next(rho, u, seen(z, u), played(z, u)),
            [s2],
            _ONWARD,
            _same_start,
        ),
    ),
)


def _gained(last: Term) -> Term:
    return _over_kept(lambda z: gain(g, z, last))


_IN_TIME = [ROLLS_IN, ROLLS_OUT, Span(1, end(g)).has(t), end(g) <= H]
_one_more_pay = termwise(_gained(u) == _gained(u - 1) + _paid, [z], [u >= t])
_so_far = induct(
    _Q_at(t) == _gained(u - 1) + _Q_at(u),
    u,
    Span(t, end(g)),
    [EXOMDP, *_IN_TIME],
    base=termwise(_gained(t - 1) == 0, [z], []),
    following=[_one_step_on, _one_more_pay],
)
_gain_is_Q = fact(
    _gained(end(g)) == _Q_at(t),
    _IN_TIME,
    _so_far.at(u=end(g)),
    _one_more_pay.at(u=end(g)),
    termwise(
        _Q_at(u) == _paid, [z], [u >= end(g)], last_pay.at(pi=rho, t=u, s=seen(z, u), a=played(z, u))
    ).at(u=end(g)),
)

f = Function("f", State, REAL)
_kept_at = total(Episode, lambda z: where(seen(z, t) == s, _kept(z), 0))
_TAIL = [ROLLS_IN, is_tail(w, t, h, rho)]
_reweighted = fact(
    WEIGHT * _over_kept(lambda z: f(seen(z, t))) == total(State, lambda s: mixed(t, roll_in(w, t), s) * f(s)),
    _TAIL,
    by_label(Episode, State).at(mass=_kept, label=lambda z: seen(z, t)),
    termwise(
        WEIGHT * total(State, lambda s: put(_kept_at, s=s) * f(s))
        == total(State, lambda s: mixed(t, roll_in(w, t), s) * f(s)),
        [s],
        _TAIL,
        at(ROLLS_IN, s, act(r, s), rho),
        termwise(
            _kept_at == share(lambda z: all_of(seen(z, t) == s, played(z, t) == act(r, s), drawn(z) == rho)),
            [z],
            [],
        ),
    ),
)
_kept_share = fact(
    WEIGHT * total(Episode, _kept) == 1,
    _TAIL,
    _reweighted.at(f=lambda _: 1),
    by_label(Episode, State).at(mass=this_chance, label=lambda z: seen(z, t), f=lambda _: 1),
    termwise(
        total(State, lambda s: mixed(t, roll_in(w, t), s))
        == total(State, lambda s: share(lambda z: seen(z, t) == s)),
        [s],
        _TAIL,
        at(ROLLS_IN, s),
    ),
    unfold(ROLLS_IN),
)


def mean_of(value: Callable[[Term], Term]) -> Term:
    return total(Episode, lambda z: this_chance(z) * value(sample(w, t, h, g, r, z)))


_sample, TRUTH, OWN_TAIL = sample(w, t, h, g, r, z), truth(w, t, g, r), tail(w, t, g)
ROLLED = [*_IN_TIME, is_tail(w, t, h, OWN_TAIL)]
_by_rule = _over_kept(lambda z: Q(g, rho, t, seen(z, t), act(r, seen(z, t))))
unbiased = fact(
    mean_of(lambda X: X) == TRUTH,
    ROLLED,
    termwise(mean_of(lambda X: X) == WEIGHT * put(_gained(end(g)), rho=OWN_TAIL), [z], [], unfold(_sample)),
    _gain_is_Q.at(rho=OWN_TAIL),
    termwise(_Q_at(t) == _by_rule, [z], []).at(rho=OWN_TAIL),
    _reweighted.at(rho=OWN_TAIL, f=lambda s: Q(g, OWN_TAIL, t, s, act(r, s))),
    unfold(TRUTH),
    example=ossr_runs,
)

OCCUPANCY_LEMMA = "Sample complexity for ε-approximate occupancy measures"
ESTIMATOR_UNBIASED = Claim(
    "estimator-unbiased",
    "With a uniform action and a uniform tail from Ψ, the indicator of a = π(s) and of the tail ψ, times A·|Ψ| and "
    "what the episode is paid from step t on, has as its mean what π and then ψ is paid: "
    "for a target, its probability.",
    unbiased,
    place=f"{OCCUPANCY_LEMMA}, its proof",
    topic="supporting",
)

_amount = Function("amount", INTEGER, REAL)
_arrived = Function("arrived", INTEGER, State)


def _counted(event: Callable[[Term], Term]) -> Term:
    return total(N, lambda n: where(event(_arrived(n)), _amount(n), 0))


def _is_at(s2: Term, n: Term) -> Term:
    return where(s2 == _arrived(n), where(agree(J, s2, s), _amount(n), 0), 0)


_summed_out = total(State, lambda s2: where(agree(J, s2, s), 1, 0) * _counted(lambda state: state == s2))
ESTIMATOR_MARGINAL = Claim(
    "estimator-marginal",
    "Summing the estimates of complete states over the other factors gives the estimate of the marginal.",
    fact(
        _summed_out == _counted(lambda state: agree(J, state, s)),
        [],
        termwise(_summed_out == total(State, lambda s2: total(N, lambda n: _is_at(s2, n))), [s2, n], []),
        exchange(State, N, lambda _: 1, _is_at, lambda _: 1),
        termwise(
            total(N, lambda n: total(State, lambda s2: _is_at(s2, n)))
            == _counted(lambda state: agree(J, state, s)),
            [n],
            [],
            point_mass(State).at(z=_arrived(n), f=lambda s2: where(agree(J, s2, s), _amount(n), 0)),
        ),
    ),
    place=f"{OCCUPANCY_LEMMA}, its proof",
    topic="supporting",
)

# With gains between 0 and B, the weight times B² bounds both the variance and the range.

bounded_gain = Definition(
    "bounded_gain", [g, t, B], (B >= 1) & every(Episode, lambda z: between(0, gain(g, z), B))
)
BOUNDED = [*ROLLED, bounded_gain(g, t, B), WEIGHT >= 0]
_W, _G, _p = reals("W G p")
_square = Lemma(
    between(0, _W * _G, _W * B) & (_p * ((_W * _G) * (_W * _G)) <= (_W * B) * (_W * B) * _p),
    [_W >= 0, between(0, _G, B), _p >= 0],
)
_term_facts = [
    unfold(_sample),
    at(bounded_gain(g, t, B), z),
    at(ROLLS_IN, z),
    _square.at(W=WEIGHT, G=gain(g, z), p=this_chance(z)),
]
sample_range = fact(between(0, _sample, WEIGHT * B), BOUNDED, _term_facts)
WHOLE_MASS = total(Episode, this_chance)
truth_range = fact(
    between(0, TRUTH, WEIGHT * B),
    BOUNDED,
    unbiased,
    unfold(ROLLS_IN),
    termwise(
        between(0, mean_of(lambda X: X), WEIGHT * B * WHOLE_MASS), [z], BOUNDED, sample_range, at(ROLLS_IN, z)
    ),
)
_kept_mass = put(total(Episode, _kept), rho=OWN_TAIL)
second_moment = fact(
    mean_of(lambda X: X * X) <= WEIGHT * B * B,
    BOUNDED,
    termwise(mean_of(lambda X: X * X) <= (WEIGHT * B) * (WEIGHT * B) * _kept_mass, [z], BOUNDED, _term_facts),
    _kept_share.at(rho=OWN_TAIL),
    Lemma((_W * B) * (_W * B) * _p == _W * B * B, _W * _p == 1).at(W=WEIGHT, p=_kept_mass),
)
