"""The default engine: dynamic programming on integers, one block at a time.

A function of the complete state is held as a product of tensors, each on the axes it depends on. Nothing here
knows I★ or uses a lemma of the paper: an axis goes only when the numbers are constant along it.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache, reduce

import numpy as np

from exorl.mdp.model import ACTION, STEP, Block, ExoMDP
from exorl.mdp.policy import AnyPolicy, Policy, Rule
from exorl.mdp.table import Table
from exoverify.engine.base import Engine
from exoverify.engine.limits import check_entries, check_pass
from exoverify.engine.tensor import Axis, Tensor, constant, product, sum_out

Product = list[Tensor]
_ACTION: Axis = ("action", 0)


def _tensor(block: Block, kind: str) -> Tensor:
    given = (_ACTION if axis == ACTION else ("now", axis) for axis in block.given)
    axes = (*given, *((kind, factor) for factor in block.factors))
    return Tensor(axes, block.table.numerators, block.table.denominator, reused=True)


def _factors(terms: Iterable[Tensor], kind: str = "now") -> set[int]:
    return {factor for term in terms for factor in term.factors(kind)}


def _split_by_action(terms: Product) -> tuple[Product, Product]:
    return [t for t in terms if _ACTION in t.axes], [t for t in terms if _ACTION not in t.axes]


class BlockwiseEngine(Engine):
    def __init__(self, model: ExoMDP) -> None:
        super().__init__(model)
        self._structure = model.structure
        self._stationary = not any(STEP in block.given for block in self._structure.transitions)
        self._kernel = lru_cache(maxsize=4096)(self._make_kernel)
        self._law_after = lru_cache(maxsize=512)(self._make_law_after)
        # Passes that the next question is likely to carry one step further.
        self._best: dict[object, tuple[int, Product]] = {}
        self._tails: dict[object, Product] = {}
        self._tails_step = 0

    def _make_kernel(self, number: int, step: int, outputs: tuple[int, ...]) -> Tensor:
        return _tensor(self._structure.transitions[number].at_step(step).marginal(outputs).trimmed(), "next")

    def _kernels(self, step: int, needed: set[int]) -> Product:
        """T_step(z[needed] | s, a)."""
        return [
            self._kernel(number, step if STEP in block.given else 1, outputs)
            for number, block in enumerate(self._structure.transitions)
            if (outputs := tuple(factor for factor in block.factors if factor in needed))
        ]

    def _initial(self, needed: set[int]) -> Product:
        blocks = (block for block in self._structure.initial if needed.intersection(block.factors))
        return [_tensor(block.marginal(tuple(needed)), "now") for block in blocks]

    def _rule(self, rule: Rule) -> Tensor:
        table = rule.trimmed().probabilities(self.space.actions)
        return Tensor((*(("now", f) for f in rule.reads), _ACTION), table.numerators, table.denominator)

    def _axes(self, kind: str, factors: Iterable[int]) -> dict[Axis, int]:
        return {(kind, factor): self.space.sizes[factor] for factor in factors}

    def _indicator(self, factors: Iterable[int], pinned: Mapping[int, int]) -> Product:
        """1{s[factors] = y and the pinned values}, for every y at once."""
        sizes, factors = self.space.sizes, tuple(factors)
        check_entries(
            max((sizes[f] for f in factors), default=0) ** 2, "telling all values of a factor apart"
        )
        free = [Tensor((("now", f), ("target", f)), np.identity(sizes[f], dtype=object)) for f in factors]
        fixed = [Tensor((("now", f),), (np.arange(sizes[f]) == v).astype(int)) for f, v in pinned.items()]
        return free + fixed

    def _expect(self, step: int, values: Product) -> Product:
        """Q(s, a) = Σ_z T_step(z | s, a) V(z)."""
        terms = [term.renamed("now", "next") for term in values]
        return [t.trimmed() for t in sum_out([*self._kernels(step, _factors(values)), *terms], ("next",))]

    def _act(self, q: Product, rule: Rule | None) -> Product:
        """V(s) = Σ_a π(a | s) Q(s, a), or with no rule max_a Q(s, a).

        A term without the action moves outside the maximum, which needs it to be nonnegative. The terms
        are probabilities, or else there is only one.
        """
        moving, still = _split_by_action(q)
        if not moving:
            return still
        if rule is None:
            return [*still, product(moving).maximum(_ACTION).trimmed()]
        return [*still, *(term.trimmed() for term in sum_out([*moving, self._rule(rule)], ("action",)))]

    def _greedy(self, q: Product) -> Rule:
        moving, _ = _split_by_action(q)
        joint = product(moving)
        given = sorted(joint.factors("now"))
        return Rule(given, joint.aligned([*self._axes("now", given), _ACTION]).argmax(axis=-1)).trimmed()

    def _law(self, policy: Policy, step: int, needed: set[int], roll_in: AnyPolicy, start: int) -> Product:
        """d_step(s[needed]), carrying forward only the ancestors of those factors."""
        plan: list[Product] = []
        for t in range(step - 1, start - 1, -1):
            terms = self._kernels(t, needed)
            if _split_by_action(terms)[0]:
                terms.append(self._rule(policy.rule(t)))
            plan.append(terms)
            needed = _factors(terms)
        law = self._law_after(roll_in, start, frozenset(needed)) if start > 1 else self._initial(needed)
        for terms in reversed(plan):
            law = [term.renamed("next", "now") for term in sum_out([*law, *terms], ("now", "action"))]
        return law

    def _make_law_after(self, roll_in: AnyPolicy, start: int, needed: frozenset[int]) -> Product:
        return (
            self._initial(set(needed))
            if start == 1
            else self._mixed_law(roll_in, start, set(needed), roll_in, 1)
        )

    def _mixed_law(
        self, policy: AnyPolicy, step: int, needed: set[int], roll_in: AnyPolicy, start: int
    ) -> Product:
        laws = [
            (weight, self._law(member, step, needed, roll_in, start)) for weight, member in policy.members
        ]
        if len(laws) == 1:
            return laws[0][1]
        return [reduce(Tensor.__add__, (product([constant(*w.as_integer_ratio()), *law]) for w, law in laws))]

    def _mean(self, values: Product, roll_in: AnyPolicy, start: int) -> Tensor:
        return product(
            sum_out([*self._law_after(roll_in, start, frozenset(_factors(values))), *values], ("now",))
        )

    def _occupancy(
        self, policy: AnyPolicy, step: int, factors: tuple[int, ...], roll_in: AnyPolicy, start: int
    ) -> Table:
        reads = (*policy.reads, *roll_in.reads)
        check_pass(self.model, factors, step - 1, "this occupancy", reads=reads, per_target=False)
        law = product(self._mixed_law(policy, step, set(factors), roll_in, start))
        return law.table(self._axes("now", factors))

    def _reach(self, step: int, factors: tuple[int, ...], roll_in: AnyPolicy, start: int) -> Table:
        self.check_reach(step, factors)
        key = (factors, None if self._stationary else step)
        depth, values = self._best.pop(key, (step, []))
        if depth > step - start:
            depth, values = 0, self._indicator(factors, {})
        for t in range(step - 1 - depth, start - 1, -1):
            values = self._act(self._expect(t, values), None)
        self._best = {**dict(list(self._best.items())[-1:]), key: (step - start, values)}
        return self._mean(values, roll_in, start).table(self._axes("target", factors))

    def _returns(self, policy: Policy | None, first: int) -> Iterator[Tensor]:
        """Q_t(s, a) for t = H, …, first: of the policy, or with None the optimal one."""
        reward, horizon = self._structure.reward, self.space.horizon
        reads = policy.reads if policy else ()
        check_pass(self.model, reward.parents, horizon - first, "this value", reads=reads, per_target=False)
        q = _tensor(reward.at_step(horizon), "next")
        yield q
        for t in range(horizon - 1, first - 1, -1):
            later = self._expect(t, self._act([q], policy.rule(t + 1) if policy else None))
            q = _tensor(reward.at_step(t), "next") + product(later)
            yield q

    def _value(self, policy: Policy | None) -> Fraction:
        (q,) = deque(self._returns(policy, 1), maxlen=1)
        values = self._act([q], policy.rule(1) if policy else None)
        return self._mean(values, Policy(self.space), 1).table({})[()]

    def optimal_policy(self) -> Policy:
        return Policy(self.space, tuple(self._greedy([q]) for q in self._returns(None, 1))[::-1])

    def action_values(self, tail: Policy) -> Table:
        space = self.space
        check_entries(space.count(space.all_factors) * space.actions)
        (q,) = deque(self._returns(tail, tail.start - 1), maxlen=1)
        return q.table({**self._axes("now", space.all_factors), _ACTION: space.actions})

    def reaching_policy(self, step: int, target: Mapping[int, int], start: int = 1) -> Policy:
        check_pass(self.model, target, step - start, "this policy", per_target=False)
        values, policy = self._indicator((), target), Policy(self.space, (), step)
        for t in range(step - 1, start - 1, -1):
            q = self._expect(t, values)
            values, policy = self._act(q, None), policy.preceded_by(self._greedy(q))
        return policy

    def _toward(
        self, tail: Policy, step: int, factors: tuple[int, ...], pinned: Mapping[int, int]
    ) -> Product:
        """Q at the step before the tail. Backward passes lengthen a tail by one rule at a time."""
        if step != self._tails_step:
            self._tails, self._tails_step = {}, step
        rules, target = tail.steps[: step - tail.start], (factors, tuple(pinned.items()))
        if tail.start < step:
            tail.rule(step - 1)
        shorter = self._tails.pop((target, rules[1:]), None) if rules else None
        if shorter is None:
            q, first = self._expect(step - 1, self._indicator(factors, pinned)), step - 1
        else:
            q, first = shorter, tail.start
        for t in range(first, tail.start - 1, -1):
            q = self._expect(t - 1, self._act(q, tail.rule(t)))
        self._tails[target, rules] = q
        return q

    def arrival(self, policy: Policy, step: int, target: Mapping[int, int], roll_in: AnyPolicy) -> Fraction:
        self._roll_in((roll_in, policy.start), step)
        self._check_policy(policy, policy.start, step - 1)
        values = self._indicator((), target)
        if policy.start < step:
            tail = Policy(self.space, policy.steps[1:], policy.start + 1)
            values = self._act(self._toward(tail, step, (), target), policy.steps[0])
        return self._mean(values, roll_in, policy.start).table({})[()]

    def outcomes(self, tail: Policy, step: int, factors: tuple[int, ...], pinned: Mapping[int, int]) -> Table:
        space = self.space
        check_entries(space.count(space.all_factors) * space.actions * space.count(factors))
        axes = {
            **self._axes("now", space.all_factors),
            _ACTION: space.actions,
            **self._axes("target", factors),
        }
        return product(self._toward(tail, step, factors, pinned)).table(axes)
