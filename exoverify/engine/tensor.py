"""Tensors with named axes, and sums of their products."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, reduce
from math import lcm, prod

import numpy as np

from exorl.mdp.sparse import SparseTable
from exorl.mdp.table import Array, Table, narrowed
from exoverify.engine.arithmetic import Arithmetic, Multiplier
from exoverify.engine.limits import check_entries
from exoverify.engine.matrices import SparseMatrix

Axis = tuple[str, int]
"""A kind ("now", "next", "target", "action", "member" or "cell") and the position of a factor, or 0."""
Sizes = Mapping[Axis, int]
ACTION_AXIS: Axis = ("action", 0)

_SPARSE_FROM = 200


class Tensor:
    """A function of its axes, as an array over one denominator. It is constant along every other axis."""

    def __init__(
        self, arithmetic: Arithmetic, axes: Iterable[Axis], values: Array, denominator: int = 1
    ) -> None:
        self.arithmetic, self.axes, self.values, self.denominator = (
            arithmetic,
            tuple(axes),
            values,
            denominator,
        )
        self.sizes = dict(zip(self.axes, values.shape, strict=True))
        self.size = values.size

    @staticmethod
    def of(arithmetic: Arithmetic, axes: Iterable[Axis], table: Table) -> "Tensor":
        check_entries(table.size, most=max(arithmetic.most_entries, table.stored))
        return Tensor(arithmetic, axes, *arithmetic.load(table))

    def like(self, axes: Iterable[Axis], values: Array) -> "Tensor":
        return Tensor(self.arithmetic, axes, np.asarray(values), self.denominator)

    def factors(self, kind: str) -> set[int]:
        return {factor for its_kind, factor in self.axes if its_kind == kind}

    def renamed(self, old: str, new: str) -> "Tensor":
        return self.like(((new if kind == old else kind, factor) for kind, factor in self.axes), self.values)

    def aligned(self, axes: Sequence[Axis]) -> Array:
        """The values, ready to broadcast along `axes`."""
        order = [self.axes.index(axis) for axis in axes if axis in self.sizes]
        return self.values.transpose(order).reshape([self.sizes.get(axis, 1) for axis in axes])

    def broadcast(self, sizes: Sizes) -> Array:
        return np.broadcast_to(self.aligned(list(sizes)), tuple(sizes.values()))

    def table(self, sizes: Sizes) -> Table:
        return self.arithmetic.table(self.broadcast(sizes), self.denominator)

    def trimmed(self) -> "Tensor":
        """Without the axes along which the values are constant."""
        kept = [self.arithmetic.varies(self.values, place) for place in range(len(self.axes))]
        if all(kept):
            return self
        axes = (axis for axis, keep in zip(self.axes, kept, strict=True) if keep)
        return self.like(axes, self.values[(*(slice(None) if keep else 0 for keep in kept), ...)])

    def maximum(self, axis: Axis) -> "Tensor":
        if axis not in self.axes:
            return self
        best = np.asarray(self.values.max(axis=self.axes.index(axis)), dtype=self.values.dtype)
        return self.like((other for other in self.axes if other != axis), best)

    def at(self, actions: "Tensor") -> "Tensor":
        """The function with these action numbers put in for its action."""
        axes = [axis for axis in _joint_axes([self, actions]) if axis != ACTION_AXIS]
        values, chosen = (tensor.aligned([*axes, ACTION_AXIS]) for tensor in (self, actions))
        return self.like(axes, np.take_along_axis(values, chosen, axis=-1)[..., 0])

    def summed(self, axes: Iterable[Axis]) -> "Tensor":
        if not (places := tuple(map(self.axes.index, axes))):
            return self
        kept = (axis for place, axis in enumerate(self.axes) if place not in places)
        return self.like(kept, self.arithmetic.sum(self.values, places))

    def over(self, denominator: int) -> "Tensor":
        """The same function over a multiple of its denominator."""
        if denominator == self.denominator:
            return self
        scale = narrowed(np.array(denominator // self.denominator, dtype=object))
        return Tensor(self.arithmetic, self.axes, self.arithmetic.multiply(self.values, scale), denominator)

    def __mul__(self, other: "Tensor") -> "Tensor":
        axes = _joint_axes([self, other])
        values = self.arithmetic.multiply(self.aligned(axes), other.aligned(axes))
        return Tensor(self.arithmetic, axes, values, self.denominator * other.denominator)

    def __add__(self, other: "Tensor") -> "Tensor":
        axes, common = _joint_axes([self, other]), lcm(self.denominator, other.denominator)
        left, right = (term.over(common).aligned(axes) for term in (self, other))
        return Tensor(self.arithmetic, axes, self.arithmetic.add(left, right), common)

    def stacked(self, *groups: Sequence[Axis]) -> Array:
        """The values with each group of axes as one."""
        order = [self.axes.index(axis) for group in groups for axis in group]
        return self.values.transpose(order).reshape([prod(self.sizes[axis] for axis in g) for g in groups])

    def multiplier(self, batch: list[Axis], rows: list[Axis], inner: list[Axis]) -> Multiplier:
        """Multiplication by this as a stack of matrices, after a sum over any axes that are not named."""
        matrices = self.summed(axis for axis in self.axes if axis not in (*batch, *rows, *inner))
        return self.arithmetic.dense_multiplier(matrices.stacked(batch, rows, inner), reused=False)


class Kernel(Tensor):
    """A table of the model. It may be sparse, and is worth keeping in the forms that multiply fastest."""

    def __init__(self, arithmetic: Arithmetic, axes: Iterable[Axis], table: Table) -> None:
        self.arithmetic, self.axes, self._table, self.size = arithmetic, tuple(axes), table, table.size
        self.sizes = dict(zip(self.axes, table.shape, strict=True))
        self._numbers, self.denominator = arithmetic.load(
            table.values if isinstance(table, SparseTable) else table
        )
        self._multipliers: dict[object, Multiplier] = {}

    @cached_property
    def values(self) -> Array:  # type: ignore[override]
        return self._table.filled(self._numbers) if isinstance(self._table, SparseTable) else self._numbers

    def multiplier(self, batch: list[Axis], rows: list[Axis], inner: list[Axis]) -> Multiplier:
        key = tuple(batch), tuple(rows), tuple(inner)
        if key not in self._multipliers:
            self._multipliers[key] = self._make_multiplier(batch, rows, inner)
        return self._multipliers[key]

    def _make_multiplier(self, batch: list[Axis], rows: list[Axis], inner: list[Axis]) -> Multiplier:
        table, named = self._table, [*batch, *rows, *inner]
        if len(named) < len(self.axes):
            return super().multiplier(batch, rows, inner)
        stack, height, width = (prod(self.sizes[axis] for axis in group) for group in (batch, rows, inner))
        if isinstance(table, SparseTable):
            places, codes, values = (
                table.places_on(list(map(self.axes.index, named))),
                table.codes,
                self._numbers,
            )
        else:
            matrices = self.stacked(batch, rows, inner)
            if self.size < _SPARSE_FROM or 6 * len(places := np.flatnonzero(matrices)) > self.size:
                return self.arithmetic.dense_multiplier(matrices, reused=True)
            codes, values = np.arange(len(places)), matrices.ravel()[places]
        # A stack of matrices is one matrix with these along its diagonal.
        row, column = np.divmod(places, width)
        matrix = SparseMatrix((stack * height, stack * width), row, row // height * width + column, codes)
        multiply = self.arithmetic.sparse_multiplier(matrix, values)
        return lambda right: multiply(right.reshape(stack * width, -1)).reshape(stack, height, -1)


Product = list[Tensor]


def _sizes(tensors: Iterable[Tensor]) -> dict[Axis, int]:
    return {axis: size for tensor in tensors for axis, size in tensor.sizes.items()}


def _joint_axes(tensors: Sequence[Tensor]) -> tuple[Axis, ...]:
    sizes = _sizes(tensors)
    check_entries(prod(sizes.values()), most=tensors[0].arithmetic.most_entries)
    return tuple(sizes)


def product(arithmetic: Arithmetic, tensors: Iterable[Tensor]) -> Tensor:
    smallest_first = sorted(tensors, key=lambda tensor: tensor.size)
    return reduce(Tensor.__mul__, smallest_first) if smallest_first else Tensor.of(arithmetic, (), _ONE)


_ONE = Table.of(1)


def sum_out(tensors: Iterable[Tensor], kinds: tuple[str, ...]) -> Product:
    """Sum a product over its axes of these kinds, and leave the result as a product.

    This is the distributive law alone: a term without the summed axis moves outside the sum.
    """
    terms = list(tensors)
    while doomed := {axis: None for term in terms for axis in term.axes if axis[0] in kinds}:
        spans = (_sizes(term for term in terms if axis in term.sizes) for axis in doomed)
        span = min(spans, key=lambda sizes: prod(sizes.values()))
        bucket = [t for t in terms if not doomed.keys().isdisjoint(t.axes) and span.keys() >= t.sizes.keys()]
        terms = [term for term in terms if term not in bucket]
        elsewhere = _sizes(terms)
        terms.append(_contract(bucket, [axis for axis in span if axis in doomed and axis not in elsewhere]))
    return terms


def _contract(bucket: Product, summed: list[Axis]) -> Tensor:
    """One term, as a stack of matrices, times the product of the others, which is kept as small as can be."""

    def rest(term: Tensor) -> Product:
        return [other for other in bucket if other is not term]

    kernels = [term for term in bucket if isinstance(term, Kernel)]
    candidates = kernels if kernels and len(bucket) == 2 else bucket
    left = min(candidates, key=lambda term: (prod(_sizes(rest(term)).values()), term not in kernels))
    right = product(left.arithmetic, rest(left))
    right = right.summed(axis for axis in right.axes if axis in summed and axis not in left.sizes)
    inner = [axis for axis in left.axes if axis in summed and axis in right.sizes]
    batch = [axis for axis in left.axes if axis in right.sizes and axis not in summed]
    rows = [axis for axis in left.axes if axis not in right.sizes and axis not in summed]
    columns = [axis for axis in right.axes if axis not in left.sizes]
    axes, sizes = (*batch, *rows, *columns), _sizes([left, right])
    check_entries(prod(sizes[axis] for axis in axes), most=left.arithmetic.most_entries)
    values = left.multiplier(batch, rows, inner)(right.stacked(batch, inner, columns))
    shape = [sizes[axis] for axis in axes]
    return Tensor(left.arithmetic, axes, values.reshape(shape), left.denominator * right.denominator)
