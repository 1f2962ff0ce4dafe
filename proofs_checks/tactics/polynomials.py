"""Terms expanded into monomials of their atoms. Whatever is read off here is then proved by the kernel."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce
from typing import TypeAlias

from proofs_checks.kernel.rewriting import body_at, is_recursive, rebuild
from proofs_checks.kernel.terms import INTEGER, REAL, Like, Term, bind, build, exact
from proofs_checks.tactics.formulas import key, replace

Monomial: TypeAlias = frozenset[tuple[int, int]]
"""The key of each atom with its exponent, which may be negative."""

_ATOMS: dict[int, Term] = {}
_MOST_MONOMIALS = 200


@dataclass(frozen=True)
class Polynomial:
    terms: dict[Monomial, Fraction]

    @staticmethod
    def of(pairs: Iterable[tuple[Monomial, Fraction]]) -> "Polynomial":
        terms: dict[Monomial, Fraction] = {}
        for monomial, coefficient in pairs:
            terms[monomial] = terms.get(monomial, 0) + coefficient
        return Polynomial({monomial: c for monomial, c in terms.items() if c})

    def __add__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial.of([*self.terms.items(), *other.terms.items()])

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        if len(self.terms) * len(other.terms) > _MOST_MONOMIALS**2 // 20:
            return unknown(self.term) * unknown(other.term)
        return Polynomial.of(
            (_times(m, n), a * b) for m, a in self.terms.items() for n, b in other.terms.items()
        )

    def __pow__(self, exponent: int) -> "Polynomial":
        if exponent >= 0:
            return reduce(Polynomial.__mul__, [self] * exponent, constant(1))
        ((monomial, coefficient),) = (self if len(self.terms) == 1 else unknown(self.term)).terms.items()
        return Polynomial({frozenset((k, e * exponent) for k, e in monomial): coefficient**exponent})

    @property
    def number(self) -> Fraction | None:
        return None if any(self.terms) else self.terms.get(frozenset(), Fraction(0))

    @property
    def term(self) -> Term:
        pieces = sorted(
            ((product_of(m), c) for m, c in self.terms.items()),
            key=lambda p: (p[0].op == "number", str(p[0])),
        )
        result = exact(0)
        for piece, coefficient in sorted(pieces, key=lambda p: p[1] < 0 or p[0].op == "number"):
            negative = coefficient < 0 and result.op != "number"
            result = result - -coefficient * piece if negative else result + coefficient * piece
        return result


def _times(one: Monomial, other: Monomial) -> Monomial:
    exponents = dict(one)
    for atom, exponent in other:
        exponents[atom] = exponents.get(atom, 0) + exponent
    return frozenset(pair for pair in exponents.items() if pair[1])


def constant(number: Fraction | int) -> Polynomial:
    return Polynomial.of([(frozenset(), Fraction(number))])


def unknown(atom: Term) -> Polynomial:
    _ATOMS[key(atom)] = atom
    return Polynomial({frozenset([(key(atom), 1)]): Fraction(1)})


def powers(monomial: Monomial) -> list[tuple[Term, int]]:
    return sorted(((_ATOMS[atom], exponent) for atom, exponent in monomial), key=lambda pair: str(pair[0]))


def product_of(monomial: Monomial) -> Term:
    above, below = exact(1), exact(1)
    for atom, exponent in powers(monomial):
        above, below = (above * atom**exponent, below) if exponent > 0 else (above, below * atom**-exponent)
    return build("/", above, below)


def expand(term: Term, leaf: Callable[[Term], Polynomial] | None = None) -> Polynomial:
    """`leaf` expands what is not arithmetic."""
    op, args = term.op, term.args
    if op == "number":
        return constant(term.data)
    if op in ("+", "-") and leaf and not term.loose:
        # Within a sum, what no index touches is only a coefficient.
        return unknown(term) if (number := expand(term).number) is None else constant(number)
    if op in ("+", "-", "*", "/"):
        left, right = (expand(arg, leaf) for arg in args)
        if op in ("+", "-"):
            return left + (right if op == "+" else constant(-1) * right)
        return left * (right if op == "*" else right**-1)
    if op == "^" and not is_recursive(term) and abs(args[1].data) <= 8:
        return expand(args[0], leaf) ** int(args[1].data)
    return (leaf or _tidy_atom)(term)


def _tidy_atom(atom: Term) -> Polynomial:
    if atom.op not in ("apply", "^"):
        return unknown(atom)
    return unknown(rebuild(atom, [tidy(arg) if arg.sort == INTEGER else arg for arg in atom.args]))


@lru_cache(maxsize=2**14)
def tidy(term: Term) -> Term:
    return expand(term).term if term.sort in (REAL, INTEGER) else term


def offset(one: Like, other: Like) -> Fraction | None:
    """one - other, if that is a number."""
    return expand(exact(one) - other).number


def without_squared_roots(polynomial: Polynomial) -> Polynomial:
    """With u for sqrt(u)², and u² for |u|²."""
    result = constant(0)
    for monomial, coefficient in polynomial.terms.items():
        piece = constant(coefficient)
        for atom, exponent in powers(monomial):
            pairs = int(exponent / 2) if atom.op in ("sqrt", "abs") else 0
            inside = expand(atom.args[0]) ** (pairs * (1 + (atom.op == "abs"))) if pairs else constant(1)
            piece = piece * inside * unknown(atom) ** (exponent - 2 * pairs)
        result = result + piece
    return result


def by_summand(body: Polynomial, index: Term) -> list[tuple[Polynomial, Term]]:
    """The body as a sum of coefficients, which the index leaves alone, times monomials that vary with it."""
    grouped: dict[Monomial, list[tuple[Monomial, Fraction]]] = {}
    for monomial, coefficient in without_squared_roots(body).terms.items():
        varying = frozenset(pair for pair in monomial if index in _ATOMS[pair[0]].loose)
        grouped.setdefault(varying, []).append((monomial - varying, coefficient))
    return [(Polynomial.of(pairs), product_of(varying)) for varying, pairs in grouped.items()]


def split_sum(fold: Term, leaf: Callable[[Term], Polynomial]) -> list[tuple[Polynomial, Term]]:
    """The sum as a combination of sums of single monomials."""
    index, stop, start = Term("bound", INTEGER, data="i"), tidy(fold.args[2]), tidy(fold.args[3])

    def summed(monomial: Term) -> Term:
        return bind("total", stop, lambda i: replace(monomial, [(index, i)]), "i", start)

    return [(c, summed(monomial)) for c, monomial in by_summand(expand(body_at(fold, index), leaf), index)]


def normal_leaf(rewrite: Callable[[Term], Polynomial | None]) -> Callable[[Term], Polynomial]:
    """A `leaf` that splits inner sums too. `rewrite` may give a value for an atom."""

    def single(atom: Term) -> Polynomial:
        return rewrite(atom) or _tidy_atom(atom)

    def leaf(atom: Term) -> Polynomial:
        if atom.op != "total":
            return single(atom)
        return reduce(
            Polynomial.__add__, (c * single(part) for c, part in split_sum(atom, leaf)), constant(0)
        )

    return leaf
