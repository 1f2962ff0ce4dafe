"""Recorded runs of the paper's algorithms on the family. Claims share them, so each is made once."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import cycle, islice
from typing import Generic, TypeVar

import numpy as np

from exorl.algorithms.exo_psdp import exo_psdp
from exorl.algorithms.exo_rl import exo_rl
from exorl.algorithms.ossr import ossr
from exorl.algorithms.ossr_exact import ossr_exact, ossr_exact_layer
from exorl.algorithms.settings import Settings
from exorl.algorithms.ties import RandomTieBreak, TieBreak
from exorl.mdp.policy import Cover, Policy, Rule
from exorl.mdp.space import FactorSet
from exorl.schedules.analysed import AnalysedSchedule, problem_of
from exorl.schedules.theory import PRINTED, PROVED, Constants
from exorl.source import Estimates, OccupancyQuery, Query, Source, ValueQuery
from exorl.trace import Refinement, Trace
from exoverify.audits.binomial import failure_verdict, runs_needed
from exoverify.paper.instances.family import Instance, family, loose_cover
from exoverify.sources import AdversarySource, ExactSource, make_source
from proofs_checks import Finding, sampled

EPSILON, DELTA = Fraction(1, 2), Fraction(1, 10)
_SAMPLED_STATES = 8

AnyQuery = TypeVar("AnyQuery", bound=Query)


@dataclass(frozen=True, eq=False)
class Step(Generic[AnyQuery]):
    """One backward step: what the algorithm asked, and the numbers that it got."""

    instance: Instance
    query: AnyQuery
    estimates: Estimates

    @property
    def name(self) -> str:
        return f"step {self.query.t} on {self.instance.name}"

    @cached_property
    def truth(self) -> Estimates:
        source, query = ExactSource(self.instance.engine), self.query
        if isinstance(query, OccupancyQuery):
            return source.occupancies(query)
        assert isinstance(query, ValueQuery)
        return source.values(query)

    def best(self, factors: FactorSet, target: int = 0) -> Fraction:
        """The true objective of the best rule on these factors."""
        cells = self.truth.cells(factors, np.array([target]))
        return Fraction(int(cells.max(axis=2).sum()), self.truth.scale)

    def objective(self, rule: Rule, target: int = 0) -> Fraction:
        return Fraction(int(self.truth.objective(rule, np.array([target]))[0]), self.truth.scale)

    def loss(self, rule: Rule, target: int = 0) -> Fraction:
        """How much the rule truly loses against the best rule on I★."""
        return self.best(self.instance.endogenous, target) - self.objective(rule, target)

    @property
    def error(self) -> Fraction:
        """The largest estimation error over all targets and rules, from estimates that are integers."""
        found, true, targets = self.estimates, self.truth, np.arange(self.truth.target_count)

        def largest(factors: FactorSet) -> int:
            moved = found.cells(factors, targets) * true.scale - true.cells(factors, targets) * found.scale
            return int(max(moved.max(axis=2).sum(axis=1).max(), -moved.min(axis=2).sum(axis=1).min()))

        return Fraction(max(map(largest, self.query.rule_sets.sets)), found.scale * true.scale)


class Recorder:
    """A source that keeps every step that passes through it."""

    def __init__(self, instance: Instance, source: Source | None = None) -> None:
        self._instance, self._source = instance, source or ExactSource(instance.engine)
        self.space, self.reward_range, self.episodes = instance.space, self._source.reward_range, 0
        self.cover_steps: list[Step[OccupancyQuery]] = []
        self.policy_steps: list[Step[ValueQuery]] = []

    def occupancies(self, query: OccupancyQuery) -> Estimates:
        self.cover_steps.append(Step(self._instance, query, self._source.occupancies(query)))
        return self.cover_steps[-1].estimates

    def values(self, query: ValueQuery) -> Estimates:
        self.policy_steps.append(Step(self._instance, query, self._source.values(query)))
        return self.policy_steps[-1].estimates


@dataclass(frozen=True, eq=False)
class CoverRun:
    """A cover builder's run for every layer. `inputs` are the covers that it rolled in with."""

    instance: Instance
    inputs: tuple[Cover, ...]
    trace: Trace
    record: Recorder

    @property
    def name(self) -> str:
        return self.instance.name

    @property
    def refinements(self) -> Iterator[tuple[Step[OccupancyQuery], Refinement]]:
        return zip(self.record.cover_steps, self.trace.refinements, strict=True)


@dataclass(frozen=True, eq=False)
class Run(CoverRun):
    """OSSR for every layer, and ExoPSDP."""

    schedule: AnalysedSchedule
    cover_epsilon: Fraction
    """The gap that OSSR's covers must meet."""
    policy: Policy

    @cached_property
    def finds_covers(self) -> bool:
        return all(self.instance.is_small_cover(cover, self.cover_epsilon) for cover in self.trace.covers)

    @cached_property
    def is_optimal(self) -> bool:
        return self.instance.regret(self.policy) <= self.schedule.epsilon


def schedule_for(instance: Instance, constants: Constants, epsilon: Fraction = EPSILON) -> AnalysedSchedule:
    return AnalysedSchedule(constants, problem_of(instance.space, instance.k), epsilon, DELTA, instance.eta)


def run_exact(instance: Instance, ties: TieBreak | None = None, inputs: Sequence[Cover] = ()) -> CoverRun:
    """OSSR.Exact on the given covers, or else on its own."""
    record, k = Recorder(instance), instance.k
    if inputs:
        trace = sum((ossr_exact_layer(record, k, h, inputs, ties) for h in instance.layers), Trace())
    else:
        trace = ossr_exact(record, k, ties)
    return CoverRun(instance, tuple(inputs or trace.covers), trace, record)


def run_learner(
    instance: Instance,
    constants: Constants,
    source: Source | None = None,
    inputs: Sequence[Cover] = (),
    epsilon: Fraction = EPSILON,
) -> Run:
    """OSSR and ExoPSDP, both at epsilon, on the given covers; or else ExoRL. By default values are exact."""
    record, schedule = Recorder(instance, source), schedule_for(instance, constants, epsilon)
    if inputs:
        # A schedule uses eta only to set OSSR's epsilon.
        schedule = replace(schedule, eta=epsilon / constants.cover_epsilon(1))
        settings = Settings(instance.k, schedule)
        trace = sum((ossr(record, h, inputs, settings) for h in instance.layers), Trace())
        policy = exo_psdp(record, inputs, settings)
        return Run(instance, tuple(inputs), trace, record, schedule, epsilon, policy)
    learned = exo_rl(record, Settings(instance.k, schedule))
    assert learned.trace is not None and isinstance(learned.policy, Policy)
    return Run(
        instance, learned.trace.covers, learned.trace, record, schedule, instance.eta / 2, learned.policy
    )


@cache
def exact_runs() -> tuple[CoverRun, ...]:
    """On each instance: lowest ties on its own covers, and random ties on other exact covers."""
    runs = [run_exact(instance) for instance in family()]
    for seed, instance in enumerate(family()):
        inputs = [loose_cover(instance, h, Fraction(0)) for h in instance.layers]
        if all(map(instance.is_cover, inputs)):
            runs.append(run_exact(instance, RandomTieBreak(seed), inputs))
    return tuple(runs)


def _within_accuracy(runs: Iterator[Run]) -> tuple[Run, ...]:
    """The runs that meet the theorems' premise on the estimates."""
    return tuple(
        run
        for run in runs
        if all(step.error <= step.query.accuracy for step in run.record.cover_steps)
        and all(step.error <= step.query.accuracy for step in run.record.policy_steps)
    )


@cache
def exorl_runs(constants: Constants = PROVED) -> tuple[Run, ...]:
    """ExoRL on each instance, with every estimate moved to favour rules that read exogenous factors."""
    return _within_accuracy(
        run_learner(instance, constants, AdversarySource(instance.engine, seed, "tempt"))
        for seed, instance in enumerate(family())
    )


@cache
def loose_runs(constants: Constants = PROVED) -> tuple[Run, ...]:
    """OSSR and ExoPSDP on covers that use up their eta/2, with errors of every kind and several epsilons."""

    def runs() -> Iterator[Run]:
        for seed, instance in enumerate(family()):
            inputs = [loose_cover(instance, h, instance.eta / 2) for h in instance.layers]
            if all(instance.is_small_cover(cover, instance.eta / 2) for cover in inputs):
                source, epsilon = AdversarySource(instance.engine, seed), Fraction(9, 10 * (1 + seed % 3))
                yield run_learner(instance, constants, source, inputs, epsilon)

    return _within_accuracy(runs())


def injected_runs() -> tuple[Run, ...]:
    return exorl_runs() + loose_runs()


def both_schedules() -> tuple[Run, ...]:
    return injected_runs() + exorl_runs(PRINTED)


INJECTED = "runs with errors injected up to the allowed accuracy"


@cache
def sampled_runs() -> tuple[Run, ...]:
    """ExoRL at the proved N: the fewest runs that can put the failure rate below delta."""
    small = [i for i in family() if i.space.count(i.space.all_factors) <= _SAMPLED_STATES and i.k == 1]
    return tuple(
        run_learner(instance, PROVED, make_source(instance.engine, "counts", seed))
        for seed, instance in enumerate(islice(cycle(small), runs_needed(DELTA)))
    )


def rarely_fails(
    test: Callable[[Run], bool], runs: Callable[[], Sequence[Run]] = sampled_runs
) -> Callable[[], Finding]:
    """A check that the 95% Clopper–Pearson interval of the failure rate lies below delta."""

    def check() -> Finding:
        count, failures = len(runs()), sum(not test(run) for run in runs())
        return sampled(
            failure_verdict(failures, count, DELTA) == "holds",
            f"{failures} failures in {count} sampled runs at the schedule's own N, against delta {DELTA}",
            {"sampled runs": count, "failures": failures},
        )

    return check
