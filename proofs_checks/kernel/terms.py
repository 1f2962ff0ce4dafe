"""Exact terms and formulas.

The kernel has terms of its own because z3 and sympy take a float without complaint and give x/0 a value.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Integral
from typing import Any, TypeAlias

from proofs_checks.kernel.errors import ClaimError
from proofs_checks.kernel.printing import show

FOLDS = ("total", "product", "largest", "smallest")
BINDERS = (*FOLDS, "every")
"""Their arguments are the bound variable, the body and, over integers from start to stop - 1, stop and start."""

READERS: list[Callable[[object], Term | None]] = []
"""Each turns another library's expressions into terms, and gives None for anything else."""

_CLOSED: frozenset[Term] = frozenset()
_NAME = re.compile(r"[^\W\d][\w']*(\[[0-9,]*\])?")


def _check_name(name: str) -> None:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise ClaimError(f"{name!r} cannot be a name; use letters, digits and underscores")


@dataclass(frozen=True)
class Sort:
    name: str


REAL, INTEGER, BOOLEAN = Sort("Real"), Sort("Int"), Sort("Bool")


@dataclass(frozen=True)
class Domain(Sort):
    """Any non-empty set, such as the actions or the policies. With `finite=True`, any finite one.

    A lemma that sums or maximises over a domain takes as a premise that it is finite.

    >>> variables("a b", Domain("Actions"))
    [a, b]
    """

    finite: bool = False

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
    loose: frozenset[Term] = field(init=False)
    """The bound variables in it whose binders are outside it."""

    __hash__ = object.__hash__

    def __post_init__(self) -> None:
        loose = frozenset([self]) if self.op == "bound" else _CLOSED
        for arg in self.args:
            loose = loose | arg.loose if arg.loose else loose
        object.__setattr__(self, "loose", loose - {self.args[0]} if self.op in BINDERS else loose)

    def __repr__(self) -> str:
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
        if is_number(exact(other), 0):
            raise ClaimError(f"{self} is divided by zero")
        return build("/", self, other)

    def __rtruediv__(self, other: Like) -> Term:
        return exact(other) / self

    def __pow__(self, other: Like) -> Term:
        return build("^", self, other)

    def __rpow__(self, other: Like) -> Term:
        if isinstance(other, float):
            # Python itself turns a Fraction into a float before it gets here.
            raise ClaimError(f"the base {other!r} is a float; write exact(Fraction(1, 2)) ** n")
        return build("^", other, self)

    def __neg__(self) -> Term:
        return build("*", -1, self)

    def __pos__(self) -> Term:
        return self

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

    def __rand__(self, other: Term) -> Term:
        return build("and", other, self)

    def __ror__(self, other: Term) -> Term:
        return build("or", other, self)

    def __invert__(self) -> Term:
        return build("not", self)


Like: TypeAlias = Term | Fraction | int


def exact(value: Like) -> Term:
    """An int, a Fraction or a sympy expression as a term. A float is refused: 1/3 in Python is not a third.

    >>> exact(1) / 3
    1/3
    """
    if isinstance(value, Term):
        return value
    if isinstance(value, bool):
        raise ClaimError(
            f"Python decided a comparison ({value}) first; wrap one side in exact(), or in sympy use Eq"
        )
    if isinstance(value, Integral | Fraction):
        # NumPy's integers wrap around, also inside a Fraction.
        number = Fraction(int(value.numerator), int(value.denominator))
        return Term("number", INTEGER if number.denominator == 1 else REAL, data=number)
    if isinstance(value, float):
        raise ClaimError(f"the float {value!r} is not exact; write Fraction(1, 3) or x / 3, not 1/3 or 0.1")
    for read in READERS:
        if (term := read(value)) is not None:
            return term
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


def is_number(term: Term, number: int) -> bool:
    return term.op == "number" and bool(term.data == number)


def _power(base: Term, exponent: Term) -> Term:
    if base.op == "exp" and is_number(base.args[0], 1):
        return build("exp", exponent)
    if exponent.op == "number" and exponent.data.denominator == 2:
        return _power(build("sqrt", base), exponent * 2)
    if is_number(exponent, 1):
        return base
    whole = exponent.op == "number" and exponent.sort == INTEGER and exponent.data >= 0
    return Term("^", base.sort if whole else REAL, (base, exponent))


def _arithmetic(op: str, left: Term, right: Term) -> Term:
    sort = _numeric((left, right))
    if op == "^":
        return _power(left, right)
    if left.op == right.op == "number" and (op != "/" or right.data):
        x, y = left.data, right.data
        return exact(x + y if op == "+" else x - y if op == "-" else x * y if op == "*" else x / y)
    if is_number(right, 0 if op in "+-" else 1):
        return left
    if (op == "+" and is_number(left, 0)) or (op == "*" and is_number(left, 1)):
        return right
    return Term(op, REAL if op == "/" else sort, (left, right))


def build(op: str, *values: Like) -> Term:
    """Apply an operator, checking sorts."""
    args = tuple(map(exact, values))
    if op in ("+", "-", "*", "/", "^"):
        return _arithmetic(op, *args)
    if op in ("abs", "max", "min"):
        return Term(op, _numeric(args), args)
    if op in ("log", "exp", "sqrt"):
        return Term(op, REAL, (of_sort(args[0], REAL),))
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
    """One variable of this sort for each word of `names`. A goal is about all values of its variables.

    >>> variables("p q", BOOLEAN)
    [p, q]
    """
    words = names.split()
    for word in words:
        _check_name(word)
        if words.count(word) > 1:
            raise ClaimError(f"{names!r} repeats the name {word}, so the two would be one variable")
    return [Term("variable", sort, data=word) for word in words]


def reals(names: str) -> list[Term]:
    """One real variable for each word of `names`.

    >>> x, eps = reals("x eps")
    >>> x / (x - eps)
    x/(x - eps)
    """
    return variables(names, REAL)


def integers(names: str) -> list[Term]:
    """One integer variable for each word of `names`. It may be negative unless a premise says otherwise.

    >>> (n,) = integers("n")
    >>> n >= 1
    1 ≤ n
    """
    return variables(names, INTEGER)


@dataclass(frozen=True, init=False)
class Function:
    """An arbitrary function with this name. `sorts` are those of its arguments, then that of its value.

    >>> reward = Function("r", INTEGER, REAL)
    >>> reward(0) + reward(1)
    r(0) + r(1)
    """

    name: str
    inputs: tuple[Sort, ...]
    output: Sort

    def __init__(self, name: str, *sorts: Sort) -> None:
        _check_name(name)
        if len(sorts) < 2 or not all(isinstance(sort, Sort) for sort in sorts):
            raise ClaimError(f"function {name} needs the sorts of its arguments, then that of its value")
        self.__dict__.update(name=name, inputs=sorts[:-1], output=sorts[-1])

    @property
    def fixed(self) -> dict[str, Term | Function]:
        """The symbols on which its meaning depends. Only a Definition has any."""
        return {}

    def __call__(self, *values: Like) -> Term:
        if len(values) != len(self.inputs):
            raise ClaimError(f"{self.name} takes {len(self.inputs)} arguments, not {len(values)}")
        return Term("apply", self.output, tuple(map(of_sort, values, self.inputs)), self)


def all_of(*formulas: Term) -> Term:
    return formula(formulas[0]) if len(formulas) == 1 else build("and", *formulas)


def any_of(*formulas: Term) -> Term:
    return formula(formulas[0]) if len(formulas) == 1 else build("or", *formulas)


def implies(premise: Term, conclusion: Term) -> Term:
    """The formula that holds where `premise` is false or `conclusion` is true.

    >>> (x,) = reals("x")
    >>> implies(x > 1, x > 0)
    1 < x ⇒ 0 < x
    """
    return build("implies", premise, conclusion)


def bind(op: str, over: Sort | Like, body: Callable[[Term], Like], hint: str = "", start: Like = 0) -> Term:
    """A binder over a whole sort, or over the integers from `start` to `over` - 1."""
    # A bound variable is known by its identity, so no name can capture it.
    variable = Term("bound", over if isinstance(over, Sort) else INTEGER, data=hint or "i")
    inside = of_sort(body(variable), BOOLEAN if op == "every" else REAL)
    ends = () if isinstance(over, Sort) else (of_sort(over, INTEGER), of_sort(start, INTEGER))
    return Term(op, inside.sort, (variable, inside, *ends))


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
    """The variables and functions by name. One name with two meanings is refused, within definitions too."""
    found: dict[str, Term | Function] = {}
    for term in walk(*terms):
        if term.op == "variable":
            found[term.data] = _agreed(term.data, term, found)
        elif term.op == "apply":
            found[term.data.name] = _agreed(term.data.name, term.data, found)
    within = dict(found)
    for function in [symbol for symbol in found.values() if isinstance(symbol, Function)]:
        for name, symbol in function.fixed.items():
            within[name] = _agreed(name, symbol, within)
    return found


def _agreed(name: str, symbol: Term | Function, known: dict[str, Term | Function]) -> Term | Function:
    one, other = (s.sort if isinstance(s, Term) else s for s in (symbol, known.get(name, symbol)))
    if one is not other and one != other:
        raise ClaimError(f"the name {name} is used for two different things; rename one")
    return symbol


def fixed_by(*terms: Term) -> dict[str, Term | Function]:
    """The definitions in these terms, and the symbols on which they depend. No rule may replace them."""
    functions = [symbol for symbol in symbols(*terms).values() if isinstance(symbol, Function)]
    return {name: symbol for function in functions for name, symbol in function.fixed.items()}
