"""Decoupling, restriction and performance difference, as identities in table entries."""

from functools import cache

from proofs_checks import Claim
from proofs_checks.paper import identities
from proofs_checks.paper.shapes import LONG, ONE_STEP, PLAIN, SEVERAL_STEPS, SMALL, WIDE_ONE_STEP, at
from proofs_checks.paper.supporting.maxima import scaled_maximisers

_DECOUPLING = "Decoupling of state occupancy measures"
_RESTRICTION = "Restriction lemma"
_REWARDS = "Restriction lemma for endogenous rewards"
_VALUES = "Value functions for endogenous policies are endogenous"
_DIFFERENCE = "Performance difference lemma for endogenous policies"

MIXTURE_LINEARITY = Claim(
    "mixture-linearity",
    "The value and the occupancies of a mixture, drawn once an episode, are the averages over its members.",
    at(SMALL, identities.mixture_linearity),
    place="Preliminaries, mixture policies",
    topic="model",
)

EXO_POLICY_FREE = Claim(
    "exo-policy-free",
    "The law of any set of exogenous factors is the same under every policy, even one that reads them.",
    at(SMALL, identities.exogenous_marginals),
    place="Preliminaries, ExoMDP notation",
    topic="model",
)

DECOUPLING_H2 = Claim(
    "decoupling-h2",
    "Under an endogenous policy, d₂(s[I]) = d₂(s[I_en])·d₂(s[I_ex]) for every factor set I.",
    at(ONE_STEP, identities.product_form),
    place="OSSR.OneStep, the decoupling property",
    topic="warm-up",
)

# Each restriction lemma is an identity that gives the form E[f·g], and then the inequality for that form.
_ONE_STEP_FORM = cache(at(WIDE_ONE_STEP, identities.reach_by_cell))
RESTRICTION_H2 = Claim(
    "restriction-h2",
    "For all factor sets I and J, the best d₂(s[J]) over policies on I equals the best over policies on I_en.",
    [_ONE_STEP_FORM, scaled_maximisers],
    place="OSSR.OneStep, the restriction property",
    topic="warm-up",
    rests_on=["scaled-maximisers"],
)

PERFORMANCE_DIFFERENCE = Claim(
    "performance-difference",
    "In any MDP, J(π) − J(π′) is the expectation under π of the sum over t of Q^π′(s_t, π) − Q^π′(s_t, π′).",
    at(PLAIN, identities.performance_difference),
    place="Performance difference lemma",
    topic="supporting",
)

DECOUPLING_ACTION = Claim(
    "decoupling-action",
    "Under an endogenous policy and given s_t and a_t, a later marginal is an endogenous part, which depends "
    "only on s_t[I★] and a_t, times an exogenous part, which depends only on the other factors of s_t.",
    at(SEVERAL_STEPS, identities.given_action),
    place=f"{_DECOUPLING}, claim 1",
    topic="structure",
)

DECOUPLING_STATE = Claim(
    "decoupling-state",
    "Under an endogenous policy and given s_t alone, a later marginal is such a product too.",
    at(SEVERAL_STEPS, identities.given_state),
    place=f"{_DECOUPLING}, claim 2",
    topic="structure",
)

DECOUPLING_MIXTURE = Claim(
    "decoupling-mixture",
    "Under a mixture of endogenous policies, d_h(s[I]) = d_h(s[I_en])·d_h(s[I_ex]) for every factor set I.",
    at(SEVERAL_STEPS, identities.product_form),
    place=f"{_DECOUPLING}, claim 3",
    topic="structure",
)

DECOUPLING_BASE = Claim(
    "decoupling-base",
    "Each marginal of one transition is such a product, given the action or an endogenous rule for it.",
    [at(ONE_STEP, identities.given_action), at(ONE_STEP, identities.given_state)],
    place=f"{_DECOUPLING}, base case of its proof",
    topic="structure",
)

DECOUPLING_STEP = Claim(
    "decoupling-step",
    "If the future from step t+1 is any product u(s[I★])·v(the rest), then the future from step t is a "
    "product, given the action or an endogenous rule for it. As u and v are arbitrary, this covers every H.",
    at(ONE_STEP, identities.backward_step),
    place=f"{_DECOUPLING}, induction step of its proof",
    topic="structure",
)

DECOUPLING_AVERAGE = Claim(
    "decoupling-average",
    "A product form given the first state survives averaging over that state and over a mixture's members, "
    "and then marginalising.",
    at(ONE_STEP, identities.averaging),
    place=f"{_DECOUPLING}, proof of claim 3",
    topic="structure",
)

_REACH_FORM = [_ONE_STEP_FORM, cache(at([LONG], identities.reach_by_cell))]
RESTRICTION = Claim(
    "restriction",
    "With an endogenous roll-in and roll-out, the best probability of s[I] over one-step policies on J "
    "equals the best over those on J_en.",
    [_REACH_FORM, scaled_maximisers],
    place=_RESTRICTION,
    topic="structure",
    rests_on=["restriction-fg-form", "scaled-maximisers"],
)

CONDITIONAL_FACTORISES = Claim(
    "conditional-factorises",
    "Under an endogenous mixture, the law of the unseen factors given s[J] is that of the endogenous ones given "
    "s[J_en] times that of the exogenous ones given s[J_ex], wherever s[J] has positive probability.",
    at(WIDE_ONE_STEP, identities.conditional_laws),
    place=f"{_RESTRICTION}, its proof",
    topic="structure",
)

RESTRICTION_FG_FORM = Claim(
    "restriction-fg-form",
    "With an endogenous roll-in and roll-out, the probability of s[I] under a one-step policy π on J is "
    "E[f(s[J_en], π(s[J]))·g(s[J_ex])], where f and g are probabilities that do not depend on π.",
    _REACH_FORM,
    place=f"{_RESTRICTION}, its proof",
    topic="structure",
)

VALUE_ENDOGENOUS = Claim(
    "value-endogenous",
    "V and Q of an endogenous policy equal, at every state, their values in the endogenous MDP.",
    at(SEVERAL_STEPS, identities.same_values),
    place=_VALUES,
    topic="structure",
)

RETURN_ENDOGENOUS = Claim(
    "return-endogenous",
    "An endogenous policy has the same return in the ExoMDP and in the endogenous MDP.",
    at(SEVERAL_STEPS, identities.same_return),
    place=f"{_DIFFERENCE}, its proof",
    topic="structure",
)

PERFORMANCE_DIFFERENCE_ENDO = Claim(
    "performance-difference-endo",
    "For two endogenous policies, the performance difference identity holds with Q read on s[I★] alone.",
    at(SEVERAL_STEPS, identities.performance_difference),
    place=_DIFFERENCE,
    topic="structure",
)

_VALUE_FORM = cache(at(SMALL, identities.value_by_cell))
RESTRICTION_REWARDS = Claim(
    "restriction-rewards",
    "With an endogenous roll-in, roll-out and reward, the best value over one-step policies on I equals the "
    "best over those on I_en.",
    [_VALUE_FORM, scaled_maximisers],
    place=_REWARDS,
    topic="structure",
    rests_on=["reward-f-form", "scaled-maximisers"],
)

REWARD_F_FORM = Claim(
    "reward-f-form",
    "With an endogenous roll-in, roll-out and reward, the value of a one-step policy π on I is "
    "E[f(s[I_en], π(s[I]))] for an f that does not depend on π.",
    _VALUE_FORM,
    place=f"{_REWARDS}, its proof",
    topic="structure",
)

OCCUPANCY_AS_VALUE = Claim(
    "occupancy-as-value",
    "The probability of s[I] at step h is the value of the reward that pays 1 for being there.",
    at(SMALL, identities.occupancy_as_value),
    place="Sample complexity of OSSR, its proof",
    topic="ossr",
)
