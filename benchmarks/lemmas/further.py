"""Twenty more lemmas, written down before the search was, and none with a hint."""

from fractions import Fraction

from benchmarks.lemmas.notation import A, Case, S, each_to, is_law, sequences, sum_to
from proofs_checks import (
    INTEGER,
    REAL,
    E,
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
    size,
    sqrt,
    total,
    variables,
)
from proofs_checks.kernel.terms import Like, Term

H, T, n = integers("H T n")
x, p, q, g, eta, eps, lam, G, B = reals("x p q g eta eps lam G B")
u, v, w, z = sequences("u v w z")
Q, R = Function("Q", A, REAL), Function("R", A, REAL)
discount = [g >= 0, g < 1]


def horizon(c: Like) -> Lemma:
    return Lemma(g**H <= eps, [g > 0, g < 1, eps > 0, eps < 1, H >= c * log(1 / eps) / (1 - g)])


def error_propagation(floor: Term) -> Lemma:
    given = [*discount, eps >= 0, n >= 0, every(n, lambda t: z(t + 1) <= g * z(t) + eps)]
    return Lemma(z(n) <= g**n * z(0) + floor, given)


def bernoulli_mgf(c: int) -> Lemma:
    return Lemma(log(1 - p + p * exp(lam)) - lam * p <= lam**2 / c, between(0, p, 1))


def below_chi_square(c: int) -> Lemma:
    kl = p * log(p / q) + (1 - p) * log((1 - p) / (1 - q))
    return Lemma(kl <= (p - q) ** 2 / (c * q * (1 - q)), [p > 0, p < 1, q > 0, q < 1])


def log_sum_exp(c: Like) -> Lemma:
    soft, hard = log(total(A, lambda a: exp(eta * Q(a)))) / eta, maximum(A, Q)
    return Lemma(between(hard, soft, hard + c * log(size(A)) / eta), eta > 0)


def pigeonhole(c: Like) -> Lemma:
    given = [n >= 1, each_to(n, lambda i: z(i) >= 0), sum_to(n, z) == B]
    return Lemma(sum_to(n, lambda i: sqrt(z(i))) <= c * sqrt(n * B), given)


def holder(c: Like) -> Lemma:
    gap = sum_to(n, lambda i: (u(i) - v(i)) * z(i))
    given = [is_law(n, u), is_law(n, v), each_to(n, lambda i: between(0, z(i), B))]
    return Lemma(abs(gap) <= c * B * sum_to(n, lambda i: abs(u(i) - v(i))), given)


def popoviciu(c: int) -> Lemma:
    mean = sum_to(n, lambda i: w(i) * z(i))
    given = [is_law(n, w), each_to(n, lambda i: between(0, z(i), B))]
    return Lemma(sum_to(n, lambda i: w(i) * (z(i) - mean) ** 2) <= B**2 / c, given)


def gradient_descent(c: int) -> Lemma:
    step = each_to(T, lambda t: z(t) <= (u(t) - u(t + 1)) / (2 * eta) + eta * G**2 / 2)
    given = [T >= 1, eta > 0, step, each_to(T + 1, lambda t: u(t) >= 0)]
    return Lemma(sum_to(T, z) <= u(1) / (2 * eta) + eta * G**2 * T / c, given)


def value_range(bound: Term) -> Lemma:
    P, r, V = Function("P", S, S, REAL), Function("r", S, REAL), Function("V", S, REAL)
    given = [
        *discount,
        every(S, lambda s: is_law(S, lambda y: P(s, y)) & between(0, r(s), 1)),
        every(S, lambda s: V(s) == r(s) + g * total(S, lambda y: P(s, y) * V(y))),
    ]
    return Lemma(every(S, lambda s: V(s) <= bound), given)


def optimism(share: Like) -> Lemma:
    P, r = Function("P", S, A, S, REAL), Function("r", S, A, REAL)
    V, U = Function("V", INTEGER, S, REAL), Function("U", INTEGER, S, REAL)

    def backup(value: Function, h: Term, s: Term, bonus: Like) -> Term:
        return maximum(A, lambda a: r(s, a) + bonus + total(S, lambda y: P(s, a, y) * value(h + 1, y)))

    given = [
        *(H >= 1, B >= 0),
        every(S, lambda s: every(A, lambda a: is_law(S, lambda y: P(s, a, y)))),
        every(S, lambda s: (V(H + 1, s) == 0) & (U(H + 1, s) == 0)),
        each_to(H, lambda h: every(S, lambda s: V(h, s) == backup(V, h, s, 0))),
        each_to(H, lambda h: every(S, lambda s: U(h, s) == backup(U, h, s, share * B))),
    ]
    return Lemma(each_to(H, lambda h: every(S, lambda s: V(h, s) <= U(h, s))), given)


def greedy_loss(c: int) -> Lemma:
    (chosen,) = variables("chosen", A)
    given = [every(A, lambda a: abs(Q(a) - R(a)) <= eps), R(chosen) == maximum(A, R)]
    return Lemma(maximum(A, Q) - Q(chosen) <= c * eps, given)


geometric, timed = total(n, lambda t: g**t), total(n, lambda t: t * g**t)
squares = sum_to(n, lambda i: 1 / i**2)
positive_laws = [each_to(n, lambda i: (u(i) > 0) & (v(i) > 0)), sum_to(n, u) == 1, sum_to(n, v) == 1]
divergence, entropy = sum_to(n, lambda i: u(i) * log(u(i) / v(i))), -sum_to(n, lambda i: u(i) * log(u(i)))
survival, chances = (
    product(n + 1, lambda i: 1 - z(i), start=1),
    [n >= 0, each_to(n, lambda i: between(0, z(i), 1))],
)

CASES = [
    Case(
        "Discounted sum",
        Lemma(geometric <= 1 / (1 - g), [n >= 0, *discount]),
        Lemma(geometric <= 1 + g / (1 - g**2), [n >= 0, *discount]),
    ),
    Case(
        "Discounted time",
        Lemma(timed <= g / (1 - g) ** 2, [n >= 0, *discount]),
        Lemma(timed <= g / (1 - g), [n >= 0, *discount]),
    ),
    Case("Effective horizon", horizon(1), horizon(Fraction(1, 2))),
    Case("Error propagation", error_propagation(eps / (1 - g)), error_propagation(eps * (1 + g))),
    Case("Inverse squares", Lemma(squares <= 2, n >= 1), Lemma(squares <= Fraction(164, 100), n >= 1)),
    Case(
        "Missing a state n times",
        Lemma(between(Fraction(1, 4), (1 - 1 / n) ** n, 1 / E), n >= 2),
        Lemma((1 - 1 / n) ** n <= Fraction(367, 1000), n >= 2),
    ),
    Case(
        "Log below, for Prod",
        Lemma(log(1 + x) >= x - x**2, x >= Fraction(-1, 2)),
        Lemma(log(1 + x) >= x - x**2, x >= Fraction(-7, 10)),
    ),
    Case("Hoeffding's lemma for a coin", bernoulli_mgf(8), bernoulli_mgf(9)),
    Case("Bernoulli KL below χ²", below_chi_square(1), below_chi_square(2)),
    Case(
        "Gibbs' inequality",
        Lemma(divergence >= 0, positive_laws),
        Lemma(divergence >= sum_to(n, lambda i: abs(u(i) - v(i))) ** 2, positive_laws),
    ),
    Case("Entropy", Lemma(entropy <= log(n), positive_laws), Lemma(entropy <= sqrt(log(n)), positive_laws)),
    Case("Log-sum-exp", log_sum_exp(1), log_sum_exp(Fraction(9, 10))),
    Case("Roots of counts", pigeonhole(1), pigeonhole(Fraction(99, 100))),
    Case("Hölder with a range", holder(Fraction(1, 2)), holder(Fraction(2, 5))),
    Case("Popoviciu's variance bound", popoviciu(4), popoviciu(5)),
    Case(
        "Survival between two bounds",
        Lemma(between(1 - sum_to(n, z), survival, exp(-sum_to(n, z))), chances),
        Lemma(survival >= exp(-2 * sum_to(n, z)), chances),
    ),
    Case("Regret of gradient descent", gradient_descent(2), gradient_descent(3)),
    Case("Range of a value function", value_range(1 / (1 - g)), value_range(1 + 5 * g)),
    Case("Optimism", optimism(1), optimism(-1)),
    Case("Loss of a greedy action", greedy_loss(2), greedy_loss(1)),
]
