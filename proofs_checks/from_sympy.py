"""sympy's expressions and relations as terms. What a symbol assumes becomes a premise of the goal."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any

from proofs_checks.kernel.conditions import WITHIN_FACT
from proofs_checks.kernel.errors import ClaimError
from proofs_checks.kernel.language import E, exp, log, where
from proofs_checks.kernel.terms import (
    INTEGER,
    REAL,
    Function,
    Sort,
    Term,
    all_of,
    any_of,
    bind,
    build,
    exact,
    implies,
    variables,
)

# By whether it may be negative, zero and positive.
_SIGNS: dict[tuple[bool, ...], Callable[[Term], Term]] = {
    (False, False, True): lambda x: x > 0,
    (True, False, False): lambda x: x < 0,
    (False, True, False): lambda x: x == 0,
    (False, True, True): lambda x: x >= 0,
    (True, True, False): lambda x: x <= 0,
    (True, False, True): lambda x: x != 0,
}
_UNREADABLE = ("even", "odd", "prime", "composite", "irrational", "transcendental", "noninteger", "imaginary")
_OPERATORS: dict[str, Callable[..., Term]] = {
    "Exp1": lambda: E,
    "exp": exp,
    "log": lambda x, base=None: log(x) if base is None else log(x) / log(base),
    "cosh": lambda x: (exp(x) + exp(-x)) / 2,
    "sinh": lambda x: (exp(x) - exp(-x)) / 2,
    "tanh": lambda x: (exp(2 * x) - 1) / (exp(2 * x) + 1),
    "Abs": abs,
    "sign": lambda x: where(x > 0, 1, where(x < 0, -1, 0)),
    "Max": lambda *xs: reduce(lambda x, y: build("max", x, y), xs),
    "Min": lambda *xs: reduce(lambda x, y: build("min", x, y), xs),
    "KroneckerDelta": lambda i, j: where(i == j, 1, 0),
    "harmonic": lambda n, power=1: bind("total", n + 1, lambda i: 1 / i**power, "i", 1),
    "factorial": lambda n: bind("product", n + 1, lambda i: i, "i", 1),
    "Equality": lambda x, y: x == y,
    "Unequality": lambda x, y: x != y,
    "LessThan": lambda x, y: x <= y,
    "StrictLessThan": lambda x, y: x < y,
    "GreaterThan": lambda x, y: x >= y,
    "StrictGreaterThan": lambda x, y: x > y,
    "And": all_of,
    "Or": any_of,
    "Not": lambda x: ~x,
    "Implies": implies,
    "Equivalent": lambda first, *others: all_of(*(first == other for other in others)),
    "ITE": where,
    "BooleanTrue": all_of,
    "BooleanFalse": any_of,
}


def _sort(thing: Any) -> Sort:
    return INTEGER if thing.is_integer else REAL


def _possible_signs(thing: Any) -> tuple[bool, ...]:
    return tuple(known is not False for known in (thing.is_negative, thing.is_zero, thing.is_positive))


def _check_index(index: Any, first: Any, last: Any) -> None:
    """sympy has simplified the summand by what the index assumes, so the range must keep to that."""
    _declared(variables("i", INTEGER)[0], index)
    reached = (not first.is_nonnegative, not (first.is_positive or last.is_negative), not last.is_nonpositive)
    if any(hit and not allowed for hit, allowed in zip(reached, _possible_signs(index), strict=True)):
        raise ClaimError(
            f"the index {index} has an assumed sign that its range from {first} to {last} may break; "
            "declare it with integer=True alone"
        )


def _declared(term: Term, thing: Any) -> Term:
    """The term with the sign that sympy assumes. An assumption that would be lost is refused."""
    lost = [name for name in _UNREADABLE if getattr(thing, f"is_{name}") and not thing.is_zero]
    lost += ["rational"] * bool(thing.is_rational and not thing.is_integer) + ["not real"] * (
        thing.is_real is False
    )
    lost += ["not an integer"] * (thing.is_integer is False) + ["not real"] * (
        not any(_possible_signs(thing))
    )
    if lost:
        raise ClaimError(
            f"{thing} is assumed {lost[0]}, which cannot be a premise; only integer and signs can"
        )
    sign = _SIGNS.get(_possible_signs(thing))
    return replace(term, facts=(sign(replace(term, facts=WITHIN_FACT)),)) if sign else term


class _Reader:
    def __init__(self, bound: Mapping[Any, Term]) -> None:
        self._bound = bound

    def read(self, thing: Any) -> Term:
        import sympy
        from sympy.core.function import AppliedUndef

        if thing in self._bound:
            return self._bound[thing]
        if isinstance(thing, sympy.Rational):
            return exact(Fraction(thing.p, thing.q))
        if isinstance(thing, sympy.Float):
            raise ClaimError(f"the float {thing} is not exact; write sympy.Rational(1, 10), not 0.1")
        if isinstance(thing, sympy.Symbol) or (isinstance(thing, sympy.Idx) and thing.upper is None):
            name = f"{thing.name}_{thing.dummy_index}" if thing.is_Dummy else thing.name
            return _declared(variables(_plain(name), _sort(thing))[0], thing)
        if isinstance(thing, sympy.Indexed):
            indices = [self.read(index) for index in thing.indices]
            table = Function(_plain(thing.base.name), *[INTEGER] * len(indices), _sort(thing))
            return _declared(table(*indices), thing)
        if isinstance(thing, AppliedUndef):
            function = Function(_plain(thing.name), *[REAL] * len(thing.args), _sort(thing))
            return _declared(function(*map(self.read, thing.args)), thing)
        if isinstance(thing, sympy.Sum | sympy.Product):
            return self._fold(
                "total" if isinstance(thing, sympy.Sum) else "product", thing.function, thing.limits
            )
        if isinstance(thing, sympy.Piecewise):
            return self._cases(thing)
        if thing.is_Add or thing.is_Mul or thing.is_Pow:
            return self._arithmetic(thing)
        if isinstance(thing, sympy.harmonic | sympy.factorial) and not thing.args[0].is_nonnegative:
            # Below 0 it has a pole, which a premise must rule out as it does any other.
            args = list(map(self.read, thing.args))
            return where(args[0] >= 0, _OPERATORS[type(thing).__name__](*args), build("/", 1, 0))
        if type(thing).__name__ in _OPERATORS:
            return _OPERATORS[type(thing).__name__](*map(self.read, thing.args))
        raise ClaimError(f"sympy's {type(thing).__name__} cannot be used in a claim: {thing}")

    def _arithmetic(self, thing: Any) -> Term:
        """With the signs and the fraction bars that a person would write."""
        if thing.is_Add:
            first, *others = thing.as_ordered_terms()
            result = self.read(first)
            for term in others:
                negative = (term.is_Mul and term.as_coeff_Mul()[0] < 0) or (term.is_Rational and term < 0)
                result = result - self.read(-term) if negative else result + self.read(term)
            return result
        above, below = exact(1), exact(1)
        for factor in thing.args if thing.is_Mul else [thing]:
            if factor.is_Rational:
                above, below = above * factor.p, below * factor.q
            elif factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                below = below * self.read(factor.base) ** self.read(-factor.exp)
            elif factor.is_Pow:
                above = above * self.read(factor.base) ** self.read(factor.exp)
            else:
                above = above * self.read(factor)
        return above / below

    def _fold(self, op: str, body: Any, limits: Any) -> Term:
        if not limits:
            return self.read(body)
        index, first, last = limits[-1]
        if first.is_infinite or last.is_infinite:
            raise ClaimError(
                "an infinite sum or product cannot be stated; bound the partial ones, for every n"
            )
        _check_index(index, first, last)
        start, end = self.read(first), self.read(last)
        if REAL in (start.sort, end.sort):
            raise ClaimError(
                f"the limits {first} and {last} must be integers; declare them with integer=True"
            )
        # A range up to n - 1 stops at n, as one from `total` does.
        stop = self.read(last + 1) if end.op == "-" else end + 1
        return bind(
            op, stop, lambda i: self._within(index, i)._fold(op, body, limits[:-1]), _plain(index.name), start
        )

    def _within(self, index: Any, variable: Term) -> "_Reader":
        return _Reader({**self._bound, index: variable})

    def _cases(self, piecewise: Any) -> Term:
        *cases, (otherwise, condition) = piecewise.args
        if self.read(condition).args:
            raise ClaimError(f"{piecewise} needs a last case with the condition True")
        result = self.read(otherwise)
        for value, condition in reversed(cases):
            result = where(self.read(condition), self.read(value), result)
        return result


def _plain(name: str) -> str:
    """delta_ for \\delta, and x_1_ for x_{1}. The last mark keeps them apart from delta and x_1."""
    plain = name.translate(str.maketrans("", "", "\\{}"))
    return plain + "_" * (plain != name)


def read_sympy(value: object) -> Term | None:
    """The term for a sympy expression or relation, and None for anything else."""
    # Whoever has such a value has imported sympy, which takes a second.
    sympy = sys.modules.get("sympy")
    if sympy is None or not isinstance(value, sympy.Basic):
        return None
    names = [_plain(symbol.name) for symbol in value.free_symbols if type(symbol) is sympy.Symbol]
    if repeated := next((name for name in names if names.count(name) > 1), None):
        raise ClaimError(f"the name {repeated} is used for two different symbols; rename one")
    return _Reader({}).read(value)
