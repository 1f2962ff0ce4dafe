"""Sums rewritten: split into monomials, shifted, exchanged, and premises added up over a range."""

from collections.abc import Callable, Iterator
from itertools import permutations

from proofs_checks.kernel.rewriting import body_at
from proofs_checks.kernel.terms import INTEGER, Term, walk
from proofs_checks.library import sums
from proofs_checks.tactics.context import Context, Fact, cite
from proofs_checks.tactics.facts.comparisons import by_range, linear_instance, summed
from proofs_checks.tactics.facts.folds import about
from proofs_checks.tactics.facts.premises import applications, cases, universals
from proofs_checks.tactics.facts.scene import Scene
from proofs_checks.tactics.formulas import (
    body_key,
    function_names,
    is_comparison,
    key,
    mentions,
    outer_atoms,
    rebound,
    replace,
    summand,
)
from proofs_checks.tactics.polynomials import Polynomial, expand, normal_leaf, offset, powers, split_sum, tidy

_MOST_PARTS = 16


def _plain(_: Term) -> None:
    return None


def equations_for(context: Context, atom: Term) -> Iterator[tuple[Term, Fact]]:
    """What the premises say that the atom equals. It may mention bound variables."""
    targets, leaf = applications(atom), normal_leaf(_plain)
    for fact in context.facts:
        if atom.op == "variable" or function_names(atom) & function_names(fact.formula):
            for case in cases(fact, targets, outer=atom.loose):
                if case.formula.op == "=" and is_comparison(case.formula):
                    for side, other in permutations(case.formula.args):
                        if side.op == atom.op and expand(side, leaf) == expand(atom, leaf):
                            yield other, case


def _rewriting(context: Context, functions: bool) -> Callable[[Term], Polynomial | None]:
    """Sums whose values the premises give, and perhaps functions too, are replaced by those."""

    def rewrite(atom: Term) -> Polynomial | None:
        if atom.loose and (atom.op == "total" or (functions and atom.op == "apply")):
            for value, _ in equations_for(context, atom):
                if atom.op == "apply":
                    return expand(value, normal_leaf(_rewriting(context, False)))
                if value.op != "apply" or not functions:
                    return expand(value)
        return None

    return rewrite


def split(context: Context, fold: Term, like: Term | None = None, functions: bool = False) -> Fact | None:
    """That the sum is a combination of sums of monomials: those of `like`, if that is equal term by term."""
    parts = split_sum(fold if like is None else like, normal_leaf(_rewriting(context, functions)))
    combination = [(c.term, rebound(part, stop=fold.args[2], start=fold.args[3])) for c, part in parts]
    if len(parts) > _MOST_PARTS or (
        len(parts) == 1 and key(combination[0][0] * combination[0][1]) == key(fold)
    ):
        return None
    if not parts:
        return cite(about(sums.zero, fold))
    linear = linear_instance(combination)
    whole, apart = linear.statement.args
    same = cite(about(sums.congruent, fold, g=summand(whole)), linear)
    return Fact(fold == apart, same.hints, guards=same.guards)


def normal_forms(scene: Scene, functions: bool = False) -> Iterator[Fact]:
    return filter(None, (split(scene.context, fold, functions=functions) for fold in scene.of("total")))


def shifts(scene: Scene) -> Iterator[Fact]:
    """A sum whose summand is another's at i + k or at k - i."""
    index = Term("variable", INTEGER, data="place of a term")
    for moved, plain in permutations(scene.of("total"), 2):
        wanted = expand(body_at(moved, index))
        if body_key(moved) == body_key(plain) or function_names(moved) != function_names(plain):
            continue
        for k in (1, 2, -1):
            if expand(body_at(plain, index + k)) == wanted and (
                k > 0 or offset(moved.args[3], plain.args[3]) == 1
            ):
                yield _same_as(moved, cite(about(sums.shifted, moved, f=summand(plain), k=k)))
    for fold in scene.of("total"):
        inner = [
            arg
            for part in walk(fold.args[1])
            if part.op in ("apply", "^")
            for arg in part.args[part.op == "^" :]
        ]
        mirrors = [
            tidy(arg + fold.args[0]) for arg in inner if fold.args[0] in arg.loose and arg.sort == INTEGER
        ]
        if mirrors and not any(mirror.loose for mirror in mirrors):
            forward = rebound(fold, lambda i, f=fold, k=mirrors[0]: tidy(body_at(f, k - i)))  # type: ignore[misc]
            yield _same_as(fold, cite(about(sums.reversal, fold, f=summand(forward), k=mirrors[0])))


def _same_as(fold: Term, equation: Fact) -> Fact:
    """The equation, with the fold for its left side, which is the same term by term."""
    left, right = equation.formula.args
    same = cite(about(sums.congruent, fold, g=summand(left)), *equation.hints)
    return Fact(fold == right, same.hints, guards=same.guards)


def added_up(scene: Scene) -> Iterator[Fact]:
    """A premise about each term of a sum, summed."""
    for group in by_range(scene.of("total")):
        index = Term("bound", INTEGER, data="i")
        for fold in group:
            body = body_at(fold, index)
            wanted = [atom for atom in outer_atoms(body) if atom.op == "apply" and atom.loose]
            for fact in universals(scene.context):
                for case in cases(fact, wanted, outer=frozenset([index])):
                    yield from _added(fold, case.formula, body, index)


def _added(fold: Term, formula: Term, body: Term, index: Term) -> Iterator[Fact]:
    if not is_comparison(formula):
        return
    for sign, (side, other) in zip((1, -1), permutations(formula.args), strict=True):
        if side.op == "apply" and other.loose and mentions(body, side):
            bound = rebound(fold, lambda i, a=side, b=other: replace(replace(body, [(a, b)]), [(index, i)]))  # type: ignore[misc]
            for direction in (sign,) if formula.op == "=" else (sign, -sign):
                yield summed([(direction, bound), (-direction, fold)], formula.op == "=")


def exchanges(scene: Scene) -> Iterator[Fact]:
    """A sum of multiples of an inner sum, with the innermost one outermost."""
    for fold in scene.of("total"):
        if (swapped := _pulled_out(fold)) is not None:
            nested, _ = swapped
            law = about(
                sums.exchange,
                fold,
                F=lambda i, j, n=nested: body_at(body_at(n, i), j),
                n2=nested.args[1].args[2],
                m2=nested.args[1].args[3],
            )
            yield _same_as(fold, cite(law))


def _pulled_out(fold: Term) -> tuple[Term, Term] | None:
    """The fold with a plain sum as its summand, and the two sums exchanged."""
    index, body = fold.args[:2]
    monomials = list(expand(body).terms)
    inner = (
        [(a, e) for a, e in powers(monomials[0]) if a.op == "total" and a.loose]
        if len(monomials) == 1
        else []
    )
    if len(inner) != 1 or inner[0][1] != 1 or any(index in end.loose for end in inner[0][0].args[2:]):
        return None
    part = inner[0][0]
    deeper = _pulled_out(part)
    source = part if deeper is None else deeper[1]
    inside = rebound(source, lambda j: replace(tidy(body), [(part, body_at(source, j))]))
    nested = rebound(fold, lambda i: replace(inside, [(index, i)]))
    return nested, rebound(source, lambda j: rebound(fold, lambda i: body_at(body_at(nested, i), j)))
