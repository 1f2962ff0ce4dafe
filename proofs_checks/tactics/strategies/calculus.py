"""A bound with a log or an exp, from the sign of a derivative between a variable and a point where it is plain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from proofs_checks.kernel.axioms import Rises
from proofs_checks.kernel.errors import ClaimError
from proofs_checks.kernel.language import log
from proofs_checks.kernel.terms import Term, all_of, build, exact, walk
from proofs_checks.tactics.context import Context, Fact, Search
from proofs_checks.tactics.formulas import (
    as_function,
    atoms,
    distinct,
    is_comparison,
    is_transcendental,
    mentions,
    outer_atoms,
    slope,
)
from proofs_checks.tactics.numeric.values import CLEARLY
from proofs_checks.tactics.polynomials import expand, tidy
from proofs_checks.tactics.strategies.structure import by_cases, each

_BETWEEN = [Fraction(k, 20) for k in (1, 4, 10, 16, 19)]
_MOST_PLANS = 3


@dataclass(frozen=True, eq=False)
class _Leg:
    """Where `condition` holds, the gap grows on the way from `anchor` to the variable, which is on this side."""

    anchor: Term
    side: int
    condition: Term


def _is_curved(atom: Term) -> bool:
    return is_transcendental(atom) or atom.op == "^"


def _variables(gap: Term) -> list[Term]:
    inside = [
        inner
        for atom in outer_atoms(gap)
        if _is_curved(atom)
        for arg in atom.args
        for inner in outer_atoms(arg)
    ]
    return distinct(atom for atom in inside if atom.op in ("variable", "apply", "total", "size", "largest"))


def _forms(context: Context, goal: Term) -> Iterator[Term]:
    """The goal, and the same with a log or an exp alone on its side, which one derivative then removes."""
    yield goal
    gap = goal.args[1] - goal.args[0]
    for atom in filter(_is_curved, outer_atoms(gap)):
        factor = slope(gap, atom)
        if (
            factor is None
            or mentions(factor := tidy(factor), atom)
            or not atoms(atom)[1:]
            or not (sign := context.sign(factor))
        ):
            continue
        other_side = tidy(-as_function(gap, atom)(exact(0)))
        other_side = (
            other_side / factor
            if factor.op != "number"
            else tidy(other_side * (1 / factor.data if factor.data else 0))
        )
        if atom.op == "log" and factor.op != "number":
            yield build(goal.op, *(other_side, atom)[::sign])
        elif atom.op != "log" and context.plausible(other_side > 0):
            logarithm = atom.args[0] if atom.op == "exp" else atom.args[1] * log(atom.args[0])
            yield build(goal.op, *(log(other_side), logarithm)[::sign])


def _root(term: Term, x: Term) -> Term | None:
    """Where the term vanishes, if it is linear in x or in 1/x."""
    for linear in (tidy(term), tidy(term * x)):
        factor = slope(linear, x)
        if factor is not None and not mentions(factor := tidy(factor), x) and expand(factor).terms:
            try:
                return tidy(build("/", -as_function(linear, x)(exact(0)), factor))
            except ClaimError:
                return None
    return None


def _anchors(context: Context, gap: Term, x: Term, rate: Term) -> list[Term]:
    curved = [atom for atom in outer_atoms(gap) if _is_curved(atom) and mentions(atom, x)]
    logged = [atom.args[0] for atom in curved if atom.op != "exp"]
    vanishing = [atom.args[0] - int(atom.op != "exp") for atom in curved]
    vanishing += [
        a - b for n, a in enumerate([a.args[0] for a in outer_atoms(gap) if a.op == "log"]) for b in logged
    ]
    vanishing += [
        fact.formula.args[0] - fact.formula.args[1] for fact in context.facts if is_comparison(fact.formula)
    ]
    roots = [_root(term, x) for term in [*vanishing, rate] if mentions(term, x)]
    others = [other for other in _variables(gap) if not mentions(other, x)]
    return distinct(
        [exact(0), exact(1), *(root for root in roots if root is not None and not mentions(root, x)), *others]
    )


def _true_at(context: Context, formula: Term) -> set[int]:
    return {
        n for n, margin in enumerate(context.values(formula)) if margin is not None and margin >= -CLEARLY
    }


def _plan(context: Context, gap: Term, x: Term, rate: Term) -> list[_Leg] | None:
    """Legs that between them take in every sample."""
    options = []
    for anchor in _anchors(context, gap, x, rate):
        starts = _true_at(context, as_function(gap, x)(anchor) >= 0)
        for side in (1, -1) if starts else ():
            on_the_way = [side * as_function(rate, x)(anchor + t * (x - anchor)) >= 0 for t in _BETWEEN]
            beside = anchor <= x if side > 0 else x <= anchor
            good = starts & (_true_at(context, all_of(*on_the_way)) | _true_at(context, x == anchor))
            for condition in (beside, beside & (side * rate >= 0)):
                options.append((_Leg(anchor, side, condition), _true_at(context, condition), good))
    left, legs = set(range(len(context.samples))), list[_Leg]()
    while left and len(legs) < 4:
        usable = [(leg, met & left) for leg, met, good in options if met & left and met & left <= good]
        if not usable:
            return None
        leg, taken = max(usable, key=lambda pair: (pair[0].condition.op != "and", len(pair[1])))
        legs.append(leg)
        left -= taken
    return None if left or not legs else legs


def _along(search: Search, context: Context, goal: Term, x: Term, leg: _Leg) -> Fact | None:
    function = as_function(goal.args[1] - goal.args[0], x)
    start = function(leg.anchor)
    strictly = goal.op == "<" and not context.plausible(start > Fraction(1, 10**9))
    low, high = (leg.anchor, x) if leg.side > 0 else (x, leg.anchor)
    law = Rises(function if leg.side > 0 else lambda t: -function(t), low, high, strictly=strictly)
    first = search.prove(
        context, start > 0 if goal.op == "<" and not strictly else start >= 0, f"the case {x} = {leg.anchor}"
    )
    rest = first and each(search, context, law.given, f"the sign of the derivative in {x}")
    return Fact(goal, (law,)).because(first, *rest).sealed() if first and rest else None


def _follow(search: Search, context: Context, goal: Term, x: Term, legs: Sequence[_Leg]) -> Fact | None:
    if not legs:
        return search.close(context, goal)
    return by_cases(
        context,
        goal,
        legs[0].condition,
        lambda inner: _along(search, inner, goal, x, legs[0]),
        lambda inner: _follow(search, inner, goal, x, legs[1:]),
    )


def by_derivative(search: Search, context: Context, goal: Term) -> Fact | None:
    if not is_comparison(goal) or goal.op == "=" or not any(map(_is_curved, outer_atoms(goal))):
        return None
    plans = []
    for form in _forms(context, goal):
        gap = form.args[1] - form.args[0]
        for x in _variables(gap)[:4]:
            rate = slope(gap, x)
            if rate is not None and (legs := _plan(context, gap, x, rate)):
                curved = sum(_is_curved(atom) and mentions(atom, x) for atom in outer_atoms(tidy(rate)))
                plans.append(((curved, len(legs), len(walk(rate))), form, x, legs))
    for _, form, x, legs in sorted(plans, key=lambda plan: plan[0])[:_MOST_PLANS]:
        proof = _follow(search, context, form, x, legs)
        if proof := proof and (proof if form is goal else search.close(context.know(proof), goal)):
            return proof
    return None
