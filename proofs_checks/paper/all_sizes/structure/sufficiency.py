"""Endogenous rules and the endogenous parts of targets are enough."""

from proofs_checks.paper.all_sizes.finite import attained
from proofs_checks.paper.all_sizes.structure.restriction import *
from proofs_checks.paper.all_sizes.structure.values import TARGET, target_ends

_ENDOGENOUS = [endogenous_mixture(mu), endogenous(rho), t >= 1, t <= h, h <= H]
_family = Function("family", Factors, BOOLEAN)


def _reach(r: Term, goal: Term = TARGET) -> Term:
    return objective(goal, mu, t, r, rho)


def _in_family(r: Term) -> Term:
    return some(Factors, lambda I: _family(I) & acts_on(r, I))


def _allowed(r: Term) -> Term:
    """A rule outside the family counts as the idle rule, which acts on I★."""
    return where(_in_family(r), r, rule_at(IDLE, 1))


_best = best_rule(TARGET, mu, t, STAR, rho)
ENDO_CLASS_SUFFICES = Claim(
    "endo-class-suffices",
    "With endogenous roll-in and roll-out, the best reach probability over the policies of a family of "
    "factor sets that includes I★ equals the best over the policies that act on I★.",
    fact(
        maximum(Rule, lambda r: _reach(_allowed(r))) == maximum_on(STAR, TARGET),
        [*_ENDOGENOUS, _family(STAR)],
        [lemma.at(g=TARGET, I=STAR) for lemma in (best_is_greatest, best_is_maximum)],
        at(_in_family(_best), STAR),
        fact(
            every(Rule, lambda r: _reach(_allowed(r)) <= _reach(_best)),
            _ENDOGENOUS,
            [target_ends, target_separable, star_is_enough.at(g=TARGET, r=_allowed(r))],
            fix=[r],
        ),
        attained(Rule).at(f=lambda r: _reach(_allowed(r)), z=_best),
    ),
    place="Existence of endogenous policy cover",
    topic="structure",
)

_INNER, _rival = target(h, inner(J), s), restricted(TARGET, mu, t, r2, rho)
_near_best = every(Rule, lambda r2: implies(acts_on(r2, STAR), _reach(r2, _INNER) <= _reach(r, _INNER) + c))
ENDO_TARGET_SUFFICES = Claim(
    "endo-target-suffices",
    "With endogenous roll-in and roll-out, an endogenous policy that is within ε of the best for the "
    "endogenous part of a target is within ε of the best for the whole target.",
    fact(
        _reach(r2) <= _reach(r) + c,
        [*_ENDOGENOUS, acts_on(r, STAR), _near_best],
        [target_ends, target_separable, targets_alike, inner_endogenous.at(I=J), chance_bounded.at(g=TARGET)],
        [lemma.at(J=inner(J)) for lemma in (target_separable, target_noiseless)],
        [lemma.at(g=TARGET, r=r2) for lemma in (restricted_endogenous, restricted_no_worse)],
        [[scaled_by_chance.at(g=TARGET, g2=_INNER, r=rule), at(_near_best, rule)] for rule in (r, _rival)],
        shrunk.at(p=chance(TARGET, t), u_=_reach(_rival, _INNER), v_=_reach(r, _INNER)),
    ),
    place="Optimizing for endogenous factors is sufficient",
    topic="structure",
)
