"""Under endogenous policies and their mixtures, an occupancy is an endogenous times an exogenous part."""

from collections.abc import Callable, Sequence

from proofs_checks.paper.all_sizes.finite import exchange
from proofs_checks.paper.all_sizes.structure.basics import *
from proofs_checks.paper.all_sizes.structure.occupancies import (
    MIXING,
    arriving,
    endogenous_law,
    exogenous_law,
    occupancy_en,
    occupancy_ex,
)

DECOUPLING = "Decoupling of state occupancy measures"

mixed_en = Definition(
    "mixed_en", [t, mu, x], total(Policy, lambda pi: weight(mu, pi) * occupancy_en(t, pi, x))
)

_product = every(State, lambda s: occupancy(t, pi, s) == occupancy_en(t, pi, en(s)) * occupancy_ex(t, ex(s)))
_step_decouples = fact(
    occupancy(t + 1, pi, s) == occupancy_en(t + 1, pi, en(s)) * occupancy_ex(t + 1, ex(s)),
    [endogenous(pi), STEPS.has(t), _product],
    unfold(occupancy(t + 1, pi, s), occupancy_en(t + 1, pi, en(s)), occupancy_ex(t + 1, ex(s))),
    product_sum(
        arriving(pi, t, s),
        lambda x0: occupancy_en(t, pi, x0) * T_en(t, x0, action(pi, t, lift(x0)), en(s)),
        lambda y0: occupancy_ex(t, y0) * T_ex(t, y0, ex(s)),
        [endogenous(pi), STEPS.has(t), _product],
        at(_product, s2),
        unfold(T(t, s2, action(pi, t, s2), s)),
        policy_ignores_noise.at(s=s2),
    ),
)
decouples = induction(
    _product,
    STEPS,
    [endogenous(pi)],
    base=unfold(occupancy(1, pi, s), occupancy_en(1, pi, en(s)), occupancy_ex(1, ex(s))),
    following=_step_decouples,
    fix=[s],
)

mixture_decouples = fact(
    mixed(t, mu, s) == mixed_en(t, mu, en(s)) * occupancy_ex(t, ex(s)),
    MIXING,
    unfold(mixed(t, mu, s), mixed_en(t, mu, en(s))),
    termwise(
        meaning(mixed(t, mu, s)) == meaning(mixed_en(t, mu, en(s))) * occupancy_ex(t, ex(s)),
        [pi],
        MIXING,
        at(endogenous_mixture(mu), pi),
        decouples,
        at(_product, s),
    ),
)


mixed_mass = fact(
    total(Endo, lambda x: mixed_en(t, mu, x)) == 1,
    MIXING,
    termwise(
        total(Endo, lambda x: mixed_en(t, mu, x)) == total(Endo, lambda x: meaning(mixed_en(t, mu, x))),
        [x],
        [],
        unfold(mixed_en(t, mu, x)),
    ),
    exchange(Policy, Endo, lambda pi: weight(mu, pi), lambda pi, x: occupancy_en(t, pi, x), lambda _: 1),
    termwise(
        total(Policy, lambda pi: weight(mu, pi) * total(Endo, lambda x: occupancy_en(t, pi, x)))
        == total(Policy, lambda pi: weight(mu, pi)),
        [pi],
        MIXING,
        endogenous_law,
    ),
    unfold(endogenous_mixture(mu)),
)

# The marginals of any product D = f_en·f_ex are products.


def near_en(J: Term, x: Term, value: Callable[[Term], Term] = f_en) -> Term:
    """The sum over the endogenous values that agree with x on J."""
    return total(Endo, lambda x2: where(agree_en(J, x2, x), value(x2), 0))


def near_ex(J: Term, y: Term, value: Callable[[Term], Term] = f_ex) -> Term:
    return total(Exo, lambda y2: where(agree_ex(J, y2, y), value(y2), 0))


def near(J: Term, s: Term, value: Callable[[Term], Term] = D) -> Term:
    return total(State, lambda s2: where(agree(J, s2, s), value(s2), 0))


def is_product(D: Callable[[Term], Term], f_en: Callable[[Term], Term], f_ex: Callable[[Term], Term]) -> Term:
    return every(State, lambda s: D(s) == f_en(en(s)) * f_ex(ex(s)))


_PRODUCT, _outer = is_product(D, f_en, f_ex), minus(J, STAR)
marginal_product = fact(
    near(J, s) == near_en(J, en(s)) * near_ex(J, ex(s)),
    [_PRODUCT],
    product_sum(
        near(J, s),
        lambda x: where(agree_en(J, x, en(s)), f_en(x), 0),
        lambda y: where(agree_ex(J, y, ex(s)), f_ex(y), 0),
        [_PRODUCT],
        at(_PRODUCT, s2),
    ),
)
_independent = fact(
    near(J, s) == near(inner(J), s) * near(_outer, s),
    [_PRODUCT, total(Endo, f_en) == 1, total(Exo, f_ex) == 1],
    [marginal_product.at(J=part) for part in (J, inner(J), _outer)],
    termwise(near_en(inner(J), en(s)) == near_en(J, en(s)), [x], [], inner_agrees.at(I=J, x2=en(s))),
    termwise(
        near_ex(_outer, ex(s)) == near_ex(J, ex(s)),
        [y],
        [],
        by_factors(agree_ex(_outer, y, ex(s)), agree_ex(J, y, ex(s))),
        by_factors(agree_ex(J, y, ex(s)), agree_ex(_outer, y, ex(s))),
    ),
    termwise(
        near_ex(inner(J), ex(s)) == total(Exo, f_ex),
        [y],
        [],
        noise_unseen.at(I=inner(J), y2=ex(s)),
        inner_endogenous.at(I=J),
    ),
    termwise(near_en(_outer, en(s)) == total(Endo, f_en), [x], [], by_factors(agree_en(_outer, x, en(s)))),
)


def _marginals(
    reach: Definition, whole: Definition, part: Definition, under: Term, given: Sequence[Term], *using: Facts
) -> Lemma:
    """d_t(s[J]) = d_t(s[J_en])·d_t(s[J_ex]), under a policy or a mixture."""
    marginals = [reach(t, under, factors, s) for factors in (J, inner(J), _outer)]
    parts = {
        "D": lambda s: whole(t, under, s),
        "f_en": lambda x: part(t, under, x),
        "f_ex": lambda y: occupancy_ex(t, y),
    }
    return fact(
        marginals[0] == marginals[1] * marginals[2],
        given,
        unfold(*marginals),
        _independent.at(**parts),
        exogenous_law,
        using,
    )


policy_marginals = _marginals(
    reach, occupancy, occupancy_en, pi, [endogenous(pi), STEPS.has(t)], decouples, endogenous_law
)
DECOUPLING_H2 = Claim(
    "decoupling-h2",
    "Under an endogenous policy, d₂(s[I]) = d₂(s[I_en])·d₂(s[I_ex]) for every factor set I. So it is at every step.",
    policy_marginals,
    place="OSSR.OneStep, the decoupling property",
    topic="warm-up",
)

MIXED_PARTS = {
    "D": lambda s: mixed(t, mu, s),
    "f_en": lambda x: mixed_en(t, mu, x),
    "f_ex": lambda y: occupancy_ex(t, y),
}
mixture_is_product = fact(is_product(**MIXED_PARTS), MIXING, mixture_decouples, fix=[s])
DECOUPLING_MIXTURE = Claim(
    "decoupling-mixture",
    "Under a mixture of endogenous policies, d_h(s[I]) = d_h(s[I_en])·d_h(s[I_ex]) for every factor set I.",
    [_marginals(mixed_reach, mixed, mixed_en, mu, MIXING, mixture_is_product, mixed_mass), mixture_decouples],
    place=f"{DECOUPLING}, claim 3",
    topic="structure",
)

mixed_marginal = fact(
    mixed_reach(t, mu, J, s)
    == near_en(J, en(s), MIXED_PARTS["f_en"]) * near_ex(J, ex(s), MIXED_PARTS["f_ex"]),
    MIXING,
    unfold(mixed_reach(t, mu, J, s)),
    mixture_is_product,
    marginal_product.at(**MIXED_PARTS),
)
DECOUPLING_AVERAGE = Claim(
    "decoupling-average",
    "The product form survives averaging over the first state and over a mixture's members, and then marginalising.",
    mixed_marginal,
    place=f"{DECOUPLING}, proof of claim 3",
    topic="structure",
)

_seen, (_seen_en, _seen_ex) = mixed_reach(t, mu, J, s), mixed_marginal.conclusion.args[1].args
_p, _q = reals("p q")
CONDITIONAL_FACTORISES = Claim(
    "conditional-factorises",
    "Under an endogenous mixture, the law of the unseen factors given s[J] is that of the endogenous ones given "
    "s[J_en] times that of the exogenous ones given s[J_ex], wherever s[J] has positive probability.",
    fact(
        mixed(t, mu, s) / _seen == mixed_en(t, mu, en(s)) / _seen_en * (occupancy_ex(t, ex(s)) / _seen_ex),
        [*MIXING, _seen > 0],
        mixed_marginal,
        mixture_decouples,
        Lemma(c * c2 / (_p * _q) == c / _p * (c2 / _q), _p * _q > 0).at(
            c=mixed_en(t, mu, en(s)), c2=occupancy_ex(t, ex(s)), p=_seen_en, q=_seen_ex
        ),
    ),
    place="Restriction lemma, its proof",
    topic="structure",
)
