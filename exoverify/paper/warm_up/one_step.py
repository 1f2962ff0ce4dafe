"""The first warm-up: OSSR.OneStep, with every choice of a smallest set that its box allows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import product

import numpy as np

from exorl.algorithms.ossr_exact import optimize_exactly
from exorl.algorithms.ossr_one_step import ossr_one_step
from exorl.algorithms.ties import RandomTieBreak, TieBreak, greedy_rule
from exorl.mdp.policy import Cover, Policy, Rule
from exorl.mdp.space import FactorSet
from exorl.source import OccupancyQuery
from exorl.trace import Refinement
from exoverify.paper.instances import models
from exoverify.paper.instances.family import Instance, family
from exoverify.paper.instances.runs import Recorder, Step
from proofs_checks import Claim, Finding, counterexample, for_all

_RUNS = "runs, each with every choice of smallest sets"
_TEXT, _PROPOSITION = "Description of OSSR.OneStep", "Proposition on OSSR.OneStep"

Value = tuple[int, ...]


def restricted(value: Value, factors: FactorSet, kept: FactorSet) -> Value:
    """s[kept], from s[factors]."""
    return tuple(value[factors.index(factor)] for factor in kept)


def smallest(sets: list[FactorSet]) -> list[FactorSet]:
    return [factors for factors in sets if len(factors) == min(map(len, sets))]


@dataclass(frozen=True, eq=False)
class Box:
    """The two conditions of the box, evaluated literally for every set, beside what the algorithm returned."""

    step: Step[OccupancyQuery]
    ties: TieBreak
    returned: Refinement

    @property
    def name(self) -> str:
        return self.step.instance.name

    @property
    def instance(self) -> Instance:
        return self.step.instance

    @property
    def sets(self) -> list[FactorSet]:
        return self.step.query.targets.sets

    @cached_property
    def targets(self) -> dict[tuple[FactorSet, Value], int]:
        """The number of each s[J]."""
        cells = ((factors, value) for factors in self.sets for value in np.ndindex(self.shape(factors)))
        return {cell: number for number, cell in enumerate(cells)}

    def shape(self, factors: FactorSet) -> tuple[int, ...]:
        return self.instance.space.shape(factors)

    @cached_property
    def best(self) -> list[Fraction]:
        """For each target, the maximum over all rules of the complete state."""
        return [p for factors in self.sets for p in self.instance.engine.reach(2, factors).fractions().flat]

    @cached_property
    def optimization_sets(self) -> list[FactorSet]:
        """The sets that pass Phase I."""
        return [f for f in self.sets if all(self.step.best(f, n) == p for n, p in enumerate(self.best))]

    @cached_property
    def rules(self) -> list[list[Rule]]:
        """For each smallest Ĩ, the rule of each target."""
        return [
            [greedy_rule(self.step.estimates, factors, n, self.ties) for n in self.targets.values()]
            for factors in smallest(self.optimization_sets)
        ]

    @cached_property
    def selection_sets(self) -> list[list[FactorSet]]:
        """For each smallest Ĩ, the sets that pass Phase II."""

        def passes(chosen: FactorSet, rules: list[Rule]) -> bool:
            for (factors, value), n in self.targets.items():
                shared = tuple(factor for factor in factors if factor in chosen)
                rule = rules[self.targets[shared, restricted(value, factors, shared)]]
                if self.step.objective(rule, n) != self.best[n]:
                    return False
            return True

        return [[chosen for chosen in self.sets if passes(chosen, rules)] for rules in self.rules]

    @cached_property
    def outputs(self) -> list[tuple[FactorSet, Mapping[Value, Policy]]]:
        """Each (Î, Γ[Î]) that the box allows with these ties among actions, and the algorithm's own."""
        space = self.instance.space
        allowed = [
            (
                chosen,
                {s: Policy(space, (rules[self.targets[chosen, s]],)) for s in np.ndindex(self.shape(chosen))},
            )
            for rules, passing in zip(self.rules, self.selection_sets, strict=True)
            for chosen in smallest(passing)
        ]
        return [*allowed, (self.returned.factors, self.returned.policies)]


def box_for(instance: Instance, ties: TieBreak) -> Box:
    record = Recorder(instance)
    trace = ossr_one_step(record, instance.k, ties)
    return Box(record.cover_steps[0], ties, trace.refinements[0])


@cache
def boxes() -> tuple[Box, ...]:
    return tuple(
        box_for(instance, ties)
        for seed, instance in enumerate(family())
        for ties in (TieBreak(), RandomTieBreak(seed), RandomTieBreak(100 + seed))
    )


def partial_covers_are_optimal(box: Box) -> bool:
    found = ([box.step.objective(rule, n) for n, rule in enumerate(rules)] for rules in box.rules)
    return bool(box.rules) and all(objectives == box.best for objectives in found)


PARTIAL_COVER_OPTIMAL = Claim(
    "partial-cover-optimal",
    "One set Ĩ of at most k factors serves every target: for each value of each set J of at most k factors, "
    "the rule in Γ[J] acts on Ĩ and reaches that value at step 2 as often as any rule does.",
    for_all(boxes, partial_covers_are_optimal, _RUNS),
    place=_TEXT,
    topic="warm-up",
    rests_on=["restriction-h2"],
)


def union_is_cover(box: Box) -> bool:
    unions = ([Policy(box.instance.space, (rule,)) for rule in dict.fromkeys(rules)] for rules in box.rules)
    return bool(box.rules) and all(box.instance.is_cover(Cover(2, tuple(union))) for union in unions)


UNION_IS_COVER = Claim(
    "union-is-cover",
    "The sets Γ[J] together are an exact endogenous cover for step 2.",
    for_all(boxes, union_is_cover, _RUNS),
    place=_TEXT,
    topic="warm-up",
    rests_on=["partial-cover-optimal", "itilde-endogenous"],
)


def union_stays_small() -> Finding:
    def sizes() -> Iterator[tuple[str, tuple[int, int]]]:
        for k, d in product((1, 2), (3, 5, 7)):
            box = box_for(Instance(models.switches(d, k), k), TieBreak())
            optimized = optimize_exactly(box.step.estimates, box.ties)
            yield f"k={k}, d={d}", (len(box.targets), len(set(map(optimized.rule, box.targets.values()))))

    counted = dict(sizes())
    return counterexample(
        {distinct for _, distinct in counted.values()} == {2},
        "as d grows the targets multiply, but their rules all lie in Π[Ĩ], and stay the same two",
        {key: {"targets": targets, "distinct rules": rules} for key, (targets, rules) in counted.items()},
    )


UNION_SIZE = Claim(
    "union-size",
    "The union of the sets Γ[J] has Ω(d^k) distinct members. (As a list with repeats, one rule for each "
    "target, it is that long.)",
    union_stays_small,
    place=_TEXT,
    topic="warm-up",
)


def union_is_small(box: Box) -> bool:
    bound = box.instance.space.actions**box.instance.size_bound
    return all(len(set(rules)) <= bound for rules in box.rules)


UNION_SIZE_REPAIRED = Claim(
    "union-size-repaired",
    "The union of the sets Γ[J] has at most A^(S^k) distinct members, whatever d is.",
    for_all(boxes, union_is_small, _RUNS),
    place=_TEXT,
    topic="warm-up",
)


def gamma_is_small(box: Box) -> bool:
    return all(len(gamma) <= box.instance.size_bound for _, gamma in box.outputs)


GAMMA_SIZE = Claim(
    "gamma-size",
    "The selected set Γ[Î] has at most S^k members.",
    for_all(boxes, gamma_is_small, _RUNS),
    place=_TEXT,
    topic="warm-up",
)


def is_optimal_on(box: Box, factors: FactorSet) -> bool:
    """Whether Î and its policies are endogenous, and the policy for s[Î] is best at reaching s[factors]."""
    instance, best = box.instance, box.instance.engine.reach(2, factors)
    for chosen, gamma in box.outputs:
        if not all(map(instance.is_endogenous, (chosen, *(policy.reads for policy in gamma.values())))):
            return False
        laws = {value: instance.engine.occupancy(policy, 2, factors) for value, policy in gamma.items()}
        if any(laws[restricted(s, factors, chosen)][s] != best[s] for s in np.ndindex(best.shape)):
            return False
    return True


ONESTEP_CORRECT_RUNS = Claim(
    "onestep-correct-runs",
    "In runs of OSSR.OneStep, Î lies inside I★, the rules Γ[Î] are endogenous, and for each value s of I★ the "
    "rule for s[Î] reaches s at step 2 as often as any rule does.",
    for_all(boxes, lambda box: is_optimal_on(box, box.instance.endogenous), _RUNS),
    place=_PROPOSITION,
    topic="warm-up",
)

ONESTEP_FULL_STATE = Claim(
    "onestep-full-state",
    "For each complete state s, the rule for s[Î] also reaches s at step 2 as often as any rule does.",
    for_all(boxes, lambda box: is_optimal_on(box, box.instance.space.all_factors), _RUNS),
    place="Remark after the proposition on OSSR.OneStep",
    topic="warm-up",
    rests_on=["onestep-correct", "decoupling-h2", "restriction-h2"],
)


def true_set_is_feasible(box: Box) -> bool:
    return all(box.instance.endogenous in passing for passing in (box.optimization_sets, *box.selection_sets))


ONESTEP_FEASIBLE = Claim(
    "onestep-feasible",
    "I★ meets the condition of the optimization phase, and that of the selection phase.",
    for_all(boxes, true_set_is_feasible, _RUNS),
    place=f"{_PROPOSITION}, proof",
    topic="warm-up",
    rests_on=["decoupling-h2", "restriction-h2"],
)


def itilde_is_endogenous(box: Box) -> bool:
    least = smallest(box.optimization_sets)
    return box.returned.optimization_set in least and all(map(box.instance.is_endogenous, least))


ITILDE_ENDOGENOUS = Claim(
    "itilde-endogenous",
    "Every smallest set that meets the condition of the optimization phase lies inside I★.",
    for_all(boxes, itilde_is_endogenous, _RUNS),
    place=f"{_PROPOSITION}, Claim 1",
    topic="warm-up",
    rests_on=["restriction-h2"],
)


def ihat_is_endogenous(box: Box) -> bool:
    return all(box.instance.is_endogenous(chosen) for chosen, _ in box.outputs)


IHAT_ENDOGENOUS = Claim(
    "ihat-endogenous",
    "Every smallest set that meets the condition of the selection phase lies inside I★.",
    for_all(boxes, ihat_is_endogenous, _RUNS),
    place=f"{_PROPOSITION}, Claim 2",
    topic="warm-up",
    rests_on=["itilde-endogenous", "decoupling-h2", "restriction-h2", "intersection-identities"],
)
