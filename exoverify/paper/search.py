"""Why the search for factors is ordered and needs endogenous arguments, and the assumption that it rests on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from exorl.algorithms.abstract_factor_search import Ladder, no_tolerance, search_factors
from exorl.algorithms.endo_policy_optimization import endo_policy_optimization
from exorl.algorithms.ties import TieBreak
from exorl.examples import lamp
from exorl.factor_sets import FactorSets
from exorl.mdp.policy import Policy, Rule
from exorl.mdp.space import FactorSet
from exorl.source import OccupancyQuery, ValueQuery
from exoverify.paper.instances import models
from exoverify.paper.instances.family import Instance
from exoverify.paper.instances.runs import Recorder, Run, Step, exorl_runs
from exoverify.paper.instances.witness_files import witness_files
from exoverify.paper.warm_up.one_step import restricted
from proofs_checks import Claim, Finding, example, for_all


def value_step(
    instance: Instance, roll_in: Sequence[Rule] = (), tail: Sequence[Rule] = ()
) -> Step[ValueQuery]:
    """The exact values of every rule of the complete state, between these rules."""
    space, t, record = instance.space, len(roll_in) + 1, Recorder(instance)
    before, after = Policy(space, tuple(roll_in)), Policy(space, tuple(tail), t + 1)
    record.values(ValueQuery(t, before, FactorSets(space.sizes, len(space.sizes)), 0, Fraction(0), after))
    return record.policy_steps[0]


def unordered_search() -> Finding:
    instance = Instance(lamp(2), 2)
    step, space = value_step(instance, tail=[Rule((), 0)]), instance.space
    sets = step.query.rule_sets.sets

    def passes(factors: FactorSet, slack: Fraction) -> bool:
        return step.best(space.all_factors) - step.best(factors) <= slack

    ordered, unordered = (search_factors([order], passes, no_tolerance) for order in (sets, sets[::-1]))
    return example(
        instance.is_endogenous(ordered) and not instance.is_endogenous(unordered),
        f"with exact values, a search from the largest set returns {space.describe_set(unordered)}, and one from "
        f"the smallest returns {space.describe_set(ordered)}",
        {"unordered": space.named(unordered), "ordered": space.named(ordered)},
        witness_files(instance.model),
    )


NAIVE_SEARCH_EXO = Claim(
    "naive-search-exo",
    "A search that takes the sets of at most k factors in any order, and returns the first that meets the "
    "condition, can return exogenous factors.",
    unordered_search,
    place="Motivation of AbstractFactorSearch",
    topic="search",
)


@dataclass(frozen=True)
class Passing:
    """A set with an exogenous factor that passed a subroutine's test at its own tolerance."""

    name: str
    endogenous_part_passes: bool


def _passing(
    step: Step[OccupancyQuery], sets: FactorSets, shortfall: Callable[[FactorSet], int], tolerance: Ladder
) -> Iterator[Passing]:
    instance = step.instance

    def passes(factors: FactorSet) -> bool:
        return bool(Fraction(int(shortfall(factors)), step.estimates.scale) <= tolerance(len(factors)))

    for factors in sets.sets:
        part = tuple(factor for factor in factors if factor in instance.endogenous)
        if part != factors and passes(factors):
            yield Passing(f"{instance.space.describe_set(factors)} at {step.name}", passes(part))


def passing_sets(run: Run, step: Step[OccupancyQuery]) -> Iterator[Passing]:
    """From the tests of EndoPolicyOptimization and of EndoFactorSelection, each evaluated literally."""
    query, estimates, targets = step.query, step.estimates, step.query.targets
    plan = run.schedule.cover_plans(query.t, query.h, query.rule_sets, targets)[0]
    everything = np.arange(targets.cell_count)
    objectives = estimates.best(everything)
    for row in objectives:
        lost = dict(zip(query.rule_sets.sets, row.max() - row, strict=True))
        yield from _passing(step, query.rule_sets, lost.__getitem__, plan.optimization(0))
    rule = endo_policy_optimization(estimates, plan.optimization, TieBreak()).rule
    missed = [objectives.max(axis=1) - estimates.objective(rule(int(n)), everything) for n in everything]
    numbers = {
        (factors, value): n
        for factors in targets.sets
        for n, value in zip(targets.span(factors), np.ndindex(targets.shape(factors)), strict=True)
    }

    def shortfall(chosen: FactorSet) -> int:
        shared = {factors: tuple(f for f in factors if f in chosen) for factors in targets.sets}
        return int(
            max(missed[numbers[shared[j], restricted(s, j, shared[j])]][n] for (j, s), n in numbers.items())
        )

    yield from _passing(step, targets, shortfall, plan.selection(0))


def all_passing_sets(runs: Sequence[Run] = ()) -> Iterator[Passing]:
    for run in runs or exorl_runs():
        for step in run.record.cover_steps:
            yield from passing_sets(run, step)


AFS_ASSUMPTION = Claim(
    "afs-assumption",
    "Assumption: if a set with an exogenous factor meets the condition at the tolerance for its size, then its "
    "endogenous part meets it at the tolerance for that smaller size. The conditions of both subroutines do.",
    for_all(
        all_passing_sets,
        lambda case: case.endogenous_part_passes,
        "sets with an exogenous factor that passed a test under injected errors",
    ),
    place="Assumption of AbstractFactorSearch",
    topic="search",
    rests_on=["epo-claim", "efs-claim"],
)

_COPY_NOISE = Rule((0, 1), [[0, 2], [2, 0]])


def correlated_factors(roll_in: Rule = _COPY_NOISE) -> Finding:
    instance = Instance(models.guess_and_flip(), 1)
    step = value_step(instance, roll_in=[roll_in])
    chosen = endo_policy_optimization(step.estimates, lambda *_: no_tolerance, TieBreak()).rule(0)
    with_noise, without = step.best((0,)), step.best(())
    return example(
        with_noise > without and not instance.is_endogenous(chosen.reads),
        f"after a roll-in that copies the noise into y, a rule on the noise earns {with_noise} and a constant one "
        f"{without}, and EndoPolicyOptimization returns the former",
        {"best on the noise": with_noise, "best on no factor": without},
        witness_files(instance.model, policy=Policy(instance.space, (roll_in, chosen))),
    )


RESTRICTION_NEEDS_INDEPENDENCE = Claim(
    "restriction-needs-independence",
    "When endogenous and exogenous factors are correlated, reading an exogenous factor can raise the value, "
    "and EndoPolicyOptimization can return a rule that does.",
    correlated_factors,
    place="Description of EndoPolicyOptimization, on the importance of decoupling",
    topic="optimization",
)

_GUESS_NOISE = Rule((0,), [0, 1])


def exogenous_roll_out(tail: Rule = _GUESS_NOISE) -> Finding:
    instance = Instance(models.guess_and_flip(), 1)
    step, space = value_step(instance, tail=[tail]), instance.space
    sparse, best = max(map(step.best, FactorSets(space.sizes, instance.k).sets)), step.best(space.all_factors)
    return example(
        sparse < best,
        f"before a last rule that reads the noise, the best rule earns {best} and the best on k=1 factors {sparse}",
        {"best": best, "best on k factors": sparse},
        witness_files(instance.model),
    )


PSDP_REALISABILITY = Claim(
    "psdp-realisability",
    "If the roll-out reads exogenous factors, every best rule for the step before it may need more than k "
    "factors, so that PSDP's realisability assumption fails for the rules on at most k.",
    exogenous_roll_out,
    place="Description of ExoPSDP, on the insufficiency of plain PSDP",
    topic="psdp",
)
