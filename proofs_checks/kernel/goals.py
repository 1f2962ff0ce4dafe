"""What the kernel can be asked. A goal is only a question: building one proves nothing."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from exorl.errors import suggest
from proofs_checks.kernel.rewriting import Template, substitute
from proofs_checks.kernel.terms import (
    INTEGER,
    REAL,
    ClaimError,
    Function,
    Like,
    Term,
    all_of,
    formula,
    implies,
    of_sort,
    symbols,
    walk,
)


def _formulas(given: Term | Iterable[Term]) -> tuple[Term, ...]:
    return tuple(map(formula, given if isinstance(given, Iterable) else [given]))


def _declared(*terms: Term) -> tuple[Term, ...]:
    return tuple(dict.fromkeys(fact for part in walk(*terms) for fact in part.facts))


@dataclass(frozen=True, eq=False, init=False)
class Lemma:
    """For all values that meet the premises `given`, the conclusion holds.

    `using` lists instances of other lemmas, which are proved first. With `induction=n` the kernel derives
    the base case at `start` and the step from this one statement. `shape` says which sizes are fixed, if any.
    """

    conclusion: Term
    given: tuple[Term, ...]
    using: tuple["Instance", ...]
    induction: Term | None
    start: int
    shape: str

    def __init__(
        self,
        conclusion: Term,
        given: Term | Iterable[Term] = (),
        *,
        using: Iterable["Instance | Lemma"] = (),
        induction: Term | None = None,
        start: int = 0,
        shape: str = "",
    ) -> None:
        instances = tuple(fact.at() if isinstance(fact, Lemma) else fact for fact in using)
        if not all(type(instance) is Instance for instance in instances):
            raise ClaimError("`using` takes lemmas and lemma.at(...); a bare formula belongs in `given`")
        if induction is not None and (
            getattr(induction, "op", "") != "variable" or induction.sort != INTEGER
        ):
            raise ClaimError(f"induction needs an integer variable, not {induction}")
        # The base case and the step would each see a different start, and skip the values between.
        if symbols(of_sort(start, INTEGER)).keys() & {getattr(induction, "data", None)}:
            raise ClaimError(f"an induction on {induction} cannot start at {start}, which depends on it")
        self.__dict__.update(conclusion=formula(conclusion), given=_formulas(given), using=instances)
        self.__dict__.update(induction=induction, start=start, shape=shape)

    @cached_property
    def assumed(self) -> tuple[Term, ...]:
        """The premises that come with its symbols."""
        return _declared(*self.given, self.conclusion)

    @property
    def premises(self) -> tuple[Term, ...]:
        return (*self.assumed, *self.given)

    @cached_property
    def statement(self) -> Term:
        return implies(all_of(*self.premises), self.conclusion) if self.premises else self.conclusion

    def at(self, /, **values: Like | Callable[..., Like]) -> "Instance":
        """The lemma with terms for some of its variables, and lambdas for some of its functions."""
        known = symbols(self.statement)
        replacements: dict[str, Term | Template] = {}
        for name, value in values.items():
            if name not in known:
                raise ClaimError(f"the lemma has no variable {name!r}; {suggest(name, known)}")
            symbol = known[name]
            if isinstance(symbol, Function) and callable(value):
                # The lambda is called once, so it cannot stand for different functions in different places.
                parameters = tuple(Term("bound", sort, data="x") for sort in symbol.inputs)
                replacements[name] = Template(parameters, of_sort(value(*parameters), symbol.output))
            elif isinstance(symbol, Term) and not callable(value):
                replacements[name] = of_sort(value, symbol.sort)
            else:
                raise ClaimError(f"{name}: a function takes a lambda, and a variable takes a term")
        return Instance(self, tuple(replacements.items()))


@dataclass(frozen=True, eq=False)
class Instance:
    lemma: Lemma
    replacements: tuple[tuple[str, Term | Template], ...]

    @property
    def statement(self) -> Term:
        known = symbols(self.lemma.statement)
        for name, value in self.replacements:
            symbol = known[name]
            sort = symbol.output if isinstance(symbol, Function) else symbol.sort
            of_sort(value.body if isinstance(value, Template) else value, sort)
        return substitute(self.lemma.statement, dict(self.replacements))


@dataclass(frozen=True, eq=False, init=False)
class Identity:
    """Equations between polynomials or their quotients. `given` must keep each divisor from zero."""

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
        return _declared(*self.given, *(part for part in self.parts if part.facts))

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
    """

    cost: Term
    bound: Term

    def __init__(self, cost: Like, bound: Like) -> None:
        self.__dict__.update(cost=of_sort(cost, REAL), bound=of_sort(bound, REAL))


Goal: TypeAlias = Lemma | Identity | Order
