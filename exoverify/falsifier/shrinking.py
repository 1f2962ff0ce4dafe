"""Making a failure small. Edits of the model reach in one step what edits of its random draws seldom do."""

from collections.abc import Callable, Iterator
from itertools import chain

from exorl.files import model_digest
from exorl.mdp.model import ExoMDP
from exoverify.falsifier.edits import simpler, size, smaller
from exoverify.falsifier.probe import Case, Failure, Passed, Prober

MAX_RUNS = 4000
_ADVERSARIES = 3
"""Seeds to try on each smaller model, as the adversary's moves change with the model."""


def shrink(prober: Prober, failure: Failure, origin: Case) -> Failure:
    """Greedily, until no single edit still fails. `origin` is the case whose near-ties held the failure."""
    last_run = prober.runs + MAX_RUNS

    def attempt(case: Case, bisect: bool) -> Failure | None:
        found = prober.attempt(case)
        if isinstance(found, Passed):
            found = prober.near_ties(case, found, from_below=True) if bisect else None
        # A crash on some odd small model must not take the place of a wrong result, nor the reverse.
        return found if found and found.crashed == failure.crashed else None

    def descend(
        case: Case, best: Failure, edits: Callable[[ExoMDP], Iterator[ExoMDP]], bisect: bool
    ) -> Failure:
        seen: set[object] = set()
        while True:
            bound = size(case.model), case.spare
            for candidate in _neighbours(case, edits):
                key = model_digest(candidate.model), candidate[1:]
                if prober.runs >= last_run:
                    return best
                if key in seen or (size(candidate.model), candidate.spare) >= bound:
                    continue
                seen.add(key)
                if found := attempt(candidate, bisect):
                    case, best = candidate, found
                    break
            else:
                return best

    if failure.case is not origin:
        # A threshold moves with the model's size, so each smaller model needs its own near-tie.
        failure = descend(origin, failure, smaller, bisect=True)
    return descend(failure.case, failure, lambda model: chain(smaller(model), simpler(model)), bisect=False)


def _neighbours(case: Case, edits: Callable[[ExoMDP], Iterator[ExoMDP]]) -> Iterator[Case]:
    if case.spare:
        yield case._replace(spare=0)
    others = range(_ADVERSARIES) if case.source == "adversary" else ()
    for model in edits(case.model):
        seeds = [case.seed, *others] if model.space != case.model.space else [case.seed]
        # An edit that shrinks I★ may need the same k as before.
        lost = max(1, len(case.model.endogenous)) - max(1, len(model.endogenous))
        for spare in dict.fromkeys([case.spare, case.spare + max(0, lost)]):
            yield from (Case(model, case.source, spare, seed) for seed in dict.fromkeys(seeds))
