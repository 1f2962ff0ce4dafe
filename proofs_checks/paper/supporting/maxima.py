"""Maxima over any set. A maximum is named by a point that attains it."""

from collections.abc import Callable

from proofs_checks import (
    BOOLEAN,
    INTEGER,
    REAL,
    Claim,
    Domain,
    Function,
    Lemma,
    between,
    cited,
    every,
    implies,
    integers,
    reals,
    total,
    variables,
)
from proofs_checks.kernel.terms import Term
from proofs_checks.paper import sums

X, Y, Actions = Domain("X"), Domain("Y"), Domain("Actions")
eps, gap, c, left, right = reals("eps gap c left right")
(n,) = integers("n")
f, f_hat = Function("f", X, REAL), Function("f_hat", X, REAL)
x, top, bottom, top_hat, bottom_hat = variables("x argmax argmin argmax_hat argmin_hat", X)

_OPTIMIZERS = "Supporting lemmas, Analysis: the lemma on approximate optimizers"
_SETTING = "If f and f̂ attain their extrema and differ by at most ε everywhere, then "

weight = Function("P", INTEGER, REAL)
Q = Function("Q", INTEGER, Actions, REAL)
pi, pi_hat, greedy = (Function(name, INTEGER, Actions) for name in ("pi", "pi_hat", "greedy"))
small = Function("in_small", X, BOOLEAN)
large = Function("in_large", X, BOOLEAN)
(other,) = variables("other_argmax", X)
(s,) = integers("s")

_SCALED = "Equivalence of Maximizers for Scaled Positive Functions"


def maximises(point: Term, value: Callable[[Term], Term]) -> Term:
    if not isinstance(point.sort, Domain):
        raise TypeError(f"{point} is in no domain")
    return every(point.sort, lambda other: value(other) <= value(point))


close = [
    every(X, lambda x: abs(f_hat(x) - f(x)) <= eps),
    maximises(top, f),
    maximises(top_hat, f_hat),
    every(X, lambda x: (f(bottom) <= f(x)) & (f_hat(bottom_hat) <= f_hat(x))),
]
high, low, high_hat, low_hat = f(top), f(bottom), f_hat(top_hat), f_hat(bottom_hat)
PERTURB_RANGE_LOWER = Claim(
    "perturb-range-lower",
    f"{_SETTING}max f̂ > min f̂ + ε′ implies max f > min f + ε′ − 2ε.",
    Lemma(high > low + gap - 2 * eps, [*close, high_hat > low_hat + gap]),
    place=_OPTIMIZERS,
    topic="supporting",
)

PERTURB_RANGE_UPPER = Claim(
    "perturb-range-upper",
    f"{_SETTING}max f̂ ≤ min f̂ + ε′ implies max f ≤ min f + ε′ + 2ε.",
    Lemma(high <= low + gap + 2 * eps, [*close, high_hat <= low_hat + gap]),
    place=_OPTIMIZERS,
    topic="supporting",
)

PERTURB_GAP_LOWER = Claim(
    "perturb-gap-lower",
    f"{_SETTING}for any x, max f̂ > f̂(x) + ε′ implies max f > f(x) + ε′ − 2ε.",
    Lemma(high > f(x) + gap - 2 * eps, [*close, high_hat > f_hat(x) + gap]),
    place=_OPTIMIZERS,
    topic="supporting",
)

PERTURB_GAP_UPPER = Claim(
    "perturb-gap-upper",
    f"{_SETTING}for any x, max f̂ ≤ f̂(x) + ε′ implies max f ≤ f(x) + ε′ + 2ε.",
    Lemma(high <= f(x) + gap + 2 * eps, [*close, high_hat <= f_hat(x) + gap]),
    place=_OPTIMIZERS,
    topic="supporting",
)

PERTURB_EXTREMA = Claim(
    "perturb-extrema",
    f"{_SETTING}the two maxima are within ε of each other, and so are the two minima.",
    Lemma((abs(high_hat - high) <= eps) & (abs(low_hat - low) <= eps), close),
    place=_OPTIMIZERS,
    topic="supporting",
)

EXTREMA_EXIST = Claim(
    "extrema-exist",
    "Maximisers and minimisers exist because the domain is compact.",
    cited("not checked: it needs continuity too; the paper uses the lemma only on finite sets"),
    place=f"{_OPTIMIZERS}, its proof",
    topic="supporting",
)

_WEIGHTS = every(n, lambda s: weight(s) >= 0)


def _scaled_maximisers() -> Lemma:
    f, g = Function("f", X, Actions, REAL), Function("g", Y, REAL)
    x, y = Function("x", INTEGER, X), Function("y", INTEGER, Y)
    reads_both, best = Function("pi", X, Y, Actions), Function("greedy", X, Actions)
    cell = Lemma(c * (left * eps) <= c * (right * eps), [c >= 0, eps >= 0, left <= right])

    def value(i: Term, action: Term) -> Term:
        return weight(i) * (f(x(i), action) * g(y(i)))

    return Lemma(
        total(n, lambda i: value(i, reads_both(x(i), y(i)))) <= total(n, lambda i: value(i, best(x(i)))),
        [
            n >= 0,
            _WEIGHTS,
            every(Y, lambda v: g(v) >= 0),
            every(X, lambda u: maximises(best(u), lambda a: f(u, a))),
        ],
        using=[
            cell.at(c=weight(n), eps=g(y(n)), left=f(x(n), reads_both(x(n), y(n))), right=f(x(n), best(x(n))))
        ],
        induction=n,
    )


scaled_maximisers = _scaled_maximisers()
SCALED_MAXIMISERS = Claim(
    "scaled-maximisers",
    "For g ≥ 0 and any law on finitely many pairs (x, y), no map π(x, y) has a larger E[f(x, π)·g(y)] than "
    "the map that picks argmax f(x, ·) and ignores y. So both classes of maps have the same maximum.",
    scaled_maximisers,
    place=_SCALED,
    topic="supporting",
    rests_on=["class-monotone"],
)

SCALE_OUT_OF_MAX = Claim(
    "scale-out-of-max",
    "For c ≥ 0, the maximum of c·f is c times the maximum of f.",
    Lemma(c * f(other) == c * f(top), [c >= 0, maximises(top, f), maximises(other, lambda x: c * f(x))]),
    place=f"{_SCALED}, its proof",
    topic="supporting",
)

CLASS_MONOTONE = Claim(
    "class-monotone",
    "The maximum over a class of policies is at most the maximum over any class that contains it.",
    Lemma(
        f(other) <= f(top),
        [
            every(X, lambda x: implies(small(x), large(x))),
            small(other),
            every(X, lambda x: implies(large(x), f(x) <= f(top))),
        ],
    ),
    place=f"{_SCALED}, its proof; Existence of endogenous policy cover, its proof",
    topic="supporting",
)

_GREEDY = [n >= 0, every(n, lambda s: maximises(greedy(s), lambda a: Q(s, a)))]


def _expected(policy: Function) -> Term:
    return total(n, lambda s: weight(s) * Q(s, policy(s)))


skolemisation = Lemma(_expected(pi) <= _expected(greedy), [*_GREEDY, _WEIGHTS], induction=n)
SKOLEMISATION = Claim(
    "skolemisation",
    "On finitely many states, E[f(s, π(s))] is at most E[max_a f(s, a)] for every map π, and the greedy "
    "map attains that bound.",
    skolemisation,
    place="Skolemization lemma",
    topic="supporting",
)

scale_slack = Lemma(c * left <= c * right + eps, [between(0, c, 1), eps >= 0, left <= right + eps])
SCALE_SLACK = Claim(
    "scale-slack",
    "If x ≤ y + ε with ε ≥ 0, and p is a probability, then px ≤ py + ε.",
    scale_slack,
    place="Optimizing for endogenous factors is sufficient, step (b) of its proof",
    topic="structure",
)

ADVANTAGE_NONNEGATIVE = Claim(
    "advantage-nonnegative",
    "At every state, max_a Q(s, a) − Q(s, π̂(s)) ≥ 0.",
    Lemma(Q(s, greedy(s)) - Q(s, pi_hat(s)) >= 0, maximises(greedy(s), lambda a: Q(s, a))),
    place="Main guarantee for ExoPSDP, step (b) of its proof; likewise for OSSR",
    topic="psdp",
)

advantage = total(n, lambda s: weight(s) * (Q(s, greedy(s)) - Q(s, pi_hat(s))))
PSDP_SKOLEM_STEP = Claim(
    "psdp-skolem-step",
    "The expected greedy advantage under the roll-in is the value of the greedy one-step policy less that "
    "of π̂, and no one-step policy gains more.",
    Lemma(
        (advantage == _expected(greedy) - _expected(pi_hat))
        & (_expected(pi) - _expected(pi_hat) <= advantage),
        [*_GREEDY, _WEIGHTS],
        using=[
            skolemisation,
            Lemma(advantage == _expected(greedy) - _expected(pi_hat), n >= 0, induction=n),
        ],
    ),
    place="Main guarantee for ExoPSDP, step (c) of its proof",
    topic="psdp",
    rests_on=["skolemisation"],
)

QHAT_GREEDY = Claim(
    "qhat-greedy",
    "Picking argmax_a Q̂(s[I], a) in each cell maximises the sum of Q̂(s[I], π(s[I])) over the cells.",
    Lemma(
        total(n, lambda s: Q(s, pi(s))) <= total(n, lambda s: Q(s, greedy(s))),
        _GREEDY,
        using=[sums.monotone.at(f=lambda s: Q(s, pi(s)), g=lambda s: Q(s, greedy(s)))],
    ),
    place="Computational Complexity of ExoPSDP",
    topic="psdp",
)
