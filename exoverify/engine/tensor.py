"""Exact tensors with named axes, and sums of their products."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from math import lcm, prod

import numpy as np

from exorl.mdp.table import Array, Table, varies_along
from exoverify.engine.limits import check_entries
from exoverify.engine.matrices import multiplier

Axis = tuple[str, int]
"""A kind ("now", "next", "target" or "action") and the position of a factor."""


@dataclass(frozen=True, eq=False)
class Tensor:
    """A function of its axes, as integers over one denominator. It is constant along every other axis."""

    axes: tuple[Axis, ...]
    values: Array
    denominator: int = 1
    reused: bool = False
    """A table of the model: worth keeping in the form that multiplies fastest."""
    _multipliers: dict[object, Callable[[Array], Array]] = field(default_factory=dict)

    @property
    def sizes(self) -> dict[Axis, int]:
        return dict(zip(self.axes, self.values.shape, strict=True))

    def factors(self, kind: str) -> set[int]:
        return {factor for its_kind, factor in self.axes if its_kind == kind}

    def renamed(self, old: str, new: str) -> "Tensor":
        axes = tuple((new if kind == old else kind, factor) for kind, factor in self.axes)
        return Tensor(axes, self.values, self.denominator)

    def aligned(self, axes: Sequence[Axis]) -> Array:
        """The values as Python integers, ready to broadcast along `axes`."""
        sizes = self.sizes
        order = [self.axes.index(axis) for axis in axes if axis in sizes]
        shape = [sizes.get(axis, 1) for axis in axes]
        return self.values.transpose(order).reshape(shape).astype(object, copy=False)

    def table(self, sizes: Mapping[Axis, int]) -> Table:
        return Table(np.broadcast_to(self.aligned(list(sizes)), tuple(sizes.values())), self.denominator)

    def trimmed(self) -> "Tensor":
        """Without the axes along which the values are constant."""
        kept = [varies_along(self.values, place) for place in range(len(self.axes))]
        if all(kept):
            return self
        axes = tuple(axis for axis, keep in zip(self.axes, kept, strict=True) if keep)
        return Tensor(
            axes, self.values[(*(slice(None) if keep else 0 for keep in kept), ...)], self.denominator
        )

    def maximum(self, axis: Axis) -> "Tensor":
        if axis not in self.axes:
            return self
        best = _objects(self.values.max(axis=self.axes.index(axis)))
        return Tensor(tuple(other for other in self.axes if other != axis), best, self.denominator)

    def __mul__(self, other: "Tensor") -> "Tensor":
        axes = _joint_axes([self, other])
        values = _objects(self.aligned(axes) * other.aligned(axes))
        return Tensor(axes, values, self.denominator * other.denominator)

    def __add__(self, other: "Tensor") -> "Tensor":
        axes, common = _joint_axes([self, other]), lcm(self.denominator, other.denominator)
        left, right = (_objects(term.aligned(axes) * (common // term.denominator)) for term in (self, other))
        return Tensor(axes, _objects(left + right), common)


def _objects(values: object) -> Array:
    # NumPy hands back a bare integer when no axis is left.
    return np.asarray(values, dtype=object)


def constant(numerator: int, denominator: int = 1) -> Tensor:
    return Tensor((), _objects(numerator), denominator)


def _sizes(tensors: Iterable[Tensor]) -> dict[Axis, int]:
    return {axis: size for t in tensors for axis, size in zip(t.axes, t.values.shape, strict=True)}


def _joint_axes(tensors: Iterable[Tensor]) -> tuple[Axis, ...]:
    sizes = _sizes(tensors)
    check_entries(prod(sizes.values()))
    return tuple(sizes)


def product(tensors: Iterable[Tensor]) -> Tensor:
    smallest_first = sorted(tensors, key=lambda tensor: tensor.values.size)
    return reduce(Tensor.__mul__, smallest_first) if smallest_first else constant(1)


def sum_out(tensors: Iterable[Tensor], kinds: tuple[str, ...]) -> list[Tensor]:
    """Sum a product over its axes of these kinds, and leave the result as a product.

    This is the distributive law alone: a term without the summed axis moves outside the sum.
    """
    terms = list(tensors)
    while doomed := {axis: None for term in terms for axis in term.axes if axis[0] in kinds}:
        spans = (_sizes(term for term in terms if axis in term.axes) for axis in doomed)
        span = min(spans, key=lambda sizes: prod(sizes.values()))
        bucket = [t for t in terms if not doomed.keys().isdisjoint(t.axes) and span.keys() >= set(t.axes)]
        terms = [term for term in terms if term not in bucket]
        elsewhere = _sizes(terms)
        summed = [axis for axis in span if axis in doomed and axis not in elsewhere]
        largest = max(bucket, key=lambda term: term.values.size)
        terms.append(_contract(largest, product(term for term in bucket if term is not largest), summed))
    return terms


def _contract(left: Tensor, right: Tensor, summed: list[Axis]) -> Tensor:
    if right.reused and not left.reused:
        left, right = right, left
    left, right = _sum_private(left, right, summed), _sum_private(right, left, summed)
    sizes = _sizes([left, right])
    inner = [axis for axis in left.axes if axis in summed]
    batch = [axis for axis in left.axes if axis in right.axes and axis not in summed]
    rows = [axis for axis in left.axes if axis not in right.axes]
    cols = [axis for axis in right.axes if axis not in left.axes]
    axes = (*batch, *rows, *cols)
    check_entries(prod(sizes[axis] for axis in axes))

    def stacked(tensor: Tensor, *groups: list[Axis]) -> Array:
        order = [tensor.axes.index(axis) for group in groups for axis in group]
        return tensor.values.transpose(order).reshape([prod(sizes[axis] for axis in g) for g in groups])

    key = (tuple(batch), tuple(inner))
    multiply = left._multipliers.get(key) or multiplier(stacked(left, batch, rows, inner), left.reused)
    if left.reused:
        left._multipliers[key] = multiply
    values = multiply(stacked(right, batch, inner, cols).astype(object, copy=False))
    return Tensor(axes, values.reshape([sizes[axis] for axis in axes]), left.denominator * right.denominator)


def _sum_private(tensor: Tensor, other: Tensor, summed: list[Axis]) -> Tensor:
    private = [axis for axis in tensor.axes if axis in summed and axis not in other.axes]
    if not private:
        return tensor
    sums = _objects(tensor.aligned(tensor.axes).sum(axis=tuple(map(tensor.axes.index, private))))
    return Tensor(tuple(axis for axis in tensor.axes if axis not in private), sums, tensor.denominator)
