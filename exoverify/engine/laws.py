"""Forward passes: the law of some factors at a step, as a product."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce

from exorl.mdp.block import ACTION, STEP
from exorl.mdp.model import ExoMDP
from exorl.mdp.policy import AnyPolicy, Policy
from exorl.mdp.structure import parts_of
from exorl.mdp.table import Table
from exoverify.engine.dynamics import Dynamics, factors_of
from exoverify.engine.limits import measure_pass
from exoverify.engine.memo import Memo
from exoverify.engine.tensor import ACTION_AXIS, Axis, Product, Tensor, sum_out

MEMBER_AXIS: Axis = ("member", 0)
After = tuple[AnyPolicy, int] | None
"""A roll-in, and the step before which it acts."""

_BATCH_ENTRIES = 2**21


class Parts:
    """The factors in parts that no table of the model joins.

    The terms of a part that no action moves and no rule reads share no axis with any other term, so they move
    outside every sum and every maximum. Such a part drifts: its law is the same whatever else is asked.
    """

    def __init__(self, model: ExoMDP) -> None:
        blocks = (*model.structure.initial, *model.structure.transitions)
        self.all = list(
            map(frozenset, parts_of(model.space.all_factors, [{*b.factors, *b.parents} for b in blocks]))
        )
        self._part = {factor: part for part in self.all for factor in part}
        self.steered = self.around(f for block in blocks if ACTION in block.given for f in block.factors)
        self.timed = self.around(f for block in blocks if STEP in block.given for f in block.factors)

    def around(self, factors: Iterable[int]) -> frozenset[int]:
        return frozenset().union(*{self._part[factor] for factor in factors})

    def split(self, factors: Iterable[int], reads: Iterable[int]) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The factors whose part is moved by the action or is read, and those that drift."""
        active, listed = self.steered | self.around(reads), list(factors)
        return tuple(f for f in listed if f in active), tuple(f for f in listed if f not in active)


class Laws:
    def __init__(self, model: ExoMDP, dynamics: Dynamics, parts: Parts) -> None:
        self._model, self._dynamics, self._parts, self._memo = model, dynamics, parts, Memo()

    def under(self, policy: AnyPolicy, step: int, needed: Iterable[int], after: After = None) -> Product:
        """d_step(s[needed]; policy)."""
        active, drifting = self._parts.split(needed, (*policy.reads, *(after[0].reads if after else ())))
        if len(policy.members) == 1 or not active:
            return [*self._each([policy.members[0][1]], step, active, after), *self.drift(step, drifting)]
        key = policy, step, frozenset(active), after
        law = self._memo.get(key) or self._memo.keep(key, self._mixed(policy, step, active, after))
        return [*law, *self.drift(step, drifting)]

    def drift(self, step: int, factors: Iterable[int]) -> Product:
        """The law of factors that drift, carried on from the latest step at which it is known."""
        needed, plan = frozenset(factors), []
        while needed and step > 1 and self._memo.get((step, needed)) is None:
            plan.append(((step, needed), kernels := self._dynamics.kernels(step - 1, needed)))
            step, needed = step - 1, frozenset(factors_of(kernels))
        if (law := self._memo.get((step, needed))) is None:
            law = self._memo.keep((step, needed), self._dynamics.initial(needed))
        for key, kernels in reversed(plan):
            law = self._memo.keep(key, self._dynamics.advance(law, kernels, None))
        return law

    def best(self, policies: Sequence[Policy], step: int, needed: Sequence[int]) -> Iterator[Product]:
        """For each batch of the policies, the largest probability that any of them gives each value."""
        for numbers in self._batches(policies, step, needed):
            batch = tuple(policies[number] for number in numbers)
            active, drifting = self._parts.split(needed, batch[0].reads)
            law = self._dynamics.product(self._each(batch, step, active, None))
            yield [law.maximum(MEMBER_AXIS), *self.drift(step, drifting)]

    def _mixed(self, policy: AnyPolicy, step: int, needed: Sequence[int], after: After) -> Product:
        weights, members = zip(*policy.members, strict=True)

        def share(numbers: list[int]) -> Tensor:
            law = self._each([members[number] for number in numbers], step, needed, after)
            weight = Tensor.of(
                self._dynamics.arithmetic, [MEMBER_AXIS], Table.of([weights[n] for n in numbers])
            )
            return self._dynamics.product(sum_out([weight, *law], ("member",)))

        return [reduce(Tensor.__add__, map(share, self._batches(members, step, needed, after)))]

    def _batches(
        self, policies: Sequence[Policy], step: int, needed: Sequence[int], after: After = None
    ) -> Iterator[list[int]]:
        """The policies' numbers, in batches whose first member reads all that the others do."""
        groups: dict[frozenset[int], list[int]] = {}
        reads = [frozenset(policy.reads) for policy in policies]
        for number in sorted(range(len(policies)), key=lambda number: -len(reads[number])):
            groups.setdefault(next((g for g in groups if g >= reads[number]), reads[number]), []).append(
                number
            )
        for read, numbers in groups.items():
            read = read.union(after[0].reads if after else ())
            active, _ = self._parts.split(needed, read)
            cost = measure_pass(self._model, active, step - 1, reads=read, per_target=False)
            size = max(1, _BATCH_ENTRIES // max(cost.weighted_entries, self._model.space.count(active)))
            yield from (numbers[first : first + size] for first in range(0, len(numbers), size))

    def _each(self, policies: Sequence[Policy], step: int, factors: Iterable[int], after: After) -> Product:
        """The law under each policy, along the member axis. Only the factors' ancestors are carried forward."""
        dynamics, needed, plan = self._dynamics, frozenset(factors), []
        if not needed:
            return []
        (roll_in, start), question, t = after or (policies[0], 1), (tuple(policies), after), step
        key = question, step, needed
        while (law := self._memo.get((question, t, needed))) is None and t > start:
            t -= 1
            kernels = dynamics.kernels(t, needed)
            rules = (
                [policy.rule(t) for policy in policies]
                if any(ACTION_AXIS in k.sizes for k in kernels)
                else []
            )
            plan.append((kernels, rules))
            needed = frozenset(factors_of(kernels)).union(*(rule.reads for rule in rules))
        if law is None:
            law = self.under(roll_in, start, needed) if start > 1 else dynamics.initial(needed)
        for kernels, rules in reversed(plan):
            choices = dynamics.choices(rules, {MEMBER_AXIS: len(rules)}) if rules else None
            law = dynamics.advance(law, kernels, choices)
        return self._memo.keep(key, law)
