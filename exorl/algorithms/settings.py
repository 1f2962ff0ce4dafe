"""What the sampled algorithms run with, and all that happens around a box's step: retries, pooling, progress."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from exorl.algorithms.abstract_factor_search import SearchFailed
from exorl.algorithms.refinement import check_k
from exorl.algorithms.ties import TieBreak
from exorl.factor_sets import FactorSets, factor_sets
from exorl.mdp.policy import Policy, Rule
from exorl.mdp.space import FactorSet
from exorl.schedules.plan import POOLED, Plan, Schedule
from exorl.schedules.warm_start import WarmStart
from exorl.source import Source
from exorl.trace import Refinement

CoverStep = Callable[[Refinement, FactorSets, FactorSets, Plan], Refinement]
PolicyStep = Callable[[Policy, FactorSets, Plan], Rule]


@dataclass(frozen=True)
class Settings:
    k: int
    schedule: Schedule
    ties: TieBreak = field(default_factory=TieBreak)
    warm_start: WarmStart | None = None
    report: Callable[[str], None] = lambda message: None

    def __post_init__(self) -> None:
        check_k(self.k)

    @property
    def known(self) -> FactorSet:
        """Where the searches begin."""
        return self.warm_start.known if self.warm_start else ()

    def run_cover_step(self, source: Source, step: CoverStep, later: Refinement) -> Refinement:
        """OSSR's step before `later`."""
        space, t, h = source.space, later.t - 1, later.h
        found = self._first_success(source, step, later)
        chosen = {*found.optimization_set, *set(found.factors).difference(later.factors)}
        if later.factors == self.known and (
            sets := self._pooled_sets(source, chosen, later.policies.values())
        ):
            found = step(later, sets, sets, POOLED)
        if self.warm_start:
            self.warm_start.observe(chosen)
        if t == 1:
            factors = space.describe_set(found.factors)
            self.report(f"cover h={h}: I(1,{h}) = {factors}, {source.episodes:,} episodes so far")
        return found

    def _first_success(self, source: Source, step: CoverStep, later: Refinement) -> Refinement:
        """A schedule offers more than one plan when it allows a failed search another try."""
        t, h = later.t - 1, later.h
        targets = factor_sets(source.space.sizes, self.k, later.factors)
        rule_sets = factor_sets(source.space.sizes, self.k, self.known)
        for plan in self.schedule.cover_plans(t, h, rule_sets, targets):
            try:
                return step(later, rule_sets, targets, plan)
            except SearchFailed:
                self.report(f"selection failed at t={t}, h={h} with {plan.episodes:,} episodes")
        raise SearchFailed(
            f"no set of at most k={self.k} factors passed selection at t={t}, h={h}; try a larger k or more episodes"
        )

    def run_policy_step(self, source: Source, step: PolicyStep, tail: Policy) -> Rule:
        """ExoPSDP's step before `tail`."""
        space, t = source.space, tail.start - 1
        rule_sets = factor_sets(space.sizes, self.k, self.known)
        rule = step(tail, rule_sets, self.schedule.policy_plan(t, rule_sets))
        chosen = rule.given
        if sets := self._pooled_sets(source, chosen, [tail]):
            rule = step(tail, sets, POOLED)
        if self.warm_start:
            self.warm_start.observe(chosen)
        self.report(
            f"policy t={t}: reads {space.describe_set(rule.reads)}, {source.episodes:,} episodes so far"
        )
        return rule

    def _pooled_sets(
        self, source: Source, chosen: Iterable[int], tails: Iterable[Policy]
    ) -> FactorSets | None:
        """When a search of fresh episodes chose no new factor, all the episodes decide again on the known ones.

        With nothing left to search for, the first answer was pooled already.
        """
        sizes, known = source.space.sizes, self.known
        searched = len(known) < min(self.k, len(sizes))
        if searched and set(chosen) <= set(known) and self.warm_start and self.warm_start.pools(tails):
            return factor_sets(sizes, len(known), known)
        return None
