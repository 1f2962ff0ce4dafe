"""The 24 lemmas on which the search was developed."""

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
    sqrt,
    total,
    variables,
    where,
)
from proofs_checks.kernel.terms import Like, Term

H, N, T, i, k, n, t = integers("H N T i k n t")
a, b, x, p, q, g, G, eps, delta = reals("a b x p q g G eps delta")
u, v, w, z = sequences("u v w z")


def rate(t: Term) -> Term:
    return (H + 1) / (H + t)


def weight(t: Term, i: Term) -> Term:
    """That of the i-th target in Q-learning's t-th estimate."""
    return rate(i) * product(t + 1, lambda j: 1 - rate(j), start=i + 1)


def weights_against_roots(c: Like) -> Lemma:
    return Lemma(
        between(1 / sqrt(t), sum_to(t, lambda i: weight(t, i) / sqrt(i)), c / sqrt(t)), [H >= 1, t >= 1]
    )


def squared_weights(c: Like) -> Lemma:
    return Lemma(sum_to(t, lambda i: weight(t, i) ** 2) <= c * H / t, [H >= 1, t >= 1])


def column_sums(bound: Like) -> Lemma:
    column, given = total(N + 1, lambda t: weight(t, i), start=i), [H >= 1, i >= 1, i <= N]
    rest = Lemma(column == 1 + 1 / H - N / H * weight(N, i), given)
    return Lemma(column <= bound, given, using=[rest])


def doubling(c: Like) -> Lemma:
    def seen(k: Term) -> Term:
        return maximum(1, sum_to(k, z))

    given = [n >= 1, each_to(n, lambda k: between(0, z(k), seen(k - 1)))]
    left, seen_so_far = sum_to(n, lambda k: z(k) / sqrt(seen(k - 1))), sum_to(n, z)
    stronger = Lemma(left <= where(seen_so_far <= 1, seen_so_far, (sqrt(2) + 1) * sqrt(seen(n))), given)
    return Lemma(left <= c * sqrt(seen(n)), given, using=[stronger])


def pinsker(c: Like) -> Lemma:
    kl = p * log(p / q) + (1 - p) * log((1 - p) / (1 - q))
    return Lemma(kl >= c * (p - q) ** 2, [p > 0, p < 1, q > 0, q < 1])


def sample_size(c: Like) -> Lemma:
    given = [eps > 0, delta > 0, delta < 1, n >= log(c / delta) / (2 * eps**2)]
    return Lemma(2 * exp(-2 * n * eps**2) <= delta, given)


def simulation(power: int) -> Lemma:
    P, Q = (Function(name, INTEGER, INTEGER, REAL) for name in "PQ")
    r, V, W = sequences("r V W")
    given = [
        *(n >= 1, g >= 0, g < 1),
        each_to(n, lambda i: is_law(n, lambda j: P(i, j)) & is_law(n, lambda j: Q(i, j))),
        each_to(n, lambda i: sum_to(n, lambda j: abs(P(i, j) - Q(i, j))) <= eps),
        each_to(n, lambda i: between(0, r(i), 1)),
        each_to(n, lambda i: V(i) == r(i) + g * sum_to(n, lambda j: P(i, j) * V(j))),
        each_to(n, lambda i: W(i) == r(i) + g * sum_to(n, lambda j: Q(i, j) * W(j))),
    ]
    gap = maximum(n + 1, lambda i: abs(V(i) - W(i)), start=1)
    value_range = Lemma(each_to(n, lambda i: abs(W(i)) <= 1 / (1 - g)), given)
    drift = Lemma(
        each_to(n, lambda i: abs(sum_to(n, lambda j: (P(i, j) - Q(i, j)) * W(j))) <= eps / (1 - g)),
        given,
        using=[value_range],
    )
    step = Lemma(each_to(n, lambda i: abs(V(i) - W(i)) <= g * gap + g * eps / (1 - g)), given, using=[drift])
    return Lemma(gap <= g * eps / (1 - g) ** power, given, using=[step] if power == 2 else [])


def performance_difference(states_from_mu: bool) -> Lemma:
    P, r = Function("P", INTEGER, S, A, S, REAL), Function("r", INTEGER, S, A, REAL)
    pi, mu = (Function(name, INTEGER, S, A, REAL) for name in ("pi", "mu"))
    V_pi, V_mu, d = (Function(name, INTEGER, S, REAL) for name in ("V_pi", "V_mu", "d"))
    (first,) = variables("s1", S)
    roll_in = mu if states_from_mu else pi

    def backup(policy: Function, V: Function, h: Term, s: Term) -> Term:
        return total(
            A, lambda a: policy(h, s, a) * (r(h, s, a) + total(S, lambda y: P(h, s, a, y) * V(h + 1, y)))
        )

    def flow(h: Term, y: Term) -> Term:
        return total(S, lambda s: d(h, s) * total(A, lambda a: roll_in(h, s, a) * P(h, s, a, y)))

    given = [
        H >= 1,
        each_to(H, lambda h: every(S, lambda s: every(A, lambda a: is_law(S, lambda y: P(h, s, a, y))))),
        each_to(H, lambda h: every(S, lambda s: is_law(A, lambda a: pi(h, s, a)))),
        each_to(H, lambda h: every(S, lambda s: is_law(A, lambda a: mu(h, s, a)))),
        every(S, lambda s: (V_pi(H + 1, s) == 0) & (V_mu(H + 1, s) == 0)),
        each_to(H, lambda h: every(S, lambda s: V_pi(h, s) == backup(pi, V_pi, h, s))),
        each_to(H, lambda h: every(S, lambda s: V_mu(h, s) == backup(mu, V_mu, h, s))),
        every(S, lambda s: d(1, s) == where(s == first, 1, 0)),
        each_to(H, lambda h: every(S, lambda y: d(h + 1, y) == flow(h, y))),
    ]
    advantages = sum_to(H, lambda h: total(S, lambda s: d(h, s) * (backup(pi, V_mu, h, s) - V_mu(h, s))))
    return Lemma(V_pi(1, first) - V_mu(1, first) == advantages, given)


def contraction(factor: Term) -> Lemma:
    P, r = Function("P", S, A, S, REAL), Function("r", S, A, REAL)
    U, V = Function("U", S, REAL), Function("V", S, REAL)

    def bellman(value: Function, s: Term) -> Term:
        return maximum(A, lambda a: r(s, a) + g * total(S, lambda y: P(s, a, y) * value(y)))

    after, before = (
        maximum(S, lambda s: abs(bellman(U, s) - bellman(V, s))),
        maximum(S, lambda s: abs(U(s) - V(s))),
    )
    stochastic = every(S, lambda s: every(A, lambda a: is_law(S, lambda y: P(s, a, y))))
    return Lemma(after <= factor * before, [g >= 0, g < 1, stochastic])


def total_variance(with_means: bool) -> Lemma:
    P, X = (Function(name, INTEGER, INTEGER, REAL) for name in "PX")

    def mean(i: Term) -> Term:
        return sum_to(k, lambda j: P(i, j) * X(i, j))

    overall = sum_to(n, lambda i: w(i) * mean(i))
    whole = sum_to(n, lambda i: sum_to(k, lambda j: w(i) * P(i, j) * (X(i, j) - overall) ** 2))
    within = sum_to(n, lambda i: sum_to(k, lambda j: w(i) * P(i, j) * (X(i, j) - mean(i)) ** 2))
    of_means = sum_to(n, lambda i: w(i) * (mean(i) - overall) ** 2) if with_means else 0
    return Lemma(
        whole == within + of_means, [is_law(n, w), each_to(n, lambda i: is_law(k, lambda j: P(i, j)))]
    )


def potential(c: Like) -> Lemma:
    given = [n >= 1, u(0) >= 1, each_to(n, lambda t: between(0, z(t), 1) & (u(t) == u(t - 1) + z(t)))]
    return Lemma(sum_to(n, lambda t: z(t) / u(t - 1)) <= c * log(u(n) / u(0)), given)


def self_normalised(c: Like) -> Lemma:
    left = sum_to(n, lambda t: z(t) / sqrt(sum_to(t, z)))
    return Lemma(left <= c * sqrt(sum_to(n, z)), [n >= 1, each_to(n, lambda t: z(t) > 0)])


def l1_concentration() -> Lemma:
    """The published form at two draws, i and j, from any law on any number of points."""

    def distance(i: Term, j: Term) -> Term:
        return sum_to(k, lambda y: abs((where(y == i, 1, 0) + where(y == j, 1, 0)) / 2 - w(y)))

    radius = sqrt(2 * log(3 / delta) / 2)
    chance = sum_to(k, lambda i: sum_to(k, lambda j: w(i) * w(j) * where(distance(i, j) >= radius, 1, 0)))
    return Lemma(chance <= delta, [is_law(k, w), delta > 0, delta < 1])


inverse_roots, harmonic = sum_to(n, lambda i: 1 / sqrt(i)), sum_to(n, lambda i: 1 / i)
self_bounding = [a >= 0, b >= 0, x >= 0, x <= a * sqrt(x) + b]
inner = sum_to(n, lambda i: u(i) * v(i))
mean, second = sum_to(n, lambda i: w(i) * z(i)), sum_to(n, lambda i: w(i) * z(i) ** 2)
variation = sum_to(n, lambda i: abs(u(i) - v(i))) / 2
hellinger = sum_to(n, lambda i: (sqrt(u(i)) - sqrt(v(i))) ** 2)
gradients, energy = sum_to(T, lambda t: abs(z(t)) / sqrt(t)), sum_to(T, lambda t: z(t) ** 2)

CASES = [
    Case(
        "Q-learning weights against 1/√i", weights_against_roots(2), weights_against_roots(Fraction(11, 10))
    ),
    Case("Squared Q-learning weights", squared_weights(2), squared_weights(1)),
    Case("Column sums of Q-learning weights", column_sums(1 + 1 / H), column_sums(1)),
    Case(
        "Sum of inverse roots",
        Lemma(inverse_roots <= 2 * sqrt(n), n >= 1),
        Lemma(inverse_roots <= 3 * sqrt(n) / 2, n >= 1),
    ),
    Case(
        "Harmonic sum",
        Lemma(harmonic <= 1 + log(n), n >= 1),
        Lemma(harmonic <= Fraction(1, 2) + log(n), n >= 1),
    ),
    Case("Doubling sums", doubling(sqrt(2) + 1), doubling(sqrt(2))),
    Case(
        "Inverting x ≥ a ln x",
        Lemma(x >= a * log(x), [a > 0, x > 0, x >= 2 * a * log(a)]),
        Lemma(x >= a * log(x), [a > 0, x > 0, x >= a * log(a)]),
    ),
    Case("Self-bounding", Lemma(x <= a**2 + 2 * b, self_bounding), Lemma(x <= a**2 + b, self_bounding)),
    Case(
        "Compounding over the horizon",
        Lemma((1 + 1 / H) ** H <= E, H >= 1),
        Lemma((1 + 1 / H) ** H <= Fraction(27, 10), H >= 1),
    ),
    Case("Tangent of exp", Lemma(1 - x <= exp(-x)), Lemma(1 - x + x**2 / 2 <= exp(-x))),
    Case("Pinsker for Bernoulli laws", pinsker(2), pinsker(Fraction(21, 10))),
    Case("Hoeffding sample size", sample_size(2), sample_size(1)),
    Case("Simulation lemma", simulation(2), simulation(1)),
    Case("Performance difference", performance_difference(False), performance_difference(True)),
    Case("Bellman contraction", contraction(g), contraction(g**2)),
    Case(
        "Cauchy–Schwarz",
        Lemma(inner**2 <= sum_to(n, lambda i: u(i) ** 2) * sum_to(n, lambda i: v(i) ** 2), n >= 0),
        Lemma(inner**2 <= sum_to(n, lambda i: u(i) ** 2 * v(i) ** 2), n >= 0),
    ),
    Case(
        "Jensen for the square",
        Lemma(mean**2 <= second, is_law(n, w)),
        Lemma(mean**2 >= second, is_law(n, w)),
    ),
    Case("Law of total variance", total_variance(True), total_variance(False)),
    Case("Scalar elliptical potential", potential(2), potential(1)),
    Case(
        "Total variation and Hellinger",
        Lemma(between(hellinger / 2, variation, sqrt(hellinger)), [is_law(n, u), is_law(n, v)]),
        Lemma(variation**2 <= hellinger / 2, [is_law(n, u), is_law(n, v)]),
    ),
    Case("Self-normalised sum", self_normalised(2), self_normalised(1)),
    Case(
        "Quadratic above exp",
        Lemma(exp(x) <= 1 + x + (E - 2) * x**2, x <= 1),
        Lemma(exp(x) <= 1 + x + Fraction(7, 10) * x**2, x <= 1),
    ),
    Case(
        "Adam's gradient sum, repaired and as published",
        Lemma(gradients <= sqrt((1 + log(T)) * energy), T >= 1),
        Lemma(gradients <= 2 * G * sqrt(energy), [T >= 1, each_to(T, lambda t: abs(z(t)) <= G)]),
    ),
    Case("Dimension-free L1 concentration, as published", None, l1_concentration()),
]
