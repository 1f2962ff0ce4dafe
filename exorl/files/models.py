"""Reading exomdp/1 and exomdp/2."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from exorl.errors import InputError, notify
from exorl.files.atomic import PathLike
from exorl.files.functions import tabulate
from exorl.files.gains import GainReader
from exorl.files.limits import located
from exorl.files.reader import read_file
from exorl.files.shapes import (
    MODEL_FORMAT,
    PARAMETRIC_FORMAT,
    BlockShape,
    ModelShape,
    ParametricShape,
    RewardShape,
    check_format,
    validated,
)
from exorl.files.spaces import SPECIAL_AXES, factor_positions, positions_of, read_space
from exorl.files.tables import TableReader
from exorl.mdp.available import narrower, playable, with_stand_ins
from exorl.mdp.axes import Axis, axes_of, describe, name_text
from exorl.mdp.factorisation import rounding_remark
from exorl.mdp.model import ACTION, Block, ExoMDP
from exorl.mdp.table import Array, Table


def read_model(path: PathLike, strict: bool = False) -> ExoMDP:
    return read_file(path, lambda document: ModelReader(document, strict).model(Path(path).stem, path))


def model_from_document(document: Any, strict: bool = False) -> ExoMDP:
    """A model from an exomdp/1 document. Its tables may also be arrays or functions."""
    return ModelReader(document, strict).model()


def _model_shape(document: Any) -> ModelShape:
    if isinstance(document, Mapping) and str(document.get("format")).strip() == PARAMETRIC_FORMAT:
        return validated(document, ParametricShape)
    check_format(document, MODEL_FORMAT)
    if "parameters" in document:
        raise InputError(f'a model with parameters needs "format": "{PARAMETRIC_FORMAT}"')
    return validated(document, ModelShape)


@dataclass(frozen=True)
class Plan:
    """A block whose names and size have been checked, and whose table is yet to be read."""

    place: str
    factors: tuple[int, ...]
    given: tuple[int, ...]
    steps: int
    table: Any


class ModelReader:
    """Checks the names and the sizes of all blocks first, and only then reads any table."""

    def __init__(self, document: Any, strict: bool) -> None:
        self.shape = _model_shape(document)
        self.parameters: tuple[Any, ...] = ()
        if intervals := getattr(self.shape, "parameters", None):
            from exorl.files.parameters import read_parameters

            with located("parameters"):
                self.parameters = read_parameters(intervals)
        self.space = read_space(self.shape)
        self.tables = TableReader(strict)
        self.gains = GainReader(self.tables)
        self.factors = factor_positions(self.space)
        self.givens = self.factors | SPECIAL_AXES
        self.mask: Block | None = None

    def model(self, default_name: str = "model", source: object = None) -> ExoMDP:
        shape, horizon = self.shape, self.space.horizon
        with located("endogenous"):
            declared = None if shape.endogenous is None else positions_of(shape.endogenous, self.factors)
        starts = self.plan_laws("initial", shape.initial, 0)
        moves = self.plan_laws("transitions", shape.transitions, horizon - 1)
        gains = self.plan_reward(shape.reward or RewardShape(table=0))
        if shape.available is not None:
            self.read_mask(self.plan("available", shape.available, horizon, self.givens))
        initial = tuple(map(self.law, starts))
        transitions, reward = self.dynamics(moves, gains)
        self.check_mask()
        model = self.assemble(
            default_name if shape.name is None else name_text(shape.name),
            self.space,
            initial,
            tuple(with_stand_ins(block, self.mask, horizon - 1) for block in transitions),
            with_stand_ins(reward, self.mask, horizon),
            None if declared is None else tuple(sorted(declared)),
            self.mask,
        )
        self.report(model, source or model.name)
        return model

    def assemble(self, *parts: Any) -> ExoMDP:
        if not self.parameters:
            return ExoMDP(*parts)
        from exorl.parameters.model import ParametricMDP

        return ParametricMDP(*parts, parameters=self.parameters)  # type: ignore[misc]

    def dynamics(self, moves: list[Plan], gains: Plan) -> tuple[list[Block], Block]:
        # The reward comes first, since it may rule out actions whose rows are nonsense.
        reward = self.reward(gains)
        return list(map(self.law, moves)), reward

    def report(self, model: ExoMDP, source: object) -> None:
        self.tables.report(source)
        self.gains.report(source)
        if self.mask is not None:
            notify(
                f"{source}: some actions are not always available. Where one is not, it stands for the first "
                "that is, which changes no value; the policies that we write never play it"
            )
        if model.declared is None and not self.parameters and (remark := rounding_remark(model)):
            notify(f"{source}: {remark}")

    def plan_laws(self, part: str, shapes: list[BlockShape], steps: int) -> list[Plan]:
        plans: list[Plan] = []
        homes: dict[int, int] = {}
        for number, shape in enumerate(shapes):
            if part == "initial" and shape.given:
                raise InputError(
                    f"{part}[{number}]: given: nothing comes before the start; draw dependent factors in one block"
                )
            plans.append(self.plan(f"{part}[{number}]", shape, steps, self.givens))
            for factor in plans[-1].factors:
                if homes.setdefault(factor, number) != number:
                    name, home = self.space.names[factor], f"{part}[{homes[factor]}]"
                    raise InputError(f"{part}[{number}]: factor {name!r} is also in {home}; keep it in one")
        if missing := [name for name, factor in self.factors.items() if factor not in homes]:
            raise InputError(f"{part}: no block holds factor {missing[0]!r}; add one")
        return plans

    def plan_reward(self, shape: RewardShape) -> Plan:
        return self.plan("reward", shape, self.space.horizon, self.givens)

    def plan(self, place: str, shape: RewardShape, steps: int, givens: dict[str, int]) -> Plan:
        factors: tuple[int, ...] = ()
        with located(place):
            if isinstance(shape, BlockShape):
                with located("factors"):
                    if not (factors := positions_of(shape.factors, self.factors)):
                        raise InputError("the list is empty; name at least one factor")
            with located("given"):
                given = positions_of(shape.given, givens)
            rows = tuple(axis for axis in given if axis < len(self.factors))
            self.tables.reserve(self.axes(rows, steps), self.axes(factors, steps))
        place += f", the block of {self.space.describe_set(factors)}" if factors else ""
        return Plan(place, factors, given, steps, shape.table)

    def axes(self, positions: tuple[int, ...], steps: int) -> list[Axis]:
        return axes_of(self.space, positions, steps)

    def opened(self, plan: Plan) -> tuple[Any, list[Axis], Array | None]:
        """The table, its given axes, and which of its rows are ever played."""
        rows = self.axes(plan.given, plan.steps)
        wanted = playable(self.mask, {axis: row.size for axis, row in zip(plan.given, rows, strict=True)})
        if callable(plan.table):
            return tabulate(plan.table, rows, self.axes(plan.factors, 0), wanted), rows, wanted
        return plan.table, rows, wanted

    def law(self, plan: Plan, may_be_empty: bool = False) -> Block:
        with located(plan.place):
            (table, rows, wanted), drawn = self.opened(plan), self.axes(plan.factors, 0)

            def read(table: Any, wanted: Array | None) -> Table:
                return self.tables.probabilities(table, rows, drawn, wanted, may_be_empty)

            return Block(plan.factors, plan.given, self.entries(read, table, rows, drawn, wanted))

    def reward(self, plan: Plan) -> Block:
        with located(plan.place):
            table, rows, wanted = self.opened(plan)

            def read(table: Any, wanted: Array | None) -> Table:
                gains, allowed = self.gains.plain(table, rows, wanted)
                self.allow(plan.given, allowed)
                return gains

            sign = -1 if self.gains.are_costs else 1
            return Block((), plan.given, self.entries(read, table, rows, [], wanted, sign))

    def entries(
        self,
        read: Callable[[Any, Array | None], Table],
        table: Any,
        rows: list[Axis],
        drawn: list[Axis],
        wanted: Array | None,
        sign: int = 1,
    ) -> Table:
        """`read` takes the table and the rows that are wanted of it. It is spared those with polynomials."""
        if not self.parameters or isinstance(table, Table):
            return read(table, wanted)
        from exorl.files.parameters import read_polynomials

        spelled = self.tables.spell(table, [*rows, *drawn])
        return read_polynomials(spelled, self.parameters, len(rows), wanted, partial(read, spelled), sign)

    def read_mask(self, plan: Plan) -> None:
        with located(plan.place):
            if ACTION not in plan.given:
                raise InputError("it must be given the action, and say whether that is available")
            table, rows, _ = self.opened(plan)
            self.allow(plan.given, read_flags(self.tables, table, rows))

    def allow(self, given: tuple[int, ...], allowed: Array) -> None:
        self.mask = narrower(self.mask, given, allowed, self.space.actions)

    def check_mask(self) -> None:
        if self.mask is not None and not (has_action := self.mask.table.numerators.any(axis=-1)).all():
            axes = self.axes(self.mask.given, self.space.horizon)
            state = describe(axes, map(int, np.unravel_index(has_action.argmin(), has_action.shape)))
            raise InputError(
                f"no action is available at {state or 'any state'}; give it one, if only to stay and earn 0"
            )


def read_flags(tables: TableReader, table: Any, axes: list[Axis]) -> Array:
    """A table of true and false, or of 1 and 0."""
    spelled = tables.spell(table, axes)
    words = {"true": 1, "false": 0}
    numbers = tables.numbers(replace(spelled, entries=[words.get(e, e) for e in spelled.entries]), axes)
    if numbers.denominator != 1 or not np.isin(numbers.numerators, (0, 1)).all():
        raise InputError("each entry must be true or false, or 1 or 0")
    return np.asarray(numbers.numerators != 0)
