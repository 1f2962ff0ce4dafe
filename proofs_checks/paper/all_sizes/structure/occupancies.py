"""Occupancies of policies and mixtures, and the laws of the two chains."""

from collections.abc import Callable

from proofs_checks.paper.all_sizes.finite import exchange, one_at_most_all
from proofs_checks.paper.all_sizes.structure.basics import *


def arriving(pi: Term, t: Term, s: Term) -> Term:
    """The occupancy at step t + 1, from that at step t."""
    return total(State, lambda s0: occupancy(t, pi, s0) * T(t, s0, action(pi, t, s0), s))


T_nonnegative = fact(
    T(t, s, a, s2) >= 0,
    [STEPS.has(t)],
    unfold(T(t, s, a, s2)),
    at(LAWS, t, en(s), a, en(s2)),
    at(LAWS, t, ex(s), ex(s2)),
)

_signs = every(State, lambda s: occupancy(t, pi, s) >= 0)
_all_nonnegative = induction(
    _signs,
    STEPS,
    [],
    base=[unfold(occupancy(1, pi, s)), at(LAWS, en(s)), at(LAWS, ex(s))],
    following=[
        unfold(occupancy(t + 1, pi, s)),
        termwise(
            arriving(pi, t, s) >= 0,
            [s2],
            [STEPS.has(t), _signs],
            at(_signs, s2),
            T_nonnegative.at(s=s2, a=action(pi, t, s2), s2=s),
        ),
    ],
    fix=[s],
)
nonnegative = fact(occupancy(t, pi, s) >= 0, [STEPS.has(t)], _all_nonnegative, at(_signs, s))
reach_nonnegative = fact(
    reach(t, pi, J, s) >= 0,
    [STEPS.has(t)],
    unfold(reach(t, pi, J, s)),
    termwise(meaning(reach(t, pi, J, s)) >= 0, [s2], [STEPS.has(t)], nonnegative.at(s=s2)),
)

_later = switched(pi, u, r)
_unaffected = every(State, lambda s: occupancy(t, _later, s) == occupancy(t, pi, s))
_all_unaffected = induction(
    _unaffected,
    Span(1, u),
    [STEPS.has(u)],
    base=unfold(occupancy(1, pi, s), occupancy(1, _later, s)),
    following=[
        unfold(occupancy(t + 1, pi, s), occupancy(t + 1, _later, s)),
        termwise(
            arriving(_later, t, s) == arriving(pi, t, s),
            [s2],
            [STEPS.has(u), Span(1, u - 1).has(t), _unaffected],
            at(_unaffected, s2),
            at(POLICIES, pi, u, r, t),
        ),
    ],
    fix=[s],
)
past_unaffected = fact(
    occupancy(u, _later, s) == occupancy(u, pi, s),
    [STEPS.has(u)],
    _all_unaffected.at(t=u),
    at(put(_unaffected, t=u), s),
)

# The two chains, each on its own.

occupancy_en = Definition(
    "occupancy_en",
    [t, pi, x],
    start_en(x),
    step=lambda before: total(
        Endo, lambda x0: before(pi, x0) * T_en(t - 1, x0, action(pi, t - 1, lift(x0)), x)
    ),
    start=1,
)
occupancy_ex = Definition(
    "occupancy_ex",
    [t, y],
    start_ex(y),
    step=lambda before: total(Exo, lambda y0: before(y0) * T_ex(t - 1, y0, y)),
    start=1,
)


def _mass_is_kept(
    z: Term,
    z0: Term,
    now: Callable[[Term | int, Term], Term],
    start: Function,
    *row: Callable[[Term], Term],
    table: Function,
) -> Lemma:
    """A chain that starts from a law and moves by laws has a law at every step."""
    domain = z.sort
    assert isinstance(domain, Domain)

    def move(z0: Term, z: Term) -> Term:
        return table(t, z0, *(part(z0) for part in row), z)

    def is_law(t: Term | int) -> Term:
        return law(domain, lambda z: now(t, z))

    def rows(*z: Term) -> Facts:
        return at(LAWS, t, z0, *(part(z0) for part in row), *z)

    moved, known = total(domain, lambda z0: now(t, z0) * move(z0, z)), [STEPS.has(t), is_law(t)]
    mass = total(domain, lambda z: now(t + 1, z))
    first = [unfold(now(1, z)), at(LAWS, z)]
    return induction(
        is_law(t),
        STEPS,
        [],
        base=[first, termwise(total(domain, lambda z: now(1, z)) == total(domain, start), [z], [], first)],
        following=[
            unfold(now(t + 1, z)),
            termwise(moved >= 0, [z0], known, at(is_law(t), z0), rows(z)),
            termwise(
                mass == total(domain, lambda z: total(domain, lambda z0: now(t, z0) * move(z0, z))),
                [z],
                known,
                unfold(now(t + 1, z)),
            ),
            exchange(domain, domain, lambda z0: now(t, z0), move, lambda _: 1),
            termwise(
                total(domain, lambda z0: now(t, z0) * total(domain, lambda z: move(z0, z)))
                == total(domain, lambda z0: now(t, z0)),
                [z0],
                known,
                rows(),
            ),
        ],
        fix=[z],
    )


exogenous_law = _mass_is_kept(y, y2, occupancy_ex, start_ex, table=T_ex)
endogenous_law = _mass_is_kept(
    x, x2, lambda t, x: occupancy_en(t, pi, x), start_en, lambda x: action(pi, t, lift(x)), table=T_en
)
# A mixture is the average of its members.

MIXING = [endogenous_mixture(mu), STEPS.has(t)]


def _by_members(mixture: Term, member: Callable[[Term], Term], value: Callable[[Term], Term]) -> Lemma:
    """That a mean of `value` under the mixture is the average of its means under the members."""

    def mean(sigma: Term) -> Term:
        return total(State, lambda s2: occupancy(t, sigma, s2) * value(s2))

    average = total(Policy, lambda sigma: weight(mu, sigma) * member(sigma))
    return fact(
        mixture == average,
        [],
        unfold(mixture),
        termwise(
            meaning(mixture) == total(State, lambda s2: meaning(mixed(t, mu, s2)) * value(s2)),
            [s2],
            [],
            unfold(mixed(t, mu, s2)),
        ),
        exchange(
            Policy, State, lambda sigma: weight(mu, sigma), lambda sigma, s2: occupancy(t, sigma, s2), value
        ),
        termwise(
            average == total(Policy, lambda sigma: weight(mu, sigma) * mean(sigma)),
            [sigma],
            [],
            unfold(member(sigma)),
            termwise(meaning(member(sigma)) == mean(sigma), [s2], []),
        ),
    )


value_by_members = _by_members(
    mixed_value(g, mu, t, pi), lambda sigma: taking_over(g, sigma, t, pi), lambda s: V(g, pi, t, s)
)
reach_by_members = _by_members(
    mixed_reach(t, mu, J, s), lambda sigma: reach(t, sigma, J, s), lambda s2: where(agree(J, s2, s), 1, 0)
)
MIXTURE_LINEARITY = Claim(
    "mixture-linearity",
    "A mixture is drawn once an episode, so by definition its law of the state is the average of its members'. "
    "Then so are its marginals, and the value of any policy that takes over from it.",
    [reach_by_members, value_by_members],
    place="Preliminaries, mixture policies",
    topic="model",
)

mixed_nonnegative = fact(
    mixed(t, mu, s) >= 0,
    MIXING,
    unfold(mixed(t, mu, s)),
    termwise(meaning(mixed(t, mu, s)) >= 0, [pi], MIXING, at(endogenous_mixture(mu), pi), nonnegative),
)
member_reach = fact(
    weight(mu, pi) * reach(t, pi, J, s) <= mixed_reach(t, mu, J, s),
    MIXING,
    reach_by_members,
    fact(
        every(Policy, lambda pi: weight(mu, pi) * reach(t, pi, J, s) >= 0),
        MIXING,
        at(endogenous_mixture(mu), pi),
        reach_nonnegative,
        fix=[pi],
    ),
    one_at_most_all(Policy).at(z=pi, f=lambda pi: weight(mu, pi) * reach(t, pi, J, s)),
)
