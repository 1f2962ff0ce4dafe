"""Terms from terms: substitution, side conditions, and the definitions of sums and powers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from proofs_checks.kernel.terms import (
    BINDERS,
    Domain,
    Term,
    all_of,
    any_of,
    between,
    bind,
    build,
    exact,
    implies,
    walk,
    where,
)

LARGEST_WRITTEN_POWER = 64


@dataclass(frozen=True, eq=False)
class Template:
    """What replaces a function: a body with a placeholder for each argument."""

    parameters: tuple[Term, ...]
    body: Term


def _range(binder: Term, convert: Callable[[Term], Term]) -> Domain | Term:
    sort = binder.args[0].sort
    return sort if isinstance(sort, Domain) else convert(binder.args[2])


def _rebuild(term: Term, args: list[Term]) -> Term:
    if not args:
        return term
    rebuilt: Term = term.data(*args) if term.op == "apply" else build(term.op, *args)
    return rebuilt


def substitute(
    term: Term, named: Mapping[str, Term | Template], bound: Mapping[Term, Term] | None = None
) -> Term:
    """Replace variables and functions by name, and bound variables by identity, all at once."""
    done = dict(bound or {})

    def convert(part: Term) -> Term:
        if part not in done:
            done[part] = step(part)
        return done[part]

    def step(part: Term) -> Term:
        if part.op in BINDERS:
            variable, body = part.args[:2]
            return bind(
                part.op,
                _range(part, convert),
                lambda fresh: substitute(body, named, {**(bound or {}), variable: fresh}),
                variable.data,
            )
        if part.op == "variable" and isinstance(value := named.get(part.data), Term):
            return value
        args = [convert(arg) for arg in part.args]
        if part.op == "apply" and isinstance(template := named.get(part.data.name), Template):
            return substitute(template.body, {}, dict(zip(template.parameters, args, strict=True)))
        return _rebuild(part, args)

    return convert(term)


def body_at(binder: Term, value: Term) -> Term:
    return substitute(binder.args[1], {}, {binder.args[0]: value})


def is_closed(term: Term, among: set[Term] | None = None) -> bool:
    """No variable that is bound outside the term occurs in it; or none of `among`."""
    parts = list(walk(term))
    loose = {part for part in parts if part.op == "bound"} - {p.args[0] for p in parts if p.op in BINDERS}
    return not (loose if among is None else loose & among)


def is_recursive(term: Term) -> bool:
    """A sum or a power that cannot be written out, and which the solver sees as an unknown function."""
    if term.op == "^":
        return term.args[1].op != "number" or abs(term.args[1].data) > LARGEST_WRITTEN_POWER
    return term.op == "total"


def _less_one(term: Term) -> Term:
    """n for n + 1, so that an induction step meets the very term of its hypothesis."""
    if term.op == "+" and term.args[1].op == "number" and term.args[1].data == 1:
        return term.args[0]
    return term - 1


def unfold(term: Term) -> Term:
    """One step of the definition of a sum or a power. These are the kernel's only axioms."""
    if term.op == "total":
        count = term.args[2]
        shorter = Term("total", term.sort, (*term.args[:2], _less_one(count)))
        return where(count <= 0, term == 0, term == shorter + body_at(term, _less_one(count)))
    base, exponent = term.args
    lower = base ** _less_one(exponent)
    return all_of(
        implies(exponent == 0, term == 1),
        implies(exponent == 1, term == base),
        implies((exponent >= 1) | (base != 0), term == base * lower),
    )


def side_conditions(term: Term) -> list[Term]:
    """What must hold for the term to divide by no zero. `implies`, `&` and `where` guard what follows."""
    done: dict[Term, list[Term]] = {}

    def under(condition: Term, part: Term) -> list[Term]:
        return [implies(condition, all_of(*done[part]))] if done[part] else []

    for part in walk(term):
        args = part.args
        if part.op in BINDERS and done[args[1]]:
            inside = Term("every", done[args[1]][0].sort, (args[0], all_of(*done[args[1]]), *args[2:]))
            needs = [inside, *(done[args[2]] if args[2:] else [])]
        elif part.op in ("implies", "and") and args:
            needs = done[args[0]] + [
                need
                for n in range(1, len(args))
                if done[args[n]]
                for need in under(all_of(*args[:n]), args[n])
            ]
        elif part.op == "if":
            needs = done[args[0]] + under(args[0], args[1]) + under(~args[0], args[2])
        else:
            needs = list(dict.fromkeys(need for arg in args for need in done[arg]))
        if part.op == "/" and args[1].op != "number":
            needs.append(args[1] != 0)
        if part.op == "^" and not (args[1].op == "number" and args[1].data >= 0):
            needs.append((args[1] >= 0) | (args[0] != 0))
        done[part] = needs
    return done[term]


def needs_grounding(term: Term) -> bool:
    return any(is_recursive(p) or p.op == "every" or isinstance(p.sort, Domain) for p in walk(term))


def ground(term: Term, size: int) -> Term:
    """The formula with domains of `size` elements, counts up to `size` and exponents up to twice that.

    Sums, powers and quantifiers are written out, so whatever satisfies the result satisfies the formula.
    """
    limits: list[Term] = []
    done: dict[Term, Term] = {}

    def elements(domain: Domain) -> list[Term]:
        return [Term("number", domain, data=Fraction(n)) for n in range(size)]

    def convert(part: Term) -> Term:
        if part not in done:
            done[part] = expand(part) if part.op in BINDERS else step(part)
        return done[part]

    def expand(binder: Term) -> Term:
        count = _range(binder, convert)
        if isinstance(count, Domain):
            return all_of(*(convert(body_at(binder, element)) for element in elements(count)))
        limits.append(count <= size)
        cases = [(count > n, convert(body_at(binder, exact(n)))) for n in range(size)]
        if binder.op == "every":
            return all_of(*(implies(*case) for case in cases))
        return sum((where(*case, 0) for case in cases), exact(0))

    def step(part: Term) -> Term:
        part = _rebuild(part, [convert(arg) for arg in part.args])
        if isinstance(part.sort, Domain) and part.op in ("variable", "apply"):
            limits.append(any_of(*(part == element for element in elements(part.sort))))
        if not is_recursive(part):
            return part
        base, exponent = part.args
        limits.extend([between(-1, exponent, 2 * size), (exponent >= 0) | (base != 0)])
        written = exact(0) if base.op == "number" and not base.data else 1 / base
        for n in range(2 * size + 1):
            written = where(exponent == n, base**n, written)
        return written

    return all_of(convert(term), *limits)
