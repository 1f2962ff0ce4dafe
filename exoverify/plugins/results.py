"""Checking what an algorithm returned, and copying it into objects that it has never touched."""

from collections.abc import Mapping
from fractions import Fraction
from operator import index
from typing import Any, TypeVar

from exorl.errors import InputError
from exorl.files.limits import located
from exorl.mdp.model import ExoMDP
from exorl.mdp.policy import AnyPolicy, Cover, Mixture, Policy, Rule
from exorl.mdp.space import FactorSet
from exorl.mdp.table import Table
from exorl.trace import Learned, Refinement, Trace
from exoverify.audits.judge import read_epsilon
from exoverify.audits.result import Checks
from exoverify.audits.trace import judge_completeness

Kind = TypeVar("Kind")


def _expect(value: object, kind: type[Kind]) -> Kind:
    if not isinstance(value, kind):
        raise InputError(f"expected a {kind.__name__}, and found {type(value).__name__}")
    return value


class ResultReader:
    """Raises InputError with the path to the part that is wrong."""

    def __init__(self, model: ExoMDP) -> None:
        self.model, self.space = model, model.space
        self._rules: dict[int, tuple[Rule, Rule]] = {}

    def read(self, result: Any, episodes: int) -> Trace | Learned:
        if isinstance(result, Policy | Mixture):
            result = Learned(result)
        elif isinstance(result, list | tuple | Cover):
            result = Trace((), (result,) if isinstance(result, Cover) else tuple(result))
        if isinstance(result, Trace):
            return self.trace(result)
        if not isinstance(result, Learned):
            kinds = "a policy (a function, an array, a Policy or a Mixture), a Learned, a Trace or a list of Covers"
            raise InputError(f"expected {kinds}, and found {type(result).__name__}")
        with located("policy"):
            policy = self.policy(result.policy, 1, self.space.horizon)
        trace = None if result.trace is None else self.trace(_expect(result.trace, Trace))
        promised: Fraction | None = (
            None if result.cover_epsilon is None else read_epsilon(result.cover_epsilon)
        )
        return Learned(policy, episodes, trace, promised)

    def trace(self, trace: Trace) -> Trace:
        covers, refinements = [], []
        for place, cover in enumerate(trace.covers):
            with located(f"covers[{place}]"):
                step = index(_expect(cover, Cover).step)
                self.space.check_step(step)
                covers.append(Cover(step, tuple(self.policy(p, 1, step - 1) for p in cover.policies)))
        for place, refinement in enumerate(trace.refinements):
            with located(f"refinements[{place}]"):
                refinements.append(self.refinement(_expect(refinement, Refinement)))
        # A cover for step 1 says nothing, so it may be given or left out.
        copy, checks = Trace(tuple(refinements), tuple(cover for cover in covers if cover.step > 1)), Checks()
        judge_completeness(checks, self.model, copy)
        if checks.findings:
            raise InputError(f"{checks.findings[0].place}: {checks.findings[0].message}")
        return copy

    def refinement(self, given: Refinement) -> Refinement:
        t, h = index(given.t), index(given.h)
        if not 1 <= t < h <= self.space.horizon:
            raise InputError(f"t is {t} and h is {h}; they must have 1 ≤ t < h ≤ {self.space.horizon}")
        policies: dict[tuple[int, ...], Policy] = {}
        if not isinstance(given.policies, Mapping):
            raise InputError("its policies must be a dict from each value of its factors to a Policy")
        for value, tail in given.policies.items():
            with located(f"policies[{value!r}]"):
                policies[tuple(map(index, value))] = self.plain(_expect(tail, Policy), t, h - 1)
        return Refinement(t, h, self.factors(given.optimization_set), self.factors(given.factors), policies)

    def factors(self, given: FactorSet) -> FactorSet:
        factors = self.space.positions(map(index, given))
        if factors != tuple(sorted(factors)):
            raise InputError(f"the factors {factors} must ascend")
        return factors

    def policy(self, given: AnyPolicy, first: int, last: int) -> AnyPolicy:
        if isinstance(given, Mixture):
            return Mixture(tuple((w, self.plain(_expect(p, Policy), first, last)) for w, p in given.members))
        return self.plain(_expect(given, Policy), first, last)

    def plain(self, given: Policy, first: int, last: int) -> Policy:
        if given.space.names != self.space.names:
            raise InputError("the policy was made for other factors")
        policy = Policy(self.space, tuple(map(self.rule, given.steps)), index(given.start))
        end = policy.start + len(policy.steps) - 1
        if not (1 <= policy.start <= first and last <= end <= self.space.horizon):
            raise InputError(
                f"a policy has rules for the steps {policy.start} to {end}; "
                f"it needs the steps {first} to {last}, and none outside 1 to {self.space.horizon}"
            )
        return policy

    def rule(self, given: Rule) -> Rule:
        if id(given) not in self._rules:
            table = _expect(given, Rule).table
            if isinstance(table, Table):
                table = Table(table.numerators.copy(), index(table.denominator))
            copy = Rule(given.given, table)
            copy.check(self.space)
            self._rules[id(given)] = given, copy  # Holding the original keeps its id from being reused.
        return self._rules[id(given)][1]
