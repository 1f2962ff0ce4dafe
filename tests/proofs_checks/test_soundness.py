"""Random terms of mixed sorts, read by the solver and evaluated exactly.

For a long run: SOUNDNESS_SEEDS=5000 pytest tests/proofs_checks/test_soundness.py
"""

import os
import random
from fractions import Fraction

import pytest

from proofs_checks import (
    INTEGER,
    REAL,
    ClaimError,
    Function,
    Lemma,
    every,
    exact,
    integers,
    maximum,
    reals,
    total,
    where,
)
from proofs_checks.kernel import smtlib, solvers
from proofs_checks.kernel.decisions import Proof, Undecided
from proofs_checks.kernel.errors import InternalFault
from proofs_checks.kernel.evaluation import Point
from proofs_checks.kernel.rewriting import body_at, is_recursive, substitute
from proofs_checks.kernel.rules import Attempt
from proofs_checks.kernel.terms import Term, walk
from proofs_checks.tactics import Prover

SEEDS = range(int(os.environ.get("SOUNDNESS_SEEDS", 30)))
(x,), (m, n) = reals("x"), integers("m n")
f, k = Function("f", INTEGER, REAL), Function("k", INTEGER, INTEGER)


class Terms:
    """Two of these with one `form` and different `leaves` make terms that differ in sorts and constants alone."""

    def __init__(self, form, leaves):
        self.form, self.leaves = random.Random(form), random.Random(leaves)

    def constant(self):
        return self.leaves.choice([exact(2), exact(-3), exact(Fraction(1, 2)), x, m, n])

    def number(self, depth, bound=()):
        index = self.form.choice(bound or [m, n])
        if depth == 0:
            return self.form.choice([index, index + 1, index + 1, f(index), k(index), self.constant()])

        def inner(*more):
            return self.number(depth - 1, (*bound, *more))

        return self.form.choice(
            [
                lambda: inner() + inner(),
                lambda: inner() - self.constant(),
                lambda: inner() * self.constant(),
                lambda: inner() / (abs(inner()) + 1),
                lambda: (abs(inner()) + 1) ** self.leaves.choice([2, -2, 0, -1, 3]),
                lambda: (abs(inner()) + 1) ** self.leaves.choice([2, -2, m]),
                lambda: maximum(inner(), inner()),
                lambda: where(self.formula(depth - 1, bound), inner(), inner()),
                lambda: total(index, inner),
            ]
        )()

    def formula(self, depth, bound=()):
        if depth and self.form.random() < 0.4:
            return every(self.form.choice([m, n]), lambda i: self.formula(depth - 1, (*bound, i)))
        left, right = self.number(depth, bound), self.number(0, bound)
        return self.form.choice([left <= right, left < right, left != right])

    def long(self):
        return total(n, lambda i: self.number(self.form.choice([1, 1, 2]), (i,)))


def twins(seed):
    return [Terms(seed, f"{seed} {side}").long() for side in "ab"]


def point(seed):
    def lookup(name, args, sort):
        draw = random.Random(f"{seed} {name} {args}").randint
        return Fraction(draw(1, 3) if name == "n" else draw(-1, 3), draw(1, 3) if sort == REAL else 1)

    return Point(lookup)


def written_out(term, at):
    """Each instance that the solver must see unfolded to compute the term."""
    for part in walk(term):
        if part.loose:
            continue
        if part.op in ("total", "every"):
            count = int(at.value(part.args[2]))
            for i in range(count):
                yield from written_out(body_at(part, exact(i)), at)
            if part.op == "total":
                yield from (
                    Term("total", part.sort, (*part.args[:2], exact(i), exact(0))) for i in range(count + 1)
                )
        elif is_recursive(part):
            yield from (part.args[0] ** (part.args[1] - j) for j in range(-1, 4))


def misreadings(seed):
    """With every symbol fixed, the solver must allow each term its exact value, and no other."""
    at, terms = point(seed), twins(seed)
    right = [term == at.value(term) for term in terms]
    fixed = [v == at.value(v) for v in (x, m, n)] + [
        g(i) == at.value(g(i)) for g in (f, k) for i in range(-1, 4)
    ]
    fixed += [part == part for term in terms for part in written_out(term, at)]
    if solvers.ask_z3(Attempt().script([*fixed, *right]), 1) == "unsat":
        yield f"the exact values are denied: {right}"
    if solvers.ask_z3(Attempt().script([*fixed, ~(right[0] & right[1])]), 1) == "sat":
        yield f"other values are allowed: {right}"


def false_proofs(seed):
    left, right = twins(seed)
    hint = Lemma((left == left) & (right == right)).at(n=1 + seed % 2)
    for goal in (Lemma(left <= right, n >= 0, induction=n), Lemma(right <= left, n == 2, using=[hint])):
        try:
            decision = Prover(timeout=1).decide(goal)
        except ClaimError:
            continue
        if isinstance(decision, Undecided) and decision.error:
            yield decision.reason
        at_two = substitute(goal.statement, {"n": exact(2)})
        if isinstance(decision, Proof) and not all(point(p).value(at_two) for p in range(8)):
            yield f"proved: {goal.statement}"


@pytest.fixture
def without_refutations(monkeypatch):
    """The search for counterexamples takes most of the time, and would hide nothing but failed proofs."""
    monkeypatch.setattr(Prover, "_refute", lambda *_: None)


@pytest.fixture
def sums_named_by_form_alone(monkeypatch):
    """An integer sum and a real sum of one form get one name, and nothing objects."""

    def declare(self, kind, name, signature):
        self.declarations[kind, name + " " * (name.startswith("total") and signature.endswith("Int"))] = (
            signature
        )

    def skeleton(term, inner, parameters):
        if term.loose.isdisjoint(inner):
            parameters.append(term)
            return term.sort
        if term.op == "bound":
            return next(depth for depth, variable in enumerate(inner) if variable is term)
        if term.op in ("total", "every"):
            return (term.op, *(skeleton(arg, [*inner, term.args[0]], parameters) for arg in term.args[1:]))
        return (term.op, term.data, *(skeleton(arg, inner, parameters) for arg in term.args))

    monkeypatch.setattr(smtlib._Writer, "declare", declare)
    monkeypatch.setattr(
        smtlib, "_form", lambda term, parameters: skeleton(term.args[1], [term.args[0]], parameters)
    )


def test_the_solver_reads_a_term_as_it_evaluates():
    assert [wrong for seed in SEEDS for wrong in misreadings(seed)] == []


def test_nothing_proved_is_false_at_a_point(without_refutations):
    assert [wrong for seed in SEEDS[::3] for wrong in false_proofs(seed)] == []


def test_the_random_terms_show_a_shared_name(sums_named_by_form_alone):
    assert any(any(misreadings(seed)) for seed in SEEDS)


SQUARES, INVERSES = total(n, lambda i: (i + 1) ** 2), total(n, lambda i: (i + 1) ** -2)
FALSE = [
    Lemma(SQUARES <= INVERSES, n >= 0, induction=n),
    Lemma(n**2 >= SQUARES * INVERSES, n >= 2),
    Lemma(n == n + 1, using=[Lemma((SQUARES == SQUARES) & (INVERSES == INVERSES)).at(n=2)]),
]


@pytest.mark.parametrize("goal", FALSE)
def test_sums_of_two_sorts_are_told_apart(goal):
    assert Prover(timeout=2).decide(goal).values


@pytest.mark.parametrize("goal", FALSE)
def test_evaluation_stops_a_false_proof(goal, sums_named_by_form_alone):
    found = Prover(timeout=2).decide(goal)
    assert found.error and "is false at" in found.reason


def test_a_name_is_declared_once(monkeypatch):
    monkeypatch.setattr(smtlib, "_form", lambda *_: "one form")
    with pytest.raises(InternalFault, match="declared twice"):
        smtlib.script([SQUARES <= INVERSES])


@pytest.mark.parametrize("solver", ["z3", "cvc5"])
def test_a_script_that_a_solver_cannot_read_is_an_error(solver, monkeypatch):
    ask = getattr(solvers, f"ask_{solver}")
    monkeypatch.setattr(solvers, f"ask_{solver}", lambda text, *rest: ask("(assert nothing)" + text, *rest))
    found = Prover(second_opinion=True).decide(Lemma(x <= x + 1, using=[Lemma(x <= x)]))
    assert found.error and f"{solver} cannot read" in found.reason
