"""The claims that are identities in table entries, and the shapes at which they are expanded."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache

from proofs_checks import Claim, Identity
from proofs_checks.claim import Check
from proofs_checks.kernel.terms import Term
from proofs_checks.paper import identities
from proofs_checks.paper.maxima import scaled_maximisers
from proofs_checks.paper.symbolic_mdp import SymbolicMDP

# Two factors on either side, so that a set can hold part of a block; then more values, actions and steps.
_WIDE = [SymbolicMDP((2,), (2, 2), actions=2, horizon=3), SymbolicMDP((2, 2), (2,), actions=2, horizon=3)]
_LONG = SymbolicMDP((2,), (2,), actions=2, horizon=4)
SEVERAL_STEPS = [*_WIDE, _LONG]
_WIDE_ONE_STEP = [replace(model, horizon=2) for model in _WIDE]
ONE_STEP = [*_WIDE_ONE_STEP, SymbolicMDP((3,), (2,), actions=3, horizon=2)]
SMALL = [*_WIDE_ONE_STEP, replace(_LONG, horizon=3)]
_PLAIN = [SymbolicMDP((3,), (), actions=2, horizon=3), SymbolicMDP((2,), (), actions=3, horizon=4)]


def at(
    models: Sequence[SymbolicMDP], equations: Callable[[SymbolicMDP], Iterable[Term]]
) -> Callable[[], Check]:
    return lambda: [Identity(equations(model), shape=str(model)) for model in models]


_DECOUPLING = "Decoupling of state occupancy measures"
_RESTRICTION = "Restriction lemma"
_REWARDS = "Restriction lemma for endogenous rewards"
_VALUES = "Value functions for endogenous policies are endogenous"
_DIFFERENCE = "Performance difference lemma for endogenous policies"

# Each restriction lemma is an identity that gives the form E[f·g], and then the inequality for that form.
_ONE_STEP_FORM = cache(at(_WIDE_ONE_STEP, identities.reach_by_cell))
_REACH_FORM = [_ONE_STEP_FORM, cache(at([_LONG], identities.reach_by_cell))]
_VALUE_FORM = cache(at(SMALL, identities.value_by_cell))


def _claim(
    name: str, place: str, statement: str, check: Check, *rests_on: str, topic: str = "structure"
) -> Claim:
    return Claim(name, statement, check, place=place, topic=topic, rests_on=rests_on)


CLAIMS = [
    _claim(
        "mixture-linearity",
        "Preliminaries, mixture policies",
        "The value and the occupancies of a mixture, drawn once an episode, are the averages over its members.",
        at(SMALL, identities.mixture_linearity),
        topic="model",
    ),
    _claim(
        "exo-policy-free",
        "Preliminaries, ExoMDP notation",
        "The law of any set of exogenous factors is the same under every policy, even one that reads them.",
        at(SMALL, identities.exogenous_marginals),
        topic="model",
    ),
    _claim(
        "decoupling-h2",
        "OSSR.OneStep, the decoupling property",
        "Under an endogenous policy, d₂(s[I]) = d₂(s[I_en])·d₂(s[I_ex]) for every factor set I.",
        at(ONE_STEP, identities.product_form),
        topic="warm-up",
    ),
    _claim(
        "restriction-h2",
        "OSSR.OneStep, the restriction property",
        "For all factor sets I and J, the best d₂(s[J]) over policies on I equals the best over policies on I_en.",
        [_ONE_STEP_FORM, scaled_maximisers],
        "scaled-maximisers",
        topic="warm-up",
    ),
    _claim(
        "performance-difference",
        "Performance difference lemma",
        "In any MDP, J(π) − J(π′) is the expectation under π of the sum over t of Q^π′(s_t, π) − Q^π′(s_t, π′).",
        at(_PLAIN, identities.performance_difference),
        topic="supporting",
    ),
    _claim(
        "decoupling-action",
        f"{_DECOUPLING}, claim 1",
        "Under an endogenous policy and given s_t and a_t, a later marginal is an endogenous part, which depends "
        "only on s_t[I★] and a_t, times an exogenous part, which depends only on the other factors of s_t.",
        at(SEVERAL_STEPS, identities.given_action),
    ),
    _claim(
        "decoupling-state",
        f"{_DECOUPLING}, claim 2",
        "Under an endogenous policy and given s_t alone, a later marginal is such a product too.",
        at(SEVERAL_STEPS, identities.given_state),
    ),
    _claim(
        "decoupling-mixture",
        f"{_DECOUPLING}, claim 3",
        "Under a mixture of endogenous policies, d_h(s[I]) = d_h(s[I_en])·d_h(s[I_ex]) for every factor set I.",
        at(SEVERAL_STEPS, identities.product_form),
    ),
    _claim(
        "decoupling-base",
        f"{_DECOUPLING}, base case of its proof",
        "Each marginal of one transition is such a product, given the action or an endogenous rule for it.",
        [at(ONE_STEP, identities.given_action), at(ONE_STEP, identities.given_state)],
    ),
    _claim(
        "decoupling-step",
        f"{_DECOUPLING}, induction step of its proof",
        "If the future from step t+1 is any product u(s[I★])·v(the rest), then the future from step t is a "
        "product, given the action or an endogenous rule for it. As u and v are arbitrary, this covers every H.",
        at(ONE_STEP, identities.backward_step),
    ),
    _claim(
        "decoupling-average",
        f"{_DECOUPLING}, proof of claim 3",
        "A product form given the first state survives averaging over that state and over a mixture's members, "
        "and then marginalising.",
        at(ONE_STEP, identities.averaging),
    ),
    _claim(
        "restriction",
        _RESTRICTION,
        "With an endogenous roll-in and roll-out, the best probability of s[I] over one-step policies on J "
        "equals the best over those on J_en.",
        [_REACH_FORM, scaled_maximisers],
        "restriction-fg-form",
        "scaled-maximisers",
    ),
    _claim(
        "conditional-factorises",
        f"{_RESTRICTION}, its proof",
        "Under an endogenous mixture, the law of the unseen factors given s[J] is that of the endogenous ones given "
        "s[J_en] times that of the exogenous ones given s[J_ex], wherever s[J] has positive probability.",
        at(_WIDE_ONE_STEP, identities.conditional_laws),
    ),
    _claim(
        "restriction-fg-form",
        f"{_RESTRICTION}, its proof",
        "With an endogenous roll-in and roll-out, the probability of s[I] under a one-step policy π on J is "
        "E[f(s[J_en], π(s[J]))·g(s[J_ex])], where f and g are probabilities that do not depend on π.",
        _REACH_FORM,
    ),
    _claim(
        "value-endogenous",
        _VALUES,
        "V and Q of an endogenous policy equal, at every state, their values in the endogenous MDP.",
        at(SEVERAL_STEPS, identities.same_values),
    ),
    _claim(
        "return-endogenous",
        f"{_DIFFERENCE}, its proof",
        "An endogenous policy has the same return in the ExoMDP and in the endogenous MDP.",
        at(SEVERAL_STEPS, identities.same_return),
    ),
    _claim(
        "performance-difference-endo",
        _DIFFERENCE,
        "For two endogenous policies, the performance difference identity holds with Q read on s[I★] alone.",
        at(SEVERAL_STEPS, identities.performance_difference),
    ),
    _claim(
        "restriction-rewards",
        _REWARDS,
        "With an endogenous roll-in, roll-out and reward, the best value over one-step policies on I equals the "
        "best over those on I_en.",
        [_VALUE_FORM, scaled_maximisers],
        "reward-f-form",
        "scaled-maximisers",
    ),
    _claim(
        "reward-f-form",
        f"{_REWARDS}, its proof",
        "With an endogenous roll-in, roll-out and reward, the value of a one-step policy π on I is "
        "E[f(s[I_en], π(s[I]))] for an f that does not depend on π.",
        _VALUE_FORM,
    ),
    _claim(
        "occupancy-as-value",
        "Sample complexity of OSSR, its proof",
        "The probability of s[I] at step h is the value of the reward that pays 1 for being there.",
        at(SMALL, identities.occupancy_as_value),
        topic="ossr",
    ),
]
