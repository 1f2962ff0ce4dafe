"""The `printed` and `proved` schedules: the constants of the analysis, applied to one problem."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from exorl.errors import LimitError
from exorl.exact import format_count
from exorl.factor_sets import FactorSets
from exorl.mdp.space import Space
from exorl.schedules.plan import Plan
from exorl.schedules.theory import Constants, Problem

MAX_K = 10_000
"""The tolerances are exact powers (1 + 1/k)^k, and no model has more factors than this."""


def problem_of(space: Space, k: int) -> Problem:
    if k > MAX_K:
        raise LimitError(
            f"k is {format_count(k)}; the limit of the proved and printed schedules is {MAX_K:,}"
        )
    return Problem(len(space.factors), k, space.largest_count(k), space.actions, space.horizon)


@dataclass(frozen=True)
class AnalysedSchedule:
    constants: Constants
    problem: Problem
    epsilon: Fraction
    """For rewards in [0, 1]."""
    delta: Fraction
    eta: Fraction

    @property
    def last_policy_step(self) -> int:
        return int(self.constants.last_policy_step(self.problem.horizon))

    @property
    def cover_epsilon(self) -> Fraction:
        return Fraction(self.constants.cover_epsilon(self.eta))

    @property
    def total_episodes(self) -> int:
        return self.constants.total_episodes(self.problem, self.epsilon, self.delta, self.eta)

    def cover_plans(self, t: int, h: int, rule_sets: FactorSets, targets: FactorSets) -> list[Plan]:
        constants, problem = self.constants, self.problem
        delta = constants.cover_delta(self.delta, problem.horizon)
        precision = constants.ossr_precision(self.cover_epsilon, problem.states, problem.horizon)
        return [self._plan(constants.ossr_episodes(problem, self.cover_epsilon, delta), precision)]

    def policy_plan(self, t: int, rule_sets: FactorSets) -> Plan:
        constants, problem = self.constants, self.problem
        episodes = constants.psdp_episodes(problem, self.epsilon, constants.policy_delta(self.delta))
        return self._plan(episodes, constants.psdp_precision(self.epsilon, problem.states, problem.horizon))

    def _plan(self, episodes: int, precision: Fraction) -> Plan:
        constants, k = self.constants, self.problem.k
        optimization = partial(constants.optimization_tolerance, precision, k)
        selection = partial(constants.selection_tolerance, precision, k)
        return Plan(episodes, constants.accuracy(precision, k), lambda *_: optimization, lambda *_: selection)
