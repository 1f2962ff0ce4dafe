"""Taking formulas apart."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from proofs_checks.kernel.axioms import derivative
from proofs_checks.kernel.errors import ClaimError
from proofs_checks.kernel.rewriting import body_at, is_recursive, rebuild
from proofs_checks.kernel.terms import BINDERS, BOOLEAN, REAL, Domain, Term, bind, implies, walk

COMPARISONS = ("<", "<=", "=")
_OPAQUE = ("variable", "bound", "apply", "log", "exp", "sqrt", "size", "element", "index", *BINDERS)
_KEYS: dict[tuple[Any, ...], int] = {}


@lru_cache(maxsize=2**17)
def key(term: Term) -> int:
    """A number that terms share when they differ only in their bound variables."""
    return _key(term, ())


def _key(term: Term, binders: tuple[Term, ...]) -> int:
    def inner(arg: Term, around: tuple[Term, ...] = binders) -> int:
        return key(arg) if arg.loose.isdisjoint(around) else _key(arg, around)

    if term.op == "bound":
        depth = next((n for n, variable in enumerate(binders) if variable is term), None)
        form: tuple[Any, ...] = ("loose", term) if depth is None else ("bound", depth)
    elif term.op in BINDERS:
        variable, body, *ends = term.args
        form = (term.op, variable.sort, inner(body, (variable, *binders)), *map(inner, ends))
    else:
        form = (term.op, term.sort, term.data, *map(inner, term.args))
    return _KEYS.setdefault(form, len(_KEYS))


def body_key(fold: Term) -> tuple[str, int]:
    """Folds of one summand over different ranges share this."""
    return fold.op, _key(fold.args[1], (fold.args[0],))


def distinct(terms: Iterable[Term]) -> list[Term]:
    return list({key(term): term for term in terms}.values())


def is_atom(term: Term) -> bool:
    """Whether arithmetic sees it only as an unknown."""
    if term.op == "=":
        return isinstance(term.args[0].sort, Domain)
    return term.op in _OPAQUE or is_recursive(term)


def is_comparison(term: Term) -> bool:
    return term.op in COMPARISONS and term.args[0].sort != BOOLEAN and not is_atom(term)


def is_transcendental(part: Term) -> bool:
    return part.op in ("log", "exp") or (part.op == "^" and part.args[1].sort == REAL)


@lru_cache(maxsize=2**14)
def atoms(term: Term) -> tuple[Term, ...]:
    """The atoms with no loose variable, also inside other atoms, but not inside `every`."""
    if term.op == "every":
        return () if term.loose else (term,)
    own = [term] if is_atom(term) and not term.loose else []
    return tuple(distinct([*(atom for arg in term.args for atom in atoms(arg)), *own]))


def outer_atoms(term: Term) -> list[Term]:
    """The atoms that are in no fold. They may be in a log, a root or a power."""
    inner = [] if term.op in BINDERS else [atom for arg in term.args for atom in outer_atoms(arg)]
    return distinct([*inner, *[term] * is_atom(term)])


def mentions(term: Term, part: Term) -> bool:
    return key(part) in _keys_within(term)


@lru_cache(maxsize=2**14)
def _keys_within(term: Term) -> frozenset[int]:
    return frozenset(map(key, walk(term)))


@lru_cache(maxsize=2**14)
def function_names(term: Term) -> frozenset[str]:
    return frozenset(part.data.name for part in walk(term) if part.op == "apply")


def replace(term: Term, pairs: Iterable[tuple[Term, Term]], within_binders: bool = True) -> Term:
    """The term with each of these subterms replaced by its partner, all at once."""
    return _replace(term, {key(old): new for old, new in pairs}, within_binders)


def _replace(term: Term, table: Mapping[int, Term], within: bool) -> Term:
    if key(term) in table:
        return table[key(term)]
    if term.op not in BINDERS:
        return rebuild(term, [_replace(arg, table, within) for arg in term.args])
    if not within or _keys_within(term).isdisjoint(table):
        return term
    ends = [_replace(end, table, within) for end in term.args[2:]]
    stop, start = ends or (None, None)
    return rebound(term, lambda i: _replace(body_at(term, i), table, within), stop, start)


def rebound(
    binder: Term,
    body: Callable[[Term], Any] | None = None,
    stop: Term | None = None,
    start: Term | None = None,
    op: str = "",
) -> Term:
    """A binder like this one, but for what is given."""
    variable, _, *ends = binder.args
    over, first = (
        (variable.sort, 0)
        if not ends
        else (ends[0] if stop is None else stop, ends[1] if start is None else start)
    )
    return bind(op or binder.op, over, body or summand(binder), variable.data, first)


def summand(binder: Term) -> Callable[[Term], Term]:
    return lambda place: body_at(binder, place)


def as_function(term: Term, part: Term) -> Callable[[Term], Term]:
    """The term as a function of one of its parts, which is left alone inside folds."""
    return lambda value: replace(term, [(part, value)], within_binders=False)


def slope(term: Term, part: Term) -> Term | None:
    """The derivative of the term in one of its atoms, if the kernel knows it."""
    place = Term("bound", REAL, data="x")
    try:
        return replace(derivative(as_function(term, part)(place), place)[0], [(place, part)])
    except ClaimError:
        return None


def and_parts(formula: Term) -> list[Term]:
    return [part for arg in formula.args for part in and_parts(arg)] if formula.op == "and" else [formula]


def conjuncts(*formulas: Term) -> Iterator[Term]:
    """Formulas that together say the same, with no `and` at the top, nor behind `every` or `implies`."""
    for formula in formulas:
        if formula.op == "and":
            yield from conjuncts(*formula.args)
        elif formula.op in ("every", "implies") and (parts := list(conjuncts(formula.args[1])))[1:]:
            first, _, *ends = formula.args
            for part in parts:
                yield (
                    implies(first, part)
                    if formula.op == "implies"
                    else Term("every", BOOLEAN, (first, part, *ends))
                )
        else:
            yield formula


def antecedents(conclusion: Term) -> Iterator[Term]:
    """The a and b of a ⇒ (b ⇒ c): premises too, though written in the conclusion."""
    while conclusion.op == "implies":
        antecedent, conclusion = conclusion.args
        yield antecedent
