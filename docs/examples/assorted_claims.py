"""One claim of each kind."""

from exorl.examples import random_model
from exoverify import solve
from proofs_checks import Claim, Identity, Lemma, Order, distribution, for_all, integers, reals, table, total

x, eps, A, H = reals("x eps A H")
(n,) = integers("n")
p, r = distribution("p", 3), table("r", 3)
mean = sum(p[i] * r[i] for i in p)


def models():
    for seed in range(10):
        yield random_model(seed, 3, 1)


CLAIMS = [
    Claim("ratio", "From 2ε up, x/(x − ε) is at most 2.", Lemma(x / (x - eps) <= 2, [eps > 0, x >= 2 * eps])),
    Claim(
        "steps",
        "0 + 1 + … + (n − 1) is n(n − 1)/2.",
        Lemma(total(n, lambda i: i) == n * (n - 1) / 2, n >= 0, induction=n),
    ),
    Claim(
        "centred",
        "A reward less its mean has mean zero.",
        Identity(sum(p[i] * (r[i] - mean) for i in p) == 0, shape="three outcomes"),
    ),
    Claim("cost", "A·H(H − 1)/2 is O(A·H²).", Order(A * H * (H - 1) / 2, A * H**2), rests_on=["steps"]),
    Claim(
        "at-most-h",
        "With rewards in [0, 1], the optimal value is at most H.",
        for_all(models, lambda model: solve(model).optimal_value() <= model.space.horizon, "random models"),
    ),
]
