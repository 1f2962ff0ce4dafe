"""One table of a model, with what its axes stand for."""

from dataclasses import dataclass

from exorl.exact import as_wholes
from exorl.mdp.table import Table

ACTION = -1
STEP = -2


@dataclass(frozen=True)
class Block:
    """A table with one axis for each entry of `given` (a factor, ACTION or STEP), then one for each factor.

    It is the joint law of `factors`; a block with no factors is the reward.
    """

    factors: tuple[int, ...]
    given: tuple[int, ...]
    table: Table

    def __post_init__(self) -> None:
        object.__setattr__(self, "factors", as_wholes(self.factors, "a factor's position"))
        object.__setattr__(self, "given", as_wholes(self.given, "a given axis"))

    @property
    def parents(self) -> tuple[int, ...]:
        return tuple(axis for axis in self.given if axis >= 0)

    def at_step(self, step: int) -> "Block":
        return self._fix({STEP: step - 1}) if STEP in self.given else self

    def trimmed(self) -> "Block":
        """The same block without the given axes along which its table is constant."""
        if self.table.size == 0:
            return self
        idle = {axis: 0 for place, axis in enumerate(self.given) if not self.table.varies(place)}
        return self._fix(idle) if idle else self

    def marginal(self, factors: tuple[int, ...]) -> "Block":
        """The law of those of the block's factors that are among `factors`."""
        dropped = [place for place, factor in enumerate(self.factors) if factor not in factors]
        if not dropped:
            return self
        kept = tuple(factor for factor in self.factors if factor in factors)
        return Block(kept, self.given, self.table.summed([len(self.given) + place for place in dropped]))

    def _fix(self, values: dict[int, int]) -> "Block":
        positions = {self.given.index(axis): value for axis, value in values.items()}
        given = tuple(axis for axis in self.given if axis not in values)
        return Block(self.factors, given, self.table.fixed(positions))
