"""Lemmas as a theorist writes them, with no hints."""

import random
import re
from fractions import Fraction

import pytest
import sympy as sp

from benchmarks.lemmas import appendix, further
from proofs_checks import (
    REAL,
    ClaimError,
    Definition,
    Domain,
    Function,
    Lemma,
    every,
    exact,
    exp,
    integers,
    log,
    maximum,
    product,
    reals,
    sqrt,
    total,
)
from proofs_checks.claim import run_check
from proofs_checks.kernel.goals import Step
from proofs_checks.tactics import Prover, prover
from proofs_checks.tactics.numeric.mending import Mender
from proofs_checks.tactics.numeric.samples import Effort, Sample

(x, y), (n,) = reals("x y"), integers("n")
PROVER = Prover(timeout=10)
# One for each strategy: a law of exp, a derivative, Jensen's tangent, Cauchy–Schwarz, a witness and an induction.
CASES = [
    *(appendix.CASES[number - 1] for number in (9, 11, 17)),
    *(further.CASES[number - 1] for number in (13, 20, 4)),
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_lemma_is_proved_and_its_neighbour_refuted(case):
    assert run_check(case.true, PROVER).assurance == "proved"
    assert run_check(case.false, PROVER).status == "refuted"


def test_a_counterexample_far_out_is_shrunk_to_the_first():
    assert run_check(appendix.CASES[8].false).values == {"H": "74"}
    assert Fraction(74, 73) ** 73 <= Fraction(27, 10) < Fraction(75, 74) ** 74


def test_nested_premises_over_a_long_range_cost_a_bounded_effort():
    effort = Effort(0)
    sample = Sample(random.Random(0), effort).at(n, 500)
    assert not Mender(sample).mend(appendix.CASES[12].false.premises) and effort.left > -(10**6)


def test_a_premise_may_fix_an_irrational_value():
    found = run_check(Lemma(x * y <= 1, [y > 1, x == sqrt(log(y))]))
    assert found.status == "refuted" and found.values["x"].startswith("≈")


@pytest.mark.parametrize(
    "lemma",
    [
        Lemma(total(n, lambda i: 1 / (i + 1)) <= n, n >= 0, induction=n),
        Lemma(total(n, lambda i: i + 1) >= 1, n >= 1, induction=n, start=1),
        Lemma(total(3, lambda i: i) == 3),
        Lemma(total(3, lambda i: x**i) == 1 + x + x**2),
        Lemma(y > 0, (y == 1 / x) & (x > 0)),
        Lemma(product(n + 1, lambda i: (i + 1) / i, start=1) == n + 1, n >= 0),
        Lemma(x ** Fraction(1, 3) <= 1, [x >= 0, x <= 1]),
    ],
    ids=lambda lemma: str(lemma.conclusion),
)
def test_a_first_try_works(lemma):
    assert run_check(lemma, PROVER).assurance == "proved"


@pytest.mark.parametrize(
    "term", [log(x), sqrt(x), x**y, x ** Fraction(1, 3), maximum(n, lambda i: i)], ids=str
)
def test_a_term_outside_its_domain_needs_a_premise(term):
    with pytest.raises(ClaimError, match="outside its domain; add a premise"):
        run_check(Lemma(term <= term))


def test_a_function_named_like_a_built_in_gets_a_notice():
    found = run_check(Lemma(Function("log", REAL, REAL)(1 + x) <= x, x >= 0))
    assert found.status == "refuted" and "any function at all" in found.notices[0]


def test_a_sum_makes_its_domain_finite_but_a_quantifier_does_not():
    D = Domain("D")
    f = Function("f", D, REAL)
    attained = ~every(D, lambda a: ~every(D, lambda b: f(b) <= f(a)))
    hint = Lemma(every(D, lambda a: f(a) <= maximum(D, f)))
    assert run_check(hint, PROVER).assurance == "proved"
    assert run_check(Lemma(attained, using=[hint]), Prover(timeout=1)).status == "undecided"


def test_a_search_that_cheats_is_caught_by_the_kernel(monkeypatch):
    monkeypatch.setattr(prover, "find_proof", lambda lemma, *_: Step(lemma.conclusion, explicit=True))
    found = run_check(Lemma(exp(x) != 2), Prover(timeout=1))
    assert found.status == "undecided" and "did not accept" in found.summary


def test_an_undecided_lemma_says_where_it_is_stuck():
    found = run_check(Lemma(product(n + 1, lambda i: 1 + 1 / i**2, start=1) <= 4, n >= 1), Prover(timeout=2))
    assert found.status == "undecided" and re.search(
        "step of an induction on n.*stronger statement", found.summary
    )


def test_the_second_solver_sees_the_queries_of_a_found_proof():
    queries = run_check(Lemma(log(1 + x) <= x, x > -1), Prover(second_opinion=True)).queries
    assert any("real.log" in query.script and query.second_opinion == "unsat" for query in queries)


P, R, K, N = (
    sp.Symbol("p", positive=True),
    sp.Symbol("r"),
    sp.Symbol("k"),
    sp.Symbol("N", integer=True, positive=True),
)
A = sp.IndexedBase("a", nonnegative=True)


@pytest.mark.parametrize(
    ("lemma", "status"),
    [
        (lambda: Lemma(sp.log(P) <= P - 1), "holds"),
        (lambda: Lemma(R**3 >= 0), "refuted"),
        (lambda: Lemma(sp.Eq(sp.Sum(K, (K, 1, N)), N * (N + 1) / 2)), "holds"),
        (lambda: Lemma(sp.Eq(sp.Sum(K, (K, 1, N)), N * (N - 1) / 2)), "refuted"),
        (lambda: Lemma(total(N, lambda i: exact(P)) + x > x), "holds"),
        (lambda: Lemma(sp.Product(1 + A[sp.Idx("j")], (sp.Idx("j"), 1, N)) >= 1), "holds"),
        (lambda: Lemma(sp.Max(R, 1) * P >= P, R < 5), "holds"),
    ],
)
def test_sympy_is_read_with_its_assumptions(lemma, status):
    assert run_check(lemma(), PROVER).status == status


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (P + 0.5, "float"),
        (sp.Sum(P**K, (K, 0, sp.oo)), "partial ones"),
        (sp.Sum(K, (K, 0, R)), "integer=True"),
        (sp.Symbol("e", even=True), "assumed even"),
        (P + sp.Symbol("p"), "two different symbols"),
        (sp.sin(R), "sin cannot"),
        (sp.Sum(sp.Max(N, 1), (N, 0, 3)), "may break"),
    ],
    ids=str,
)
def test_sympy_that_would_be_misread_is_refused(expression, message):
    with pytest.raises(ClaimError, match=message):
        exact(expression)


def test_no_assumption_of_sympy_is_lost():
    M, j = sp.symbols("M j", integer=True)
    Z, plain = sp.IndexedBase("Z", positive=True), sp.IndexedBase("Z")
    for build, message in [
        (
            lambda: Lemma(sp.Sum(1 / N, (N, 0, sp.Symbol("L", integer=True, positive=True))) >= 0),
            "sympy decided",
        ),
        (lambda: Lemma(plain[1] > 0, Z[1] < 5), "two ways"),
        (lambda: Lemma(exact(sp.factorial(M)) >= 1), "divide by zero"),
    ]:
        with pytest.raises(ClaimError, match=message):
            run_check(build(), PROVER)
    partial_sum = Definition("partial_sum", [M], sp.Sum(Z[j], (j, 1, M)))
    true = [
        partial_sum(2) > 0,
        exact(sp.Symbol("s", zero=False)) ** 2 > 0,
        exact(sp.Symbol("s", negative=False)) >= 0,
    ]
    assert [run_check(Lemma(formula), PROVER).status for formula in true] == ["holds"] * 3
    assert run_check(Lemma(sp.Symbol("x_{1}") > 0, sp.Symbol("x_1") > 0), PROVER).status == "refuted"
