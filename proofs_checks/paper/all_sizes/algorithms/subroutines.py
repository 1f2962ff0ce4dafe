"""The paper's results on the two subroutines, with nothing assumed of the model but that it is an ExoMDP."""

from proofs_checks.paper.all_sizes.algorithms.given_accuracy import (
    PRECISE,
    optimization_fits,
    selection_fits,
    small_error,
)
from proofs_checks.paper.all_sizes.algorithms.selection import *
from proofs_checks.paper.all_sizes.structure.factorisation import target_separable
from proofs_checks.paper.all_sizes.structure.values import TARGET, target_ends

_error = allowed_error(e)
EPO_IN_OSSR = Claim(
    "epo-in-ossr",
    "With an endogenous roll-in and tail, and occupancies estimated within ε/12k, the rule found for a target is "
    "endogenous and within 4ε of the best for it.",
    fact(
        solved(w, t, TARGET, 4 * e),
        [
            SPARSE,
            *PRECISE,
            all_of(t >= 1, t <= h, h <= H),
            endogenous_mixture(roll_in(w, t)),
            endogenous(tail(w, t, TARGET)),
            accurate(w, t, TARGET, _error),
            optimizes(w, t, TARGET, e),
        ],
        unfold(posed(w, t, TARGET, _error)),
        [target_separable, target_ends, small_error, optimization_fits],
        optimization.at(g=TARGET, alpha=_error, low=4 * e),
    ),
    place="Application of EndoPolicyOptimization in OSSR",
    topic="ossr",
)

_THEOREM = "Success of EndoFactorSelection"
_GIVEN = "With endogenous arguments, estimates within ε/12k and each policy within 4ε for its own target,"
_found = selected(w, t, h)


def _selection(conclusion: Term, *using: Facts) -> Lemma:
    given = [*PRECISE, ready(w, t, h, _error), all_solved(w, t, h, 4 * e), selects(w, t, h, e)]
    general = [
        lemma.at(alpha=_error, low=4 * e, loss=16 * e) for lemma in (selects_endogenous, selection_loss)
    ]
    return fact(conclusion, given, selection_fits, general, using)


EFS_NO_FAIL = Claim(
    "efs-no-fail",
    f"{_GIVEN} I★ passes the test at every target, so the search does not fail.",
    _selection(
        passes_selection(STAR) & passes_selection(_found),
        unfold(ready(w, t, h, _error)),
        rungs(selection_ladder(e, _error, 4 * e, 16 * e), _found),
        star_serves.at(alpha=_error, low=4 * e, c=tolerance_for(STAR, selection_tolerance)),
    ),
    place=f"{_THEOREM}, Step 1",
    topic="selection",
)

EFS_ENDOGENOUS = Claim(
    "efs-endogenous",
    f"{_GIVEN} the first set to pass is endogenous.",
    _selection(subset(_found, STAR)),
    place=f"{_THEOREM}, its first conclusion",
    topic="selection",
)

EFS_SIXTEEN_EPS = Claim(
    "efs-sixteen-eps",
    f"{_GIVEN} the policy for s[Î] is within 16ε of the best for each value s of I★.",
    _selection(is_within(w, t, STAR_TARGET, selected_rule, 16 * e)),
    place=f"{_THEOREM}, its second conclusion",
    topic="selection",
)
