"""Terms from terms: substitution, and one step of what sums, products, maxima and powers mean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from proofs_checks.kernel.language import where
from proofs_checks.kernel.terms import (
    BINDERS,
    FOLDS,
    INTEGER,
    Term,
    all_of,
    bind,
    build,
    implies,
    is_number,
    of_sort,
    walk,
)

LARGEST_WRITTEN_POWER = 64
COMBINE = {"total": "+", "product": "*", "largest": "max", "smallest": "min"}


@dataclass(frozen=True, eq=False)
class Template:
    """What replaces a function: a body with a placeholder for each argument."""

    parameters: tuple[Term, ...]
    body: Term

    def __call__(self, *args: Term) -> Term:
        return substitute(self.body, {}, dict(zip(self.parameters, args, strict=True)))


def rebuild(term: Term, args: Sequence[Term]) -> Term:
    """The term, which is no binder, with other arguments."""
    if all(new is old for new, old in zip(args, term.args, strict=True)):
        return term
    if term.op in ("element", "index"):
        return Term(term.op, term.sort, (of_sort(args[0], term.args[0].sort),), term.data)
    rebuilt: Term = term.data(*args) if term.op == "apply" else build(term.op, *args)
    return rebuilt


def substitute(
    term: Term, named: Mapping[str, Term | Template], bound: Mapping[Term, Term] | None = None
) -> Term:
    """Replace variables and functions by name, and bound variables by identity, all at once."""
    replaced = bound or {}
    done = dict(replaced)

    def convert(part: Term) -> Term:
        if part not in done:
            done[part] = step(part) if named or not part.loose.isdisjoint(replaced) else part
        return done[part]

    def step(part: Term) -> Term:
        if part.op in BINDERS:
            variable, body = part.args[:2]
            over, start = map(convert, part.args[2:]) if part.args[2:] else (variable.sort, 0)
            return bind(
                part.op,
                over,
                lambda fresh: substitute(body, named, {**replaced, variable: fresh}),
                variable.data,
                start,
            )
        if part.op == "variable" and isinstance(value := named.get(part.data), Term):
            return value
        args = [convert(arg) for arg in part.args]
        if part.op == "apply" and isinstance(template := named.get(part.data.name), Template):
            return template(*args)
        return rebuild(part, args)

    return convert(term)


def body_at(binder: Term, value: Term) -> Term:
    return substitute(binder.args[1], {}, {binder.args[0]: value})


def in_range(binder: Term, value: Term) -> list[Term]:
    """What it takes for the value to be one that the binder ranges over."""
    return [binder.args[3] <= value, value < binder.args[2]] if binder.args[2:] else []


def is_recursive(term: Term) -> bool:
    """A fold, or a power that cannot be written out. The solver sees it as an unknown function."""
    if term.op == "^":
        exponent = term.args[1]
        return (
            exponent.op != "number" or exponent.sort != INTEGER or abs(exponent.data) > LARGEST_WRITTEN_POWER
        )
    return term.op in FOLDS


def less_one(term: Term) -> Term:
    """n for n + 1, so that an induction step meets the very term of its hypothesis."""
    return term.args[0] if term.op == "+" and is_number(term.args[1], 1) else term - 1


def unfold(term: Term) -> Term:
    """One step of the definition of a fold, a power with an integer exponent, or a square root."""
    if term.op in FOLDS:
        variable, body, stop, start = term.args
        shorter = Term(term.op, term.sort, (variable, body, less_one(stop), start))
        last = body_at(term, less_one(stop))
        longer = term == build(COMBINE[term.op], shorter, last)
        if term.op in ("total", "product"):
            return where(stop <= start, term == int(term.op == "product"), longer)
        return implies(stop == start + 1, term == last) & implies(stop > start + 1, longer)
    if term.op == "sqrt":
        return implies(term.args[0] >= 0, (term >= 0) & (term * term == term.args[0]))
    base, exponent = term.args
    return all_of(
        implies(exponent == 0, term == 1),
        implies(exponent == 1, term == base),
        implies((exponent >= 1) | (base != 0), term == base * base ** less_one(exponent)),
    )


def unfoldings(*terms: Term) -> list[Term]:
    """What the solver is told of the terms: one step of each definition, and that a finite domain has a size."""
    closed = [part for part in walk(*terms) if not part.loose]
    steps = [
        unfold(part)
        for part in closed
        if part.op == "sqrt" or (is_recursive(part) and (part.op != "^" or part.args[1].sort == INTEGER))
    ]
    return steps + [part >= 1 for part in closed if part.op == "size" and part.data.finite]
