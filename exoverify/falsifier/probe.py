"""Trying an algorithm on one model, and on the near-ties that can be made from it."""

import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from math import isqrt
from typing import Any, NamedTuple

from exorl.errors import LimitError, Notice
from exorl.exact import parse_exact
from exorl.mdp.model import ExoMDP
from exorl.trace import Learned
from exoverify.audits.binomial import failure_verdict
from exoverify.audits.result import Finding
from exoverify.engine import solve
from exoverify.falsifier.edits import weakened
from exoverify.falsifier.sequential import runs_to_convict
from exoverify.plugins import running
from exoverify.plugins.loading import Algorithm
from exoverify.plugins.running import AlgorithmFault, Run
from exoverify.plugins.trial import Trial

_MOST_COUNTED = 2**52
"""Episodes of one run. Drawing more counts than this takes seconds."""
_OTHER_ADVERSARIES = 4
_FULL, _FAINT = 64, 2**22
"""The actions' strength is _FULL / n, for n between these."""


class Case(NamedTuple):
    model: ExoMDP
    source: str
    spare: int
    """By how much k exceeds the size of I★."""
    seed: int
    """For a source that does not sample. Sampled runs always get fresh seeds."""


@dataclass(frozen=True)
class Failure:
    case: Case
    trial: Trial
    seeds: range
    """The runs whose audit is `violated`."""
    findings: list[Finding]
    crashed: bool = False


class Passed(NamedTuple):
    choices: Hashable
    """The factors that the algorithm selected and read at each step."""
    gap: Fraction


def _passed(run: Run) -> Passed:
    result = run.result
    trace = result.trace if isinstance(result, Learned) else result
    policies = [result.policy] if isinstance(result, Learned) else []
    policies += [policy for cover in trace.covers for policy in cover.policies] if trace else []
    reads = [rule.reads for policy in policies for _, member in policy.members for rule in member.steps]
    selected = [refinement.factors for refinement in trace.refinements] if trace else []
    targets = [target for layer in run.record.get("reach", []) for target in layer["targets"]]
    gaps = [parse_exact(target["best"]) - parse_exact(target["cover"]) for target in targets]
    return Passed((*selected, *reads), max([parse_exact(run.record.get("gap", "0")), *gaps]))


class Prober:
    def __init__(
        self, algorithm: Algorithm, k: int | None, options: Mapping[str, Any], first_seed: int
    ) -> None:
        self.algorithm, self.k, self.options = algorithm, k, options
        self.runs = self.variants = self.unconfirmed = 0
        self.limit: LimitError | None = None
        """The last reason for which a case could not be judged."""
        self._tests, self._fresh_seed = count(1), first_seed
        self._flips_coins = False

    def trial(self, case: Case) -> Trial:
        k = max(1, len(case.model.endogenous)) + case.spare if self.k is None else self.k
        trial = Trial.of(solve(case.model), self.algorithm, source=case.source, k=k, **self.options)
        trial = replace(trial, flips_coins=self._flips_coins and case.source == "exact")
        return replace(trial, limit=_MOST_COUNTED) if case.source == "counts" else trial

    def attempt(self, case: Case) -> Failure | Passed | None:
        """None if the case is too large to judge."""
        trial, runs = self.trial(case), list[Run]()
        first = self._fresh_seed if trial.sampled else case.seed

        def fails(seed: int) -> bool:
            self.runs += 1
            self._fresh_seed += trial.sampled
            # The same notice from each of a thousand runs would bury the result.
            with warnings.catch_warnings(action="ignore", category=Notice):
                runs.append(running.run(trial, seed))
            return bool(runs[-1].checks.findings)

        try:
            if trial.sampled:
                failed = runs_to_convict(map(fails, count(first)), trial.delta, next(self._tests)) is not None
                failures = sum(run.record["failed"] for run in runs)
                failed = failed and failure_verdict(failures, len(runs), trial.delta) == "violated"
                self.unconfirmed += bool(failures) and not failed
            else:
                failed = fails(first)
                if failed and trial.seems_deterministic and running.varies(trial, runs[0]):
                    self._flips_coins = True
                    return self.attempt(case)
        except AlgorithmFault as fault:
            return Failure(
                case, trial, range(first + len(runs), first + len(runs) + 1), [fault.finding], crashed=True
            )
        except LimitError as error:
            self.limit = error
            return None
        if not failed:
            return _passed(runs[0])
        return Failure(case, trial, range(first, first + len(runs)), runs[-1].checks.findings)

    def near_ties(self, case: Case, strong: Passed, from_below: bool) -> Failure | None:
        """Weaken the actions, and bisect toward a strength at which the algorithm changes its mind.

        There some test sits at its threshold: the gap is as large as the algorithm tolerates, and an estimation
        error can tip the choice of factors. Of several such strengths, `from_below` looks for the weakest.
        """

        def at(n: int, shift: int = 0) -> Failure | Passed | None:
            self.variants += not shift
            model = weakened(case.model, Fraction(_FULL, n))
            return self.attempt(case._replace(model=model, seed=case.seed + shift))

        low, high = _FULL, _FAINT
        faint = at(high)
        if not isinstance(faint, Passed):
            return faint
        if faint.choices == strong.choices:
            return None
        while high - low > max(1, low // 50):
            found = at(middle := max(low + 1, isqrt(low * high)))
            if not isinstance(found, Passed):
                return found
            is_weak = found.choices == faint.choices if from_below else found.choices != strong.choices
            low, high = (low, middle) if is_weak else (middle, high)
        # Which factor an error favours is up to the adversary, so others get a turn at the threshold.
        others = (at(low, shift) for shift in range(1, _OTHER_ADVERSARIES + 1) if case.source == "adversary")
        return next((found for found in others if isinstance(found, Failure)), None)
