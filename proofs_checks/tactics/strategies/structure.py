"""Strategies that follow the form of a goal, and the ways in which the others put facts together."""

from collections.abc import Callable, Sequence

from proofs_checks.kernel.rewriting import body_at, in_range
from proofs_checks.kernel.terms import Term, all_of, build, implies
from proofs_checks.tactics.context import Context, Fact, Glue, Search
from proofs_checks.tactics.formulas import and_parts, is_comparison, key, outer_atoms

Branch = Callable[[Context], Fact | None]


def each(search: Search, context: Context, goals: Sequence[Term], step: str = "") -> list[Fact] | None:
    """Proofs of all the goals. None is tried unless all are plausible."""
    if not all(map(context.plausible, goals)):
        return None
    proofs = []
    for goal in goals:
        if not (proof := search.prove(context, goal, step)):
            return None
        proofs.append(proof)
    return proofs


def via(
    search: Search,
    context: Context,
    goal: Term,
    steps: Sequence[Term],
    step: str = "",
    known: Sequence[Fact] = (),
) -> Fact | None:
    """The goal by arithmetic from other formulas, which are proved first."""
    proofs = each(search, context, steps, step)
    return None if proofs is None else search.close(context.know(*known, *proofs), goal)


def supposing(context: Context, condition: Term, branch: Branch) -> Fact | None:
    proof = branch(context.assume(condition))
    return proof and Fact(implies(condition, proof.formula), proof.hints, proof.without(condition))


def by_cases(context: Context, goal: Term, condition: Term, then: Branch, otherwise: Branch) -> Fact | None:
    first = supposing(context, condition, then)
    second = first and supposing(context, ~condition, otherwise)
    return Fact(goal).because(first, second).sealed() if first and second else None


def for_any(context: Context, universal: Term, variable: Term, branch: Branch) -> Fact | None:
    """The universal, from a proof of its body at a variable that is new."""
    proof = branch(context.fix(universal, variable))
    if proof is None:
        return None
    given = proof.without(*in_range(universal, variable))
    return Fact(universal, (Glue(universal, given, using=proof.hints, fix=[variable]),), given)


def is_compound(goal: Term) -> bool:
    return goal.op in ("and", "implies", "every")


def by_parts(search: Search, context: Context, goal: Term) -> Fact | None:
    if goal.op == "and":
        proofs = each(search, context, and_parts(goal))
        return None if proofs is None else Fact(goal).because(*proofs)
    if goal.op == "implies":
        return supposing(context, goal.args[0], lambda inner: search.prove(inner, goal.args[1]))
    variable = context.shared.fresh(goal.args[0].data, goal.args[0].sort)
    return for_any(context, goal, variable, lambda inner: search.prove(inner, body_at(goal, variable)))


def by_sides(search: Search, context: Context, goal: Term) -> Fact | None:
    """|a| ≤ b as two goals, and likewise a maximum below or a minimum above."""
    if not is_comparison(goal) or goal.op == "=":
        return None
    for place, side in enumerate(goal.args):
        if side.op in (("abs", "max"), ("min",))[place] and any(atom.args for atom in outer_atoms(side)):
            cases = [side.args[0], -side.args[0]] if side.op == "abs" else side.args
            goals = [build(goal.op, *(case, goal.args[1 - place])[:: 1 - 2 * place]) for case in cases]
            proofs = each(search, context, goals)
            return None if proofs is None else Fact(goal).because(*proofs).sealed()
    return None


def by_two_bounds(search: Search, context: Context, goal: Term) -> Fact | None:
    if not is_comparison(goal) or goal.op != "=":
        return None
    proofs = each(search, context, [goal.args[0] <= goal.args[1], goal.args[1] <= goal.args[0]])
    return None if proofs is None else Fact(goal).because(*proofs).sealed()


def with_consequences(
    search: Search, context: Context, implications: Sequence[Fact], step: str = ""
) -> Context:
    """Each implication, or better its consequence, where the antecedent can be proved."""
    for fact in implications:
        if fact.formula.op == "implies":
            parts = and_parts(fact.formula.args[0])
            proofs = {key(part): search.prove(context, part, step) for part in parts}
            left = [part for part in parts if not proofs[key(part)]]
            formula = implies(all_of(*left), fact.formula.args[1]) if left else fact.formula.args[1]
            fact = Fact(formula).because(fact, *filter(None, proofs.values()))
        context = context.know(fact)
    return context
