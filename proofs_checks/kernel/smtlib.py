"""Formulas as stand-alone SMT-LIB text. The text that is exported is the text that is solved."""

from collections.abc import Hashable, Sequence
from fractions import Fraction

from proofs_checks.kernel.errors import ClaimError, InternalFault
from proofs_checks.kernel.printing import digits
from proofs_checks.kernel.rewriting import is_recursive
from proofs_checks.kernel.terms import BINDERS, INTEGER, REAL, Domain, Sort, Term, common_sort, symbols


def solver_name(name: str) -> str:
    """The mark keeps a user's name apart from the solvers' own, such as abs and exp."""
    return "$" + "".join(c if c.isascii() else f"%{ord(c):x}%" for c in name)


def _domain_name(domain: Domain) -> str:
    return solver_name(domain.name) + ".finite" * domain.finite


def _number(value: Fraction, sort: Sort) -> str:
    if value < 0:
        return f"(- {_number(-value, sort)})"
    if sort != REAL:
        return digits(value)
    top, bottom = digits(value.numerator), digits(value.denominator)
    return f"{top}.0" if bottom == "1" else f"(/ {top}.0 {bottom}.0)"


def _skeleton(term: Term, inner: list[Term], parameters: list[Term]) -> Hashable:
    """The form of a summand. Parts that do not vary in the sum go to `parameters`."""
    if term.loose.isdisjoint(inner):
        parameters.append(term)
        return term.sort
    if term.op == "bound":
        return next(depth for depth, variable in reversed(list(enumerate(inner))) if variable is term)
    if term.op in BINDERS:
        parts = [_skeleton(arg, [*inner, term.args[0]], parameters) for arg in term.args[1:]]
        return (term.op, term.sort, term.args[0].sort, *parts)
    return (term.op, term.sort, term.data, *(_skeleton(arg, inner, parameters) for arg in term.args))


def form_of(term: Term, parameters: list[Term]) -> Hashable:
    """Binders of one form, sorts included, are one function of their parameters."""
    return term.op, term.sort, term.args[0].sort, _skeleton(term.args[1], [term.args[0]], parameters)


class _Writer:
    def __init__(self, grounded: bool, quantifiers: bool) -> None:
        self.grounded = grounded
        self.quantifiers = quantifiers
        self.declarations: dict[tuple[str, str], str] = {}
        self.forms: dict[Hashable, str] = {}
        self.bound: dict[Term, str] = {}

    def declare(self, kind: str, name: str, signature: str) -> None:
        """z3 would take a second signature for a second function, and confuse the two."""
        if self.declarations.setdefault((kind, name), signature) != signature:
            raise InternalFault(f"the solver's name {name} is declared twice")

    def sort(self, sort: Sort) -> str:
        if not isinstance(sort, Domain):
            return sort.name
        if self.grounded:
            return "Int"
        name = f"|{_domain_name(sort)}|"
        self.declare("sort", name, "0")
        return name

    def call(self, name: str, args: Sequence[Term], inputs: Sequence[Sort], output: Sort) -> str:
        self.declare("fun", name, f"({' '.join(map(self.sort, inputs))}) {self.sort(output)}")
        return f"({name} {' '.join(map(self.write, args, inputs))})" if args else name

    def write(self, term: Term, wanted: Sort | None = None) -> str:
        if term.op == "number":
            return _number(term.data, wanted or term.sort)
        text = self.compound(term)
        return f"(to_real {text})" if (term.sort, wanted) == (INTEGER, REAL) else text

    def compound(self, term: Term) -> str:
        op, args, sort = term.op, term.args, term.sort
        if op == "variable":
            return self.call(f"|{solver_name(term.data)}|", (), (), sort)
        if op == "apply":
            return self.call(f"|{solver_name(term.data.name)}|", args, term.data.inputs, sort)
        if op == "bound":
            if term not in self.bound:
                raise ClaimError(f"{term} is used outside the sum or quantifier that binds it")
            return self.bound[term]
        if op == "every" and self.quantifiers:
            return self.quantifier(term)
        if op in BINDERS:
            parameters: list[Term] = []
            name = self.forms.setdefault(form_of(term, parameters), f"{op}{len(self.forms)}")
            parameters += args[2:]
            return self.call(name, parameters, [parameter.sort for parameter in parameters], sort)
        if op in ("log", "exp", "sqrt"):
            return self.call(f"real.{op}", args, [REAL], REAL)
        if op in ("size", "element", "index"):
            return self.call(f"|{op}{_domain_name(term.data)}|", args, [arg.sort for arg in args], sort)
        if op == "^":
            return self.power(term)
        if op == "if":
            return f"(ite {self.write(args[0])} {self.write(args[1], sort)} {self.write(args[2], sort)})"
        parts = [self.write(arg, common_sort(*args) if op in ("<", "<=", "=") else sort) for arg in args]
        if op in ("abs", "max", "min"):
            left, right = (parts[0], f"(- {parts[0]})") if op == "abs" else parts
            return f"(ite ({'>=' if op == 'min' else '<='} {left} {right}) {right} {left})"
        if not parts:
            return "true" if op == "and" else "false"
        return f"({'=>' if op == 'implies' else op} {' '.join(parts)})"

    def power(self, term: Term) -> str:
        base, exponent = term.args
        if exponent.sort == REAL:
            return self.call("real.power", term.args, (REAL, REAL), REAL)
        if is_recursive(term):
            text = self.call("power", term.args, (REAL, INTEGER), REAL)
            return text if term.sort == REAL else f"(to_int {text})"
        one = _number(Fraction(1), term.sort)
        factors = [self.write(base, term.sort)] * abs(int(exponent.data))
        product = f"(* {' '.join(factors)})" if factors[1:] else "".join(factors) or one
        return product if exponent.data >= 0 else f"(/ {one} {product})"

    def quantifier(self, term: Term) -> str:
        variable, body = term.args[:2]
        ends = [self.write(end) for end in term.args[2:]]
        outer = self.bound
        name = f"x{len(outer)}"
        if variable in outer:
            raise ClaimError(f"{variable} is bound twice")
        self.bound = {**outer, variable: name}
        text = self.write(body)
        self.bound = outer
        if ends:
            text = f"(=> (and (<= {ends[1]} {name}) (< {name} {ends[0]})) {text})"
        return f"(forall (({name} {self.sort(variable.sort)})) {text})"


def script(assertions: Sequence[Term], grounded: bool = False, quantifiers: bool = True) -> str:
    """Declarations, the assertions and check-sat.

    The solver sees each sum, log, root and variable power as an unknown function, and without `quantifiers`
    each `every` too. Where it is `grounded`, the elements of domains are integers.
    """
    symbols(*assertions)
    writer = _Writer(grounded, quantifiers)
    lines = dict.fromkeys(f"(assert {writer.write(term)})" for term in assertions)
    declared = [f"(declare-{kind} {name} {rest})" for (kind, name), rest in writer.declarations.items()]
    return "\n".join([*declared, *lines, "(check-sat)"]) + "\n"
