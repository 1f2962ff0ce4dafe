"""The uniform mixture of a cover is endogenous, and dominates every policy."""

from proofs_checks.library import sums
from proofs_checks.paper.all_sizes.algorithms.sweeps import *
from proofs_checks.paper.all_sizes.definitions.boxes import *
from proofs_checks.paper.all_sizes.finite import one_at_most_all
from proofs_checks.paper.all_sizes.structure.basics import *
from proofs_checks.paper.all_sizes.structure.occupancies import member_reach, reach_nonnegative
from proofs_checks.paper.all_sizes.structure.values import *

_cover = cover_of_any_size(w, t, eps)
_mu, _COVER = roll_in(w, t), [_cover, uniform(w, t), STEPS.has(t)]
_member = some(Policy, lambda rho: holds(w, t, rho) & reaches(rho, t, s, eps))
_counted = every(Policy, lambda pi: where(holds(w, t, pi), 1, 0) >= 0)
has_members = pick(
    rho,
    _member,
    members(w, t) >= 1,
    [_cover],
    at(_cover, s),
    unfold(members(w, t)),
    fact(_counted, [], fix=[pi]),
    one_at_most_all(Policy).at(z=rho, f=lambda pi: where(holds(w, t, pi), 1, 0)),
)
roll_in_endogenous = fact(
    endogenous_mixture(_mu),
    _COVER,
    has_members,
    at(uniform(w, t), pi),
    at(_cover, pi),
    unfold(members(w, t)),
    termwise(
        total(Policy, lambda pi: weight(_mu, pi)) * members(w, t) == meaning(members(w, t)),
        [pi],
        _COVER,
        at(uniform(w, t), pi),
    ),
    fix=[pi],
)
_p, _q, _n, _whole = reals("p q count whole")
_share = Lemma(_q <= C * _whole, [_p * _n == 1, between(1, _n, C), _q >= 0, _p * _q <= _whole])
covered_share = pick(
    rho,
    _member,
    (reach(t, pi, STAR, s) <= C * mixed_reach(t, _mu, STAR, s) + eps)
    & (C * mixed_reach(t, _mu, STAR, s) >= 0),
    [*_COVER, members(w, t) <= C],
    at(_cover, s),
    at(reaches(rho, t, s, eps), pi),
    at(uniform(w, t), rho),
    has_members,
    roll_in_endogenous,
    member_reach.at(mu=_mu, pi=rho, J=STAR),
    reach_nonnegative.at(pi=rho, J=STAR),
    _share.at(
        p=weight(_mu, rho), q=reach(t, rho, STAR, s), count=members(w, t), whole=mixed_reach(t, _mu, STAR, s)
    ),
)
exact_cover_dominates = fact(
    dominates(_mu, t, size(Policy)),
    [cover_of_any_size(w, t, 0), *_COVER[1:]],
    unfold(members(w, t)),
    termwise(meaning(members(w, t)) <= total(Policy, lambda _: 1), [pi], []),
    sums.constant.at(m=0, n=size(Policy), c=1),
    covered_share.at(eps=0, C=size(Policy)),
    fix=[pi, s],
)
_often = some(Policy, lambda pi: reach(t, pi, STAR, s) >= eta)
_REACHED = [*_COVER, members(w, t) <= K, reachable(eta), 2 * eps <= eta]
_ratio = pick(
    rho,
    _often,
    reach(t, pi, STAR, s) <= 2 * K * mixed_reach(t, _mu, STAR, s),
    _REACHED,
    at(reachable(eta), t, s, pi),
    covered_share.at(C=K),
    covered_share.at(C=K, pi=rho),
)
cover_dominates = fact(dominates(_mu, t, 2 * K), _REACHED, _ratio, has_members, fix=[pi, s])
