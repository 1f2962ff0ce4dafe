"""Sets of factors, for every d. A set is a predicate on 0, ..., d - 1, and its size is a sum."""

# ruff: noqa: E741

from collections.abc import Callable

from proofs_checks import (
    BOOLEAN,
    INTEGER,
    Claim,
    Function,
    Lemma,
    between,
    every,
    implies,
    integers,
    reals,
    total,
    variables,
    where,
)
from proofs_checks.kernel.terms import Term
from proofs_checks.library import powers
from proofs_checks.paper.reuse import specialise

d, k, e, S, fewer, more = integers("d k e S fewer more")
(cap,), (taken,) = reals("cap"), variables("taken", BOOLEAN)
I, J, I0, star = (Function(name, INTEGER, BOOLEAN) for name in ("I", "J", "I0", "endogenous"))
s, r, values, count = (Function(name, INTEGER, INTEGER) for name in ("s", "r", "values", "count"))

_EFS = "EndoFactorSelection, proof of its theorem"

Set = Callable[[Term], Term]


def meet(left: Set, right: Set) -> Set:
    return lambda i: left(i) & right(i)


def same(left: Set, right: Set) -> Term:
    return every(d, lambda i: left(i) == right(i))


def agree(factors: Set, left: Set, right: Set) -> Term:
    return every(d, lambda i: implies(factors(i), left(i) == right(i)))


def _glued(i: Term) -> Term:
    return where(I(i), s(i), r(i))


def _exogenous_part(i: Term) -> Term:
    return I(i) & ~star(i)


STATE_SPLIT = Claim(
    "state-split",
    "For disjoint factor sets I and J, a value of their union is exactly a pair of a value of I and a value "
    "of J. Every factor set is the disjoint union of its endogenous part and its exogenous part.",
    [
        Lemma(agree(lambda i: I(i) | J(i), s, r) == (agree(I, s, r) & agree(J, s, r))),
        Lemma(agree(I, _glued, s) & agree(J, _glued, r), every(d, lambda i: ~(I(i) & J(i)))),
        Lemma(
            same(I, lambda i: meet(I, star)(i) | _exogenous_part(i))
            & every(d, lambda i: ~(meet(I, star)(i) & _exogenous_part(i)))
        ),
    ],
    place="Preliminaries, ExoMDP notation",
    topic="model",
)

INTERSECTION_IDENTITIES = Claim(
    "intersection-identities",
    "For any factor sets I and J, the sets J_en ∩ I, J_en ∩ I_en and J ∩ I_en are the same.",
    Lemma(
        same(meet(meet(J, star), I), meet(meet(J, star), meet(I, star)))
        & same(meet(meet(J, star), I), meet(J, meet(I, star)))
    ),
    place=f"OSSR.OneStep, Claim 2 of its proof; {_EFS}",
    topic="warm-up",
)


def size(factors: Set, below: Term = d) -> Term:
    return total(below, lambda i: where(factors(i), 1, 0))


def subset(small: Set, large: Set) -> Term:
    return every(d, lambda i: implies(small(i), large(i)))


def in_family(factors: Set) -> Term:
    """The set has at most k factors and contains I0."""
    return subset(I0, factors) & (size(factors) <= k)


size_monotone = Lemma(size(I) <= size(J), [d >= 0, subset(I, J)], induction=d)
closed_under_meet = Lemma(
    in_family(meet(I, J)), [d >= 0, in_family(I), in_family(J)], using=[size_monotone.at(I=meet(I, J))]
)
PI_SYSTEM = Claim(
    "pi-system",
    "If I₀ has at most k factors, the sets of at most k factors that contain I₀ form a non-empty family "
    "that is closed under intersection.",
    [Lemma(in_family(I0), size(I0) <= k), closed_under_meet],
    place="The π-system lemma",
    topic="supporting",
)

ENDO_PART_IN_FAMILY = Claim(
    "endo-part-in-family",
    "If I★ and I are in that family, so is I_en = I ∩ I★.",
    specialise(closed_under_meet, J=star),
    place="The π-system lemma, the remark before it",
    topic="supporting",
    rests_on=["pi-system"],
)

size_nonnegative = Lemma(size(I) >= 0, d >= 0, induction=d)
FAMILY_BY_SIZE = Claim(
    "family-by-size",
    "A set has at most k factors and contains I₀ exactly when it contains I₀ and has k′ factors for some k′ "
    "from |I₀| to k. (The display prints k for k′ under the union.)",
    Lemma(
        in_family(J) == ~every(k + 1, lambda n: ~((size(I0) <= n) & subset(I0, J) & (size(J) == n))),
        d >= 0,
        using=[size_monotone.at(I=I0), size_nonnegative.at(I=I0)],
    ),
    place="AbstractFactorSearch, description",
    topic="search",
)

size_drops = Lemma(
    size(meet(I, star)) <= size(I) - 1,
    [e >= 0, e < d, _exogenous_part(e)],
    using=[size_monotone.at(I=meet(I, star), J=I)],
    induction=d,
)
CARDINALITY_DROP = Claim(
    "cardinality-drop",
    "If I holds an exogenous factor, then |I_en| ≤ |I| − 1.",
    size_drops,
    place="EndoPolicyOptimization, proof of the claim in Step 2",
    topic="optimization",
)

EFS_ORDER = Claim(
    "efs-order",
    "If I is in the family and holds an exogenous factor, I_en is in the family and is smaller, so a search "
    "by size tests it first. (The paper prints this inequality backwards.)",
    Lemma(
        in_family(meet(I, star)) & (size(meet(I, star)) < size(I)),
        [in_family(I), in_family(star), *size_drops.given],
        using=[closed_under_meet.at(J=star), size_drops],
    ),
    place=f"{_EFS}, Step 2",
    topic="selection",
    rests_on=["endo-part-in-family", "cardinality-drop"],
)

EFS_INTERSECTION = Claim(
    "efs-intersection",
    "If I ⊆ I★, then I★ ∩ I = I.",
    Lemma(same(meet(star, I), I), subset(I, star)),
    place=f"{_EFS}, Step 3",
    topic="selection",
)

# count(i) is the number of joint values of the factors of I below i.
_COUNTING = [
    d >= 0,
    S >= 1,
    count(0) == 1,
    every(d, lambda i: between(1, values(i), S) & (count(i + 1) == count(i) * where(I(i), values(i), 1))),
]
_one_more = Lemma(
    between(0, more, cap * where(taken, S, 1)),
    [between(0, fewer, cap), between(1, e, S), more == fewer * where(taken, e, 1)],
)
_one_rung = Lemma(S**k == S**e * where(taken, S, 1), [S >= 1, e >= 0, k == e + where(taken, 1, 0)])
_count_by_size = Lemma(
    between(0, count(d), S ** size(I)),
    _COUNTING,
    using=[
        size_nonnegative,
        _one_more.at(fewer=count(d), more=count(d + 1), cap=S ** size(I), e=values(d), taken=I(d)),
        _one_rung.at(e=size(I), k=size(I, d + 1), taken=I(d)),
    ],
    induction=d,
)
joint_values = Lemma(
    count(d) <= S**k,
    [*_COUNTING, size(I) <= k],
    using=[_count_by_size, size_nonnegative, powers.grows_with_exponent.at(b=S, m=size(I), n=k)],
)
TAIL_SIZE = Claim(
    "tail-size",
    "At most k factors, of at most S values each, have at most S^k joint values. A set of tail policies "
    "has one policy for each such value, and so has at most S^k members.",
    joint_values,
    place="Success of State Refinement, verifying the conditions of the occupancy lemma",
    topic="ossr",
)
