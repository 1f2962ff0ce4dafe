"""First consequences of the definitions: sets of factors, states as pairs, and rules from tables."""

from collections.abc import Callable, Sequence
from typing import Any

from proofs_checks.kernel.language import element, index
from proofs_checks.kernel.terms import walk
from proofs_checks.paper.all_sizes.definitions.model import *
from proofs_checks.paper.all_sizes.examples.runs import accurate_run
from proofs_checks.paper.all_sizes.finite import by_label, exchange, numbered, point_mass
from proofs_checks.paper.all_sizes.linearity import by_terms

_PARTS = unfold(EXOMDP)


def fact(conclusion: Term, given: Sequence[Term], *using: Facts, **how: Any) -> Lemma:
    """A lemma about every ExoMDP. If it is made a claim, its example must meet its premises."""
    return step(conclusion, [EXOMDP, *given], _PARTS, using, **{"example": accurate_run, **how})


def restated(lemma: Lemma) -> Lemma:
    """The same lemma. A claim's hints are evaluated at its example, which for those over pairs of policies is slow."""
    return fact(lemma.conclusion, lemma.given[1:], lemma)


def termwise(relation: Term, across: Sequence[Term], given: Sequence[Term], *using: Facts) -> Lemma:
    return by_terms(relation, across, [EXOMDP, *given], _PARTS, using)


def pick(witness: Term, claim: Term, conclusion: Term, given: Sequence[Term], *using: Facts) -> Lemma:
    return choose(witness, claim, conclusion, [EXOMDP, *given], _PARTS, using)


def induction(
    claim: Term, span: Span, given: Sequence[Term], base: Facts, following: Facts, **how: Any
) -> Lemma:
    """By induction on the step t."""
    return induct(claim, t, span, [EXOMDP, *given], [_PARTS, base], [_PARTS, following], **how)


# Sets of factors.


def membership(*formulas: Term) -> Facts:
    """What the subsets, meets and differences in these formulas say of the factor i."""
    parts = walk(*formulas)
    operations = [at(SETS, *part.args, i) for part in parts if part.data in (meet, minus)]
    return [at(SETS, i), operations, [at(part, i) for part in parts if part.data is subset]]


def by_members(conclusion: Term, *given: Term) -> Lemma:
    """An inclusion or an equation between sets, shown for each factor."""
    if conclusion.op != "=":
        return fact(conclusion, given, membership(conclusion, *given), fix=[i])
    left, right = conclusion.args
    both_ways = by_members(subset(left, right), *given), by_members(subset(right, left), *given)
    return fact(conclusion, given, both_ways, at(SETS, left, right))


def inner(I: Term) -> Term:
    """I_en: the endogenous factors of I."""
    return meet(I, STAR)


subset_itself = by_members(subset(I, I))
empty_subset = by_members(subset(EMPTY, I))
inner_endogenous = by_members(subset(inner(I), STAR))
meet_superset = by_members(meet(J, I) == I, subset(I, J))
meet_within = by_members(subset(meet(J, I), J))
meet_above = by_members(subset(J2, meet(J, I)), subset(J2, J), subset(J2, I))


def _size_below(I: Term) -> Term:
    return total(n, lambda i: where(has(I, i), 1, 0))


_fewer = fact(
    (_size_below(I) >= 0)
    & (_size_below(I) + where((i >= 0) & (i < n) & has(J, i) & ~has(I, i), 1, 0) <= _size_below(J)),
    [subset(I, J), n >= 0, n <= d],
    at(subset(I, J), n),
    induction=n,
)
size_grows = fact(
    (card(I) >= 0) & (card(I) <= card(J)), [subset(I, J)], _fewer.at(n=d), unfold(card(I), card(J))
)
size_nonnegative = fact(card(I) >= 0, [], size_grows.at(J=I), subset_itself)
size_empty = fact(
    card(EMPTY) == 0, [], unfold(card(EMPTY)), termwise(meaning(card(EMPTY)) == 0, [i], [], at(SETS, i))
)
endogenous_unless_larger = fact(
    subset(I, STAR),
    [card(I) <= card(inner(I))],
    _fewer.at(n=d, I=inner(I), J=I),
    unfold(card(I), card(inner(I))),
    meet_within.at(J=I, I=STAR),
    membership(inner(I)),
    fix=[i],
)

# Agreement on a set of factors.


def by_factors(conclusion: Term, *given: Term) -> Lemma:
    """An agreement of two endogenous or two exogenous values, shown for each factor."""
    return fact(
        conclusion, given, membership(conclusion, *given), [at(premise, i) for premise in given], fix=[i]
    )


agrees_with_itself = fact(
    agree_en(I, x, x) & agree_ex(I, y, y), [], by_factors(agree_en(I, x, x)), by_factors(agree_ex(I, y, y))
)
noise_unseen = by_factors(agree_ex(I, y, y2), subset(I, STAR))
inner_agrees = fact(
    agree_en(inner(I), x, x2) == agree_en(I, x, x2),
    [],
    by_factors(agree_en(inner(I), x, x2), agree_en(I, x, x2)),
    by_factors(agree_en(I, x, x2), agree_en(inner(I), x, x2)),
)
agree_on_less = fact(
    agree(I, s, s2),
    [agree(J, s, s2), subset(I, J)],
    by_factors(agree_en(I, en(s), en(s2)), agree_en(J, en(s), en(s2)), subset(I, J)),
    by_factors(agree_ex(I, ex(s), ex(s2)), agree_ex(J, ex(s), ex(s2)), subset(I, J)),
)
agree_on_star = fact(
    agree(STAR, s, s2) == (en(s) == en(s2)),
    [],
    at(STATES, en(s), en(s2)),
    agrees_with_itself.at(I=STAR, x=en(s)),
    noise_unseen.at(I=STAR, y=ex(s), y2=ex(s2)),
    subset_itself.at(I=STAR),
)

# Sums over states.

ANY_NOISE = element(Exo, 0)


def lift(x: Term) -> Term:
    """A state with this endogenous value."""
    return pair(x, ANY_NOISE)


def paired(x: Term, y: Term = ANY_NOISE) -> Facts:
    return at(STATES, x, y)


F, D = Function("F", Endo, Exo, REAL), Function("D", State, REAL)
f_en, f_ex = Function("f_en", Endo, REAL), Function("f_ex", Exo, REAL)


def _with_noise(y: Term) -> Term:
    return total(State, lambda s: where(ex(s) == y, F(en(s), y), 0))


def _is(s: Term, x: Term) -> Term:
    return where(s == pair(x, y), F(x, y), 0)


_one_noise = fact(
    _with_noise(y) == total(Endo, lambda x: F(x, y)),
    [],
    termwise(
        _with_noise(y) == total(State, lambda s: total(Endo, lambda x: _is(s, x))),
        [s],
        [],
        termwise(
            total(Endo, lambda x: _is(s, x))
            == total(Endo, lambda x: where(x == en(s), where(ex(s) == y, F(x, y), 0), 0)),
            [x],
            [],
            at(STATES, s),
            paired(x, y),
        ),
        point_mass(Endo).at(z=en(s), f=lambda x: where(ex(s) == y, F(x, y), 0)),
    ),
    exchange(State, Endo, lambda _: 1, _is, lambda _: 1),
    termwise(
        total(Endo, lambda x: total(State, lambda s: _is(s, x))) == total(Endo, lambda x: F(x, y)),
        [x],
        [],
        point_mass(State).at(z=pair(x, y), f=lambda _: F(x, y)),
    ),
)
sum_by_pairs = fact(
    total(State, lambda s: F(en(s), ex(s))) == total(Exo, lambda y: total(Endo, lambda x: F(x, y))),
    [],
    termwise(
        total(State, lambda s: F(en(s), ex(s)))
        == total(State, lambda s: total(Exo, lambda y: where(y == ex(s), F(en(s), y), 0))),
        [s],
        [],
        point_mass(Exo).at(z=ex(s), f=lambda y: F(en(s), y)),
    ),
    exchange(State, Exo, lambda _: 1, lambda s, y: where(y == ex(s), F(en(s), y), 0), lambda _: 1),
    termwise(
        total(Exo, lambda y: total(State, lambda s: where(y == ex(s), F(en(s), y), 0)))
        == total(Exo, lambda y: total(Endo, lambda x: F(x, y))),
        [y],
        [],
        termwise(total(State, lambda s: where(y == ex(s), F(en(s), y), 0)) == _with_noise(y), [s], []),
        _one_noise,
    ),
)
sum_of_product = fact(
    total(State, lambda s: f_en(en(s)) * f_ex(ex(s))) == total(Endo, f_en) * total(Exo, f_ex),
    [],
    sum_by_pairs.at(F=lambda x, y: f_en(x) * f_ex(y)),
    termwise(
        total(Exo, lambda y: total(Endo, lambda x: f_en(x) * f_ex(y)))
        == total(Endo, f_en) * total(Exo, f_ex),
        [y, x],
        [],
    ),
)


def product_sum(
    summed: Term,
    left: Callable[[Term], Like],
    right: Callable[[Term], Like],
    given: Sequence[Term],
    *using: Facts,
) -> Facts:
    """That a sum over s2 is Σ left·Σ right, from facts that its term is left(s2[I★])·right(the rest of s2)."""
    split = total(State, lambda s: left(en(s)) * right(ex(s)))
    return [termwise(summed == split, [s2], given, using), sum_of_product.at(f_en=left, f_ex=right)]


def _on_star(s: Term, x: Term) -> Term:
    return where(agree(STAR, s, lift(x)), D(s), 0)


sum_by_marginal = fact(
    total(State, lambda s: D(s) * f_en(en(s)))
    == total(Endo, lambda x: total(State, lambda s: _on_star(s, x)) * f_en(x)),
    [],
    by_label(State, Endo).at(mass=D, label=en, f=f_en),
    termwise(
        total(Endo, lambda x: total(State, lambda s: where(en(s) == x, D(s), 0)) * f_en(x))
        == total(Endo, lambda x: total(State, lambda s: _on_star(s, x)) * f_en(x)),
        [x, s],
        [],
        agree_on_star.at(s2=lift(x)),
        paired(x),
    ),
)

# Rules and policies.


def tabulate(
    name: str, parameters: Sequence[Term], table: Callable[[Term], Term]
) -> tuple[Definition, Lemma]:
    """The rule with this table of actions, as a function of the parameters, and the lemma that it has it."""
    latest = element(State, m - 1)
    upto = Definition(
        f"{name}_upto",
        [m, *parameters],
        rule_at(IDLE, 1),
        step=lambda before: changed(before(*parameters), latest, table(latest)),
    )
    rule, so_far = Definition(name, parameters, upto(size(State), *parameters)), upto(m, *parameters)
    filled = fact(
        implies(index(s) < m, act(so_far, s) == table(s)),
        [m >= 0],
        unfold(so_far),
        at(RULES, upto(m - 1, *parameters), latest, table(latest), s),
        numbered(s),
        induction=m,
    )
    return rule, fact(
        act(rule(*parameters), s) == table(s),
        [],
        filled.at(m=size(State)),
        unfold(rule(*parameters)),
        numbered(s),
    )


ignores_noise = fact(
    act(r, s) == act(r, s2), [acts_on(r, STAR), en(s) == en(s2)], at(acts_on(r, STAR), s, s2), agree_on_star
)
acts_on_more = fact(
    acts_on(r, J), [acts_on(r, I), subset(I, J)], at(acts_on(r, I), s, s2), agree_on_less, fix=[s, s2]
)
policy_ignores_noise = fact(
    action(pi, t, s) == action(pi, t, lift(en(s))),
    [endogenous(pi), STEPS.has(t)],
    at(endogenous(pi), t),
    ignores_noise.at(r=rule_at(pi, t), s2=lift(en(s))),
    paired(en(s)),
)
idle_reads_nothing = fact(
    acts_on(rule_at(IDLE, t), I), [STEPS.has(t)], at(POLICIES, t, s), at(POLICIES, t, s2), fix=[s, s2]
)
idle_endogenous = fact(endogenous(IDLE), [], idle_reads_nothing.at(I=STAR), fix=[t])
switched_endogenous = fact(
    endogenous(switched(pi, t, r)),
    [endogenous(pi), acts_on(r, STAR), STEPS.has(t)],
    at(POLICIES, pi, t, r, u),
    at(endogenous(pi), u),
    fix=[u],
)
