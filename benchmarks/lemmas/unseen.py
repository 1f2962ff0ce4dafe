"""Twenty more, written down after the search was tuned on the others. Every other one is stated in sympy."""

from fractions import Fraction

import sympy as sp

from benchmarks.lemmas.notation import A, Case, S, each_to, is_law, sequences, sum_to
from proofs_checks import (
    INTEGER,
    REAL,
    Function,
    Lemma,
    between,
    every,
    exp,
    integers,
    log,
    maximum,
    product,
    reals,
    sqrt,
    total,
    where,
)
from proofs_checks.kernel.terms import Like, Term

H, n = integers("H n")
a, b, g, p, q = reals("a b g p q")
u, w, z = sequences("u w z")
Q, R = Function("Q", A, REAL), Function("R", A, REAL)
x, y, c = sp.symbols("x y c", positive=True)
r, i, N = sp.Symbol("r", real=True), sp.Symbol("i", integer=True), sp.Symbol("N", integer=True, positive=True)
f, m = sp.IndexedBase("f", positive=True), sp.IndexedBase("m", real=True)


def over(body: sp.Expr) -> sp.Expr:
    return sp.Sum(body, (i, 1, N))


def bretagnolle_huber(k: int) -> Lemma:
    kl = p * log(p / q) + (1 - p) * log((1 - p) / (1 - q))
    return Lemma(p + 1 - q >= exp(-kl) / k, [p > 0, p < 1, q > 0, q < 1])


def markov(k: int) -> Lemma:
    given = [a > 0, is_law(n, w), each_to(n, lambda j: z(j) >= 0)]
    return Lemma(
        sum_to(n, lambda j: where(z(j) >= a, w(j), 0)) <= sum_to(n, lambda j: w(j) * z(j)) / (k * a), given
    )


def values_below_horizon(slack: int) -> Lemma:
    P, reward, V = Function("P", S, S, REAL), Function("r", INTEGER, S, REAL), Function("V", INTEGER, S, REAL)
    given = [
        H >= 1,
        every(S, lambda s: is_law(S, lambda t: P(s, t)) & (V(H + 1, s) == 0)),
        each_to(H, lambda h: every(S, lambda s: between(0, reward(h, s), 1))),
        each_to(
            H,
            lambda h: every(S, lambda s: V(h, s) == reward(h, s) + total(S, lambda t: P(s, t) * V(h + 1, t))),
        ),
    ]
    return Lemma(each_to(H, lambda h: every(S, lambda s: between(0, V(h, s), H - h + slack))), given)


def weights_add_up(last: Term) -> Lemma:
    def weight(j: Term) -> Term:
        return (H + 1) / (H + j) * product(n + 1, lambda k: 1 - (H + 1) / (H + k), start=j + 1)

    return Lemma(sum_to(last, weight) == 1, [H >= 1, n >= 1])


def step_sizes(k: Like) -> Lemma:
    recursion = each_to(n, lambda t: z(t + 1) <= (1 - 2 / (t + 1)) * z(t) + 4 * a / (t + 1) ** 2)
    return Lemma(z(n + 1) <= k * a / (n + 1), [n >= 1, a >= 0, recursion])


def unrolled(shift: int) -> Lemma:
    given = [n >= 0, g >= 0, every(n, lambda t: z(t + 1) <= g * z(t) + u(t))]
    return Lemma(z(n) <= g**n * z(0) + total(n, lambda t: g ** (n - shift - t) * u(t)), given)


def mean_of_roots(k: Like) -> Lemma:
    given = [is_law(n, w), each_to(n, lambda j: z(j) >= 0)]
    return Lemma(sum_to(n, lambda j: w(j) * sqrt(z(j))) <= k * sqrt(sum_to(n, lambda j: w(j) * z(j))), given)


largest_gap, gap_of_largest = maximum(A, lambda k: abs(Q(k) - R(k))), abs(maximum(A, Q) - maximum(A, R))
bennett, tuned = (1 + x) * sp.log(1 + x) - x, a / sqrt(a / b) + sqrt(a / b) * b
doubled = total(n + 1, lambda k: sqrt(2**k))

CASES = [
    Case(
        "Bennett above Bernstein",
        Lemma(bennett >= x**2 / (2 + 2 * x / 3)),
        Lemma(bennett >= x**2 / (2 + x / 2)),
    ),
    Case("Bretagnolle–Huber for coins", bretagnolle_huber(2), bretagnolle_huber(1)),
    Case(
        "cosh below a Gaussian", Lemma(sp.cosh(r) <= sp.exp(r**2 / 2)), Lemma(sp.cosh(r) <= sp.exp(r**2 / 3))
    ),
    Case("Markov's inequality", markov(1), markov(2)),
    Case(
        "Log below a root",
        Lemma(sp.log(1 + x) <= x / sp.sqrt(1 + x)),
        Lemma(sp.log(1 + x) <= x / (1 + x / 2)),
    ),
    Case("Values below the steps left", values_below_horizon(1), values_below_horizon(0)),
    Case(
        "Harmonic and arithmetic means",
        Lemma(over(f[i]) * over(1 / f[i]) >= N**2),
        Lemma(over(f[i]) * over(1 / f[i]) >= N**2 + N - 1),
    ),
    Case("Q-learning weights add up to 1", weights_add_up(n), weights_add_up(n - 1)),
    Case(
        "Fenchel–Young for exp",
        Lemma(r * y <= sp.exp(r) + y * sp.log(y) - y),
        Lemma(r * y <= sp.exp(r) + y * sp.log(y) - 2 * y),
    ),
    Case("Frank–Wolfe recursion", step_sizes(4), step_sizes(2)),
    Case(
        "ℓ1 below ℓ2",
        Lemma(over(abs(m[i])) <= sp.sqrt(N * over(m[i] ** 2))),
        Lemma(over(abs(m[i])) <= 2 * sp.sqrt(over(m[i] ** 2))),
    ),
    Case("A recursion unrolled", unrolled(1), unrolled(0)),
    Case(
        "Cube roots",
        Lemma(over(i ** sp.Rational(-1, 3)) <= 3 * N ** sp.Rational(2, 3) / 2),
        Lemma(over(i ** sp.Rational(-1, 3)) <= 7 * N ** sp.Rational(2, 3) / 5),
    ),
    Case("Jensen for the root", mean_of_roots(1), mean_of_roots(Fraction(99, 100))),
    Case(
        "Log of a factorial",
        Lemma(over(sp.log(i)) >= N * sp.log(N) - N + 1),
        Lemma(over(sp.log(i)) >= N * sp.log(N) - N + 1 + sp.log(N)),
    ),
    Case(
        "The maximum is a contraction",
        Lemma(gap_of_largest <= largest_gap),
        Lemma(gap_of_largest >= largest_gap),
    ),
    Case(
        "Inverting x ≤ c ln x + y",
        Lemma(x <= 2 * c * sp.log(2 * c) + 2 * y, [x <= c * sp.log(x) + y]),
        Lemma(x <= c * sp.log(2 * c) + y, [x <= c * sp.log(x) + y]),
    ),
    Case(
        "The doubling trick",
        Lemma(doubled <= sqrt(2) / (sqrt(2) - 1) * sqrt(2**n), n >= 0),
        Lemma(doubled <= 3 * sqrt(2**n), n >= 0),
    ),
    Case(
        "Product below exp",
        Lemma(sp.Product(1 + f[i], (i, 1, N)) <= sp.exp(over(f[i]))),
        Lemma(sp.Product(1 + f[i], (i, 1, N)) <= 1 + 2 * over(f[i])),
    ),
    Case(
        "A tuned learning rate",
        Lemma(tuned <= 2 * sqrt(a * b), [a > 0, b > 0]),
        Lemma(tuned <= sqrt(2 * a * b), [a > 0, b > 0]),
    ),
]
