"""Polynomials and algebraic numbers, held against sympy."""

from fractions import Fraction

import pytest
import sympy
from flint import fmpq_poly
from hypothesis import given, settings
from hypothesis import strategies as st

from exorl import InputError, LimitError
from exorl.parameters.algebraic import Algebraic, read_algebraic, real_roots, simplest_between
from exorl.parameters.polynomials import format_polynomial, parse_polynomial

x = sympy.Symbol("x")
coefficients = st.lists(st.integers(-6, 6), min_size=2, max_size=5).filter(any)


@pytest.mark.parametrize(
    "text",
    ["1 - p*p", "-p**2", "2**-3*p", "(p + q)**3/7 - 1/2/3", "-(-p)", "2**3**2", "p - q - 1", "0*p", "p**0"],
)
def test_text_means_what_sympy_reads(text):
    written = format_polynomial(parse_polynomial(text, ["p", "q"]).terms(), ["p", "q"])
    assert sympy.expand(sympy.sympify(written) - sympy.sympify(text)) == 0
    assert parse_polynomial(written, ["p", "q"]) == parse_polynomial(text, ["p", "q"])


@pytest.mark.parametrize(
    "text, cause",
    [
        ("2p", "2\\*p"),
        ("1/p", "divides by a parameter"),
        ("p**-1", "divides by a parameter"),
        ("p/0", "by zero"),
        ("p**0.5", "whole number"),
        ("2**p", "whole number"),
        ("(p", "not closed"),
        ("p +", "ends"),
        ("pp", "did you mean 'p'"),
        ("__import__('os').getpid()", "no parameter"),
    ],
)
def test_bad_text_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_polynomial(text, ["p"])


@pytest.mark.parametrize(
    "text",
    ["p**33", "9**9**9**9", "((9**99)**99)**99", "(1+p+q+r)**30", "(" * 99 + "p", "p+" * 9999],
    ids=lambda text: text[:16],
)
def test_large_polynomials_are_refused(text):
    with pytest.raises(LimitError):
        parse_polynomial(text, ["p", "q", "r"])


@settings(max_examples=25)
@given(coefficients, coefficients)
def test_roots_and_signs_agree_with_sympy(first, second):
    ours, theirs = real_roots(fmpq_poly(first)), sympy.Poly(first[::-1], x).real_roots()
    assert len(ours) == len(theirs)
    for root, true in zip(ours, theirs, strict=True):
        assert abs(sympy.sympify(str(root)).evalf(40) - true.evalf(40)) < 1e-30
        assert read_algebraic(str(root), "p") == root
        value = sympy.Poly(second[::-1], x).as_expr().subs(x, true.evalf(40))
        assert root.sign(fmpq_poly(second)) == (0 if abs(value) < 1e-30 else sympy.sign(value))
        assert root.sign(fmpq_poly(first) * fmpq_poly(second)) == 0


def test_roots_closer_than_floats_are_told_apart():
    root, beside = real_roots(fmpq_poly([-1, 0, 2]) * fmpq_poly([-(10**40) - 1, 0, 2 * 10**40]))[2:]
    between = simplest_between(root, beside).rational
    assert 1 < 2 * between**2 < 1 + Fraction(1, 10**40)
    assert root.sign(beside.polynomial) == -1 and beside.sign(root.polynomial) == 1


@given(st.fractions(-2, 2, max_denominator=12), st.fractions(-2, 2, max_denominator=12))
def test_the_simplest_fraction_is_the_first_that_a_search_finds(a, b):
    low, high = min(a, b), max(a, b) + (a == b)
    found = simplest_between(Algebraic.of(low), Algebraic.of(high)).rational
    simplest = next(q for q in range(1, 99) if any(low * q < n < high * q for n in range(-3 * q, 3 * q + 1)))
    assert low < found < high and found.denominator == simplest
