"""The default engine: dynamic programming on products of tensors, for many targets and policies at once."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property, lru_cache, partial, reduce
from math import lcm, prod

import numpy as np

from exorl.mdp.available import keep_available
from exorl.mdp.block import STEP, Block
from exorl.mdp.model import ExoMDP
from exorl.mdp.policy import AnyPolicy, Policy, Rule
from exorl.mdp.space import FactorSet
from exorl.mdp.table import Array, Table
from exorl.source import ExactEstimates, OccupancyQuery
from exoverify.engine.arithmetic import Arithmetic, Integers
from exoverify.engine.base import Engine
from exoverify.engine.cells import CELL_AXIS, connected, group_sums
from exoverify.engine.dynamics import Dynamics, factors_of
from exoverify.engine.laws import Laws, Parts
from exoverify.engine.limits import Budget, Cost, check_entries, measure_pass
from exoverify.engine.memo import Memo
from exoverify.engine.reachable import possible_values, restricted, widened
from exoverify.engine.tensor import ACTION_AXIS, Product, Tensor, sum_out


class _Rules(tuple[tuple[Rule, ...], ...]):
    """The rules of several tails, step by step. As a key it is hashed by its first step, which saves much."""

    def __hash__(self) -> int:
        return hash((len(self), self[:1]))


class BlockwiseEngine(Engine):
    def __init__(
        self, model: ExoMDP, arithmetic: Arithmetic | None = None, budget: Budget | None = None
    ) -> None:
        super().__init__(model)
        self.budget = budget or self.budget
        self._dynamics, self._parts = Dynamics(model, arithmetic or Integers()), Parts(model)
        self._laws, self._memo = Laws(model, self._dynamics, self._parts), Memo()
        self._optimum: Fraction | None = None
        self._reward = lru_cache(maxsize=1)(lambda step: self._dynamics.tensor(self._reward_at(step)))

    def _reward_at(self, step: int) -> Block:
        return self.model.structure.reward.at_step(step)

    @cached_property
    def _reachable(self) -> tuple[list[Array], Engine] | None:
        """The values that can occur and an engine on those, if they are few among many."""
        if (possible := possible_values(self.model)) is None:
            return None
        return possible, BlockwiseEngine(
            restricted(self.model, possible), self._dynamics.arithmetic, self.budget
        )

    def _mean(self, values: Product, roll_in: AnyPolicy, start: int) -> Product:
        return sum_out([*self._laws.under(roll_in, start, factors_of(values)), *values], ("now",))

    def _table(self, terms: Product, kind: str, factors: Sequence[int]) -> Table:
        return self._dynamics.product(terms).table(self._dynamics.axes(kind, factors))

    def _check_law(self, step: int, factors: Sequence[int], reads: Sequence[int]) -> None:
        self.budget.check(
            measure_pass(self.model, factors, step - 1, reads=reads, per_target=False), "this occupancy"
        )

    def _occupancy(
        self, policy: AnyPolicy, step: int, factors: tuple[int, ...], roll_in: AnyPolicy, start: int
    ) -> Table:
        self._check_law(step, factors, (*policy.reads, *roll_in.reads))
        after = (roll_in, start) if start > 1 else None
        return self._table(self._laws.under(policy, step, factors, after), "now", factors)

    def best_occupancy(self, policies: Sequence[AnyPolicy], step: int, factors: tuple[int, ...]) -> Table:
        plain = [policy for policy in policies if isinstance(policy, Policy)]
        if len(plain) < len(policies):
            return super().best_occupancy(policies, step, factors)
        self.space.check_step(step)
        for policy in plain:
            self._check_policy(policy, 1, step - 1)
        for reads in {policy.reads for policy in plain}:
            self._check_law(step, self._positions(factors), reads)
        return reduce(
            Table.maximum, (self._table(t, "now", factors) for t in self._laws.best(plain, step, factors))
        )

    def check_reach(self, step: int, factors: tuple[int, ...], reads: Sequence[int] | None = None) -> None:
        if self._reachable and reads is None:
            self._reachable[1].check_reach(step, factors)
            return
        active, drifting = self._parts.split(factors, reads or ())
        what = f"the best reach of {len(factors)} factors"
        self.budget.check(measure_pass(self.model, active, step - 1, per_target=True), what)
        self.budget.check(measure_pass(self.model, drifting, step - 1, per_target=False), what)
        self.budget.check(Cost.of(self.model, self.space.count(factors), step - 1, factors, passes=0), what)

    def audit_cost(self, cells: int) -> Cost:
        space, parts = self.space, self._parts
        widest = max(space.count(parts.steered) * space.actions, *map(space.count, parts.all), 1)
        entries, passes = cells**2 * space.actions, (space.horizon + 1) // 2
        return Cost.of(
            self.model,
            entries,
            space.horizon,
            space.all_factors,
            passes,
            cells * (2 * widest + 2000 + 20 * space.horizon),
        )

    def _best_values(self, step: int, factors: tuple[int, ...], start: int) -> Product:
        """V_start(s, y): the best probability that the factors are y at the step."""
        dynamics, wanted = self._dynamics, step - start
        key = factors, None if self._parts.timed.isdisjoint(factors) else step
        depth = next((n for n in range(wanted, 0, -1) if self._memo.get((key, n)) is not None), 0)
        values = self._memo.get((key, depth))
        values = dynamics.indicator(factors, {}) if values is None else values
        for t in range(step - 1 - depth, start - 1, -1):
            values = dynamics.act(dynamics.expect(t, values), None)
        return self._memo.keep((key, wanted), values)

    def _reach(self, step: int, factors: tuple[int, ...], roll_in: AnyPolicy, start: int) -> Table:
        if self._reachable and start == 1:
            possible, engine = self._reachable
            return widened(engine.reach(step, factors), [possible[factor] for factor in factors])
        self.check_reach(step, factors, roll_in.reads)
        active, drifting = self._parts.split(factors, roll_in.reads)
        best = self._mean(self._best_values(step, active, start), roll_in, start)
        drift = [term.renamed("now", "target") for term in self._laws.drift(step, drifting)]
        return self._table([*best, *drift], "target", factors)

    def _returns(self, policy: Policy | None, first: int) -> Iterator[Tensor]:
        """Q_t(s, a) for t = H, …, first: of the policy, or with None the optimal one."""
        dynamics, reward, horizon = self._dynamics, self.model.structure.reward, self.space.horizon
        reads = policy.reads if policy else ()
        cost = measure_pass(self.model, reward.parents, horizon - first, reads=reads, per_target=False)
        self.budget.check(cost, "this value")
        q = self._reward(horizon if STEP in reward.given else 1)
        yield q
        for t in range(horizon - 1, first - 1, -1):
            later = dynamics.expect(t, dynamics.act([q], [policy.rule(t + 1)] if policy else None))
            q = self._reward(t if STEP in reward.given else 1) + dynamics.product(later)
            yield q

    def _start_value(self, q: Tensor, policy: Policy | None) -> Fraction:
        values = self._dynamics.act([q], [policy.rule(1)] if policy else None)
        return self._table(self._mean(values, Policy(self.space), 1), "now", ())[()]

    def _value(self, policy: Policy | None) -> Fraction:
        if policy is not None:
            return self._start_value(deque(self._returns(policy, 1), maxlen=1)[0], policy)
        if self._optimum is None:
            self._optimum = self._start_value(deque(self._returns(None, 1), maxlen=1)[0], None)
        return self._optimum

    def optimal_policy(self) -> Policy:
        rules = []
        for q in self._returns(None, 1):
            rules.append(self._dynamics.greedy([q]))
        self._optimum = self._start_value(q, None)
        return keep_available(self.model, Policy(self.space, tuple(reversed(rules))))

    def action_values(self, tail: Policy) -> Table:
        space = self.space
        check_entries(space.count(space.all_factors) * space.actions)
        (q,) = deque(self._returns(tail, tail.start - 1), maxlen=1)
        return q.table({**self._dynamics.axes("now", space.all_factors), ACTION_AXIS: space.actions})

    def backup(self, step: int, later: Table | None, factors: FactorSet) -> Table:
        dynamics, axes = self._dynamics, self._dynamics.axes("now", factors)
        q = self._reward(step if STEP in self.model.structure.reward.given else 1)
        if later is None:
            self.budget.check(measure_pass(self.model, factors, step - 1, per_target=False), "this value")
        else:
            q += dynamics.product(dynamics.expect(step, [Tensor.of(dynamics.arithmetic, axes, later)]))
        return q.table({**axes, ACTION_AXIS: self.space.actions})

    def reaching_policy(self, step: int, target: Mapping[int, int], start: int = 1) -> Policy:
        self.budget.check(measure_pass(self.model, target, step - start, per_target=False), "this policy")
        dynamics = self._dynamics
        values, policy = dynamics.indicator((), target), Policy(self.space, (), step)
        for t in range(step - 1, start - 1, -1):
            q = dynamics.expect(t, values)
            values, policy = dynamics.act(q, None), policy.preceded_by(dynamics.greedy(q))
        return keep_available(self.model, policy)

    def _toward(
        self,
        tails: Sequence[Policy],
        base: FactorSet,
        step: int,
        factors: tuple[int, ...],
        pinned: Mapping[int, int],
    ) -> Product:
        """Q(s, a, y) at the step before the tails, where y is pursued by the tail for y[base].

        Backward passes lengthen the tails by one rule at a time.
        """
        dynamics, start = self._dynamics, tails[0].start
        for tail in tails if start < step else ():
            tail.rule(step - 1)
        rules = _Rules(zip(*(tail.steps[: step - start] for tail in tails), strict=True))
        target = step, base, factors, tuple(pinned.items())
        if (q := self._memo.get((target, rules))) is not None:
            return q
        q, first = self._memo.pop((target, _Rules(rules[1:]))), start
        if q is None:
            q, first = dynamics.expect(step - 1, dynamics.indicator(factors, pinned)), step - 1
        for t in range(first, start - 1, -1):
            q = dynamics.expect(t - 1, dynamics.act(q, rules[t - start], dynamics.axes("target", base)))
        return self._memo.keep((target, rules), q)

    def arrivals(
        self, policies: Sequence[Policy], base: FactorSet, step: int, factors: FactorSet, roll_in: AnyPolicy
    ) -> Table:
        dynamics, start = self._dynamics, policies[0].start
        self._roll_in((roll_in, start), step)
        for policy in policies:
            self._check_policy(policy, start, step - 1)
        if start == step:
            return self.occupancy(roll_in, step, factors)
        tails = [Policy(self.space, policy.steps[1:], start + 1) for policy in policies]
        q = self._toward(tails, base, step, factors, {})
        values = dynamics.act(q, [policy.steps[0] for policy in policies], dynamics.axes("target", base))
        return self._table(self._mean(values, roll_in, start), "target", factors)

    def outcomes(self, tail: Policy, step: int, factors: tuple[int, ...], pinned: Mapping[int, int]) -> Table:
        space, axes = self.space, self._dynamics.axes
        check_entries(space.count(space.all_factors) * space.actions * space.count(factors))
        q = self._dynamics.product(self._toward([tail], (), step, factors, pinned))
        return q.table(
            {**axes("now", space.all_factors), ACTION_AXIS: space.actions, **axes("target", factors)}
        )

    def objectives(self, query: OccupancyQuery) -> ExactEstimates:
        space, dynamics, targets, sets = self.space, self._dynamics, query.targets, query.rule_sets
        check_entries(targets.cell_count * sets.cell_count * space.actions, "one backward step")
        self._roll_in((query.roll_in, query.t), query.h)
        self._check_law(query.t, space.all_factors, query.roll_in.reads)
        law = self._laws.under(query.roll_in, query.t, space.all_factors)
        reads = {*targets.base, *(factor for tail in query.tails for factor in tail.reads)}
        toward = cache(partial(self._toward, query.tails, targets.base, query.h, pinned={}))
        # The targets of many sets have a group of terms in common.
        sums = lru_cache(maxsize=4 * len(space.factors) + 4)(partial(group_sums, sets=sets))
        shares = []
        for factors in targets.sets:
            active, drifting = self._parts.split(factors, reads)
            terms = [*law, *toward(active), *self._best_values(query.h, drifting, query.t)]
            shares.append(sorted(map(sums, connected(terms)), key=lambda share: share.size))
        scales = [prod(share.denominator for share in own) for own in shares]
        common, pieces = lcm(*scales), []
        for factors, own, scale in zip(targets.sets, shares, scales, strict=True):
            first, *others = own or [dynamics.product([])]
            joint = dynamics.product([first.over(first.denominator * (common // scale)), *others])
            axes = {
                **dynamics.axes("target", factors),
                CELL_AXIS: sets.cell_count,
                ACTION_AXIS: space.actions,
            }
            pieces.append(joint.broadcast(axes).reshape(-1, sets.cell_count, space.actions))
        return ExactEstimates(sets, np.concatenate(pieces), common)
