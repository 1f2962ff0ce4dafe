"""Sums of a known function, by telescoping: exactly with Gosper's method, or against an integral."""

from collections.abc import Callable, Iterator
from typing import Any

from proofs_checks.kernel.errors import ClaimError
from proofs_checks.kernel.rewriting import substitute
from proofs_checks.kernel.terms import INTEGER, Term, exact, walk
from proofs_checks.library import sums
from proofs_checks.tactics.context import Fact, cite
from proofs_checks.tactics.facts.folds import about
from proofs_checks.tactics.facts.scene import Scene
from proofs_checks.tactics.formulas import key, summand

_KNOWN = ("bound", "+", "-", "*", "/", "^", "log", "exp", "sqrt")


class _Summand:
    """A summand in sympy, with a symbol for each part that the index leaves alone."""

    def __init__(self, fold: Term) -> None:
        import sympy

        self.index = sympy.Symbol("index", integer=True)
        self._constants: dict[str, Term] = {}
        self.expression = self._convert(fold.args[1])

    def _convert(self, term: Term) -> Any:
        import sympy

        if term.op == "number":
            return sympy.Rational(*term.data.as_integer_ratio())
        if term.op == "bound":
            return self.index
        if not term.loose and term.op not in ("+", "-"):
            self._constants[name := f"c{key(term)}"] = term
            return sympy.Symbol(name, integer=term.sort == INTEGER or None)
        args = [self._convert(arg) for arg in term.args]
        if term.op in ("log", "exp", "sqrt"):
            return getattr(sympy, term.op)(*args)
        a, b = args
        return (
            a + b
            if term.op == "+"
            else a - b
            if term.op == "-"
            else a * b
            if term.op == "*"
            else a / b
            if term.op == "/"
            else a**b
        )

    def function(self, expression: Any) -> Callable[[Term], Term]:
        term = exact(expression)
        return lambda i: substitute(term, {**self._constants, "index": i})

    def antidifference(self) -> Callable[[Term], Term] | None:
        import sympy
        from sympy.concrete.gosper import gosper_term

        ratio = gosper_term(self.expression, self.index)
        if ratio is None:
            return None
        rational, rest = sympy.S.One, sympy.S.One
        for factor in sympy.Mul.make_args(ratio * self.expression):
            rational, rest = (
                (rational * factor, rest)
                if factor.is_rational_function(self.index)
                else (rational, rest * factor)
            )
        return self.function(sympy.factor(rational) * rest)

    def integral(self) -> Callable[[Term], Term] | None:
        """Of a power or a log of something linear in the index, or such a log over it."""
        import sympy

        factor, varying = self.expression.as_independent(self.index, as_Add=False)
        base, exponent = varying.as_base_exp()
        if exponent.has(self.index) or not exponent.is_Rational:
            linear = (
                not exponent.has(self.index)
                and base.is_polynomial(self.index)
                and sympy.degree(base, self.index) == 1
            )
            return (
                self.function(factor * base ** (exponent + 1) / (exponent + 1) / base.diff(self.index))
                if linear
                else None
            )
        inside = base.args[0] if isinstance(base, sympy.log) and exponent == 1 else base
        if not inside.is_polynomial(self.index) or sympy.degree(inside, self.index) != 1:
            return None
        if inside is not base:
            whole = inside * base - inside
        else:
            whole = sympy.log(base) if exponent == -1 else base ** (exponent + 1) / (exponent + 1)
        return self.function(factor * whole / inside.diff(self.index))


def _telescoped(fold: Term, primitive: Callable[[Term], Term], relation: str) -> Fact:
    collapse = cite(about(sums.telescoping, fold, f=primitive))
    steps, ends = collapse.formula.args
    below, above = (steps, fold) if relation == ">=" else (fold, steps)
    link = cite(about(sums.congruent if relation == "==" else sums.monotone, below, g=summand(above)))
    formula = fold == ends if relation == "==" else fold <= ends if relation == "<=" else fold >= ends
    return Fact(formula, (*collapse.hints, *link.hints), guards=(*collapse.guards, *link.guards))


def closed_forms(scene: Scene) -> Iterator[Fact]:
    for fold in scene.of("total"):
        varying = [part for part in walk(fold.args[1]) if part.loose]
        if not varying or any(part.op not in _KNOWN for part in varying):
            continue
        try:
            known = _Summand(fold)
            exactly, integral = known.antidifference(), known.integral()
        except (ClaimError, ArithmeticError, NotImplementedError, ValueError):
            continue
        if exactly:
            yield _telescoped(fold, exactly, "==")
        elif integral:
            first = cite(about(sums.first, fold))
            rest = first.formula.args[1].args[1] if first.formula.args[1].op == "+" else first.formula.args[1]
            yield first
            for part in (fold, rest):
                for primitive in (integral, lambda i, whole=integral: whole(i - 1)):
                    yield from (_telescoped(part, primitive, relation) for relation in ("<=", ">="))
