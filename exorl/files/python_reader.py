"""What a model written in Python may have beyond a file's fields."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from exorl.errors import InputError
from exorl.files.functions import ListedAxis
from exorl.files.gains import GainReader, discounted, with_last
from exorl.files.limits import located
from exorl.files.models import ModelReader, Plan
from exorl.files.shapes import RewardShape, validated
from exorl.mdp.available import given_sizes, playable
from exorl.mdp.axes import Axis
from exorl.mdp.block import ACTION, STEP, Block
from exorl.mdp.rows import filled_rows, joined, regiven
from exorl.mdp.table import Table


class PythonReader(ModelReader):
    """Factor f of the next state has the position d + f.

    `objects` has the values that were listed for a factor's name, or for "action".
    """

    def __init__(
        self,
        document: Any,
        strict: bool,
        objects: Mapping[str, Sequence[Any]],
        *,
        are_costs: bool = False,
        discount: Fraction = Fraction(1),
        terminal_reward: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(document, strict)
        self.gains, self.discount, self.d = GainReader(self.tables, are_costs), discount, len(self.factors)
        self.listed = {
            axis.name: ListedAxis(axis.name, axis.size, axis.labels, objects=objects[axis.name])
            for axis in super().axes((*self.space.all_factors, ACTION), 0)
            if axis.name in objects
        }
        self.final: Plan | None = None
        if terminal_reward is not None:
            with located("terminal_reward"):
                shape = validated(terminal_reward, RewardShape)
            ahead = {name: self.d + factor for name, factor in self.factors.items()}
            self.final = self.plan("terminal_reward", shape, 0, ahead)

    def plan_reward(self, shape: RewardShape) -> Plan:
        ahead = {f"next_{name}": self.d + factor for name, factor in self.factors.items()}
        return self.plan(
            "cost" if self.gains.are_costs else "reward", shape, self.space.horizon, ahead | self.givens
        )

    def axes(self, positions: tuple[int, ...], steps: int) -> list[Axis]:
        own = super().axes(tuple(axis - self.d if axis >= self.d else axis for axis in positions), steps)
        return [self.listed.get(axis.name, axis) for axis in own]

    def ahead(self, plan: Plan | None) -> tuple[int, ...]:
        """The factors whose next values a reward reads."""
        return tuple(axis - self.d for axis in plan.given if axis >= self.d) if plan else ()

    def dynamics(self, moves: list[Plan], gains: Plan) -> tuple[list[Block], Block]:
        horizon, needed = self.space.horizon, {*self.ahead(gains), *self.ahead(self.final)}
        reward = None if self.ahead(gains) else self.reward(gains)
        # Where step H leads matters only to a reward on the next state.
        laws = [
            self.move(replace(plan, steps=horizon) if needed & {*plan.factors} else plan) for plan in moves
        ]
        reward = reward or self.mean(gains, laws)
        if self.final:
            reward = with_last(reward, self.mean(self.final, laws), self.discount, horizon)
        for axis in self.listed.values():
            axis.check_numbers()
        cut = [
            regiven(law, given_sizes(law) | {STEP: horizon - 1}) if STEP in law.given else law for law in laws
        ]
        return cut, discounted(reward, self.discount, horizon)

    def move(self, plan: Plan) -> Block:
        """An action with an empty row is not available."""
        law = self.law(plan, may_be_empty=ACTION in plan.given)
        if ACTION in plan.given and law.table.size:
            sizes = given_sizes(law)
            allowed = filled_rows(law.table, len(sizes))
            if (wanted := playable(self.mask, sizes)) is not None:
                allowed |= ~wanted
            sizes |= {STEP: self.space.horizon} if STEP in sizes else {}
            self.allow(law.given, regiven(Block((), law.given, Table(allowed)), sizes).table.numerators != 0)
        return law

    def mean(self, plan: Plan, laws: list[Block]) -> Block:
        """The expectation of a reward over the next state."""
        ahead, now = self.ahead(plan), tuple(axis for axis in plan.given if axis < self.d)
        parts = [law.marginal(ahead) for law in laws if {*ahead} & {*law.factors}]
        sizes = {axis: each.size for axis, each in zip(now, self.axes(now, plan.steps), strict=True)}
        sizes |= given_sizes(*parts)
        with located(plan.place):
            law = joined(parts, sizes)
            order = [*law.given, *(self.d + factor for factor in law.factors)]
            axes = self.axes(plan.given, plan.steps)
            if plan is not self.final:
                axes = [
                    replace(axis, name=f"next_{axis.name}") if position >= self.d else axis
                    for position, axis in zip(plan.given, axes, strict=True)
                ]
            along = [order.index(axis) for axis in plan.given]
            table, allowed = self.gains.expected(plan.table, axes, law.table, len(sizes), along)
        if plan is self.final and not allowed.all():
            raise InputError("terminal_reward: it must be finite")
        self.allow(law.given, allowed)
        return Block((), law.given, table)
