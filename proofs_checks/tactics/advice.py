"""Words for how a proof was found, and for where the search got stuck."""

from functools import cache

from proofs_checks.kernel.axioms import Rises
from proofs_checks.kernel.decisions import Proof
from proofs_checks.kernel.goals import Goal, Lemma
from proofs_checks.kernel.terms import FOLDS, walk
from proofs_checks.library import exponentials, extremes, logic, means, powers, products, sums
from proofs_checks.tactics.context import Glue
from proofs_checks.tactics.formulas import is_transcendental
from proofs_checks.tactics.search import Stuck

_LONGEST_SHOWN = 400


@cache
def _topics() -> dict[Goal, str]:
    holders = [
        *[(logic, ""), (exponentials, "exp"), (powers, "powers"), (sums, "sums"), (products, "products")],
        *[(extremes.largest, "maxima"), (extremes.smallest, "minima"), (means, "means")],
    ]
    # A module also holds what it imports from earlier ones.
    return {
        v: topic for holder, topic in reversed(holders) for v in vars(holder).values() if isinstance(v, Lemma)
    }


def method(proof: Proof) -> str:
    """What the search used, down to the lemmas that it did not write itself."""
    goals, waiting = dict[Goal, None](), [proof]
    while waiting:
        goals[(latest := waiting.pop()).goal] = None
        waiting += [
            premise
            for premise in latest.premises
            if isinstance(latest.goal, Glue) and premise.goal not in goals
        ]
    counters = [goal.induction for goal in goals if isinstance(goal, Glue) and goal.induction is not None]
    ways = [f"induction on {' and '.join(dict.fromkeys(map(str, counters)))}"] * bool(counters)
    ways += ["the sign of a derivative"] * any(isinstance(goal, Rises) for goal in goals)
    topics = sorted({_topics()[goal] for goal in goals if _topics().get(goal)})
    return (
        "z3"
        + f", by {' and '.join(ways)}" * bool(ways)
        + f", with the library on {', '.join(topics)}" * bool(topics)
    )


def when_stuck(lemma: Lemma, stuck: Stuck) -> str:
    goal = lemma.conclusion if stuck.goal is None else stuck.goal
    text = str(goal) if len(str(goal)) <= _LONGEST_SHOWN else str(goal)[:_LONGEST_SHOWN] + " …"
    parts = walk(goal)
    if any("step of an induction" in step for step in stuck.steps):
        remedy = (
            "a stronger statement may carry through the induction: make it a Lemma, and pass it in using="
        )
    elif any(part.op in FOLDS for part in parts):
        remedy = "state the next line of the written proof as a Lemma and pass it in using=, or a lemma of the library"
    elif any(map(is_transcendental, parts)):
        remedy = "pass the bound on log or exp that it needs in using=, such as Lemma(log(x) <= x - 1, x > 0).at(x=...)"
    else:
        remedy = "prove the nonlinear step for fewer variables, and pass it in using=[step.at(...)]; or raise --timeout"
    place = f"in {', then in '.join(stuck.steps)}, at" if stuck.steps else "at"
    return (
        f"no counterexample was found, and no proof. The search is stuck {place} {text}. Try this: {remedy}"
    )
