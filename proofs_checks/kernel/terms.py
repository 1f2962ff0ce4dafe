"""Exact terms and formulas.

The kernel has terms of its own because z3 and sympy take a float without complaint and give x/0 a value.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Any, TypeAlias

from exorl.errors import InputError

BINDERS = ("total", "every")
"""Their arguments are the bound variable, the body and, unless it ranges over a domain, the count."""

_NAME = re.compile(r"[^\W\d][\w']*(\[[0-9,]*\])?")


class ClaimError(InputError):
    """A claim is not well formed, so it is neither true nor false."""


class InternalFault(RuntimeError):
    """The kernel or a solver contradicted itself. It says nothing about the claim."""


def _check_name(name: str) -> None:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise ClaimError(f"{name!r} cannot be a name; use letters, digits and underscores")


@dataclass(frozen=True)
class Sort:
    name: str


REAL, INTEGER, BOOLEAN = Sort("Real"), Sort("Int"), Sort("Bool")


@dataclass(frozen=True)
class Domain(Sort):
    """Any non-empty set, such as the actions or the policies."""

    def __post_init__(self) -> None:
        _check_name(self.name)


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Term:
    """A number or a formula. Build it with + - * / ** < <= == != abs, and & | ~ for and, or, not."""

    op: str
    sort: Sort
    args: tuple[Term, ...] = ()
    data: Any = None
    facts: tuple[Term, ...] = ()
    """What was declared of it, such as that a probability is not negative. Goals take these as premises."""

    __hash__ = object.__hash__

    def __repr__(self) -> str:
        from proofs_checks.kernel.printing import show

        return show(self)

    def __bool__(self) -> bool:
        raise ClaimError(
            "a formula has no truth value in Python: write (0 < x) & (x < 1) for 0 < x < 1, "
            "& | ~ for and, or, not, and maximum(x, y) for max"
        )

    def __add__(self, other: Like) -> Term:
        return build("+", self, other)

    def __radd__(self, other: Like) -> Term:
        return build("+", other, self)

    def __sub__(self, other: Like) -> Term:
        return build("-", self, other)

    def __rsub__(self, other: Like) -> Term:
        return build("-", other, self)

    def __mul__(self, other: Like) -> Term:
        return build("*", self, other)

    def __rmul__(self, other: Like) -> Term:
        return build("*", other, self)

    def __truediv__(self, other: Like) -> Term:
        return build("/", self, other)

    def __rtruediv__(self, other: Like) -> Term:
        return build("/", other, self)

    def __pow__(self, other: Like) -> Term:
        return build("^", self, other)

    def __rpow__(self, other: Like) -> Term:
        if isinstance(other, float):
            # Python itself turns a Fraction into a float before it gets here.
            raise ClaimError(f"the base {other!r} is a float; write exact(Fraction(1, 2)) ** n")
        return build("^", other, self)

    def __neg__(self) -> Term:
        return build("*", -1, self)

    def __abs__(self) -> Term:
        return build("abs", self)

    def __lt__(self, other: Like) -> Term:
        return build("<", self, other)

    def __le__(self, other: Like) -> Term:
        return build("<=", self, other)

    def __gt__(self, other: Like) -> Term:
        return build("<", other, self)

    def __ge__(self, other: Like) -> Term:
        return build("<=", other, self)

    def __eq__(self, other: Like) -> Term:  # type: ignore[override]
        return build("=", self, other)

    def __ne__(self, other: Like) -> Term:  # type: ignore[override]
        return ~(self == other)

    def __and__(self, other: Term) -> Term:
        return build("and", self, other)

    def __or__(self, other: Term) -> Term:
        return build("or", self, other)

    def __invert__(self) -> Term:
        return build("not", self)


Like: TypeAlias = Term | Fraction | int


def exact(value: Like) -> Term:
    """The value as a term. A float is refused: 1/3 in Python is not a third."""
    if isinstance(value, Term):
        return value
    if isinstance(value, bool):
        raise ClaimError(f"Python decided a comparison ({value}) first; wrap one side of it in exact()")
    if isinstance(value, Integral | Fraction):
        # NumPy's integers wrap around, also inside a Fraction.
        number = Fraction(int(value.numerator), int(value.denominator))
        return Term("number", INTEGER if number.denominator == 1 else REAL, data=number)
    if isinstance(value, float):
        raise ClaimError(f"the float {value!r} is not exact; write Fraction(1, 3) or x / 3, not 1/3 or 0.1")
    raise ClaimError(f"expected a term, an int or a Fraction, not {type(value).__name__}")


def formula(value: Term) -> Term:
    return of_sort(value, BOOLEAN)


def of_sort(value: Like, sort: Sort) -> Term:
    term = exact(value)
    if term.sort != sort and (term.sort, sort) != (INTEGER, REAL):
        raise ClaimError(f"{term} is {term.sort.name}, where {sort.name} is needed")
    return term


def _numeric(terms: Iterable[Term]) -> Sort:
    sort = INTEGER
    for term in terms:
        if term.sort is REAL or of_sort(term, REAL).sort == REAL:
            sort = REAL
    return sort


def common_sort(left: Term, right: Term) -> Sort:
    return _numeric((left, right)) if left.sort in (REAL, INTEGER) else of_sort(right, left.sort).sort


def _is(term: Term, number: int) -> bool:
    return term.op == "number" and bool(term.data == number)


def _arithmetic(op: str, left: Term, right: Term) -> Term:
    sort = _numeric((left, right))
    if op == "^":
        of_sort(right, INTEGER)
        sort = left.sort if right.op == "number" and right.data >= 0 else REAL
    if op == "/" and _is(right, 0):
        raise ClaimError(f"{left} is divided by zero")
    if left.op == right.op == "number" and op != "^":
        x, y = left.data, right.data
        return exact(x + y if op == "+" else x - y if op == "-" else x * y if op == "*" else x / y)
    if _is(right, 0 if op in "+-" else 1):
        return left
    if (op == "+" and _is(left, 0)) or (op == "*" and _is(left, 1)):
        return right
    return Term(op, REAL if op == "/" else sort, (left, right))


def build(op: str, *values: Like) -> Term:
    """Apply an operator, checking sorts."""
    args = tuple(map(exact, values))
    if op in ("+", "-", "*", "/", "^"):
        return _arithmetic(op, *args)
    if op in ("abs", "max"):
        return Term(op, _numeric(args), args)
    if op == "if":
        formula(args[0])
        return Term(op, common_sort(args[1], args[2]), args)
    if op == "=":
        common_sort(*args)
    else:
        for arg in args:
            of_sort(arg, REAL if op in ("<", "<=") else BOOLEAN)
    return Term(op, BOOLEAN, args)


def variables(names: str, sort: Sort) -> list[Term]:
    """One variable for each word. A goal is about all values of its variables."""
    words = names.split()
    for word in words:
        _check_name(word)
        if words.count(word) > 1:
            raise ClaimError(f"{names!r} repeats the name {word}, so the two would be one variable")
    return [Term("variable", sort, data=word) for word in words]


def reals(names: str) -> list[Term]:
    return variables(names, REAL)


def integers(names: str) -> list[Term]:
    return variables(names, INTEGER)


@dataclass(frozen=True, init=False)
class Function:
    """An arbitrary function: Function("f", INTEGER, REAL) is any sequence of reals."""

    name: str
    inputs: tuple[Sort, ...]
    output: Sort

    def __init__(self, name: str, *sorts: Sort) -> None:
        _check_name(name)
        if len(sorts) < 2 or not all(isinstance(sort, Sort) for sort in sorts):
            raise ClaimError(f"function {name} needs the sorts of its arguments, then that of its value")
        self.__dict__.update(name=name, inputs=sorts[:-1], output=sorts[-1])

    def __call__(self, *values: Like) -> Term:
        if len(values) != len(self.inputs):
            raise ClaimError(f"{self.name} takes {len(self.inputs)} arguments, not {len(values)}")
        return Term("apply", self.output, tuple(map(of_sort, values, self.inputs)), self)


def all_of(*formulas: Term) -> Term:
    return formula(formulas[0]) if len(formulas) == 1 else build("and", *formulas)


def any_of(*formulas: Term) -> Term:
    return formula(formulas[0]) if len(formulas) == 1 else build("or", *formulas)


def implies(premise: Term, conclusion: Term) -> Term:
    return build("implies", premise, conclusion)


def where(condition: Term, then: Like, otherwise: Like) -> Term:
    return build("if", condition, then, otherwise)


def maximum(left: Like, right: Like) -> Term:
    return build("max", left, right)


def between(low: Like, value: Like, high: Like) -> Term:
    return (exact(low) <= value) & (exact(value) <= high)


def bind(op: str, over: Domain | Like, body: Callable[[Term], Like], hint: str = "") -> Term:
    code = getattr(body, "__code__", None)
    hint = hint or (code.co_varnames[0] if code and code.co_argcount else "i")
    # A bound variable is known by its identity, so no name can capture it.
    variable = Term("bound", over if isinstance(over, Domain) else INTEGER, data=hint)
    inside = of_sort(body(variable), REAL if op == "total" else BOOLEAN)
    count = () if isinstance(over, Domain) else (of_sort(over, INTEGER),)
    return Term(op, inside.sort, (variable, inside, *count))


def total(count: Like, summand: Callable[[Term], Like]) -> Term:
    """summand(0) + ... + summand(count - 1), for a count that may be a variable."""
    return bind("total", exact(count), summand)


def every(over: Domain | Like, body: Callable[[Term], Term]) -> Term:
    """The body holds for each element of a domain, or for each of 0, ..., over - 1."""
    return bind("every", over, body)


def walk(*terms: Term) -> list[Term]:
    """Each subterm once, after its arguments."""
    found: dict[Term, None] = {}
    stack = list(reversed(terms))
    while stack:
        for arg in stack[-1].args:
            if arg not in found:
                stack.append(arg)
                break
        else:
            found[stack.pop()] = None
    return list(found)


def symbols(*terms: Term) -> dict[str, Term | Function]:
    """The variables and functions by name. One name with two meanings is refused."""
    found: dict[str, Term | Function] = {}
    kinds: dict[str, Sort | Function] = {}
    for term in walk(*terms):
        if term.op in ("variable", "apply"):
            applied = term.op == "apply"
            name, kind = (term.data.name, term.data) if applied else (term.data, term.sort)
            if kinds.setdefault(name, kind) != kind:
                raise ClaimError(f"the name {name} is used for two different things; rename one")
            found[name] = term.data if applied else term
    return found
