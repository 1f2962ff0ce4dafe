"""With accurate estimates, EndoPolicyOptimization returns an endogenous rule that loses little."""

from proofs_checks.paper.all_sizes.definitions.boxes import *
from proofs_checks.paper.all_sizes.structure import restriction
from proofs_checks.paper.all_sizes.structure.basics import *
from proofs_checks.paper.all_sizes.structure.factorisation import separable

low, high, loss = reals("low high loss")

_passes = Function("passes", Factors, BOOLEAN)
finds_endogenous = fact(
    _passes(I) & subset(I, STAR),
    [
        smallest(_passes, I),
        _passes(STAR),
        implies(_passes(I) & (card(inner(I)) < card(I)), _passes(inner(I))),
    ],
    at(smallest(_passes, I), STAR),
    at(smallest(_passes, I), inner(I)),
    endogenous_unless_larger,
)


def _ladder(name: str, tolerance: Function) -> Definition:
    """The tolerances lie between two bounds, and grow by four errors or more for each factor less."""
    return Definition(
        name,
        [e, alpha, low, high],
        all_of(
            low >= 0,
            every(
                k + 1, lambda n: (low + 2 * alpha <= tolerance(e, n)) & (tolerance(e, n) + 2 * alpha <= high)
            ),
            each([k + 1, k + 1], lambda n, m: implies(m < n, tolerance(e, n) + 4 * alpha <= tolerance(e, m))),
        ),
    )


optimization_ladder = _ladder("optimization_ladder", optimization_tolerance)
selection_ladder = _ladder("selection_ladder", selection_tolerance)


def rungs(ladder: Term, found: Term) -> Facts:
    sets = [STAR, found, inner(found)]
    return [
        at(ladder, card(STAR)),
        at(ladder, card(found), card(inner(found))),
        [size_nonnegative.at(I=I) for I in sets],
        unfold(SPARSE),
    ]


# From estimates to true values and back.

posed = Definition(
    "posed",
    [w, t, g, alpha],
    all_of(
        SPARSE,
        separable(g),
        Span(1, end(g)).has(t),
        endogenous_mixture(roll_in(w, t)),
        endogenous(tail(w, t, g)),
        accurate(w, t, g, alpha),
        alpha >= 0,
    ),
)
is_within = Definition(
    "is_within", [w, t, g, r, c], every(Rule, lambda r2: truth(w, t, g, r2) <= truth(w, t, g, r) + c)
)
solved = Definition(
    "solved", [w, t, g, c], acts_on(chosen(w, t, g), STAR) & is_within(w, t, g, chosen(w, t, g), c)
)

POSED = posed(w, t, g, alpha)
_HERE = {"mu": roll_in(w, t), "rho": tail(w, t, g)}


def _restricted(r: Term) -> tuple[Term, Facts]:
    """A rule that reads only the endogenous factors that r reads, and is no worse."""
    lemmas = (
        restriction.restricted_endogenous,
        restriction.restricted_no_worse,
        restriction.restricted_reads_less,
    )
    return restriction.restricted(g, roll_in(w, t), t, r, tail(w, t, g)), [
        lemma.at(r=r, **_HERE) for lemma in lemmas
    ]


few_factors = fact(narrow(r), [acts_on(r, I), card(I) <= k], at(narrow(r), I))
endogenous_is_narrow = fact(narrow(r), [SPARSE, acts_on(r, STAR)], few_factors.at(I=STAR), unfold(SPARSE))

rival, _rival_facts = _restricted(r2)
truly_within = fact(
    is_within(w, t, g, r, c2),
    [POSED, narrow(r), seems_within(w, t, g, r, c), c + 2 * alpha <= c2],
    unfold(POSED),
    _rival_facts,
    endogenous_is_narrow.at(r=rival),
    at(seems_within(w, t, g, r, c), rival),
    [at(accurate(w, t, g, alpha), rule) for rule in (r, rival)],
    fix=[r2],
)
seemingly_within = fact(
    seems_within(w, t, g, r, c2),
    [POSED, narrow(r), is_within(w, t, g, r, c), c + 2 * alpha <= c2],
    unfold(POSED),
    at(is_within(w, t, g, r, c), r2),
    [at(accurate(w, t, g, alpha), rule) for rule in (r, r2)],
    fix=[r2],
)
better_is_within = fact(
    is_within(w, t, g, r3, c),
    [is_within(w, t, g, r, c), truth(w, t, g, r) <= truth(w, t, g, r3)],
    at(is_within(w, t, g, r, c), r2),
    fix=[r2],
)

# EndoPolicyOptimization.

_best = restriction.best_rule(g, roll_in(w, t), t, STAR, tail(w, t, g))
star_suffices = fact(
    suffices(w, t, g, STAR, c),
    [POSED, 2 * alpha <= c],
    unfold(POSED, SPARSE),
    fact(
        is_within(w, t, g, _best, 0),
        [POSED],
        unfold(POSED),
        restriction.star_is_enough.at(r=r2, **_HERE),
        fix=[r2],
    ),
    restriction.best_is_greatest.at(I=STAR, **_HERE),
    endogenous_is_narrow.at(r=_best),
    seemingly_within.at(r=_best, c=0, c2=c),
    at(suffices(w, t, g, STAR, c), _best),
)
_smaller = [size_grows.at(I=inner(I), J=I), meet_within.at(J=I, I=STAR)]
_blind, _blind_facts = _restricted(r)
inner_suffices = pick(
    r,
    suffices(w, t, g, I, c),
    suffices(w, t, g, inner(I), c2),
    [POSED, suffices(w, t, g, I, c), c + 4 * alpha <= c2],
    unfold(POSED, suffices(w, t, g, I, c)),
    few_factors,
    truly_within.at(c2=c + 2 * alpha),
    _blind_facts,
    better_is_within.at(r3=_blind, c=c + 2 * alpha),
    endogenous_is_narrow.at(r=_blind),
    seemingly_within.at(r=_blind, c=c + 2 * alpha),
    at(suffices(w, t, g, inner(I), c2), _blind),
    _smaller,
)
_choice = chosen(w, t, g)
greedy_solves = pick(
    r,
    suffices(w, t, g, I, c),
    solved(w, t, g, c2),
    [POSED, suffices(w, t, g, I, c), greedy_on(w, t, g, I), subset(I, STAR), c + 2 * alpha <= c2],
    unfold(suffices(w, t, g, I, c), solved(w, t, g, c2)),
    at(greedy_on(w, t, g, I), r),
    fact(
        seems_within(w, t, g, _choice, c),
        [seems_within(w, t, g, r, c), estimate(w, t, g, r) <= estimate(w, t, g, _choice)],
        at(seems_within(w, t, g, r, c), r2),
        fix=[r2],
    ),
    few_factors.at(r=_choice),
    truly_within.at(r=_choice),
    acts_on_more.at(r=_choice, J=STAR),
)


def tolerance_for(I: Term, tolerance: Function = optimization_tolerance) -> Term:
    return tolerance(e, card(I))


def passes_optimization(I: Term) -> Term:
    return suffices(w, t, g, I, tolerance_for(I))


_stop, OPTIMIZATION_LADDER = stopped(w, t, g), optimization_ladder(e, alpha, 0, low)
optimization = fact(
    all_of(passes_optimization(_stop), subset(_stop, STAR), solved(w, t, g, low)),
    [POSED, OPTIMIZATION_LADDER, optimizes(w, t, g, e)],
    unfold(POSED, optimizes(w, t, g, e), passes_optimization(_stop)),
    rungs(OPTIMIZATION_LADDER, _stop),
    star_suffices.at(c=tolerance_for(STAR)),
    inner_suffices.at(I=_stop, c=tolerance_for(_stop), c2=tolerance_for(inner(_stop))),
    finds_endogenous.at(passes=passes_optimization, I=_stop),
    greedy_solves.at(I=_stop, c=tolerance_for(_stop), c2=low),
)
