"""What it means for a run to follow the paper's boxes. Every choice that a box leaves open is left open."""

from collections.abc import Callable

from exorl.schedules.theory import PROVED
from proofs_checks.paper.all_sizes.definitions.model import *
from proofs_checks.paper.all_sizes.finite import count

Run = Domain("Run", finite=True)
(w,) = variables("w", Run)
k, K = integers("k S_k")
e, alpha, eps = reals("e alpha eps")

# Sets of at most k factors, whose values can be listed in S^k entries.

place, listed = Function("place", Factors, State, INTEGER), Function("listed", Factors, INTEGER, State)
SPARSE = premise(
    "sparse",
    card(STAR) <= k,
    each(
        [Factors, State],
        lambda I, s: implies(
            card(I) <= k, between(0, place(I, s), K - 1) & agree(I, s, listed(I, place(I, s)))
        ),
    ),
)
narrow = Definition("narrow", [r], some(Factors, lambda I: (card(I) <= k) & acts_on(r, I)))

# Covers.

holds, roll_in = Function("holds", Run, INTEGER, Policy, BOOLEAN), Function("roll_in", Run, INTEGER, Mixture)
members = Definition("members", [w, h], count(Policy, lambda pi: holds(w, h, pi)))
uniform = Definition(
    "uniform",
    [w, t],
    every(Policy, lambda pi: weight(roll_in(w, t), pi) * members(w, t) == where(holds(w, t, pi), 1, 0)),
)
reaches = Definition(
    "reaches",
    [rho, h, s, eps],
    every(Policy, lambda pi: reach(h, pi, STAR, s) <= reach(h, rho, STAR, s) + eps),
)
_COVERING = [
    every(Policy, lambda pi: implies(holds(w, h, pi), endogenous(pi))),
    every(State, lambda s: some(Policy, lambda rho: holds(w, h, rho) & reaches(rho, h, s, eps))),
]
cover_of_any_size = Definition("cover_of_any_size", [w, h, eps], all_of(*_COVERING))
cover = Definition("cover", [w, h, eps], all_of(*_COVERING, members(w, h) <= K))
covers = Definition("covers", [w, h, eps], each([Span(1, h)], lambda t: cover(w, t, eps)))

# What a run does at the backward step t for the goal g.

tail = Function("tail", Run, INTEGER, Goal, Policy)
estimate = Function("estimate", Run, INTEGER, Goal, Rule, REAL)
stopped, chosen = (
    Function("stopped", Run, INTEGER, Goal, Factors),
    Function("chosen", Run, INTEGER, Goal, Rule),
)
selected, common = (Function(name, Run, INTEGER, INTEGER, Factors) for name in ("selected", "common"))


def for_this_k(constant: Callable[[Like], Like]) -> Term:
    """The schedule treats k = 0 apart."""
    return where(k <= 0, constant(0), constant(k))


# The constants that run, at the precision e. The exact boxes are the case e = 0.
allowed_error = Definition("allowed_error", [e], for_this_k(lambda k: PROVED.accuracy(e, k)))
optimization_tolerance, selection_tolerance = (
    Definition(name, [e, n], where(k <= 0, tolerance(e, 0, 0), tolerance(e, k, n)))
    for name, tolerance in (
        ("optimization_tolerance", PROVED.optimization_tolerance),
        ("selection_tolerance", PROVED.selection_tolerance),
    )
)


def truth(w: Term, t: Term, g: Term, r: Term) -> Term:
    """What `estimate` estimates."""
    return objective(g, roll_in(w, t), t, r, tail(w, t, g))


accurate = Definition(
    "accurate",
    [w, t, g, alpha],
    every(Rule, lambda r: implies(narrow(r), abs(estimate(w, t, g, r) - truth(w, t, g, r)) <= alpha)),
)
seems_within = Definition(
    "seems_within",
    [w, t, g, r, c],
    every(Rule, lambda r2: implies(narrow(r2), estimate(w, t, g, r2) <= estimate(w, t, g, r) + c)),
)


def smallest(passes: Callable[[Term], Term], found: Term) -> Term:
    """A search finds a smallest set that passes. Of a search that fails, this says nothing."""
    return every(Factors, lambda I: implies(passes(I), passes(found) & (card(found) <= card(I))))


def extended(w: Term, t: Term, g: Term) -> Term:
    """The chosen rule, followed by the tail."""
    return switched(tail(w, t, g), t, chosen(w, t, g))


# EndoPolicyOptimization.

suffices = Definition(
    "suffices",
    [w, t, g, I, c],
    (card(I) <= k) & some(Rule, lambda r: acts_on(r, I) & seems_within(w, t, g, r, c)),
)
greedy_on = Definition(
    "greedy_on",
    [w, t, g, I],
    acts_on(chosen(w, t, g), I)
    & every(
        Rule, lambda r: implies(acts_on(r, I), estimate(w, t, g, r) <= estimate(w, t, g, chosen(w, t, g)))
    ),
)
optimizes = Definition(
    "optimizes",
    [w, t, g, e],
    smallest(lambda I: suffices(w, t, g, I, optimization_tolerance(e, card(I))), stopped(w, t, g))
    & greedy_on(w, t, g, stopped(w, t, g)),
)

# EndoFactorSelection.

candidate = Definition("candidate", [w, t, h, J], subset(selected(w, t + 1, h), J) & (card(J) <= k))


def each_target(claim: Callable[[Term, Term], Term], t: Term = t, w: Term = w) -> Term:
    """For each J of at most k factors that contains I(t+1,h), and each s."""
    return each([Factors, State], lambda J, s: implies(candidate(w, t, h, J), claim(J, s)))


serves = Definition(
    "serves",
    [w, t, h, I, c],
    candidate(w, t, h, I)
    & each_target(
        lambda J, s: seems_within(w, t, target(h, J, s), chosen(w, t, target(h, meet(J, I), s)), c)
    ),
)
selects = Definition(
    "selects",
    [w, t, h, e],
    smallest(lambda I: serves(w, t, h, I, selection_tolerance(e, card(I))), selected(w, t, h)),
)

# OSSR and OSSR.Exact. At h = 1 they give the set that holds the policy with no steps.

psi = Definition("psi", [w, t, h, s], where(t >= h, IDLE, extended(w, t, target(h, selected(w, t, h), s))))
composes = Definition(
    "composes", [w, t, h], each_target(lambda J, s: tail(w, t, target(h, J, s)) == psi(w, t + 1, h, s))
)
returns = Definition(
    "returns",
    [w, h],
    (selected(w, h, h) == EMPTY)
    & every(Policy, lambda pi: holds(w, h, pi) == some(State, lambda s: pi == psi(w, 1, h, s))),
)
optimizes_all = Definition(
    "optimizes_all", [w, t, h, e], each_target(lambda J, s: optimizes(w, t, target(h, J, s), e))
)
accurate_for_all = Definition(
    "accurate_for_all", [w, t, h, alpha], each_target(lambda J, s: accurate(w, t, target(h, J, s), alpha))
)


def backward_steps(claim: Callable[[Term], Term]) -> Term:
    return each([Span(1, h - 1)], claim)


ossr = Definition(
    "ossr",
    [w, h, e],
    returns(w, h)
    & backward_steps(
        lambda t: all_of(uniform(w, t), composes(w, t, h), optimizes_all(w, t, h, e), selects(w, t, h, e))
    ),
)
ossr_accurate = Definition(
    "ossr_accurate", [w, h, alpha], backward_steps(lambda t: accurate_for_all(w, t, h, alpha))
)
never_fails = Definition(
    "never_fails",
    [w, h, e],
    backward_steps(
        lambda t: serves(w, t, h, selected(w, t, h), selection_tolerance(e, card(selected(w, t, h))))
    ),
)

attains = Definition("attains", [w, t, h, I], each_target(lambda J, s: suffices(w, t, target(h, J, s), I, 0)))
optimizes_exactly = Definition(
    "optimizes_exactly",
    [w, t, h],
    smallest(lambda I: attains(w, t, h, I), common(w, t, h))
    & each_target(lambda J, s: greedy_on(w, t, target(h, J, s), common(w, t, h))),
)
ossr_exact = Definition(
    "ossr_exact",
    [w, h],
    all_of(
        returns(w, h),
        ossr_accurate(w, h, 0),
        backward_steps(
            lambda t: all_of(
                uniform(w, t), composes(w, t, h), optimizes_exactly(w, t, h), selects(w, t, h, 0)
            )
        ),
    ),
)

# ExoPSDP.

POLICY_STEPS = Span(1, PROVED.last_policy_step(H))
learned = Definition("learned", [w, t], where(t > POLICY_STEPS.last, IDLE, extended(w, t, REWARDS)))
psdp = Definition(
    "psdp",
    [w, e],
    each(
        [POLICY_STEPS],
        lambda t: all_of(
            uniform(w, t), tail(w, t, REWARDS) == learned(w, t + 1), optimizes(w, t, REWARDS, e)
        ),
    ),
)
psdp_accurate = Definition(
    "psdp_accurate", [w, alpha], each([POLICY_STEPS], lambda t: accurate(w, t, REWARDS, alpha))
)
optimal = Definition("optimal", [rho, eps], every(Policy, lambda pi: earned(pi) <= earned(rho) + eps))
