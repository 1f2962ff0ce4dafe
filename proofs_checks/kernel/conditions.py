"""What a formula needs in order to have a meaning, and what it takes from the declarations of its symbols."""

from collections.abc import Callable, Iterable, Sequence

from proofs_checks.kernel.errors import ClaimError
from proofs_checks.kernel.terms import (
    BINDERS,
    BOOLEAN,
    INTEGER,
    Term,
    all_of,
    any_of,
    implies,
    is_number,
    walk,
)

WITHIN_FACT = (all_of(),)
"""The facts of a variable where it stands inside one of its own facts."""


def _needs(part: Term) -> list[Term]:
    """What the outermost operator asks of its arguments."""
    op, args = part.op, part.args
    if op == "/" and (args[1].op != "number" or is_number(args[1], 0)):
        return [args[1] != 0]
    if op == "^" and args[1].sort != INTEGER:
        return [(args[0] > 0) | ((args[0] >= 0) & (args[1] >= 0))]
    if op == "^" and not (args[1].op == "number" and args[1].data >= 0):
        return [(args[1] >= 0) | (args[0] != 0)]
    if op in ("largest", "smallest") and not (args[2].op == "size" and is_number(args[3], 0)):
        return [args[3] < args[2]]
    if op == "apply" and part.data.fixed:
        needs: list[Term] = part.data.conditions(*args)
        return needs
    return [args[0] > 0] if op == "log" else [args[0] >= 0] if op == "sqrt" else []


def _guards(part: Term, place: int) -> Term | None:
    """What holds wherever the argument at this place matters."""
    if place and part.op in ("implies", "and"):
        return all_of(*part.args[:place])
    if place and part.op == "or":
        return ~any_of(*part.args[:place])
    if place and part.op == "if":
        return part.args[0] if place == 1 else ~part.args[0]
    return None


def _gather(terms: Sequence[Term], own: Callable[[Term], Iterable[Term]], guarded: bool) -> list[Term]:
    """The formulas that `own` gives for each subterm, quantified as the binders around it are."""
    done: dict[Term, list[Term]] = {}
    for part in walk(*terms):
        found: list[Term] = []
        for place, arg in enumerate(part.args):
            inner = done[arg]
            if inner and guarded and (guard := _guards(part, place)) is not None:
                inner = [implies(guard, need) for need in inner]
            if part.op in BINDERS and place == 1:
                inner = [
                    Term("every", BOOLEAN, (part.args[0], need, *part.args[2:]))
                    if guarded or part.args[0] in need.loose
                    else need
                    for need in inner
                ]
            found += inner
        done[part] = list(dict.fromkeys([*found, *own(part)]))
    return list(dict.fromkeys(need for term in terms for need in done[term]))


def side_conditions(*terms: Term) -> list[Term]:
    """What keeps each divisor from zero, and each log, root, power and maximum within its domain.

    `implies`, `&`, `|` and `where` guard what follows them.
    """
    return _gather(terms, _needs, guarded=True)


def declarations(*terms: Term) -> list[Term]:
    """What was declared of the symbols, and that each domain which is counted or summed over is finite."""

    named: dict[str, tuple[Term, ...]] = {}
    signs: dict[str, str] = {}

    def own(part: Term) -> Iterable[Term]:
        if part.facts is WITHIN_FACT:
            return ()
        if part.op == "variable":
            first = named.setdefault(part.data, part.facts)
            sibling = named.setdefault(part.data.partition("[")[0] + "[" * ("[" in part.data), part.facts)
            if bool(sibling) != bool(part.facts) or (
                first is not part.facts and str(first) != str(part.facts)
            ):
                raise ClaimError(f"the name {part} is declared in two ways, so it is two things; rename one")
        if part.op == "apply" and not part.data.fixed:
            sign = str([(fact.op, fact.args[0].op == "number") for fact in part.facts])
            if signs.setdefault(part.data.name, sign) != sign:
                raise ClaimError(
                    f"the name {part.data.name} is declared in two ways, so it is two things; rename one"
                )
        if part.op in ("size", "element", "index") and not part.data.finite:
            return [Term("size", INTEGER, data=part.data) >= 1]
        return (
            (*part.facts, *part.data.declared(*part.args))
            if part.op == "apply" and part.data.fixed
            else part.facts
        )

    # By their text, since each mention of a symbol may bring its own copy.
    return list({str(fact): fact for fact in _gather(terms, own, guarded=False)}.values())
