"""What the lemmas share: their symbols, and ranges that count from 1."""

from collections.abc import Callable
from typing import NamedTuple

from proofs_checks import INTEGER, REAL, Domain, Function, Lemma, every, total
from proofs_checks.kernel.terms import Like, Term

S, A = Domain("S"), Domain("A")


class Case(NamedTuple):
    name: str
    true: Lemma | None
    false: Lemma


def sequences(names: str) -> list[Function]:
    return [Function(name, INTEGER, REAL) for name in names.split()]


def sum_to(last: Like, summand: Callable[[Term], Like]) -> Term:
    return total(last + 1, summand, start=1)


def each_to(last: Like, body: Callable[[Term], Term]) -> Term:
    return every(last + 1, body, start=1)


def is_law(over: Domain | Term, mass: Callable[[Term], Term]) -> Term:
    """The masses are probabilities on a domain, or on 1, ..., over."""
    if isinstance(over, Domain):
        return every(over, lambda i: mass(i) >= 0) & (total(over, mass) == 1)
    return each_to(over, lambda i: mass(i) >= 0) & (sum_to(over, mass) == 1)
