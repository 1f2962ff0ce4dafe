"""Points from z3, which is given a formula with its ranges cut short and written out."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from proofs_checks.kernel.evaluation import Lookup
from proofs_checks.kernel.goals import Goal
from proofs_checks.kernel.language import between, where
from proofs_checks.kernel.rewriting import COMBINE, body_at, is_recursive, rebuild, unfoldings
from proofs_checks.kernel.rules import Attempt, Kernel
from proofs_checks.kernel.smtlib import script
from proofs_checks.kernel.terms import (
    BINDERS,
    REAL,
    Domain,
    Term,
    all_of,
    any_of,
    bind,
    build,
    exact,
    implies,
    is_number,
    walk,
)
from proofs_checks.tactics.formulas import is_transcendental

SIZES = (1, 2, 3, 4, 8)
_LARGEST_DOMAIN = 4
_LONGEST_WRITTEN = 32
_BRIEFLY = 0.5


def can_ground(term: Term) -> bool:
    """z3's values mean nothing for a function that it does not know, or that cannot be written out."""
    return not any(
        is_transcendental(part)
        or (part.op == "apply" and part.data.fixed)
        or (part.loose and (part.op == "sqrt" or is_recursive(part)) and _is_endless(part))
        for part in walk(term)
    )


def _is_endless(part: Term) -> bool:
    return any(variable.sort == REAL for variable in part.loose)


class _Grounder:
    """Domains have `size` elements, ranges up to `size`, and exponents are up to twice that."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.limits: list[Term] = []
        self._done: dict[Term, Term] = {}

    def elements(self, domain: Domain) -> list[Term]:
        return [Term("number", domain, data=Fraction(n)) for n in range(self.size)]

    def convert(self, part: Term) -> Term:
        if part not in self._done:
            self._done[part] = self._binder(part) if part.op in BINDERS else self._operator(part)
        return self._done[part]

    def _limit(self, limit: Term) -> None:
        self.limits.append(limit if not limit.loose else any_of())

    def _binder(self, binder: Term) -> Term:
        sort = binder.args[0].sort
        if isinstance(sort, Domain):
            return all_of(*(self.convert(body_at(binder, element)) for element in self.elements(sort)))
        if not binder.args[2:]:
            return bind("every", sort, lambda value: self.convert(body_at(binder, value)))
        stop, start = map(self.convert, binder.args[2:])
        count = stop - start
        if count.op == "number" and count.data <= _LONGEST_WRITTEN:
            longest = int(count.data)
        else:
            longest = self.size
            self._limit(count <= longest)
        cases = [(count > n, self.convert(body_at(binder, start + n))) for n in range(longest)]
        if binder.op == "every":
            return all_of(*(implies(*case) for case in cases))
        neutral = (
            cases[0][1]
            if cases and binder.op in ("largest", "smallest")
            else exact(int(binder.op == "product"))
        )
        result = neutral
        for inside, value in cases:
            result = build(COMBINE[binder.op], result, where(inside, value, neutral))
        return result

    def _operator(self, part: Term) -> Term:
        if part.op == "size":
            return exact(self.size)
        args = [self.convert(arg) for arg in part.args]
        if part.op in ("element", "index"):
            pairs = [(exact(n), member) for n, member in enumerate(self.elements(part.data))]
            return _chosen(args[0], pairs if part.op == "element" else [pair[::-1] for pair in pairs])
        part = rebuild(part, args)
        if isinstance(part.sort, Domain) and part.op in ("variable", "apply"):
            self._limit(any_of(*(part == element for element in self.elements(part.sort))))
        if not is_recursive(part):
            return part
        base, exponent = part.args
        self._limit(between(-1, exponent, 2 * self.size) & ((exponent >= 0) | (base != 0)))
        inverse = exact(0) if is_number(base, 0) else 1 / base
        return _chosen(
            exponent, [(exact(-1), inverse), *((exact(n), base**n) for n in range(2 * self.size + 1))]
        )


def _chosen(key: Term, cases: Sequence[tuple[Term, Term]]) -> Term:
    result = cases[0][1]
    for case, value in cases[1:]:
        result = where(key == case, value, result)
    return result


def models(
    kernel: Kernel, goal: Goal, purpose: str, formula: Term, sizes: Sequence[int], seconds: float
) -> Iterator[tuple[Lookup, int]]:
    """Values that z3 holds to satisfy the formula, each with the size of its domains."""
    parts = walk(formula)
    if not can_ground(formula):
        return
    if not any(
        is_recursive(part) or part.op in ("every", "size") or isinstance(part.sort, Domain) for part in parts
    ):
        sizes = sizes[:1]
    quantified, gave_up = any(part.op == "every" for part in parts), False
    for size in sizes:
        if (quantified and size > _LARGEST_DOMAIN) or (gave_up and size > 1):
            continue
        grounder = _Grounder(size)
        written = all_of(grounder.convert(formula), *grounder.limits)
        found: list[Lookup] = []
        text = script([*unfoldings(written), written], grounded=True)
        # On products of table entries, z3's plain core often finds values where its own choice gives up.
        attempts = (Attempt(seconds=seconds), Attempt(seconds=min(seconds, _BRIEFLY), tactic="smt"))
        gave_up |= all(kernel.ask(goal, purpose, text, one, found.append) == "unknown" for one in attempts)
        yield from ((lookup, size) for lookup in found)
