"""Random terms of mixed sorts, read by the solver and evaluated exactly.

For a long run: SOUNDNESS_SEEDS=5000 pytest tests/proofs_checks/test_soundness.py
"""

import os
import random
from contextlib import suppress
from fractions import Fraction

import mpmath
import pytest

from proofs_checks import (
    INTEGER,
    REAL,
    ClaimError,
    Definition,
    Domain,
    E,
    Function,
    Lemma,
    every,
    exact,
    exp,
    integers,
    log,
    maximum,
    minimum,
    product,
    reals,
    sqrt,
    total,
    variables,
    where,
)
from proofs_checks.kernel import smtlib, solvers
from proofs_checks.kernel.axioms import LAWS, Enumeration, derivative
from proofs_checks.kernel.decisions import Proof, Undecided
from proofs_checks.kernel.errors import InternalFault, NoValue
from proofs_checks.kernel.evaluation import Point
from proofs_checks.kernel.numbers import Ball
from proofs_checks.kernel.rewriting import body_at, is_recursive, substitute, unfoldings
from proofs_checks.kernel.rules import Attempt
from proofs_checks.kernel.second_look import look_again, random_point
from proofs_checks.kernel.terms import BINDERS, Term, walk
from proofs_checks.tactics import Prover, prover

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
                lambda: minimum(inner(), inner()),
                lambda: product(index, inner, start=self.leaves.choice([0, 1])),
                lambda: self.leaves.choice([maximum, minimum])(2, inner, start=self.leaves.choice([0, 1])),
                lambda: sqrt(inner() ** 2),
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
        if part.op in BINDERS:
            yield part
            stop, start = (int(at.value(end)) for end in part.args[2:])
            for i in range(start, stop):
                yield from written_out(body_at(part, exact(i)), at)
            for i in range(start, stop + 1) if part.op != "every" else ():
                yield Term(part.op, part.sort, (*part.args[:2], exact(i), exact(start)))
        elif part.op == "sqrt":
            yield part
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
    monkeypatch.setattr(Prover, "_refute", lambda *_, **__: None)
    monkeypatch.setattr(prover, "_QUERIES_PER_SECOND", 20)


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
        if term.op in BINDERS:
            return (term.op, *(skeleton(arg, [*inner, term.args[0]], parameters) for arg in term.args[1:]))
        return (term.op, term.data, *(skeleton(arg, inner, parameters) for arg in term.args))

    monkeypatch.setattr(smtlib._Writer, "declare", declare)
    monkeypatch.setattr(
        smtlib, "form_of", lambda term, parameters: skeleton(term.args[1], [term.args[0]], parameters)
    )


def test_the_solver_reads_a_term_as_it_evaluates():
    assert [wrong for seed in SEEDS for wrong in misreadings(seed)] == []


def test_nothing_proved_is_false_at_a_point(without_refutations):
    assert [wrong for seed in SEEDS[::3] for wrong in false_proofs(seed)] == []


def smooth(draw, depth, s):
    """A random function of s, for the kernel and for mpmath, that has a value wherever s is positive."""
    if depth == 0:
        c = Fraction(draw.randint(1, 9), draw.randint(1, 4))
        return draw.choice([(s, lambda v: v), (s + c, lambda v: v + real(c)), (exact(c), lambda v: real(c))])
    (u, g), (w, h) = smooth(draw, depth - 1, s), smooth(draw, depth - 1, s)
    power = draw.choice([-2, 0, 3, Fraction(1, 3), Fraction(-3, 2)])
    return draw.choice(
        [
            (u + w, lambda v: g(v) + h(v)),
            (u * w, lambda v: g(v) * h(v)),
            (u / w, lambda v: g(v) / h(v)),
            ((u - w) ** 2 + 1, lambda v: (g(v) - h(v)) ** 2 + 1),
            (u**power, lambda v: g(v) ** real(power)),
            (u ** (1 / (1 + w)), lambda v: g(v) ** (1 / (1 + h(v)))),
            (log(1 + u), lambda v: mpmath.log(1 + g(v))),
            (E ** (-sqrt(u)), lambda v: mpmath.exp(-mpmath.sqrt(g(v)))),
        ]
    )


def real(number):
    if isinstance(number, Ball):
        return mpmath.mpf(number.enclosure.mid().str(40, radius=False))
    return mpmath.mpf(number.numerator) / number.denominator


def test_balls_and_derivatives_agree_with_mpmath():
    s = Term("bound", REAL, data="s")
    for seed in SEEDS:
        draw = random.Random(seed)
        (term, function), at = smooth(draw, 3, s), Fraction(draw.randint(1, 20), 7)
        ours = [real(point(0).value(part, {s: at})) for part in (term, derivative(term, s)[0])]
        with mpmath.workdps(40):
            theirs = [function(real(at)), mpmath.diff(function, real(at))]
        assert all(mpmath.almosteq(a, b, 1e-12, 1e-12) for a, b in zip(ours, theirs, strict=True)), term


def test_no_axiom_or_unfolding_is_false_at_a_point():
    D = Domain("D")
    member = variables("member", D)[0]
    for seed in SEEDS:
        terms = Terms(seed, seed)
        a, b = terms.number(1), terms.number(1)
        laws = [
            law.at(**{name: term for name, term in (("x", a), ("y", b)) if name in law.symbols})
            for law in LAWS
        ]
        laws += [Enumeration(D).at(a=member, i=k(n))]
        body = substitute(terms.number(1), {"n": m})
        laws += [
            Definition("d", [m], 1, step=lambda previous: previous() * x + k(m), sort=REAL).equation(k(n))
        ]
        laws += [Definition("e", [m], body).equation(n - 1)]
        facts = [law.statement for law in laws] + unfoldings(a, b, terms.long())
        look_again(facts, [random_point(seed), random_point(seed + 1)])


def false_universals(seed):
    """A bound on exp at every index, which is true only where the two random terms happen to agree."""
    at, terms = point(seed), Terms(seed, seed)
    goal = every(n, lambda i: exp(terms.number(0, (i,))) >= 1 + terms.number(0, (i,)), start=seed % 2)
    lemma = Lemma(goal, n >= 1, fix=integers("j"))
    decision = Prover(timeout=1).decide(lemma)
    with suppress(NoValue):
        if getattr(decision, "error", False) or (isinstance(decision, Proof) and not at.value(goal)):
            yield goal


def test_nothing_that_the_search_proves_of_exp_is_false_at_a_point(without_refutations):
    assert [wrong for seed in SEEDS[::4] for wrong in false_universals(seed)] == []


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
def test_evaluation_stops_a_false_proof(goal, sums_named_by_form_alone, monkeypatch):
    # An early counterexample would keep the goal from reaching the faulty kernel.
    monkeypatch.setattr("proofs_checks.tactics.points.at_a_glance", lambda lemma: None)
    found = Prover(timeout=2).decide(goal)
    assert found.error and "is false at" in found.reason


def test_a_name_is_declared_once(monkeypatch):
    monkeypatch.setattr(smtlib, "form_of", lambda *_: "one form")
    with pytest.raises(InternalFault, match="declared twice"):
        smtlib.script([SQUARES <= INVERSES])


@pytest.mark.parametrize("solver", ["z3", "cvc5"])
def test_a_script_that_a_solver_cannot_read_is_an_error(solver, monkeypatch):
    ask = getattr(solvers, f"ask_{solver}")
    monkeypatch.setattr(solvers, f"ask_{solver}", lambda text, *rest: ask("(assert nothing)" + text, *rest))
    found = Prover(second_opinion=True).decide(Lemma(x <= x + 1, using=[Lemma(x <= x)]))
    assert found.error and f"{solver} cannot read" in found.reason
