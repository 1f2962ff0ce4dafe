"""The tower property of expectations on a finite space."""

from functools import cache

from proofs_checks import *
from proofs_checks.paper.all_sizes.definitions.episodes import given_the_past, probability
from proofs_checks.paper.all_sizes.finite import by_label, exchange, point_mass
from proofs_checks.paper.all_sizes.linearity import by_terms
from proofs_checks.paper.all_sizes.steps import *


@cache
def tower(space: Domain, values: Domain) -> Lemma:
    """In an expectation, a draw may be replaced by its average given the past."""
    mass, past, draw = (
        Function("mass", space, REAL),
        Function("past", space, space),
        Function("draw", space, values),
    )
    chance, F = Function("chance", space, values, REAL), Function("F", space, values, REAL)
    (w,), (v,) = variables("w", space), variables("v", values)
    given = [given_the_past(space, values, mass, past, draw, chance)]

    def drawing(w: Term, v: Term) -> Term:
        return where(v == draw(w), mass(w), 0)

    def joint(p: Term) -> Term:
        return total(space, lambda w: where(past(w) == p, drawing(w, v), 0))

    def alone(p: Term) -> Term:
        return probability(lambda w: past(w) == p, space, mass)

    (p,), mean = variables("p", space), total(space, lambda w: mass(w) * F(past(w), draw(w)))
    one_value = [
        by_label(space, space).at(mass=lambda w: drawing(w, v), label=past, f=lambda p: F(p, v)),
        by_label(space, space).at(label=past, f=lambda p: chance(p, v) * F(p, v)),
        by_terms(
            total(space, lambda p: joint(p) * F(p, v))
            == total(space, lambda p: alone(p) * (chance(p, v) * F(p, v))),
            [p],
            given,
            at(given[0], p, v),
            by_terms(
                joint(p) == probability(lambda w: (past(w) == p) & (draw(w) == v), space, mass), [w], []
            ),
        ),
    ]
    by_value = total(values, lambda v: drawing(w, v) * F(past(w), v))
    return step(
        mean == total(space, lambda w: mass(w) * total(values, lambda v: chance(past(w), v) * F(past(w), v))),
        given,
        by_terms(
            mean == total(space, lambda w: put(by_value, w=w)),
            [w],
            [],
            by_terms(
                by_value == total(values, lambda v: where(v == draw(w), mass(w) * F(past(w), v), 0)), [v], []
            ),
            point_mass(values).at(z=draw(w), f=lambda v: mass(w) * F(past(w), v)),
        ),
        exchange(space, values, lambda _: 1, lambda w, v: drawing(w, v) * F(past(w), v), lambda _: 1),
        by_terms(
            total(values, lambda v: total(space, lambda w: drawing(w, v) * F(past(w), v)))
            == total(
                values, lambda v: total(space, lambda w: mass(w) * (chance(past(w), v) * F(past(w), v)))
            ),
            [v],
            given,
            one_value,
        ),
        exchange(space, values, mass, lambda w, v: chance(past(w), v) * F(past(w), v), lambda _: 1),
    )
