"""Each rule at a true use, and at a false one that is as near to it as can be."""

from fractions import Fraction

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
    size,
    sqrt,
    total,
    variables,
)
from proofs_checks.kernel import axioms
from proofs_checks.kernel.axioms import Enumeration, Rises
from proofs_checks.kernel.decisions import Proof, refutation
from proofs_checks.kernel.evaluation import Point
from proofs_checks.kernel.goals import Step
from proofs_checks.kernel.language import element, index
from proofs_checks.kernel.rules import Attempt, Kernel

(x, y, t), (i, j, m, n) = reals("x y t"), integers("i j m n")
f, D = Function("f", INTEGER, REAL), Domain("D")
g, (a,) = Function("g", D, REAL), variables("a", D)


def accepted(lemma, kernel=None):
    """By the kernel alone, with no search. A false lemma that z3 accepted would raise an InternalFault."""
    kernel = kernel or Kernel(timeout=2)
    for instance in lemma.using:
        accepted(instance.lemma, kernel)
    return isinstance(
        kernel.axiom(lemma) or kernel.evaluate(lemma) or kernel.derive(lemma, [Attempt()]), Proof
    )


def rising(function, low, high, given=(), **options):
    law = Rises(function, low, high, **options)
    return Lemma(law.conclusion, given, using=[law, Lemma(law.given[1], given, fix=[t])])


double = Definition("double", [n], 1, step=lambda previous: 2 * previous())
above = every(n, lambda k: f(k) > 0, m)

PAIRS = {
    "lower limit": [
        Lemma(total(n + 1, f, m) == total(n, f, m) + f(n), given) for given in (m <= n, m <= n + 1)
    ],
    "product": [Lemma(product(n, f, n) == value) for value in (1, 0)],
    "maximum": [Lemma(pick(n + 1, f) >= f(n), n >= 0) for pick in (maximum, minimum)],
    "empty maximum": [Lemma(maximum(n + 1, f) >= f(n), n >= low) for low in (0, -1)],
    "root": [Lemma(sqrt(x) ** 2 == x, x >= low) for low in (0, -1)],
    "sign of a root": [Lemma(sqrt(x * x) == value) for value in (abs(x), x)],
    "exp of log": [Lemma(exp(log(x)) == x, given, using=[axioms.exp_of_log]) for given in (x > 0, x >= 0)],
    "tangent": [Lemma(c, using=[axioms.exp_above_tangent]) for c in (1 + x <= exp(x), 1 + x < exp(x))],
    "real power": [Lemma(x**y == exp(y * log(x)), c, using=[axioms.power_by_exp]) for c in (x > 0, x >= 0)],
    "power of zero": [Lemma(x**y == 0, [x == 0, c], using=[axioms.power_of_zero]) for c in (y > 0, y >= 0)],
    "balls": [Lemma(E < Fraction(digits, 10**15)) for digits in (2718281828459046, 2718281828459045)],  # noqa: SIM300
    "touching balls": [Lemma(sqrt(4) <= 2), Lemma(log(4) < 2 * log(2))],
    "fix": [Lemma(every(n, lambda k: f(k) >= 0, low), above, fix=[i]) for low in (m, m - 1)],
    "definition": [
        Lemma(double(n) >= 1 + k, n >= 0, using=[double.equation(n)], induction=n) for k in (0, 1)
    ],
    "finite domain": [Lemma(size(Domain("D", finite=True)) >= k) for k in (1, 2)],
    "infinite domain": [kind(element(D, index(a)) == a, using=[Enumeration(D)]) for kind in (Lemma, Step)],
    "a pole on the way": [rising(lambda s: -1 / s, low, 1) for low in (Fraction(1, 2), -1)],
    "a root at its edge": [rising(sqrt, low, 1) for low in (0, -1)],
    "a falling stretch": [rising(lambda s: s**3 - 3 * s, low, x, x >= 1) for low in (1, 0)],
    "ends in order": [rising(lambda s: s, 0, x, given) for given in (x >= 0, x >= -1)],
    "strictly": [rising(lambda s: y * s, 0, 1, given, strictly=True) for given in (y > 0, y >= 0)],
}


@pytest.mark.parametrize("name", PAIRS)
def test_a_rule_takes_the_true_form_and_not_the_false(name):
    assert [accepted(lemma) for lemma in PAIRS[name]] == [True, False]


def test_a_lemma_that_looks_like_an_axiom_is_none():
    class Pretender(Rises):
        def __init__(self):
            Lemma.__init__(self, x < x)

    assert Kernel().axiom(Pretender()) is None and Kernel().axiom(Lemma(exp(x) >= 1 + x)) is None


def test_evaluation_proves_nothing_about_a_domain_or_a_variable():
    for formula in (size(D) <= 1, every(D, lambda b: every(D, lambda c: b == c)), x <= 0):
        assert Kernel().evaluate(Lemma(formula)) is None


def circular(previous):
    return previous().data(n)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: accepted(Lemma(every(n, lambda k: f(k) > 0), f(i) > 0, fix=[i])), "new to the lemma"),
        (
            lambda: accepted(Lemma(every(n, lambda k: every(n, lambda h: k == h)), fix=[i, i])),
            "new to the lemma",
        ),
        (lambda: accepted(Lemma(every(n, lambda k: Definition("d", [m], m - i)(k) == 0), fix=[i])), "new to"),
        (lambda: accepted(Lemma(every(REAL, lambda s: (s <= 0) | (s >= 1)), fix=[i])), "cannot be fixed"),
        (lambda: Lemma(Definition("d", [n], x)(0) == x).at(x=1).statement, "a definition depends"),
        (lambda: accepted(Lemma(Definition("d", [m], n)(0) == 0, n >= 0, induction=n)), "no induction"),
        (lambda: Definition("d", [n], 0, step=lambda previous: circular(previous) + 1), "only through"),
        (lambda: accepted(Lemma(Definition("d", [n], 0)(0) == Definition("d", [n], 1)(0))), "two different"),
        (lambda: Rises(abs, -1, 1), "no derivative"),
        (lambda: total(REAL, lambda s: s), "infinite"),
    ],
)
def test_an_unsound_use_is_refused(build, message):
    with pytest.raises(ClaimError, match=message):
        build()


def test_a_point_refutes_only_within_the_sorts_and_the_domains():
    def at(value):
        return Point(lambda *_: value)

    assert refutation(Lemma(n * n > n), at(Fraction(1))) and not refutation(
        Lemma(n * n >= n), at(Fraction(1, 2))
    )
    assert not refutation(Lemma(every(D, lambda b: b == a)), at(Fraction(1)))
    assert not refutation(Lemma(log(x) > 0), at(Fraction(-1)))
    assert not refutation(Lemma(exp(log(x)) <= x), at(Fraction(3)))
    assert not refutation(Lemma(x > 5, every(INTEGER, lambda k: k < 9)), at(Fraction(0)))
    assert refutation(Lemma(exact(2) ** x <= Fraction(141421356237, 10**11)), at(Fraction(1, 2)))
