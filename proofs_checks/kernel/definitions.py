"""Functions that are defined by a formula, or by recursion on an integer.

Such a function always exists, so its equation assumes nothing. The solvers see it as an unknown function.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

from proofs_checks.kernel.conditions import declarations, side_conditions
from proofs_checks.kernel.errors import ClaimError
from proofs_checks.kernel.goals import Instance, Lemma
from proofs_checks.kernel.language import where
from proofs_checks.kernel.rewriting import Template, substitute
from proofs_checks.kernel.terms import (
    INTEGER,
    Function,
    Like,
    Sort,
    Term,
    exact,
    fixed_by,
    of_sort,
    symbols,
    walk,
)


class Definition(Function):
    """The function `name` whose value at the variables `parameters` is `body`.

    With `step`, that is its value while the first parameter is at most `start`, and above it the value is
    `step(previous)`: `previous` takes the other arguments, and gives the value at a first argument less by one.
    `sort` is that of the values, and by default that of `body`.

    >>> from proofs_checks import integers
    >>> (n,) = integers("n")
    >>> factorial = Definition("factorial", [n], 1, step=lambda previous: n * previous())
    >>> factorial.equation(n).statement
    factorial(n) = (if n ≤ 0 then 1 else n·factorial(n - 1))
    """

    parameters: tuple[Term, ...]
    body: Term
    meaning: Template
    _facts: tuple[Template, ...]
    _needs: tuple[Template, ...]
    _fixed: dict[str, Term | Function]

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __init__(
        self,
        name: str,
        parameters: Sequence[Term],
        body: Like,
        *,
        step: Callable[[Callable[..., Term]], Like] | None = None,
        start: int = 0,
        sort: Sort | None = None,
    ) -> None:
        parameters, body = tuple(map(exact, parameters)), exact(body)
        names = {parameter.data for parameter in parameters if parameter.op == "variable"}
        if len(names) != len(parameters):
            raise ClaimError(f"the parameters of {name} must be distinct variables")
        super().__init__(name, body.sort, sort or body.sort)
        self.__dict__.update(inputs=tuple(parameter.sort for parameter in parameters), _fixed={})
        body = of_sort(self._recursion(parameters, body, step, start) if step else body, self.output)
        if body.loose:
            raise ClaimError(
                f"{name} mentions the index of a sum or quantifier around it; make that a parameter"
            )
        if names & fixed_by(body).keys():
            raise ClaimError(f"{name} takes as a parameter a symbol on which another definition depends")
        free = {key: symbol for key, symbol in symbols(body, self(*parameters)).items() if key not in names}
        places = {p.data: Term("bound", p.sort, data=p.data) for p in parameters}
        meaning = Template(tuple(places.values()), substitute(body, places))
        needs = tuple(Template(meaning.parameters, need) for need in side_conditions(meaning.body))
        declared = [fact for fact in declarations(body) if not symbols(fact) or symbols(fact).keys() - names]
        if step and any(names & symbols(fact).keys() for fact in declared):
            raise ClaimError(
                f"the recursion of {name} would lose an assumed sign; state that as a premise instead"
            )
        facts = tuple(Template(meaning.parameters, substitute(fact, places)) for fact in declared)
        self.__dict__.update(parameters=parameters, body=body, meaning=meaning, _facts=facts)
        self.__dict__.update(_needs=needs, _fixed={**fixed_by(body), **free})

    def _recursion(
        self, parameters: Sequence[Term], base: Term, step: Callable[[Callable[..., Term]], Like], start: int
    ) -> Term:
        if not parameters or parameters[0].sort != INTEGER or type(start) is not int:
            raise ClaimError(f"the recursion of {self.name} needs an integer first parameter and start")
        n = parameters[0]
        less = n - 1
        body = where(n <= start, base, step(lambda *others: self(less, *others)))
        calls = [part for part in walk(body) if part.op == "apply" and part.data is self]
        if self.name in fixed_by(body) or any(call.args[0] is not less for call in calls):
            raise ClaimError(f"{self.name} may reach itself only through `previous`")
        if side_conditions(body):
            raise ClaimError(
                f"{self.name} needs a value at every step, so it may not divide or take logs or roots"
            )
        return body

    def __repr__(self) -> str:
        return f"<Definition {self.name}>"

    @property
    def fixed(self) -> dict[str, Term | Function]:
        return self._fixed

    def conditions(self, *args: Term) -> list[Term]:
        """What it needs in order to have a value at these arguments."""
        return [need(*args) for need in self._needs]

    def declared(self, *args: Term) -> list[Term]:
        """What was declared of the symbols that it reads at these arguments."""
        return [fact(*args) for fact in self._facts]

    def equation(self, *values: Like) -> Instance:
        """For `using`: that its value at these arguments is its body."""
        args = self(*values).args
        return Instance(
            self._equation, tuple((p.data, arg) for p, arg in zip(self.parameters, args, strict=True))
        )

    @cached_property
    def _equation(self) -> "Equation":
        return Equation(self)


class Equation(Lemma):
    """That a defined function equals its body."""

    assumed = ()

    def __init__(self, function: Definition) -> None:
        super().__init__(function(*function.parameters) == function.body)
