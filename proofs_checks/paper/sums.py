"""Facts about sums of any length, each by induction on the length."""

from proofs_checks import INTEGER, REAL, Function, Lemma, every, integers, reals, total

m, n, j = integers("m n j")
(c,) = reals("c")
f, g = (Function(name, INTEGER, REAL) for name in "fg")
F, G = (Function(name, INTEGER, INTEGER, REAL) for name in "FG")

monotone = Lemma(total(n, f) <= total(n, g), [n >= 0, every(n, lambda i: f(i) <= g(i))], induction=n)

scaled = Lemma(total(n, lambda i: c * f(i)) == c * total(n, f), n >= 0, induction=n)

difference = Lemma(total(n, lambda i: f(i) - g(i)) == total(n, f) - total(n, g), n >= 0, induction=n)

bounded = Lemma(total(n, f) <= n * c, [n >= 0, every(n, lambda i: f(i) <= c)], induction=n)

nonnegative = Lemma(total(n, f) >= 0, [n >= 0, every(n, lambda i: f(i) >= 0)], induction=n)

one_term = Lemma(
    f(j) <= total(n, f), [j >= 0, j < n, every(n, lambda i: f(i) >= 0)], using=[nonnegative], induction=n
)

within_multiple = Lemma(
    total(n, f) <= c * total(n, g), [n >= 0, every(n, lambda i: f(i) <= c * g(i))], induction=n
)

within_multiple_twice = Lemma(
    total(m, lambda t: total(n, lambda i: F(t, i))) <= c * total(m, lambda t: total(n, lambda i: G(t, i))),
    [m >= 0, n >= 0, every(m, lambda t: every(n, lambda i: F(t, i) <= c * G(t, i)))],
    using=[within_multiple.at(f=lambda i: F(m, i), g=lambda i: G(m, i))],
    induction=m,
)
