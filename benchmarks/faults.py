"""Seeded faults that `falsify` must catch, and the unaltered algorithms that must survive it.

    python benchmarks/faults.py          # the table in docs/algorithms.md, and 2,000 models for each algorithm
    python benchmarks/faults.py --tiny   # a few seconds, for CI

Each fault is also an algorithm of its own: exoverify falsify --algorithm benchmarks/faults.py:wrong_tail
"""

import argparse
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from exorl.algorithms.abstract_factor_search import no_tolerance, search_factors
from exorl.algorithms.endo_factor_selection import endo_factor_selection
from exorl.algorithms.endo_policy_optimization import Optimized
from exorl.algorithms.exo_rl import exo_rl
from exorl.algorithms.ossr_exact import optimize_exactly
from exorl.algorithms.refinement import compose_policies, refine_backward, roll_in_cover
from exorl.algorithms.settings import Settings
from exorl.algorithms.ties import TieBreak, greedy_rule
from exorl.factor_sets import FactorSets, factor_sets
from exorl.mdp.policy import AnyPolicy, Cover, Policy
from exorl.mdp.space import FactorSet
from exorl.schedules.analysed import AnalysedSchedule, problem_of
from exorl.schedules.theory import PROVED, Constants
from exorl.source import Estimates, OccupancyQuery, Source, ValueQuery
from exorl.trace import Learned, Refinement, Trace
from exoverify.falsifier import falsify
from exoverify.plugins import paper

TIES = TieBreak()


class Exact:
    """OSSR.Exact with a method for each of its parts. A fault overrides one."""

    def __init__(self, source: Source, k: int) -> None:
        self.source, self.k, self.trace = source, k, Trace()

    def roll_in(self, cover: Cover) -> AnyPolicy:
        return cover.mixture

    def tails(self, later: Refinement) -> tuple[Policy, ...]:
        return tuple(later.policies.values())

    def optimize(self, estimates: Estimates) -> Optimized:
        return optimize_exactly(estimates, TIES)

    def select(self, estimates: Estimates, targets: FactorSets, optimized: Optimized) -> FactorSet:
        return endo_factor_selection(estimates, targets, optimized, no_tolerance, TIES)

    def step(self, later: Refinement) -> Refinement:
        space, t = self.source.space, later.t - 1
        targets, rule_sets = factor_sets(space.sizes, self.k, later.factors), factor_sets(space.sizes, self.k)
        roll_in = self.roll_in(roll_in_cover(space, self.trace.covers, t))
        query = OccupancyQuery(t, roll_in, rule_sets, 0, Fraction(0), later.h, targets, self.tails(later))
        estimates = self.source.occupancies(query)
        optimized = self.optimize(estimates)
        return compose_policies(later, targets, optimized, self.select(estimates, targets, optimized))

    def run(self) -> Trace:
        for h in range(2, self.source.space.horizon + 1):
            self.trace += refine_backward(self.source.space, h, self.step)
        return self.trace


def _first_sufficient(
    layers: Sequence[Sequence[FactorSet]],
    tested: Sequence[FactorSet],
    estimates: Estimates,
    targets: FactorSets,
    optimized: Optimized,
) -> FactorSet:
    """The first I such that, for each tested J, the rule for s[J ∩ I] is optimal for the target s[J]."""

    def serves(candidate: FactorSet, factors: FactorSet) -> bool:
        shared = tuple(factor for factor in factors if factor in candidate)
        own = dict(zip(np.ndindex(targets.shape(shared)), targets.span(shared), strict=True))
        for value, cell in zip(np.ndindex(targets.shape(factors)), targets.span(factors), strict=True):
            rule = optimized.rule(own[tuple(value[factors.index(factor)] for factor in shared)])
            if estimates.objective(rule, np.array([cell]))[0] != optimized.best[cell]:
                return False
        return True

    return search_factors(layers, lambda found, _: all(serves(found, j) for j in tested), no_tolerance)


def largest_first_in_optimization(source: Source, k: int) -> Trace:
    class Faulty(Exact):
        def optimize(self, estimates: Estimates) -> Optimized:
            sets, objectives = estimates.rule_sets, estimates.best(np.arange(estimates.target_count))
            best = objectives.max(axis=1)
            largest_first = (factors for layer in reversed(sets.layers) for factors in layer)
            chosen = next(s for s in largest_first if np.all(objectives[:, sets.position[s]] == best))
            return Optimized(best, lambda target: greedy_rule(estimates, chosen, target, TIES))

    return Faulty(source, k).run()


def largest_first_in_selection(source: Source, k: int) -> Trace:
    class Faulty(Exact):
        def select(self, estimates: Estimates, targets: FactorSets, optimized: Optimized) -> FactorSet:
            return _first_sufficient(targets.layers[::-1], targets.sets, estimates, targets, optimized)

    return Faulty(source, k).run()


def no_selection(source: Source, k: int) -> Trace:
    """The policies are indexed by I(t+1,h) and the factors that the optimization phase chose."""

    class Faulty(Exact):
        def select(self, estimates: Estimates, targets: FactorSets, optimized: Optimized) -> FactorSet:
            return tuple(sorted({*targets.base, *optimized.rule(0).given}))

    return Faulty(source, k).run()


def selection_forgets_later_set(source: Source, k: int) -> list[Cover]:
    """Only the newly selected factors index the policies. It returns just the covers, so only gaps can tell."""

    class Faulty(Exact):
        def step(self, later: Refinement) -> Refinement:
            whole = super().step(later)
            new = tuple(factor for factor in whole.factors if factor not in later.factors)
            kept: dict[tuple[int, ...], Policy] = {}
            for value, policy in whole.policies.items():
                kept.setdefault(tuple(value[whole.factors.index(factor)] for factor in new), policy)
            return replace(whole, factors=new, policies=kept)

    return list(Faulty(source, k).run().covers)


def selection_tests_single_factors(source: Source, k: int) -> Trace:
    class Faulty(Exact):
        def select(self, estimates: Estimates, targets: FactorSets, optimized: Optimized) -> FactorSet:
            singles = [factors for layer in targets.layers[:2] for factors in layer]
            return _first_sufficient(targets.layers, singles, estimates, targets, optimized)

    return Faulty(source, k).run()


def roll_in_by_one_policy(source: Source, k: int) -> Trace:
    class Faulty(Exact):
        def roll_in(self, cover: Cover) -> AnyPolicy:
            return cover.policies[0]

    return Faulty(source, k).run()


def wrong_tail(source: Source, k: int) -> Trace:
    """Each target is estimated with the tail policy of the next one."""

    class Faulty(Exact):
        def tails(self, later: Refinement) -> tuple[Policy, ...]:
            first, *rest = later.policies.values()
            return (*rest, first)

    return Faulty(source, k).run()


def _exo_rl(constants: Constants, source: Source, k: int, *goal: Fraction) -> Learned:
    return exo_rl(source, Settings(k, AnalysedSchedule(constants, problem_of(source.space, k), *goal)))


def flat_threshold(source: Source, k: int, epsilon: Fraction, delta: Fraction, eta: Fraction) -> Learned:
    return _exo_rl(replace(PROVED, ladder_growth=Fraction(0)), source, k, epsilon, delta, eta)


class _Unweighted:
    """Estimates without the importance weight: every one is smaller by that factor."""

    def __init__(self, source: Source) -> None:
        self._source, self.space, self.reward_range, self.episodes = (
            source,
            source.space,
            source.reward_range,
            0,
        )

    def occupancies(self, query: OccupancyQuery) -> Estimates:
        return self._divided(self._source.occupancies(query), self.space.actions * len(set(query.tails)))

    def values(self, query: ValueQuery) -> Estimates:
        return self._divided(self._source.values(query), self.space.actions)

    @staticmethod
    def _divided(estimates: Estimates, weight: int) -> Estimates:
        # Estimates meet tolerances only in `scaled`, so dividing the one is multiplying the other.
        scaled = estimates.scaled
        estimates.scaled = lambda tolerance: scaled(tolerance * weight)  # type: ignore[method-assign]
        return estimates


def no_importance_weight(
    source: Source, k: int, epsilon: Fraction, delta: Fraction, eta: Fraction
) -> Learned:
    return _exo_rl(PROVED, _Unweighted(source), k, epsilon, delta, eta)


def psdp_skips_last_step(
    source: Source, k: int, epsilon: Fraction, delta: Fraction, eta: Fraction
) -> Learned:
    return _exo_rl(replace(PROVED, skipped_steps=1), source, k, epsilon, delta, eta)


FAULTS: dict[str, Callable[..., Any]] = {
    "Largest set first in optimization": largest_first_in_optimization,
    "Largest set first in selection": largest_first_in_selection,
    "No selection phase": no_selection,
    "Selection forgets I(t+1,h)": selection_forgets_later_set,
    "Selection tests only single factors": selection_tests_single_factors,
    "Roll-in by one policy": roll_in_by_one_policy,
    "The wrong tail policy for a target": wrong_tail,
    "A flat threshold in place of the ladder": flat_threshold,
    "No importance weight": no_importance_weight,
    "ExoPSDP from H−1": psdp_skips_last_step,
}
UNALTERED: dict[str, Callable[..., Any]] = {
    "OSSR.Exact": paper.ossr_exact,
    "OSSR": paper.ossr,
    "ExoRL": paper.exo_rl,
}
_QUICK = (largest_first_in_selection, no_selection, psdp_skips_last_step)


def fault_table(faults: dict[str, Callable[..., Any]], seed: int) -> bool:
    print("| Fault | Caught at model | Source | Factors | H | Actions | First failed check | CPU seconds |")
    print("|---|---|---|---|---|---|---|---|")
    good = True
    for name, fault in faults.items():
        start, result = time.process_time(), falsify(fault, seed=seed)
        seconds, audit = time.process_time() - start, result.audit
        if audit is None or audit.verdict != "violated":
            print(f"| {name} | MISSED in {result.tried} | | | | | | {seconds:.1f} |", flush=True)
            good = False
            continue
        space, source = audit.model.space, audit.subject.partition("(")[2].partition(")")[0]
        cells = [name, result.tried, source, len(space.factors), space.horizon, space.actions]
        print("|", " | ".join(map(str, [*cells, audit.findings[0].check])), f"| {seconds:.1f} |", flush=True)
        good &= len(space.factors) <= 3 and space.horizon <= 4 and audit.kind != "fault"
    return good


def survival_table(models: int, seed: int) -> bool:
    print("| Algorithm | Sources | Models | Near-tie variants | Runs | Too large | Failures | CPU seconds |")
    print("|---|---|---|---|---|---|---|---|")
    good = True
    for name, algorithm in UNALTERED.items():
        start, result = time.process_time(), falsify(algorithm, models=models, seed=seed)
        counts = (
            result.tried,
            result.variants,
            result.runs,
            result.skipped,
            result.found + result.unconfirmed,
        )
        cells = [name, ", ".join(result.sources), *(f"{count:,}" for count in counts)]
        print("|", " | ".join(cells), f"| {time.process_time() - start:.0f} |", flush=True)
        if result.found:
            print(result, file=sys.stderr)
        good &= not result.found and result.tried == models
    return good


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Falsify seeded faults and the unaltered algorithms.")
    parser.add_argument("--tiny", action="store_true", help="three faults, and 10 models for each algorithm")
    parser.add_argument("--only", choices=("faults", "survival"), help="one of the two tables")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args(argv)
    faults = {name: fault for name, fault in FAULTS.items() if fault in _QUICK or not args.tiny}
    caught = args.only == "survival" or fault_table(faults, args.seed)
    print()
    survived = args.only == "faults" or survival_table(10 if args.tiny else 2000, args.seed)
    return 0 if caught and survived else 1


if __name__ == "__main__":
    sys.exit(main())
