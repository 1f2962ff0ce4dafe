"""The paper's definitions. Each is evaluated literally, and must agree with what the audits compute."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product

import numpy as np

from exorl.examples.parameters import Draws
from exorl.mdp.policy import Cover, Policy, Rule
from exorl.mdp.space import Factor, FactorSet, Space
from exorl.mdp.table import Array
from exorl.source import OccupancyQuery
from exoverify.audits.judge import audit_cover
from exoverify.paper.instances.enumeration import all_rules, listed, marginal, subsets
from exoverify.paper.instances.family import Instance, family, loose_cover, random_cover
from exoverify.paper.instances.runs import Step, exorl_runs
from proofs_checks import Claim, for_all

_LISTED_STATES = 12
_LISTED_POLICIES = 256


def small_instances() -> list[Instance]:
    return [i for i in family() if i.space.count(i.space.all_factors) <= _LISTED_STATES]


def factorises(instance: Instance) -> bool:
    model = instance.model
    valid = [factors for factors in subsets(model.space.all_factors) if listed(model).factorises(factors)]
    return model.endogenous in valid and valid[0] == model.structure.smallest


MODEL_FACTORISATION = Claim(
    "model-factorisation",
    "Definition: the start law and every transition are products of a part on I★ and a part on the other "
    "factors that ignores I★ and the action, and the reward reads only I★ and the action. The models used "
    "here meet it at every state, and no smaller set than the one this tool finds does.",
    for_all(small_instances, factorises, "models, each with every set of factors"),
    place="The ExoMDP setting",
    topic="model",
)


def tiny_instances() -> list[Instance]:
    """Those whose policies can all be listed."""

    def policies(space: Space) -> int:
        return int(space.actions ** (space.count(space.all_factors) * (space.horizon - 1)))

    return [instance for instance in family() if policies(instance.space) <= _LISTED_POLICIES]


def eta_is_least_reach(instance: Instance) -> bool:
    steps, tables = range(1, instance.space.horizon + 1), listed(instance.model)
    reach = [p for step in steps for p in tables.best_reach(step, instance.endogenous).flat]
    return bool(instance.eta == min(p for p in reach if p > 0))


REACHABILITY = Claim(
    "reachability",
    "Definition: at every step, the best probability of each value of I★ is either 0 or at least η. The η "
    "that this tool computes is the largest such number.",
    for_all(tiny_instances, eta_is_least_reach, "models, each with all its policies"),
    place="Definition of η-reachability",
    topic="model",
)

_THREE_BITS = Space(tuple(Factor(name, 2) for name in "xyz"), 2, 1)


def _rules_and_sets() -> Iterator[tuple[Rule, FactorSet]]:
    return product(all_rules(_THREE_BITS, _THREE_BITS.all_factors), subsets(_THREE_BITS.all_factors))


def acts_on(rule: Rule, space: Space, factors: FactorSet) -> bool:
    """Whether any two states that agree on the factors get the same action."""
    table = np.asarray(rule.table)
    return all(
        table[tuple(s[f] for f in rule.given)] == table[tuple(z[f] for f in rule.given)]
        for s, z in combinations(np.ndindex(space.sizes), 2)
        if all(s[factor] == z[factor] for factor in factors)
    )


def reads_match(case: tuple[Rule, FactorSet]) -> bool:
    rule, factors = case
    return acts_on(rule, _THREE_BITS, factors) == (set(rule.reads) <= set(factors))


ENDO_POLICY = Claim(
    "endo-policy",
    "Definition: a policy is endogenous when states that agree on I★ get the same action. That is the case "
    "exactly when no factor outside I★ can change the action by changing alone, which is what audits test.",
    for_all(_rules_and_sets, reads_match, "pairs of a rule on three bits and a choice of I★"),
    place="Definition of an endogenous policy",
    topic="model",
)


@dataclass(frozen=True)
class Candidate:
    """A set of policies that may or may not be a cover."""

    instance: Instance
    cover: Cover

    @property
    def name(self) -> str:
        return f"policies for step {self.cover.step} of {self.instance.name}"


def candidates() -> Iterator[Candidate]:
    for seed, instance in enumerate(tiny_instances()):
        space, step = instance.space, instance.space.horizon
        yield Candidate(instance, loose_cover(instance, step, Fraction(0)))
        for given in (instance.endogenous, space.all_factors):
            yield Candidate(instance, random_cover(space, step, given, 1 + seed % 2, Draws(seed)))


def cover_verdicts_match(case: Candidate) -> bool:
    """The audit is asked at the cover's own gap and just below it."""
    instance, cover, tables = case.instance, case.cover, listed(case.instance.model)
    laws = [marginal(tables.law(policy, cover.step), instance.endogenous) for policy in cover.policies]
    gap = Fraction(np.max(tables.best_reach(cover.step, instance.endogenous) - np.max(laws, axis=0)))
    rules = [rule for _, policy in cover.mixture.members for rule in policy.steps]
    endogenous = all(acts_on(rule, instance.space, instance.endogenous) for rule in rules)
    return all(
        bool(audit_cover(instance.engine, cover, epsilon, instance.k)) == (endogenous and gap <= epsilon)
        for epsilon in (gap, gap * Fraction(999, 1000))
    )


ENDO_COVER = Claim(
    "endo-cover",
    "Definition: an endogenous ε-approximate cover for step h holds only endogenous policies, and for each "
    "value of I★ one of them reaches it within ε of the best policy. Its size is not bounded. The audit of a "
    "cover accepts exactly these sets.",
    for_all(candidates, cover_verdicts_match, "sets of policies, each against all policies"),
    place="Definition of an endogenous policy cover",
    topic="model",
    rests_on=["endo-policy"],
)


def reach_after_matches(case: Candidate) -> bool:
    instance, h = case.instance, case.cover.step

    def matches(t: int) -> bool:
        after = (case.cover.mixture, t)
        computed = instance.engine.reach(h, instance.endogenous, after=after).fractions()
        return np.array_equal(computed, listed(instance.model).best_reach(h, instance.endogenous, after))

    return all(map(matches, range(1, h)))


TTOH_COVER = Claim(
    "ttoh-cover",
    "Definition: a t→h cover for a roll-in μ reaches each value of I★ at step h within ε of the best policy "
    "that takes over from μ at step t. The benchmark that audits use is that maximum.",
    for_all(candidates, reach_after_matches, "roll-ins, each against all policies from every step on"),
    place="Definition of a t→h policy cover",
    topic="warm-up",
)


def _estimated_steps() -> list[Step[OccupancyQuery]]:
    tiny = tiny_instances()
    return [step for run in exorl_runs() if run.instance in tiny for step in run.record.cover_steps]


def error_matches(step: Step[OccupancyQuery]) -> bool:
    """Whether the error measured cell by cell is the largest over every listed rule and target."""
    query, space, estimates = step.query, step.instance.space, step.estimates
    sets, errors = query.targets, []
    tails = dict(zip(np.ndindex(space.shape(sets.base)), query.tails, strict=True))

    def law(policy: Policy) -> Array:
        after = (query.roll_in, query.t)
        return step.instance.engine.occupancy(policy, query.h, space.all_factors, after=after).fractions()

    for rule in {rule for factors in query.rule_sets.sets for rule in all_rules(space, factors)}:
        laws = {value: law(tail.preceded_by(rule)) for value, tail in tails.items()}
        found = estimates.objective(rule, np.arange(sets.cell_count))
        for factors in sets.sets:
            for target, value in zip(sets.span(factors), np.ndindex(space.shape(factors)), strict=True):
                true = marginal(laws[tuple(value[factors.index(f)] for f in sets.base)], factors)[value]
                errors.append(abs(Fraction(int(found[target]), estimates.scale) - true))
    return bool(0 < max(errors) == step.error <= query.accuracy)


APPROX_OCCUPANCY = Claim(
    "approx-occupancy",
    "Definition: estimates are ε-approximate when each is within ε of the true probability, for every policy "
    "of the class and every value of every set of the family. The errors injected here meet it at the "
    "schedule's accuracy.",
    for_all(_estimated_steps, error_matches, "backward steps, each with all its rules and targets"),
    place="Definition of an ε-approximate occupancy measure collection",
    topic="supporting",
)
