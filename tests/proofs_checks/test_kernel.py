import copy
import dataclasses
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exorl
from proofs_checks import (
    INTEGER,
    REAL,
    ClaimError,
    Domain,
    Function,
    Identity,
    Lemma,
    Order,
    distribution,
    every,
    exact,
    implies,
    integers,
    maximum,
    reals,
    table,
    total,
    variables,
    where,
)
from proofs_checks.claim import run_check
from proofs_checks.kernel import solvers
from proofs_checks.kernel.decisions import Proof, Refutation, Undecided
from proofs_checks.kernel.evaluation import Point
from proofs_checks.kernel.rewriting import unfold
from proofs_checks.tactics import Prover

x, y = reals("x y")
m, n = integers("m n")
f = Function("f", INTEGER, REAL)


def decide(goal):
    return Prover(timeout=5).decide(goal)


def test_a_true_lemma_is_proved_and_records_what_it_used():
    square = Lemma(x**2 >= 0)
    proof = decide(Lemma(2 * x * y <= x**2 + y**2, using=[square.at(x=x - y)]))
    assert isinstance(proof, Proof) and not proof.shape
    assert [premise.goal for premise in proof.premises] == [square]


def test_a_false_lemma_is_refuted_with_exact_values():
    found = decide(Lemma(x**2 <= x, x > 0))
    assert isinstance(found, Refutation)
    assert isinstance(found.values["x"], Fraction) and found.values["x"] > 1


def test_numbers_that_floats_confuse_are_told_apart():
    assert isinstance(decide(Lemma(x + Fraction(1, 10**40) <= x)), Refutation)


def test_a_malformed_claim_is_bad_input():
    with pytest.raises(exorl.InputError):
        reals("x x")


def test_only_the_kernel_makes_a_proof():
    true, false = Lemma(x <= x), Lemma(x < x)
    with pytest.raises(TypeError):
        Proof(false, "z3", (), "")
    with pytest.raises(TypeError):
        dataclasses.replace(decide(true), goal=false)
    with pytest.raises(dataclasses.FrozenInstanceError):
        copy.copy(decide(true)).goal = false


@pytest.mark.parametrize(
    "premises",
    [[x > 1, x < 0], [2 * n == 1], [n >= 0, exact(2) ** n == 3], [total(n, lambda i: 1) < 0], [x * x < 0]],
)
def test_nothing_is_proved_from_a_contradiction(premises):
    found = decide(Lemma(y > y, premises))
    assert isinstance(found, Undecided) and "premises" in found.reason


@pytest.mark.parametrize(
    "build",
    [
        lambda: x < 1 / 3,
        lambda: 0.5 * x,
        lambda: x**0.5,
        lambda: f(1.0),
        lambda: Order(x, 2.0),
        lambda: exact(0.1),
        lambda: np.float64(0.5) * x,
        lambda: x * np.float32(0.5),
    ],
)
def test_floats_are_refused(build):
    with pytest.raises(ClaimError, match="float"):
        build()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Lemma(0 < x < 1), "no truth value"),
        (lambda: Lemma(1 / 3 < 0.5), "Python decided"),
        (lambda: Lemma(x + 1), "Bool is needed"),
        (lambda: decide(Identity(x**y == x**y, x > 0)), "not algebra"),
        (lambda: decide(Lemma(table("p", 3)[0,] <= distribution("p", 3)[1,])), "declared in two ways"),
        (lambda: 0.5**n, "write exact"),
        (lambda: x / 0, "divided by zero"),
        (lambda: Lemma(x > 0, using=[x > 1]), "belongs in `given`"),
        (lambda: Lemma(x > 0, induction=x), "integer variable"),
        (lambda: Lemma(n * n >= n).at(n=x), "Int is needed"),
        (lambda: Lemma(x <= x).at(xx=1), "did you mean 'x'"),
        (lambda: Identity(x <= x), "left == right"),
        (lambda: Identity([]), "one or more"),
        (lambda: reals("x y x"), "repeats the name x"),
        (lambda: reals("a|b"), "cannot be a name"),
        (lambda: decide(Lemma(integers("x")[0] <= x)), "two different things"),
        (lambda: decide(Identity(abs(x) == x)), "not algebra"),
        (lambda: decide(Order(x, x - 1)), "must not subtract"),
        (lambda: decide(Order(1 / (x + 1), x)), "no exponents"),
        (lambda: decide(Order(1 / x**2, 1 / x)), "a variable for 1/x"),
        (lambda: decide(Order(1, 1 / x)), "a variable for 1/x"),
        (lambda: Lemma(n == 6, n == 5, induction=n, start=where(n == 5, 0, 100)), "depends on it"),
    ],
)
def test_malformed_goals_are_refused(build, message):
    with pytest.raises(ClaimError, match=message):
        build()


@pytest.mark.parametrize(
    "goal",
    [
        Lemma(1 / x == 1 / x),
        Lemma(0 * (1 / x) == 0),
        Lemma(y <= y, 1 / x > 0),
        Lemma(y <= y, [x * (1 / x) == 1]),
        Lemma(x**n == x**n),
        Lemma(every(n, lambda i: 1 / f(i) <= 1 / f(i))),
        Lemma(total(n, lambda i: 1 / f(i)) <= total(n, lambda i: 1 / f(i))),
        Identity(x / x == 1),
        Identity(x ** (m + n) == x**m * x**n, [m >= 0, n >= 0]),
        Order(x / (y - 1), x),
    ],
    ids=str,
)
def test_unguarded_division_is_refused(goal):
    with pytest.raises(ClaimError, match="may divide by zero"):
        decide(goal)


@pytest.mark.parametrize(
    "goal",
    [
        Lemma(x / x == 1, x != 0),
        Lemma(implies(x > 0, 1 / x > 0)),
        Lemma(where(x == 0, 1, x / x) == 1),
        Lemma(y > 0, [y == 1 / x, x > 0]),
        Identity(x / x == 1, x > 0),
    ],
)
def test_guarded_division_is_accepted(goal):
    assert isinstance(decide(goal), Proof)


def test_induction_proves_for_all_n():
    gauss = 2 * total(n, lambda i: i) == n * (n - 1)
    assert isinstance(decide(Lemma(gauss, n >= 0, induction=n)), Proof)
    assert isinstance(decide(Lemma(gauss, n >= 0, explicit=True)), Undecided)
    assert isinstance(decide(Lemma((1 + x) ** n >= 1 + n * x, [n >= 0, x > -1], induction=n)), Proof)


@pytest.mark.parametrize(
    "goal",
    [
        Lemma(total(n, lambda i: 1) == n + 1, n >= 0, induction=n),  # the step holds, the base does not
        Lemma(exact(2) ** n <= n + 1, n >= 0, induction=n),  # the base holds, the step does not
        Lemma(n >= 0, induction=n),  # both hold, but n may start lower
        Lemma(n <= 2, n >= 5, induction=n),  # the base is vacuous
        Lemma(total(n, f) == total(n, lambda i: f(i + 1)), n >= 0, induction=n),
        Lemma(total(n, lambda i: total(n, lambda j: i)) == total(n, lambda i: total(n, lambda j: j * i))),
        Lemma(total(n, lambda i: total(i, lambda j: f(i))) == total(n, lambda i: total(i, lambda j: f(j)))),
    ],
)
def test_false_statements_about_sums_and_powers_are_refuted(goal):
    assert isinstance(decide(goal), Refutation)


def test_a_statement_that_fails_only_far_out_is_refuted():
    assert decide(Lemma(exact(2) ** n < 10**9, n >= 0, induction=n)).values == {"n": 30}


def test_an_unproved_lemma_cannot_be_used():
    false = Lemma(x > x)
    assert isinstance(decide(Lemma(y < 0, using=[false])), Refutation)
    assert isinstance(decide(Lemma(y <= y, using=[false])), Undecided)


def test_substitution_does_not_capture_a_bound_variable():
    constant = Lemma(total(n, lambda i: x) == n * x, n >= 0, induction=n)
    (i,) = integers("i")
    assert isinstance(
        decide(Lemma(total(n, lambda i: i) == n * i, n >= 0, using=[constant.at(x=i)])), Refutation
    )


def test_a_lambda_stands_for_one_function():
    values = iter([0, 1, 2, 3])
    instance = Lemma(f(m) == f(n), m == n).at(f=lambda i: next(values), m=0, n=0)
    assert isinstance(decide(Lemma(x > x, using=[instance])), Refutation)


def test_domains_may_have_any_size():
    things = Domain("Things")
    a, b, c = variables("a b c", things)
    assert isinstance(decide(Lemma((a == b) | (b == c) | (a == c))), Refutation)
    assert isinstance(decide(Lemma(a == b, every(things, lambda other: other == c))), Proof)


def test_names_of_the_solvers_own_functions_are_free():
    exp, epsilon = reals("exp ε")
    kernel = Prover(second_opinion=False)
    assert kernel.decide(Lemma(exp <= epsilon, [exp == 2, epsilon == 1])).values == {"exp": 2, "ε": 1}


def test_an_irrational_counterexample_is_no_witness_and_no_proof():
    assert isinstance(decide(Lemma(x * x != 2)), Undecided)


def test_unknown_is_undecided(monkeypatch):
    monkeypatch.setattr(solvers, "ask_z3", lambda *_: "unknown")
    for goal in (Lemma(x <= x), Lemma(x <= x, x > 0), Identity(x / x == 1, x > 0)):
        assert isinstance(decide(goal), Undecided)


def test_a_query_that_is_too_hard_is_undecided():
    (k,) = integers("k")
    cubes = Lemma(k**3 + m**3 != n**3, [k > 0, m > 0, n > 0])
    assert isinstance(Prover(timeout=1).decide(cubes), Undecided)


def test_a_wrong_model_from_the_solver_refutes_nothing(monkeypatch):
    def lying(script, seconds, on_model=None, *_):
        if on_model:
            on_model(lambda *_: Fraction(0))
        return "sat"

    monkeypatch.setattr(solvers, "ask_z3", lying)
    assert isinstance(decide(Lemma(x <= x)), Undecided)


def test_disagreement_of_the_solvers_fails(monkeypatch):
    monkeypatch.setattr(solvers, "ask_cvc5", lambda script: "sat")
    found = Prover(second_opinion=True).decide(Lemma(x <= x + 1, using=[Lemma(y <= y)]))
    assert isinstance(found, Undecided) and "disagree" in found.reason


def test_a_contradiction_inside_the_conclusion_proves_nothing():
    for goal in (
        Lemma(implies((x > 0) & (x < 0), y > y)),
        Lemma(implies(x > 1, implies(y > x, y > y)), y < 0),
    ):
        found = decide(goal)
        assert isinstance(found, Undecided) and "premises" in found.reason
    assert isinstance(decide(Lemma(implies(x > 1, x * x > 1))), Proof)


def test_an_identity_is_not_refuted_at_an_element_outside_its_domain():
    domain = Domain("D")
    g, (b,) = Function("g", domain, REAL), variables("b", domain)
    true = Identity(x == y, [every(domain, lambda a: g(a) > 0), (g(b) <= 0) | (x == y)])
    assert isinstance(decide(true), Undecided)


def test_identities():
    assert isinstance(decide(Identity((x + y) ** 2 == x**2 + 2 * x * y + y**2)), Proof)
    assert isinstance(decide(Identity(x ** (2 * n + 1) == x * (x**n) ** 2, x > 0)), Proof)
    values = decide(Identity((x + y) ** 2 == x**2 + y**2)).values
    assert values["x"] * values["y"] != 0
    assert isinstance(decide(Identity(x ** (n + 1) == x**n, x > 0)), Refutation)


def test_tables_give_a_proof_only_at_their_shape():
    p, r = distribution("p", 3), table("r", 3)
    assert decide(Identity(sum(p.values()) == 1)).shape
    at_shape = Lemma(r[0,] <= maximum(r[0,], r[1,]))
    assert decide(Lemma(x <= x, using=[at_shape])).shape
    values = decide(Identity(p[2,] == p[0,])).values
    assert min(values.values()) > 0 and sum(values.values()) < 1


def test_entries_of_a_distribution_are_not_negative():
    p, r = distribution("p", 3), table("r", 3)
    assert isinstance(
        decide(Lemma(sum(p[i] * r[i] for i in p) ** 2 <= sum(p[i] * r[i] ** 2 for i in p))), Proof
    )
    assert isinstance(decide(Lemma(p[0,] <= 1)), Proof)
    assert decide(Lemma(p[0,] > 0)).values["p[0]"] == 0
    assert isinstance(decide(Lemma(r[0,] >= 0)), Refutation)


def test_numpy_integers_do_not_wrap_around():
    large = np.int64(2**62)
    for constant in (large, Fraction(large), Fraction(large, np.int64(3))):
        assert isinstance(decide(Lemma(exact(constant) * 4 > 0)), Proof)
        assert isinstance(decide(Lemma(exact(constant) * 4 <= 0)), Refutation)
    assert isinstance(decide(Lemma(np.int64(2) ** n * large >= 1, n >= 0, induction=n)), Proof)


def test_premises_that_only_an_empty_range_meets_get_a_notice():
    careless = every(n, lambda i: every(n, lambda j: f(i) < f(j)))
    (notice,) = run_check(Lemma(total(n, f) <= 0, [n >= 0, careless], induction=n)).notices
    assert "up to n is empty" in notice
    assert not run_check(Lemma(total(n, f) <= 0, [n >= 0, every(n, lambda i: f(i) < 0)], induction=n)).notices


def test_orders():
    assert "constant 5" in decide(Order(2 * x * y + 3 * x - y, x * y)).method
    assert decide(Order(x * y, x + y)).values == {"x": "2·t^1", "y": "2·t^1"}
    # True by the inequality of the means, which exponents alone do not show.
    assert isinstance(decide(Order(x * y, x**2 + y**2)), Undecided)


def test_the_kernel_stays_sound_when_asserts_are_off():
    program = """
from proofs_checks import *
from proofs_checks.tactics import Prover
x, = reals("x")
for goal in (lambda: Lemma(x < x), lambda: Lemma(x < x, [x > 0, x < 0]), lambda: Lemma(x / x == x / x),
             lambda: Lemma(x < 0.5), lambda: Finding("holds", "proved", ""), lambda: Lemma(x <= x)):
    try:
        print(type(Prover().decide(goal())).__name__)
    except ClaimError:
        print("refused")
"""
    output = subprocess.run([sys.executable, "-O", "-c", program], capture_output=True, text=True, check=True)
    assert output.stdout.split() == ["Refutation", "Undecided", "refused", "refused", "refused", "Proof"]


def at(**values):
    return Point(lambda name, args, sort: Fraction(values[name](*args) if args else values[name]))


@given(st.fractions(-3, 3, max_denominator=4).filter(bool), st.integers(-3, 4))
@settings(max_examples=40)
def test_the_axioms_are_true(base, count):
    point = at(x=base, n=count, f=lambda i: i * i - 2)
    assert point.value(x**n) == base**count
    assert point.value(total(n, f)) == sum(i * i - 2 for i in range(count))
    assert point.value(unfold(x**n)) and point.value(unfold(total(n, f)))


terms = st.recursive(
    st.sampled_from([x, n, exact(1), exact(Fraction(-1, 2)), f(n), total(n, f), exact(2) ** n]),
    lambda inner: st.builds(
        lambda combine, left, right: combine(left, right),
        st.sampled_from(
            [lambda a, b: a + b, lambda a, b: a - b, lambda a, b: a * b, lambda a, b: abs(a) + b, maximum]
        ),
        inner,
        inner,
    ),
    max_leaves=3,
)


@given(terms, terms, st.booleans())
@settings(max_examples=40)
def test_what_is_proved_is_true_at_every_point_tried(left, right, inductive):
    lemma = Lemma(left <= maximum(right, abs(right)), n >= 0, induction=n if inductive else None)
    points = [
        at(x=v, n=count, f=lambda i, v=v: v * (i - 1)) for v in (-9, Fraction(1, 3), 9) for count in range(4)
    ]
    if not all(point.value(lemma.statement) for point in points):
        assert not isinstance(Prover(timeout=1).decide(lemma), Proof)
