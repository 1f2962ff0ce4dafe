"""What an algorithm is handed when a parameter is free.

A fixed model gives integers over a `scale` that jumps about with the parameter's denominator, and rounds a tolerance
down to them. So a use of the objectives can be followed only if it comes out the same at every scale.
"""

import operator
from collections.abc import Callable
from fractions import Fraction
from numbers import Rational
from typing import Any, NoReturn

import numpy as np

from exorl.mdp.policy import Rule
from exorl.mdp.space import FactorSet
from exorl.mdp.table import Array
from exorl.source import ExactEstimates
from exoverify.engine.parametric.varying import Probe, Varying

# For an integer x, x ≤ ⌊t⌋ exactly when x ≤ t. Nothing like that holds for x < ⌊t⌋.
_UNHARMED_BY_ROUNDING = {-1: (operator.le, operator.gt), 1: (operator.ge, operator.lt)}


def _comparison(relation: Callable[[Any, Any], Any]) -> Callable[["Scaled", Any], Any]:
    def compare(self: "Scaled", other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        if isinstance(other, float) and abs(other) == float("inf"):
            return relation(0, other)
        difference = self - other
        if difference.tolerance and not (
            difference.is_whole and relation in _UNHARMED_BY_ROUNDING[difference.tolerance]
        ):
            self.refuse_rounded()
        return relation(difference.value, 0)

    return compare


class Scaled:
    """A number in the units of one answer. `tolerance` is the sign with which it holds one that was scaled."""

    __slots__ = ("is_whole", "owner", "tolerance", "value")

    def __init__(
        self, owner: "VaryingEstimates", value: Any, tolerance: int = 0, is_whole: bool = True
    ) -> None:
        self.owner, self.value, self.tolerance, self.is_whole = owner, value, tolerance, is_whole

    def refuse(self, *_: object) -> NoReturn:
        self.owner.probe.refuse("used in a way that depends on its scale (try estimates.unscaled)")

    def refuse_rounded(self) -> NoReturn:
        self.owner.probe.refuse(
            "held against a rounded tolerance other than by <= or > (try estimates.unscaled)"
        )

    def _exact(self) -> Any:
        return self.refuse_rounded() if self.tolerance else self.value

    def __add__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        if not isinstance(other, Scaled):
            return self if isinstance(other, Rational) and other == 0 else self.refuse()
        if other.owner is not self.owner or (self.tolerance and other.tolerance):
            self.refuse()
        tolerance, is_whole = self.tolerance + other.tolerance, self.is_whole and other.is_whole
        return Scaled(self.owner, self.value + other.value, tolerance, is_whole)

    def __neg__(self) -> "Scaled":
        return Scaled(self.owner, -self.value, -self.tolerance, self.is_whole)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        if not isinstance(other, Rational | Varying):
            self.refuse()
        return Scaled(self.owner, self._exact() * other, 0, self.is_whole and isinstance(other, int))

    def __truediv__(self, other: Any) -> Any:
        """On a fixed model, `/` between integers gives a float."""
        return self * (1 / other) if isinstance(other, Fraction | Varying) else self.refuse()

    def __abs__(self) -> "Scaled":
        return Scaled(self.owner, abs(self._exact()), 0, self.is_whole)

    def __bool__(self) -> bool:
        return bool(self._exact())

    def __repr__(self) -> str:
        return repr(self.value)

    __radd__, __rmul__ = __add__, __mul__
    __lt__, __le__, __eq__ = map(_comparison, (operator.lt, operator.le, operator.eq))
    __gt__, __ge__, __ne__ = map(_comparison, (operator.gt, operator.ge, operator.ne))
    __hash__ = __float__ = __int__ = refuse


class VaryingEstimates(ExactEstimates):
    def __init__(self, plain: ExactEstimates, probe: Probe) -> None:
        super().__init__(plain.rule_sets, plain.table, plain.scale)
        self.probe, self._scale = probe, plain.scale
        self._in_units = np.frompyfunc(lambda value: Scaled(self, value), 1, 1)
        self.scale = self._in_units(plain.scale)

    def cells(self, factors: FactorSet, targets: Array) -> Any:
        return self._in_units(super().cells(factors, targets))

    def best(self, targets: Array) -> Any:
        return self._in_units(super().best(targets))

    def objective(self, rule: Rule, targets: Array) -> Any:
        return self._in_units(super().objective(rule, targets))

    def scaled(self, tolerance: Any) -> Any:
        if np.ndim(tolerance):
            return tolerance * self.scale
        exact = Fraction(tolerance) if isinstance(tolerance, float) else tolerance
        return Scaled(
            self, exact * self._scale, 0 if isinstance(exact, Rational) and exact.denominator == 1 else 1
        )

    def unscaled(self, objective: Any) -> Any:
        return (Scaled(self, 0) + objective)._exact() * Fraction(1, self._scale)
