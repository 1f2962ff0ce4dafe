"""Deciding identities and orders of growth by expanding polynomials."""

import operator
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product
from typing import Any

from proofs_checks.kernel.errors import ClaimError
from proofs_checks.kernel.goals import Identity
from proofs_checks.kernel.rewriting import is_recursive
from proofs_checks.kernel.terms import INTEGER, Term, walk

_ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "=": operator.sub,
}

Polynomial = dict[tuple[int, ...], Fraction]
"""The coefficient of each tuple of exponents, which may be negative."""


def _convert(
    parts: Sequence[Term], leaf: Callable[[Term], Any], power: Callable[..., Any]
) -> dict[Term, Any]:
    """Each part in a library's own terms. An equation becomes the difference of its sides."""
    done: dict[Term, Any] = {}
    for part in parts:
        args = [done[arg] for arg in part.args]
        if part.op in _ARITHMETIC:
            done[part] = _ARITHMETIC[part.op](*args)
        elif part.op in ("number", "variable"):
            done[part] = leaf(part)
        elif part.op == "^" and part.args[1].sort == INTEGER:
            done[part] = power(*args) if is_recursive(part) else args[0] ** int(part.args[1].data)
        else:
            raise ClaimError(f"{part} is not algebra; state this as a Lemma")
    return done


def _with_sympy(parts: Sequence[Term]) -> dict[Term, Any]:
    import sympy

    def leaf(term: Term) -> Any:
        if term.op == "variable":
            return sympy.Symbol(term.data)
        return sympy.Rational(*term.data.as_integer_ratio())

    def power(base: Any, exponent: Any) -> Any:
        """b^(2m - n + 1) is (b^m)^2 b / b^n, where b^m and b^n are new unknowns."""
        pieces = sympy.expand(exponent).as_coefficients_dict().items()
        atom = sympy.cancel(base)
        return sympy.prod((base if m == 1 else sympy.Symbol(f"({atom})^({m})")) ** c for m, c in pieces)

    return _convert(parts, leaf, power)


def _with_flint(identity: Identity) -> dict[Term, Any]:
    from flint import fmpq, fmpq_mpoly_ctx

    ring = fmpq_mpoly_ctx.get(("x", len(identity.unknowns)))
    generators = {unknown.data: ring.gen(n) for n, unknown in enumerate(identity.unknowns)}

    def leaf(term: Term) -> Any:
        if term.op == "variable":
            return generators[term.data]
        return ring.constant(fmpq(*term.data.as_integer_ratio()))

    return _convert(identity.parts, leaf, operator.pow)


def is_polynomial(identity: Identity) -> bool:
    """It divides only by numbers, and has only numbers from 0 up as exponents."""
    return all(
        part.args[1].op == "number"
        and (part.args[1].data != 0 if part.op == "/" else part.args[1].data >= 0 and not is_recursive(part))
        for part in identity.parts
        if part.op in ("/", "^")
    )


def unbalanced(identity: Identity) -> list[Term]:
    """The equations whose two sides differ once expanded. Bases of symbolic powers must not be zero."""
    # Identities in table entries have so many monomials that only FLINT expands them in time.
    if is_polynomial(identity):
        residuals = _with_flint(identity)
        return [equation for equation in identity.equations if not residuals[equation].is_zero()]
    import sympy

    residuals = _with_sympy(identity.parts)
    return [
        equation for equation in identity.equations if sympy.cancel(sympy.together(residuals[equation])) != 0
    ]


def monomials(term: Term, names: Sequence[str]) -> Polynomial:
    import sympy

    found: Polynomial = {}
    for monomial, coefficient in sympy.expand(_with_sympy(walk(term))[term]).as_coefficients_dict().items():
        powers = {str(base): e for base, e in monomial.as_powers_dict().items() if base != 1}
        if not set(powers) <= set(names):
            raise ClaimError(f"{term} is not a sum of products of powers, so it has no exponents to compare")
        if coefficient:
            found[tuple(int(powers.get(name, 0)) for name in names)] = Fraction(coefficient.p, coefficient.q)
    return found


def dominating_constant(cost: Polynomial, bound: Polynomial) -> Fraction | None:
    """A C with cost ≤ C bound from 1 up, if each positive monomial has one above it in every exponent."""
    if any(coefficient < 0 for coefficient in bound.values()):
        raise ClaimError("the bound of an Order must not subtract")
    constant = Fraction(0)
    for exponents, coefficient in cost.items():
        above = [c for others, c in bound.items() if all(map(operator.le, exponents, others))]
        if coefficient > 0 and not above:
            return None
        if coefficient > 0:
            constant += coefficient / max(above)
    return constant


def _rays(count: int) -> Iterator[tuple[int, ...]]:
    for size in (1, 2, 3):
        for chosen, weights in product(combinations(range(count), size), product((1, 2, 3), repeat=size)):
            yield tuple(dict(zip(chosen, weights, strict=True)).get(n, 0) for n in range(count))


def _leading(polynomial: Polynomial, ray: tuple[int, ...]) -> tuple[int, Fraction]:
    """The degree in t and its coefficient, with each variable at 2 t^weight."""
    by_degree: dict[int, Fraction] = {}
    for exponents, coefficient in polynomial.items():
        degree = sum(map(operator.mul, exponents, ray))
        by_degree[degree] = by_degree.get(degree, 0) + coefficient * Fraction(2) ** sum(exponents)
    return max(((degree, c) for degree, c in by_degree.items() if c), default=(0, Fraction(0)))


def escaping_ray(cost: Polynomial, bound: Polynomial, count: int) -> tuple[tuple[int, ...], int, int] | None:
    """Weights along which cost / bound grows without limit, and the degrees of both."""
    for ray in _rays(count):
        (high, coefficient), (low, _) = _leading(cost, ray), _leading(bound, ray)
        if coefficient > 0 and high > low:
            return ray, high, low
    return None
