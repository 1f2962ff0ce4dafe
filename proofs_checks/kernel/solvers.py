"""Asking z3, and cvc5 for a second opinion."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from proofs_checks.kernel.errors import InternalFault, NoValue
from proofs_checks.kernel.evaluation import Lookup, Value
from proofs_checks.kernel.printing import digits
from proofs_checks.kernel.smtlib import solver_name
from proofs_checks.kernel.terms import BOOLEAN, Sort

_LOGIC = "(set-logic ALL)\n"
# Effort is counted in the solvers' own steps, so an answer does not depend on the load of the machine.
_Z3_STEPS_PER_SECOND = 100_000
_LEAST_SECONDS = 5
_CVC5_STEPS = 20_000
_CVC5_MILLISECONDS = 2_000


@dataclass(frozen=True)
class Query:
    purpose: str
    script: str
    answer: str
    """z3's: sat, unsat or unknown."""
    second_opinion: str | None = None

    @property
    def disputed(self) -> bool:
        return {self.answer, self.second_opinion} == {"sat", "unsat"}

    def as_file(self) -> str:
        return f"; {self.purpose}\n{_LOGIC}(set-info :status {self.answer})\n{self.script}"


def _lookup(model: Any) -> Lookup:
    import z3

    declared = {declaration.name(): declaration for declaration in model.decls()}

    def literal(value: Value, sort: Any) -> Any:
        return sort.cast(digits(value)) if isinstance(value, Fraction) else z3.BoolVal(value, model.ctx)

    def lookup(name: str, args: tuple[Value, ...], sort: Sort) -> Value:
        declaration = declared.get(solver_name(name))
        if declaration is None:
            return False if sort == BOOLEAN else Fraction(0)
        applied = declaration(*(literal(arg, declaration.domain(n)) for n, arg in enumerate(args)))
        value = model.eval(applied, model_completion=True)
        if sort == BOOLEAN:
            return bool(z3.is_true(value))
        # These values are only proposals, so one that is irrational may be rounded.
        value = value.approx(30) if z3.is_algebraic_value(value) else value
        if not (z3.is_int_value(value) or z3.is_rational_value(value)):
            raise NoValue(f"the solver gives no number for {name}")
        return Fraction(*(int(Decimal(part)) for part in value.as_string().split("/")))

    return lookup


def _unreadable(solver: str, error: object) -> InternalFault:
    return InternalFault(f"{solver} cannot read a query: {' '.join(str(error).split())[:300]}")


def ask_z3(
    script: str,
    seconds: float,
    on_model: Callable[[Lookup], None] | None = None,
    tactic: str = "",
    context: Any = None,
) -> str:
    """sat, unsat or unknown, from z3's own choice of procedure or from the one that `tactic` names."""
    import z3

    # In a context of its own, as the kernel asks, an answer does not depend on earlier queries.
    context = context or z3.Context()
    solver = z3.Tactic(tactic, context).solver() if tactic else z3.Solver(ctx=context)
    steps = min(int(seconds * _Z3_STEPS_PER_SECOND), 2**32 - 1)
    solver.set(timeout=int(max(seconds, _LEAST_SECONDS) * 1000), rlimit=steps, ctrl_c=False)
    try:
        solver.from_string(script)
    except z3.Z3Exception as error:
        raise _unreadable("z3", error) from None
    answer = str(solver.check())
    if answer == "sat" and on_model:
        on_model(_lookup(solver.model()))
    return answer


def ask_cvc5(script: str) -> str:
    import cvc5

    terms = cvc5.TermManager()
    solver, names = cvc5.Solver(terms), cvc5.SymbolManager(terms)
    solver.setOption("rlimit-per", str(_CVC5_STEPS))
    solver.setOption("tlimit-per", str(_CVC5_MILLISECONDS))
    parser = cvc5.InputParser(solver, names)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, _LOGIC + script, "query")
    try:
        output = "".join(command.invoke(solver, names) for command in _commands(parser)).strip()
    except RuntimeError as error:
        raise _unreadable("cvc5", error) from None
    if output.startswith("unknown"):
        return "unknown"
    if output not in ("sat", "unsat"):
        raise _unreadable("cvc5", output)
    return output


def _commands(parser: Any) -> Iterator[Any]:
    while not (command := parser.nextCommand()).isNull():
        yield command
