"""What the kernel can be asked. A goal is only a question: building one proves nothing."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import TypeAlias

from proofs_checks.kernel.conditions import declarations
from proofs_checks.kernel.errors import ClaimError
from proofs_checks.kernel.evaluation import Point
from proofs_checks.kernel.rewriting import Template, substitute
from proofs_checks.kernel.terms import (
    INTEGER,
    REAL,
    Function,
    Like,
    Term,
    all_of,
    exact,
    fixed_by,
    formula,
    implies,
    of_sort,
    symbols,
    walk,
)


def _formulas(given: Term | Iterable[Term]) -> tuple[Term, ...]:
    return tuple(map(formula, given if isinstance(given, Iterable) else [given]))


@dataclass(frozen=True, eq=False, init=False)
class Lemma:
    """For all values that meet the premises `given`, the formula `conclusion` holds.

    The other arguments are hints; without them, a proof is searched for.

    - `using` lists other lemmas, or instances of them from `at`, which are proved first.
    - `induction=n` has the base case at `start` and the step derived from this one statement.
    - `fix=[i]` proves a conclusion `every(...)` at the new variable i, which `using` may mention.
    - `explicit=True` allows no search and no reasoning inside `every`, so that a long proof runs steadily.
    - `example` returns a point that meets the premises, for when the search finds none.

    `shape` says which sizes are fixed, if any.

    >>> from proofs_checks import log, reals
    >>> (x,) = reals("x")
    >>> Lemma(log(1 + x) <= x, given=x > -1).statement
    -1 < x ⇒ log(1 + x) ≤ x
    """

    conclusion: Term
    given: tuple[Term, ...]
    using: tuple["Instance", ...]
    induction: Term | None
    start: Like
    shape: str
    fix: tuple[Term, ...]
    explicit: bool
    example: Callable[[], Point] | None

    def __init__(
        self,
        conclusion: Term,
        given: Term | Iterable[Term] = (),
        *,
        using: Iterable["Instance | Lemma"] = (),
        induction: Term | None = None,
        start: Like = 0,
        shape: str = "",
        fix: Iterable[Term] = (),
        explicit: bool = False,
        example: Callable[[], Point] | None = None,
    ) -> None:
        instances = tuple(Instance(fact, ()) if isinstance(fact, Lemma) else fact for fact in using)
        if not all(type(instance) is Instance for instance in instances):
            raise ClaimError("`using` takes lemmas and lemma.at(...); a bare formula belongs in `given`")
        induction = None if induction is None else exact(induction)
        if induction is not None and (induction.op != "variable" or induction.sort != INTEGER):
            raise ClaimError(f"induction needs an integer variable, not {induction}")
        # The base case and the step would each see a different start, and skip the values between.
        first = of_sort(start, INTEGER)
        if induction is not None and induction.data in {*symbols(first), *fixed_by(first)}:
            raise ClaimError(f"an induction on {induction} cannot start at {start}, which depends on it")
        if (
            not isinstance(conclusion, Term)
            and not formula(conclusion).args
            and formula(conclusion).op != "variable"
        ):
            raise ClaimError(
                f"sympy decided the conclusion ({conclusion}) first; write Le(a, b, evaluate=False)"
            )
        self.__dict__.update(conclusion=formula(conclusion), given=_formulas(given), using=instances)
        self.__dict__.update(induction=induction, start=start, shape=shape)
        self.__dict__.update(fix=tuple(map(exact, fix)), explicit=explicit, example=example)

    @cached_property
    def assumed(self) -> tuple[Term, ...]:
        """The premises that come with its symbols."""
        return tuple(declarations(*self.given, self.conclusion))

    @property
    def premises(self) -> tuple[Term, ...]:
        return (*self.assumed, *self.given)

    @cached_property
    def statement(self) -> Term:
        return implies(all_of(*self.premises), self.conclusion) if self.premises else self.conclusion

    @cached_property
    def symbols(self) -> dict[str, Term | Function]:
        return symbols(self.statement)

    @cached_property
    def fixed(self) -> dict[str, Term | Function]:
        """Its definitions, and the symbols on which they depend."""
        return fixed_by(self.statement)

    def at(self, /, **values: Like | Callable[..., Like]) -> "Instance":
        """The lemma with terms for some of its variables, and lambdas for some of its functions.

        >>> from proofs_checks import reals
        >>> x, y = reals("x y")
        >>> Lemma(x**2 >= 0).at(x=x - y).statement
        0 ≤ (x - y)^2
        """
        replacements: dict[str, Term | Template] = {}
        for name, value in values.items():
            if name not in self.symbols:
                nearest = get_close_matches(name, self.symbols, n=1)
                advice = f"did you mean {nearest[0]!r}?" if nearest else f"it has {', '.join(self.symbols)}"
                raise ClaimError(f"the lemma has no variable {name!r}; {advice}")
            symbol = self.symbols[name]
            if isinstance(symbol, Function) and callable(value):
                # The lambda is called once, so it cannot stand for different functions in different places.
                parameters = tuple(Term("bound", sort, data="x") for sort in symbol.inputs)
                replacements[name] = Template(parameters, of_sort(value(*parameters), symbol.output))
            elif isinstance(symbol, Term) and (not callable(value) or hasattr(value, "is_Symbol")):
                replacements[name] = of_sort(value, symbol.sort)  # type: ignore[arg-type]
            else:
                raise ClaimError(f"{name}: a function takes a lambda, and a variable takes a term")
        return Instance(self, tuple(replacements.items()))


class Step(Lemma):
    """A lemma that a tactic wrote. It has no premises but those that it lists."""

    assumed = ()


@dataclass(frozen=True, eq=False)
class Instance:
    lemma: Lemma
    replacements: tuple[tuple[str, Term | Template], ...]

    @cached_property
    def statement(self) -> Term:
        for name, value in self.replacements:
            if name in self.lemma.fixed:
                raise ClaimError(f"{name} cannot be replaced, since a definition depends on it")
            symbol = self.lemma.symbols[name]
            sort = symbol.output if isinstance(symbol, Function) else symbol.sort
            of_sort(value.body if isinstance(value, Template) else value, sort)
        return substitute(self.lemma.statement, dict(self.replacements))


@dataclass(frozen=True, eq=False, init=False)
class Identity:
    """Equations between polynomials or their quotients. `given` must keep each divisor from zero.

    `equations` is one or a list, and `shape` says which sizes are fixed, if any.

    >>> from proofs_checks import reals
    >>> x, y = reals("x y")
    >>> Identity((x - y) * (x + y) == x**2 - y**2).equations
    ((x - y)·(x + y) = x^2 - y^2,)
    """

    equations: tuple[Term, ...]
    given: tuple[Term, ...]
    shape: str

    def __init__(
        self, equations: Term | Iterable[Term], given: Term | Iterable[Term] = (), *, shape: str = ""
    ) -> None:
        listed = _formulas(equations)
        if not listed or any(term.op != "=" or term.args[0].sort not in (REAL, INTEGER) for term in listed):
            raise ClaimError("an identity needs one or more equations, each written left == right")
        self.__dict__.update(equations=listed, given=_formulas(given), shape=shape)

    @cached_property
    def parts(self) -> tuple[Term, ...]:
        return tuple(walk(*self.equations))

    @cached_property
    def assumed(self) -> tuple[Term, ...]:
        """The premises that come with its symbols."""
        return tuple(declarations(*self.given, *(part for part in self.parts if part.op == "variable")))

    @property
    def premises(self) -> tuple[Term, ...]:
        return (*self.assumed, *self.given)

    @cached_property
    def unknowns(self) -> tuple[Term, ...]:
        leaves = [part for part in self.parts if part.op == "variable"]
        return tuple(symbol for symbol in symbols(*leaves).values() if isinstance(symbol, Term))


@dataclass(frozen=True, eq=False, init=False)
class Order:
    """cost = O(bound): some constant times the bound is at least the cost when every variable is at least 1.

    A small quantity such as ε is written through a variable for 1/ε.

    >>> from proofs_checks import reals
    >>> A, H = reals("A H")
    >>> Order(cost=A * H * (H - 1) / 2, bound=A * H**2).bound
    A·H^2
    """

    cost: Term
    bound: Term

    def __init__(self, cost: Like, bound: Like) -> None:
        self.__dict__.update(cost=of_sort(cost, REAL), bound=of_sort(bound, REAL))


Goal: TypeAlias = Lemma | Identity | Order
