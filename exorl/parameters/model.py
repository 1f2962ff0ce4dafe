"""A family of ExoMDPs: one for each value of its parameters."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, NoReturn

import numpy as np

from exorl.errors import InputError, columns, suggest
from exorl.mdp.axes import axes_of, describe, name_text
from exorl.mdp.block import Block
from exorl.mdp.model import ExoMDP
from exorl.mdp.table import Table
from exorl.parameters.algebraic import Algebraic, read_algebraic, simplest_between
from exorl.parameters.tables import PolynomialTable, refuse_free


@dataclass(frozen=True)
class Parameter:
    """A name and its closed interval. One that was set to an irrational value has that at both ends."""

    name: str
    low: Algebraic
    high: Algebraic

    def __str__(self) -> str:
        return (
            f"{self.name} = {self.low}"
            if self.low == self.high
            else f"{self.low} ≤ {self.name} ≤ {self.high}"
        )

    def document(self) -> dict[str, str]:
        return {"name": self.name, "from": str(self.low), "to": str(self.high)}

    def read(self, value: Any) -> Algebraic:
        point = read_algebraic(value, self.name)
        if not self.low <= point <= self.high:
            raise InputError(f"{self.name} = {point} is outside the model's interval, {self}")
        return point


@dataclass(frozen=True, repr=False)
class ParametricMDP(ExoMDP):
    """A model with polynomials among its entries. Whatever needs its numbers is told to fix the parameters."""

    parameters: tuple[Parameter, ...] = ()

    def __post_init__(self) -> None:
        # The rows of several parameters are checked once all but one are fixed.
        if len(self.parameters) == 1:
            self._check_rows()
            low, high = self.free.low, self.free.high
            if low != high:
                self.fixed(simplest_between(low, high))

    def _check_rows(self) -> None:
        free = self.free
        for part, blocks in (("initial", self.initial), ("transitions", self.transitions)):
            for number, block in enumerate(blocks):
                table, given = block.table, len(block.given)
                if isinstance(table, PolynomialTable) and (
                    fault := table.first_fault(given, free.low, free.high)
                ):
                    row, point, cause = fault
                    axes = axes_of(self.space, block.given, self.space.horizon - 1)
                    place = describe(axes, map(int, np.unravel_index(row, table.shape[:given])))
                    raise InputError(
                        f"{part}[{number}]: the row{place and f' for {place}'} is no law at {free.name} = {point}: "
                        f"{cause}. Correct it, or narrow the interval"
                    )

    @property
    def free(self) -> Parameter:
        """The one parameter."""
        if self.parameters[1:]:
            names = [parameter.name for parameter in self.parameters]
            raise InputError(
                f"at most one parameter may stay free or be irrational, and {' and '.join(names)} are; "
                f"fix the others, as in --set {names[-1]}=VALUE or model.at({names[-1]}=VALUE)"
            )
        return self.parameters[0]

    @property
    def structure(self) -> NoReturn:
        refuse_free([parameter.name for parameter in self.parameters])

    def at(self, /, **values: Any) -> ExoMDP:
        known = {parameter.name: parameter for parameter in self.parameters}
        points = {}
        for name, value in ((name_text(name), value) for name, value in values.items()):
            if name not in known:
                raise InputError(f"{self.name} has no parameter {name!r}; {suggest(name, known)}")
            points[name] = known[name].read(value)
        # The last to be fixed stays a parameter for now, so that a row which is no law there is named.
        rational = {name: point.rational for name, point in points.items() if point.rational is not None}
        last = rational.popitem()[0] if len(rational) == len(known) else None
        left = [replace(p, low=points[n], high=points[n]) if n in points else p for n, p in known.items()]
        parts = self.parts(lambda table: table.at(rational))
        model = ParametricMDP(**parts, parameters=tuple(p for p in left if p.name not in rational))
        return model if last is None else model.fixed(points[last])

    def fixed(self, point: Algebraic) -> ExoMDP:
        """The member at a rational value of the one parameter."""
        assert point.rational is not None
        values = {self.free.name: point.rational}
        try:
            return ExoMDP(**self.parts(lambda table: table.at(values)))
        except InputError as error:
            raise type(error)(f"at {self.free.name} = {point}: {error}") from None

    def parts(self, convert: Callable[[PolynomialTable], Table]) -> dict[str, Any]:
        """The arguments of an ExoMDP, with each table of polynomials converted."""

        def converted(block: Block) -> Block:
            return (
                replace(block, table=convert(block.table))
                if isinstance(block.table, PolynomialTable)
                else block
            )

        return {field.name: getattr(self, field.name) for field in fields(ExoMDP)} | {
            "initial": tuple(map(converted, self.initial)),
            "transitions": tuple(map(converted, self.transitions)),
            "reward": converted(self.reward),
        }

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, {', '.join(map(str, self.parameters))}>"

    def __str__(self) -> str:
        return columns([[repr(self)]])

    def _repr_html_(self) -> None:  # type: ignore[override]
        """A notebook shows the text, since the structure depends on the parameters."""
