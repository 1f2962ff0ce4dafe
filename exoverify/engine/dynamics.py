"""One step of dynamic programming, forward or backward, on functions that are products of tensors.

Each tensor is on the axes that it depends on. Nothing here knows I★ or uses a lemma of the paper: an axis goes only
when the numbers are constant along it, and two terms part only when they share no axis.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from math import lcm

import numpy as np

from exorl.mdp.block import ACTION, STEP, Block
from exorl.mdp.model import ExoMDP
from exorl.mdp.policy import Rule
from exorl.mdp.table import Array, Table
from exoverify.engine.arithmetic import Arithmetic
from exoverify.engine.limits import check_entries
from exoverify.engine.tensor import ACTION_AXIS, Axis, Kernel, Product, Sizes, Tensor, product, sum_out


def factors_of(terms: Iterable[Tensor]) -> set[int]:
    return {factor for term in terms for factor in term.factors("now")}


def _axes_of(block: Block, kind: str) -> list[Axis]:
    given = (ACTION_AXIS if axis == ACTION else ("now", axis) for axis in block.given)
    return [*given, *((kind, factor) for factor in block.factors)]


def _split_by_action(terms: Product) -> tuple[Product, Product]:
    return [t for t in terms if ACTION_AXIS in t.sizes], [t for t in terms if ACTION_AXIS not in t.sizes]


class Dynamics:
    def __init__(self, model: ExoMDP, arithmetic: Arithmetic) -> None:
        self.space, self.structure, self.arithmetic = model.space, model.structure, arithmetic
        self._kernel = lru_cache(maxsize=4096)(self._make_kernel)

    def axes(self, kind: str, factors: Iterable[int]) -> dict[Axis, int]:
        return {(kind, factor): self.space.sizes[factor] for factor in factors}

    def product(self, terms: Iterable[Tensor]) -> Tensor:
        return product(self.arithmetic, terms)

    def tensor(self, block: Block, kind: str = "now") -> Tensor:
        return Tensor.of(self.arithmetic, _axes_of(block, kind), block.table)

    def _event(self, axes: Iterable[Axis], holds: Array) -> Tensor:
        return Tensor.of(self.arithmetic, axes, Table.adopt(np.asarray(holds, dtype=np.int64), 1))

    def _make_kernel(self, number: int, step: int, outputs: tuple[int, ...]) -> Tensor:
        block = self.structure.transitions[number].at_step(step).marginal(outputs).trimmed()
        return Kernel(self.arithmetic, _axes_of(block, "next"), block.table)

    def kernels(self, step: int, needed: set[int] | frozenset[int]) -> Product:
        """T_step(z[needed] | s, a)."""
        return [
            self._kernel(number, step if STEP in block.given else 1, outputs)
            for number, block in enumerate(self.structure.transitions)
            if (outputs := tuple(factor for factor in block.factors if factor in needed))
        ]

    def initial(self, needed: set[int] | frozenset[int]) -> Product:
        blocks = (block for block in self.structure.initial if not needed.isdisjoint(block.factors))
        return [self.tensor(block.marginal(tuple(needed))) for block in blocks]

    def indicator(self, factors: Sequence[int], pinned: Mapping[int, int]) -> Product:
        """1{s[factors] = y and the pinned values}, for every y at once."""
        sizes, most = self.space.sizes, self.arithmetic.most_entries
        check_entries(
            max((sizes[f] for f in factors), default=0) ** 2, "telling all values of a factor apart", most
        )
        free = [self._event((("now", f), ("target", f)), np.identity(sizes[f], bool)) for f in factors]
        return free + [self._event([("now", f)], np.arange(sizes[f]) == v) for f, v in pinned.items()]

    def choices(self, rules: Sequence[Rule], by: Sizes) -> Tensor:
        """One rule for each value of the axes `by`: as action numbers, or with a last axis as probabilities."""
        if all(rule == rules[0] for rule in rules[1:]):
            rules, by = rules[:1], {}
        reads = sorted({factor for rule in rules for factor in rule.reads})
        sizes = {**by, **self.axes("now", reads)}
        check_entries(len(rules) * self.space.count(reads), most=self.arithmetic.most_entries)

        def stacked(tables: Iterable[Array], kind: type, *last: int) -> Array:
            stack: Array = np.empty((len(rules), *self.space.shape(reads), *last), kind)
            for number, (rule, table) in enumerate(zip(rules, tables, strict=True)):
                shape = [self.space.sizes[factor] if factor in rule.reads else 1 for factor in reads]
                stack[number : number + 1] = table.reshape([*shape, *last])
            return stack.reshape([*sizes.values(), *last])

        if not any(isinstance(rule.table, Table) for rule in rules):
            return Tensor(
                self.arithmetic, sizes, stacked((np.asarray(r.trimmed().table) for r in rules), np.int64)
            )
        laws = [rule.trimmed().probabilities(self.space.actions) for rule in rules]
        common = lcm(*(law.denominator for law in laws))
        stack = stacked(
            (law.integers() * (common // law.denominator) for law in laws), object, self.space.actions
        )
        return Tensor.of(self.arithmetic, [*sizes, ACTION_AXIS], Table.adopt(stack, common))

    def chances(self, choices: Tensor) -> Tensor:
        """π(a | s)."""
        if ACTION_AXIS in choices.sizes:
            return choices
        check_entries(choices.size * self.space.actions, most=self.arithmetic.most_entries)
        return self._event(
            [*choices.axes, ACTION_AXIS], choices.values[..., None] == np.arange(self.space.actions)
        )

    def advance(self, law: Product, kernels: Product, choices: Tensor | None) -> Product:
        """d'(z) = Σ_s Σ_a d(s) π(a | s) T(z | s, a)."""
        terms = [*law, *kernels, *([self.chances(choices)] if choices else [])]
        return [term.renamed("next", "now") for term in sum_out(terms, ("now", "action"))]

    def expect(self, step: int, values: Product) -> Product:
        """Q(s, a) = Σ_z T_step(z | s, a) V(z)."""
        terms = [term.renamed("now", "next") for term in values]
        return [t.trimmed() for t in sum_out([*self.kernels(step, factors_of(values)), *terms], ("next",))]

    def act(self, q: Product, rules: Sequence[Rule] | None, by: Sizes | None = None) -> Product:
        """V(s) = Σ_a π(a | s) Q(s, a), with the rules as in `choices`, or with none max_a Q(s, a).

        A term without the action moves outside the maximum, which needs it to be nonnegative. The terms
        are probabilities, or else there is only one.
        """
        moving, still = _split_by_action(q)
        if not moving:
            return still
        if rules is None:
            return [*still, self.product(moving).maximum(ACTION_AXIS).trimmed()]
        choices = self.choices(rules, by or {})
        if ACTION_AXIS not in choices.sizes:
            return [*still, self.product(moving).at(choices).trimmed()]
        return [*still, *(term.trimmed() for term in sum_out([*moving, choices], ("action",)))]

    def greedy(self, q: Product) -> Rule:
        joint = self.product(_split_by_action(q)[0])
        given = sorted(joint.factors("now"))
        return Rule(given, joint.aligned([*self.axes("now", given), ACTION_AXIS]).argmax(axis=-1)).trimmed()
