"""Facts from the premises: themselves, their cases at the goal's atoms, and what equality and integers add."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations

from proofs_checks.kernel.goals import Instance, Step
from proofs_checks.kernel.rewriting import body_at, in_range
from proofs_checks.kernel.smtlib import form_of
from proofs_checks.kernel.terms import FOLDS, INTEGER, REAL, Domain, Term, is_number, walk
from proofs_checks.library import logic
from proofs_checks.tactics.context import Context, Fact
from proofs_checks.tactics.facts.scene import Scene
from proofs_checks.tactics.formulas import (
    and_parts,
    atoms,
    distinct,
    function_names,
    is_comparison,
    key,
    replace,
    summand,
)
from proofs_checks.tactics.polynomials import offset, tidy

_MOST_CASES = 6


def hypotheses(scene: Scene) -> Iterator[Fact]:
    """Those that share an atom with the scene, or a function with one of its sums."""
    present = {key(atom) for atom in scene.atoms}
    summed = set().union(*map(function_names, scene.of(*FOLDS)))
    for fact in (*scene.context.facts, *scene.context.offers):
        own = atoms(fact.formula)
        folds = [atom for atom in own if atom.op in FOLDS]
        # A sum that shares only its length with the goal says little about it.
        shown = [
            atom
            for atom in own
            if not any(key(atom) == key(a) for f in folds for end in f.args[2:] for a in atoms(end))
        ]
        if not own or present & set(map(key, shown)) or any(summed & function_names(fold) for fold in folds):
            yield fact


def all_hypotheses(scene: Scene) -> Iterator[Fact]:
    return (fact for fact in scene.context.facts if fact.formula.op != "every")


def _solved(pattern: Term, variable: Term, target: Term) -> Term | None:
    """The value of the variable at which the pattern is the target."""
    if pattern is variable:
        return target if target.sort == variable.sort or variable.sort == REAL else None
    if pattern.op == "element" and pattern.args[0] is variable:
        return target.args[0] if target.op == "element" else None
    if variable.sort != INTEGER or pattern.sort != INTEGER or target.sort != INTEGER:
        return None
    for sign in (1, -1):
        rest = tidy(pattern - sign * variable)
        if not rest.loose:
            return tidy(sign * (target - rest))
    return None


def _candidates(binder: Term, targets: Sequence[Term], outer: frozenset[Term]) -> list[Term]:
    """Values for the bound variable at which some application in the body is among the targets."""
    variable, found = binder.args[0], []
    for pattern in walk(binder.args[1]):
        if variable not in pattern.loose:
            continue
        for target in targets:
            if pattern.op == target.op == "apply" and pattern.data == target.data:
                pairs = list(zip(pattern.args, target.args, strict=True))
                if all(_may_agree(p, t, outer) for p, t in pairs if p.loose <= outer):
                    found += [
                        _solved(p, variable, t) for p, t in pairs if variable in p.loose and t.loose <= outer
                    ]
    return distinct(value for value in found if value is not None)[:_MOST_CASES]


def _may_agree(pattern: Term, target: Term, outer: frozenset[Term]) -> bool:
    if key(pattern) == key(target) or not target.loose <= outer:
        return True
    return pattern.sort == INTEGER == target.sort and offset(pattern, target) == 0


def case_of(universal: Term, value: Term) -> Instance:
    if universal.args[2:]:
        return logic.one_case.at(P=summand(universal), m=universal.args[3], n=universal.args[2], j=value)
    return logic.one_member(universal.args[0].sort).at(P=summand(universal), a=value)


def _by_members(fact: Fact) -> Fact:
    """A fact about each place of a finite domain, as one about each member."""
    index, body, *ends = fact.formula.args
    if not ends or ends[0].op != "size" or not is_number(ends[1], 0):
        return fact
    member = Term("bound", ends[0].data, data=index.data)
    general = replace(body, [(Term("element", member.sort, (index,), member.sort), member)])
    if index in general.loose:
        return fact
    instance = logic.all_members(ends[0].data).at(P=lambda a: replace(general, [(member, a)]))
    guards = (*fact.guards, *instance.lemma.assumed)
    return Fact(instance.statement.args[1], (*fact.hints, instance), fact.given, guards)


def cases(
    fact: Fact, targets: Sequence[Term], spare: Sequence[Term] = (), outer: frozenset[Term] = frozenset()
) -> Iterator[Fact]:
    """The fact with its quantifiers instantiated to meet the targets, or else at `spare` values.

    A target may mention the bound variables `outer`.
    """
    formula = fact.formula
    if formula.op == "every":
        fact = _by_members(fact)
        universal = fact.formula
        unmatched = (
            [] if function_names(universal) else [t for t in spare if t.sort == universal.args[0].sort]
        )
        for value in _candidates(universal, targets, outer) or unmatched[:_MOST_CASES]:
            guards = (*fact.guards, *in_range(universal, value))
            case = Fact(
                body_at(universal, value), (*fact.hints, case_of(universal, value)), fact.given, guards
            )
            yield from cases(case, targets, spare, outer)
    elif formula.op == "and":
        for part in formula.args:
            yield from cases(Fact(part, fact.hints, fact.given, fact.guards), targets, spare, outer)
    elif formula.op == "implies" and any(part.op == "every" for part in walk(formula.args[1])):
        guards = (*fact.guards, *and_parts(formula.args[0]))
        yield from cases(Fact(formula.args[1], fact.hints, fact.given, guards), targets, spare, outer)
    else:
        yield fact


def applications(*terms: Term) -> list[Term]:
    return distinct(part for part in walk(*terms) if part.op == "apply")


def universals(context: Context) -> list[Fact]:
    return [fact for fact in context.facts if any(part.op == "every" for part in walk(fact.formula))]


def bearing(scene: Scene, facts: Sequence[Fact]) -> Iterator[Fact]:
    """The cases of these facts that have an atom of the scene, or sum a function that it sums."""
    numeric = [atom for atom in scene.atoms if atom.op != "every"]
    targets, present = applications(*numeric), {key(atom) for atom in numeric if atom.op != "variable"}
    summed = set().union(*map(function_names, scene.of(*FOLDS)))
    for fact in facts:
        for case in cases(fact, targets, scene.of("variable")):
            own = atoms(case.formula)
            if (
                not function_names(case.formula)
                or any(key(atom) in present or key(tidy(atom)) in present for atom in own if atom.op != "=")
                or any(
                    atom.op == "apply"
                    and any(key(tidy(atom)) == key(tidy(t)) for t in targets if t.data == atom.data)
                    for atom in own
                )
                or any(atom.op in FOLDS and summed & function_names(atom) for atom in own)
            ):
                yield case


def instances(scene: Scene) -> Iterator[Fact]:
    yield from bearing(scene, universals(scene.context))
    for atom in scene.of("apply"):
        if atom.data.fixed:
            equation = atom.data.equation(*atom.args)
            yield Fact(equation.statement, (equation,))


def _head(atom: Term) -> tuple[object, list[Term]]:
    """Atoms with one head are equal when their arguments are."""
    if atom.op in (*FOLDS, "every"):
        parameters: list[Term] = []
        return form_of(atom, parameters), [*parameters, *atom.args[2:]]
    return (atom.op, atom.data, *(arg.sort for arg in atom.args[1:] if atom.op == "^")), list(atom.args)


def congruences(scene: Scene) -> Iterator[Fact]:
    groups: dict[object, list[tuple[Term, list[Term]]]] = {}
    for atom in scene.atoms:
        if atom.args and atom.op != "=" and not isinstance(atom.sort, Domain):
            head, args = _head(atom)
            groups.setdefault(head, []).append((atom, args))
    for group in groups.values():
        for (one, ours), (other, theirs) in combinations(group, 2):
            pairs = [(a, b) for a, b in zip(ours, theirs, strict=True) if key(a) != key(b)]
            if not any(a.sort in (INTEGER, REAL) and offset(a, b) for a, b in pairs):
                yield Fact(one == other, guards=tuple(a == b for a, b in pairs))


def integrality(scene: Scene) -> Iterator[Fact]:
    """No integer lies strictly between two neighbours, and a finite domain has an element."""
    compared = [part for part in walk(*scene.formulas) if is_comparison(part) and not part.loose]
    for left, right in (part.args for part in compared if part.args[0].sort == part.args[1].sort == INTEGER):
        yield Fact((left <= right) | (right + 1 <= left))
        yield Fact((right <= left) | (left + 1 <= right))
    for atom in scene.of("size"):
        if atom.data.finite:
            yield Fact(atom >= 1, (Step(atom >= 1),))


def branches(scene: Scene) -> Iterator[Fact]:
    for atom in scene.atoms:
        number = scene.value(atom) if atom.sort == INTEGER else None
        if isinstance(number, Fraction) and abs(number) < 6:
            yield Fact((atom <= math.floor(number)) | (atom >= math.floor(number) + 1))
