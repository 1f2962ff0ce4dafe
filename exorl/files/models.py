"""Reading exomdp/1."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from exorl.errors import InputError, notify
from exorl.files.atomic import PathLike
from exorl.files.functions import ListedAxis, tabulate
from exorl.files.limits import located
from exorl.files.reader import read_file
from exorl.files.shapes import (
    MODEL_FORMAT,
    BlockShape,
    ModelShape,
    RewardShape,
    check_format,
    validated,
)
from exorl.files.spaces import SPECIAL_AXES, factor_positions, positions_of, read_space
from exorl.files.tables import TableReader
from exorl.mdp.axes import Axis, axes_of, name_text
from exorl.mdp.factorisation import rounding_remark
from exorl.mdp.model import ACTION, Block, ExoMDP
from exorl.mdp.space import Space

Objects = Mapping[str, Sequence[Any]]
"""For a factor's name, or "action", the objects that were listed as its values."""


def read_model(path: PathLike, strict: bool = False) -> ExoMDP:
    return read_file(path, lambda document: _read_model(document, strict, Path(path).stem, path, {}))


def model_from_document(document: Any, strict: bool = False, objects: Objects | None = None) -> ExoMDP:
    """A model from an exomdp/1 document. Its tables may also be arrays or functions."""
    return _read_model(document, strict, "model", None, objects or {})


def _read_model(document: Any, strict: bool, default_name: str, source: object, objects: Objects) -> ExoMDP:
    check_format(document, MODEL_FORMAT)
    shape = validated(document, ModelShape)
    space = read_space(shape)
    blocks = _BlockReader(space, TableReader(strict), objects)
    with located("endogenous"):
        declared = None if shape.endogenous is None else positions_of(shape.endogenous, blocks.factors)
    reward = shape.reward or RewardShape(table=0)
    blocks.plan("initial", shape.initial)
    blocks.plan("transitions", shape.transitions)
    with located("reward"):
        blocks.plan_block("reward", reward)
    initial, transitions, (rewards,) = map(blocks.read, ("initial", "transitions", "reward"))
    for axis in blocks.listed.values():
        axis.check_numbers()
    model = ExoMDP(
        default_name if shape.name is None else name_text(shape.name),
        space,
        initial,
        transitions,
        rewards,
        None if declared is None else tuple(sorted(declared)),
    )
    blocks.tables.report(source or model.name)
    if declared is None and (remark := rounding_remark(model)):
        notify(f"{source or model.name}: {remark}")
    return model


class _BlockReader:
    """Checks the names and the sizes of all blocks first, and only then reads any table."""

    def __init__(self, space: Space, tables: TableReader, objects: Objects) -> None:
        self.space = space
        self.tables = tables
        self.factors = factor_positions(space)
        self.givens = self.factors | SPECIAL_AXES
        self.listed = {
            axis.name: ListedAxis(axis.name, axis.size, axis.labels, objects=objects[axis.name])
            for axis in axes_of(space, (*space.all_factors, ACTION))
            if axis.name in objects
        }
        self.steps = {"initial": 0, "transitions": space.horizon - 1, "reward": space.horizon}
        self.planned: dict[str, list[tuple[tuple[int, ...], tuple[int, ...], Any]]] = {
            part: [] for part in self.steps
        }

    def plan(self, part: str, shapes: list[BlockShape]) -> None:
        homes: dict[int, int] = {}
        for place, shape in enumerate(shapes):
            with located(f"{part}[{place}]"):
                for factor in self.plan_block(part, shape):
                    if homes.setdefault(factor, place) != place:
                        name = self.space.names[factor]
                        raise InputError(
                            f"factor {name!r} is also in {part}[{homes[factor]}]; keep it in one"
                        )
        if missing := [name for name, factor in self.factors.items() if factor not in homes]:
            raise InputError(f"{part}: no block holds factor {missing[0]!r}; add one")

    def plan_block(self, part: str, shape: RewardShape) -> tuple[int, ...]:
        factors: tuple[int, ...] = ()
        if isinstance(shape, BlockShape):
            with located("factors"):
                if not (factors := positions_of(shape.factors, self.factors)):
                    raise InputError("the list is empty; name at least one factor")
        with located("given"):
            if part == "initial" and shape.given:
                raise InputError("nothing comes before the start; draw dependent factors in one block")
            given = positions_of(shape.given, self.givens)
        self.tables.reserve(axes_of(self.space, (*given, *factors), self.steps[part]))
        self.planned[part].append((factors, given, shape.table))
        return factors

    def axes(self, positions: tuple[int, ...], part: str) -> list[Axis]:
        return [self.listed.get(axis.name, axis) for axis in axes_of(self.space, positions, self.steps[part])]

    def read(self, part: str) -> tuple[Block, ...]:
        blocks = []
        for place, (factors, given, table) in enumerate(self.planned[part]):
            rows, drawn = self.axes(given, part), self.axes(factors, part)
            with located(
                f"{part}[{place}], the block of {self.space.describe_set(factors)}" if factors else part
            ):
                if callable(table):
                    table = tabulate(table, rows, drawn)
                exact = (
                    self.tables.probabilities(table, rows, drawn)
                    if factors
                    else self.tables.numbers(table, rows)
                )
            blocks.append(Block(factors, given, exact))
        return tuple(blocks)
