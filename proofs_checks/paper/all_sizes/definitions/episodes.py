"""How episodes are drawn and estimates made from them, on a finite probability space of runs.

A dataset is named by its backward step t and its layer h. ExoPSDP's datasets have h = 0.
"""

from collections.abc import Callable

from exorl.schedules.theory import PROVED, Logarithms, Problem
from proofs_checks.paper.all_sizes.definitions.boxes import *
from proofs_checks.paper.all_sizes.finite import count

Episode = Domain("Episode", finite=True)
(z,) = variables("z", Episode)
N, N_cover, N_policy = integers("N N_cover N_policy")
(delta,) = reals("delta")
A = size(Action)

mass = Function("mass", Run, REAL)


def probability(
    event: Callable[[Term], Term], space: Domain = Run, mass: Callable[[Term], Term] = mass
) -> Term:
    return total(space, lambda w: where(event(w), mass(w), 0))


def given_the_past(
    space: Domain,
    values: Domain,
    mass: Callable[[Term], Term],
    past: Callable[[Term], Term],
    draw: Callable[[Term], Term],
    chance: Callable[[Term, Term], Term],
) -> Term:
    """Given that the past is p, the draw is v with probability chance(p, v). An outcome stands for each past."""
    return each(
        [space, values],
        lambda p, v: (
            probability(lambda w: (past(w) == p) & (draw(w) == v), space, mass)
            == chance(p, v) * probability(lambda w: past(w) == p, space, mass)
        ),
    )


# One episode: the roll-in, a uniform action, then a tail drawn uniformly.

follows = Definition("follows", [w, t, h, s], where(h == 0, learned(w, t + 1), psi(w, t + 1, h, s)))
is_tail = Definition("is_tail", [w, t, h, rho], some(State, lambda s: rho == follows(w, t, h, s)))
tails = Definition("tails", [w, t, h], count(Policy, lambda rho: is_tail(w, t, h, rho)))

chance_of = Function("chance_of", Run, INTEGER, INTEGER, Episode, REAL)
seen, played = Function("seen", Episode, INTEGER, State), Function("played", Episode, INTEGER, Action)
drawn, until = Function("drawn", Episode, Policy), Function("until", Episode, INTEGER, Episode)


def this_chance(z: Term) -> Term:
    return chance_of(w, t, h, z)


def share(event: Callable[[Term], Term]) -> Term:
    """The probability of an event in one episode."""
    return probability(event, Episode, this_chance)


def _same_until(z: Term, u: Term) -> Term:
    cut = until(z, u)
    same_steps = each([Span(t, u)], lambda m: (seen(cut, m) == seen(z, m)) & (played(cut, m) == played(z, m)))
    return (drawn(cut) == drawn(z)) & same_steps


def moves_by_T(u: Term) -> Term:
    return given_the_past(
        Episode,
        State,
        this_chance,
        lambda z: until(z, u),
        lambda z: seen(z, u + 1),
        lambda z, s: T(u, seen(z, u), played(z, u), s),
    )


rolls_in = Definition(
    "rolls_in",
    [w, t, h],
    all_of(
        law(Episode, this_chance),
        every(State, lambda s: share(lambda z: seen(z, t) == s) == mixed(t, roll_in(w, t), s)),
        each(
            [State, Action, Policy],
            lambda s, a, rho: (
                A
                * tails(w, t, h)
                * share(lambda z: all_of(seen(z, t) == s, played(z, t) == a, drawn(z) == rho))
                == where(is_tail(w, t, h, rho), share(lambda z: seen(z, t) == s), 0)
            ),
        ),
    ),
)
rolls_out = Definition(
    "rolls_out",
    [w, t, h],
    all_of(
        each(
            [Span(t + 1, H), Episode],
            lambda u, z: implies(this_chance(z) > 0, played(z, u) == action(drawn(z), u, seen(z, u))),
        ),
        each([Span(t, H - 1), Episode], lambda u, z: _same_until(z, u)),
        each([Span(t, H - 1)], moves_by_T),
    ),
)

# A dataset: N such episodes, each with that law whatever came before, which fixes the roll-in and the tails.

episode, past = (
    Function("episode", INTEGER, INTEGER, INTEGER, Run, Episode),
    Function("past", INTEGER, INTEGER, INTEGER, Run, Run),
)


def _settled(n: Term, w: Term) -> Term:
    before = past(t, h, n, w)
    return all_of(
        roll_in(before, t) == roll_in(w, t),
        selected(before, t + 1, h) == selected(w, t + 1, h),
        every(State, lambda s: follows(before, t, h, s) == follows(w, t, h, s)),
        every(n, lambda m: episode(t, h, m, before) == episode(t, h, m, w)),
    )


def drawn_afresh(n: Term) -> Term:
    return given_the_past(
        Run,
        Episode,
        mass,
        lambda w: past(t, h, n, w),
        lambda w: episode(t, h, n, w),
        lambda w, z: chance_of(w, t, h, z),
    )


fresh = Definition(
    "fresh",
    [t, h, N],
    all_of(
        every(Run, lambda w: rolls_in(w, t, h) & rolls_out(w, t, h)),
        each([N, Run], _settled),
        every(N, drawn_afresh),
    ),
)

# The estimates.


def gain(g: Term, z: Term, last: Term | None = None) -> Term:
    """What the episode is paid from step t on."""
    return total(
        (end(g) if last is None else last) + 1, lambda u: pay(g, u, seen(z, u), played(z, u)), start=t
    )


def consistent(z: Term, r: Term, rho: Term) -> Term:
    return (played(z, t) == act(r, seen(z, t))) & (drawn(z) == rho)


sample = Definition(
    "sample", [w, t, h, g, r, z], where(consistent(z, r, tail(w, t, g)), A * tails(w, t, h) * gain(g, z), 0)
)
estimated = Definition(
    "estimated",
    [w, t, h, g, N],
    every(
        Rule,
        lambda r: implies(
            narrow(r),
            N * estimate(w, t, g, r) == total(N, lambda n: sample(w, t, h, g, r, episode(t, h, n, w))),
        ),
    ),
)
ossr_samples = Definition(
    "ossr_samples",
    [h, N],
    backward_steps(
        lambda t: (
            fresh(t, h, N)
            & every(Run, lambda w: each_target(lambda J, s: estimated(w, t, h, target(h, J, s), N), t, w))
        )
    ),
)
psdp_samples = Definition(
    "psdp_samples",
    [N],
    each([POLICY_STEPS], lambda t: fresh(t, 0, N) & every(Run, lambda w: estimated(w, t, 0, REWARDS, N))),
)
UNIT_REWARDS = premise("unit_rewards", each([STEPS, Endo, Action], lambda t, x, a: between(0, R(t, x, a), 1)))

# The number of episodes. The schedule takes each logarithm from above.

log_d, log_S, log_A, log_cover, log_policy = reals("log_d log_S log_A log_cover log_policy")
LOGARITHMS = all_of(d >= 0, K >= 1, log(d + 1) <= log_d, log(K) <= log_S, log(A) <= log_A)


def enough(size_of: Callable[..., Like], N: Term, eps: Term, delta: Term, confidence: Term) -> Term:
    """N is at least the schedule's, for a call with this epsilon and delta."""
    logs = Logarithms(log_d, log_S, log_A, confidence)
    needed = for_this_k(lambda k: size_of(Problem(d, k, K, A, H), eps, logs))  # type: ignore[arg-type]
    return all_of(log(2 / PROVED.step_delta(delta, H)) <= confidence, N >= 1, needed <= N)
