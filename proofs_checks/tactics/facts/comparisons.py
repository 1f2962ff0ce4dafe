"""Inequalities between sums over one range, which hold term by term. The samples pick them out."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, permutations, product
from typing import Any

import numpy as np

from proofs_checks.kernel.rewriting import body_at
from proofs_checks.kernel.terms import FOLDS, INTEGER, REAL, Like, Term, build, exact, walk
from proofs_checks.library import means, sums
from proofs_checks.tactics.context import Context, Fact, cite
from proofs_checks.tactics.facts.folds import LEMMAS, about, length, places, same_range
from proofs_checks.tactics.facts.premises import universals
from proofs_checks.tactics.facts.scene import Scene
from proofs_checks.tactics.formulas import (
    distinct,
    function_names,
    is_comparison,
    key,
    mentions,
    outer_atoms,
    rebound,
    replace,
    slope,
    summand,
)
from proofs_checks.tactics.polynomials import expand, tidy, without_squared_roots

Combination = Sequence[tuple[Like, Term]]
"""Coefficients, each with a sum over the same range."""

_MOST_SUMS = 8


class Rows:
    """Terms at each place of a range in each sample."""

    def __init__(self, context: Context, fold: Term) -> None:
        self._index = Term("variable", INTEGER, data="place of a row")
        self._context = context.fix(fold, self._index)
        self._columns: dict[int, Any] = {}

    def constant(self, term: Like) -> Any:
        term = exact(term)
        if key(term) not in self._columns:
            self._columns[key(term)] = np.array(self._context.values(term), dtype=float)
        return self._columns[key(term)]

    def terms(self, fold: Term) -> Any:
        return self.constant(body_at(fold, self._index))

    def nonnegative(self, *columns: Any, exactly_zero: bool = False) -> bool:
        """Whether they add up to no less than 0, but for rounding."""
        total, slack = np.sum(columns, axis=0), 1e-9 * sum(map(abs, columns)) + 1e-11
        undefined = np.isnan(total).mean() > 0.3 if len(total) else True
        return not (undefined or np.any(total < -slack) or (exactly_zero and np.any(total > slack)))

    def holds(self, combination: Combination, exactly_zero: bool = False) -> bool:
        columns = [self.constant(c) * self.terms(fold) for c, fold in combination]
        return self.nonnegative(*columns, exactly_zero=exactly_zero)


def linear_instance(combination: Combination) -> Any:
    values: dict[str, Any] = {f"c{n}": c for n, (c, _) in enumerate(combination)}
    values |= {f"f{n}": summand(fold) for n, (_, fold) in enumerate(combination)}
    return about(sums.linear(len(combination)), combination[0][1], **values)


def summed(combination: Combination, exactly_zero: bool = False) -> Fact:
    """That the combination is at least 0, since it is so term by term."""
    linear = linear_instance(combination)
    whole, apart = linear.statement.args
    sign = cite(about(sums.zero if exactly_zero else sums.nonnegative, whole), linear)
    return Fact(apart == 0 if exactly_zero else apart >= 0, sign.hints, guards=sign.guards)


def by_range(folds: Sequence[Term]) -> list[list[Term]]:
    groups: dict[tuple[int, int], list[Term]] = {}
    for fold in folds:
        groups.setdefault((key(fold.args[2]), key(fold.args[3])), []).append(fold)
    return [group[:_MOST_SUMS] for group in groups.values()]


def _ones(fold: Term) -> Term:
    return rebound(fold, lambda _: 1)


def _bounds(scene: Scene) -> list[Term]:
    """Constants that may bound a factor of a summand: the sides of premises about every index, and extremes."""
    parts = walk(*(fact.formula for fact in universals(scene.context)))
    sides = [
        side for part in parts if part.loose and is_comparison(part) for side in part.args if not side.loose
    ]
    found = [*sides, *scene.of("largest", "smallest"), *(a for a in scene.of("variable") if a.sort == REAL)]
    return [term for term in distinct(found) if term.op != "number" or term.data not in (0, 1)][:8]


def _signed(terms: Sequence[Like]) -> list[Term]:
    return [tidy(sign * exact(term)) for term in terms for sign in (1, -1)]


def _weights(scene: Scene, group: Sequence[Term]) -> list[tuple[Term, Term]]:
    """Multiples of sums that come to 1."""
    unit = [
        fold
        for fold in scene.of("total")
        if same_range(fold, group[0]) and scene.context.plausible(fold == 1)
    ]
    return [*((exact(1), fold) for fold in unit[:3]), (build("/", 1, length(group[0])), _ones(group[0]))]


def from_goal(scene: Scene) -> Iterator[Fact]:
    """The goal's own combination of sums. Where it is not linear in them, its tangent: Jensen's argument."""
    if not is_comparison(scene.goal):
        return
    gap, equal = scene.goal.args[1] - scene.goal.args[0], scene.goal.op == "="
    for group in by_range([atom for atom in outer_atoms(gap) if atom.op == "total"]):
        slopes = [slope(gap, fold) for fold in group]
        if any(s is None for s in slopes) or expand(length(group[0])).number == 0:
            continue
        own = [(tidy(s), fold) for s, fold in zip(slopes, group, strict=True) if s is not None]
        rest, weights = tidy(gap - sum(s * fold for s, fold in own)), _weights(scene, group)
        rows, found = Rows(scene.context, group[0]), 0
        scales = distinct(_signed([1, 2, Fraction(1, 2), *(s for s, _ in own), *_bounds(scene)]))
        bases = [own] if expand(rest).number == 0 else [*([*own, (rest * c, w)] for c, w in weights), own]
        shifts = [[(k * c, v), (-k * d, w)] for (c, v), (d, w) in combinations(weights, 2) for k in scales]
        for shift, base in product([[], *shifts], bases):
            if found < 2 and rows.holds([*base, *shift], equal):
                found += 1
                yield summed([*base, *shift], equal)


def _useful_signs(scene: Scene, fold: Term, wide: bool) -> tuple[int, ...]:
    """1 if a lower bound on the sum may help the goal, and -1 if an upper one may."""
    if wide or not mentions(scene.goal, fold):
        return (1, -1) if wide else ()
    rate = slope(scene.goal.args[1] - scene.goal.args[0], fold) if scene.goal.op in ("<", "<=") else None
    sign = 0 if rate is None else scene.context.sign(rate)
    return (sign,) if sign else (1, -1)


def pairs(scene: Scene, wide: bool = False) -> Iterator[Fact]:
    """A sum, or the difference of two, against a multiple of another or of the length. Only the goal's, or all."""
    for group in by_range(scene.of("total")):
        rows, others = Rows(scene.context, group[0]), [*group, _ones(group[0])]
        bounds = _signed([1, *_bounds(scene)])
        signs = {
            fold: _useful_signs(scene, fold, wide) for fold in group if not scene.context.plausible(fold == 1)
        }
        for fold, sign in [(each, way) for each, ways in signs.items() for way in ways]:
            at_places = [sign * -body_at(fold, place) for place in places(scene, fold)[:4]]
            options = [*product(bounds, others), *((c, others[-1]) for c in at_places)]
            yield from _tightest(scene, rows, [(sign, fold)], [o for o in options if o[1] is not fold])
        for one, other in permutations(signs, 2):
            if 1 in signs[one] and -1 in signs[other] and function_names(one) != function_names(other):
                rest = [fold for fold in others if fold is not one and fold is not other]
                yield from _tightest(scene, rows, [(1, one), (-1, other)], list(product(bounds, rest)))
    for group in by_range(scene.of("total")):
        for fold in group:
            yield from _by_known_factor(scene, fold, _useful_signs(scene, fold, wide))
    for group in by_range(scene.of("product", "largest", "smallest")):
        for one, other in permutations(group, 2):
            if one.op == other.op:
                yield cite(about(LEMMAS[one.op].monotone, one, g=summand(other)))


def _by_known_factor(scene: Scene, fold: Term, signs: Sequence[int]) -> Iterator[Fact]:
    """Σ w(i)·x(i) against a multiple of Σ w(i), where w is a known function such as a discount."""
    unknown = [atom for atom in outer_atoms(fold.args[1]) if atom.op == "apply" and atom.loose]
    known = rebound(
        fold, lambda i: replace(replace(fold.args[1], [(u, exact(1)) for u in unknown]), [(fold.args[0], i)])
    )
    if unknown and known.args[1].loose and not function_names(known):
        rows, options = Rows(scene.context, fold), [(c, known) for c in _signed([1, *_bounds(scene)])]
        for sign in signs:
            yield from _tightest(scene, rows, [(sign, fold)], options)


def _tightest(scene: Scene, rows: Rows, base: Combination, options: Combination) -> Iterator[Fact]:
    """Of the options that make the base nonnegative, the least for each sum."""
    if rows.holds(base):
        if base[1:]:
            yield summed(base)
        options = [(c, fold) for c, fold in options if rows.holds([(-1 * exact(c), fold)])]
    valid = [option for option in options if rows.holds([*base, option])]
    for c, fold in valid:
        rivals = [(d, other) for d, other in valid if other is fold and d is not c]
        if not any(
            rows.holds([(c, fold), (-1 * exact(d), o)]) and not rows.holds([(d, o), (-1 * exact(c), fold)])
            for d, o in rivals
        ):
            yield summed([*base, (c, fold)])


def cauchy_schwarz(scene: Scene, wide: bool = False) -> Iterator[Fact]:
    """(Σa)² ≤ Σb·Σc, where c may also be a new sum that is easy to bound."""
    for group in by_range(scene.of("total")):
        rows = Rows(scene.context, group[0])
        positive = [fold for fold in [*group, _ones(group[0])] if rows.nonnegative(rows.terms(fold))]
        units = [fold for _, fold in _weights(scene, group)[:-1]]
        for a in (fold for fold in [*group, _ones(group[0])] if wide or mentions(scene.goal, fold)):
            others = [fold for fold in positive if fold is not a]
            options = [
                *combinations(others, 2),
                *((b, c) for b in others for c in _partners(a, b, units if not wide else [])),
            ]
            for b, c in options:
                related = any(mentions(scene.goal, fold) for fold in (a, b, c)) or not any(
                    map(set(units).__contains__, (a, b, c))
                )
                if related and rows.nonnegative(rows.terms(b) * rows.terms(c), -(rows.terms(a) ** 2)):
                    yield cite(about(means.cauchy_schwarz_general, a, g=summand(b), h=summand(c)))


def _partners(a: Term, b: Term, units: Sequence[Term]) -> Iterator[Term]:
    def quotient(i: Term) -> Term:
        return without_squared_roots(expand(body_at(a, i) ** 2) * expand(body_at(b, i)) ** -1).term

    exactly = rebound(a, quotient)
    known = not any(part.op in ("apply", *FOLDS) for part in walk(exactly.args[1]) if part.loose)
    if known and function_names(a) and exactly.args[1].loose and len(expand(exactly.args[1]).terms) == 1:
        yield exactly
    for (u, v), k in product(combinations(units, 2), (1, 2)):
        yield rebound(a, lambda i, u=u, v=v, k=k: k * body_at(u, i) + k * body_at(v, i))  # type: ignore[misc]
