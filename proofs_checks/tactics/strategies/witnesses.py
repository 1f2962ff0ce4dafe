"""Strategies that look inside an atom: what the premises define it as, and where an extreme is attained."""

from collections.abc import Iterator

from proofs_checks.kernel.rewriting import body_at
from proofs_checks.kernel.terms import FOLDS, INTEGER, Term, walk
from proofs_checks.tactics.context import Context, Fact, Search, cite
from proofs_checks.tactics.facts.folds import LEMMAS, about, same_range
from proofs_checks.tactics.facts.rearranging import equations_for
from proofs_checks.tactics.formulas import (
    atoms,
    function_names,
    is_comparison,
    is_transcendental,
    key,
    mentions,
    outer_atoms,
    rebound,
    replace,
)
from proofs_checks.tactics.strategies.structure import each, for_any, supposing, via

_EXTREMES = ("largest", "smallest")


def _definitions(context: Context, goal: Term) -> Iterator[tuple[Term, Term, Fact]]:
    """Atoms of the goal that equal something with a fold, a log or an exp in it."""
    for atom in outer_atoms(goal):
        if atom.op == "apply" and atom.data.fixed:
            equation = atom.data.equation(*atom.args)
            found = [(equation.statement.args[1], Fact(equation.statement, (equation,)))] * (
                equation.statement.args[1].op != "if"
            )
        else:
            found = list(equations_for(context, atom)) if atom.op in ("variable", "apply") else []
        for value, fact in found:
            telling = any(part.op in FOLDS or is_transcendental(part) for part in walk(value))
            if telling and not mentions(value, atom) and all(map(context.plausible, fact.guards)):
                yield atom, value, fact
                break


def by_unfolding(search: Search, context: Context, goal: Term, recursive: bool) -> Fact | None:
    """Without `recursive`, a function that its own value mentions is left alone."""
    found = [
        d for d in _definitions(context, goal) if recursive or not function_names(d[0]) & function_names(d[1])
    ]
    guards = (
        each(search, context, [guard for _, _, fact in found for guard in fact.guards]) if found else None
    )
    if guards is None:
        return None
    known = [Fact(fact.formula).because(fact, *guards) for _, _, fact in found]
    unfolded = replace(goal, [(atom, value) for atom, value, _ in found], within_binders=False)
    return via(search, context, goal, [unfolded], known=known)


def _helps(context: Context, goal: Term, atom: Term) -> bool:
    """Whether the goal only gets easier as the extreme gets more extreme."""
    if not is_comparison(goal) or goal.op == "=":
        return False
    gap, step = goal.args[1] - goal.args[0], 1 if atom.op == "largest" else -1
    return all(
        context.plausible(replace(gap, [(atom, atom + step * size)], within_binders=False) >= gap)
        for size in (1, 50)
    ) and not any(
        mentions(other, atom) for other in outer_atoms(gap) if other.op in FOLDS and other is not atom
    )


def _is_attained(context: Context, atom: Term) -> bool:
    return any(
        fact.formula.op == "=" and key(fact.formula.args[1]) == key(atom) and not fact.hints
        for fact in context.facts
    )


def by_witness(search: Search, context: Context, goal: Term, anywhere: bool = False) -> Fact | None:
    """Name a place where an extreme is attained, and bound the other extremes by their terms at that place.

    It is one that makes the goal harder, or with `anywhere` another one in the goal or in a premise near it.
    """
    own = [atom for atom in outer_atoms(goal) if atom.op in _EXTREMES]
    near = [
        fact.formula
        for fact in context.facts
        if {*map(key, atoms(goal))} & {*map(key, outer_atoms(fact.formula))}
    ]
    harmful = [atom for atom in own if not _helps(context, goal, atom)]
    others = (
        []
        if harmful or not anywhere
        else [*own, *(atom for formula in near for atom in atoms(formula) if atom.op in _EXTREMES)]
    )
    extreme = next(
        (atom for atom in (others if anywhere else harmful) if not _is_attained(context, atom)), None
    )
    if extreme is None or not (filled := search.prove(context, extreme.args[3] < extreme.args[2])):
        return None
    law, place = (
        about(LEMMAS[extreme.op].attained, extreme, goal=goal),
        context.shared.fresh(extreme.args[0].data, INTEGER),
    )
    attained = body_at(extreme, place) == extreme

    def at_place(inner: Context) -> Fact | None:
        simpler = replace(goal, [(extreme, body_at(extreme, place))], within_binders=False)
        for atom in own:
            trial = replace(simpler, [(atom, body_at(atom, place))], within_binders=False)
            if same_range(atom, extreme) and _helps(inner, simpler, atom) and inner.plausible(trial):
                simpler = trial
        if key(simpler) == key(goal):
            return search.prove(inner, goal)
        return via(search, inner, goal, [simpler], "the case where an extreme is attained")

    cases = for_any(context, cite(law).guards[-1], place, lambda inner: supposing(inner, attained, at_place))
    return cases and Fact(goal, (law,)).because(cases, filled).sealed()


def by_worst_case(search: Search, context: Context, goal: Term) -> Fact | None:
    """A bound on the solution of a fixed-point equation, by way of the place where it is worst."""
    if not is_comparison(goal) or goal.op == "=":
        return None
    if any(
        fact.formula.op == "=" and fact.formula.args[1].op in _EXTREMES and not fact.hints
        for fact in context.facts
    ):
        return None
    for atom, value, _ in _definitions(context, goal):
        for fold in (
            part for part in walk(value) if part.op in FOLDS and not any(end.loose for end in part.args[2:])
        ):
            for again in (
                part for part in walk(fold) if part.op == atom.op == "apply" and part.data == atom.data
            ):
                moved = [(a, b) for a, b in zip(atom.args, again.args, strict=True) if key(a) != key(b)]
                if len(moved) == 1 and moved[0][1].loose == {fold.args[0]}:
                    return _worst(search, context, goal, fold, *moved[0])
    return None


def _worst(
    search: Search, context: Context, goal: Term, fold: Term, place: Term, anywhere: Term
) -> Fact | None:
    left, right = goal.args
    excess, limit = (
        (left, right)
        if not mentions(right, place)
        else (-right, -left)
        if not mentions(left, place)
        else (left - right, 0)
    )
    general = replace(excess, [(place, anywhere)])
    worst = rebound(fold, lambda i: replace(general, [(fold.args[0], i)]), op="largest")
    return via(search, context, goal, [worst < limit if goal.op == "<" else worst <= limit], "the worst case")
