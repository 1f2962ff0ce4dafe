from fractions import Fraction
from xml.etree import ElementTree

import pytest

from proofs_checks import (
    INTEGER,
    REAL,
    Function,
    Lemma,
    every,
    exact,
    integers,
    log,
    reals,
    sqrt,
    total,
    where,
)
from proofs_checks.mathml import typeset

x, y, eps0 = reals("x y eps0")
(n,) = integers("n")
f = Function("V_hat", INTEGER, REAL)
SHAPES = {
    "mfrac": "{{{}}}/{{{}}}",
    "msup": "{}^{{{}}}",
    "msub": "{}_{}",
    "munder": "{}[{}]",
    "msqrt": "√{{{}}}",
}


def read(element):
    """The markup as a line of text, with braces for what only the layout groups."""
    parts = [read(child) for child in element]
    return (
        SHAPES[element.tag].format(*parts)
        if element.tag in SHAPES
        else (element.text or "").strip() + "".join(parts)
    )


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        (x - (y - 1) <= (x + y) * eps0, "x−(y−1)≤(x+y)⋅ε_0"),
        ((1 + 1 / x) ** n < exact(Fraction(1, 2)) ** (n + 1), "(1+{1}/{x})^{n}<({1}/{2})^{n+1}"),
        ((-x) ** 2 != -(x**2), "(−x)^{2}≠−x^{2}"),
        (total(n, lambda i: f(i) + 1) + 1 == total(n, f) * 2, "∑[0≤i<n](V^(i)+1)+1=(∑[0≤i<n]V^(i))⋅2"),
        (every(n, lambda i: f(i) < 0) & ((x < 0) | (y < 0)), "(∀0≤i<n:V^(i)<0)∧(x<0∨y<0)"),
        (where(x < 0, 1, abs(x)) <= 1, "(ifx<0then1else|x|)≤1"),
        (total(n + 1, lambda i: 1 / sqrt(i), start=1) >= log(n), "log(n)≤∑[1≤i≤n]{1}/{√{i}}"),
    ],
)
def test_the_markup_reads_as_the_formula(formula, text):
    (line,) = typeset(Lemma(formula))
    assert read(ElementTree.fromstring(f"<p>{line.replace('<wbr>', '')}</p>")) == text


def test_a_formula_that_doubles_at_each_step_is_left_as_text():
    term = x
    for _ in range(60):
        term = term + term
    assert typeset(Lemma(term <= 0)) == ()
