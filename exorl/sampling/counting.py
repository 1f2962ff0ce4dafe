"""Counting episodes by (target, factor set, value, action)."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from exorl.factor_sets import FactorSets
from exorl.mdp.table import Array
from exorl.sampling import kernels


class Targets(NamedTuple):
    """Values of factors at the later step, padded with factor -1, and the group of episodes that each counts in."""

    factors: Array
    values: Array
    groups: Array

    @staticmethod
    def anything(groups: int) -> "Targets":
        """For each group, the target that every episode meets."""
        nothing = np.zeros((groups, 0), np.int32)
        return Targets(nothing, nothing, np.arange(groups))

    def take(self, rows: Array) -> "Targets":
        return Targets(self.factors[rows], self.values[rows], self.groups[rows])


class _Program(NamedTuple):
    """How to fill all cells from bit counts: those with no 0 outside the base directly, the rest by subtraction."""

    literals: Array
    restarts: Array
    cells: Array
    subtractions: Array


def _literals(sizes: tuple[int, ...], factors: Array, values: Array) -> Array:
    """The bit row of each (factor, value), and at least one a line. Padding gets the row that holds every episode."""
    first = np.cumsum([0, *sizes])
    rows = first[factors] + values
    return rows if rows.shape[1] else np.full((len(rows), 1), first[-1])


@lru_cache(maxsize=16)
def program_for(sets: FactorSets) -> _Program:
    factors, values = sets.cell_factors, sets.cell_values
    free = (factors >= 0) & ~np.isin(factors, sets.base)
    zeros = free & (values == 0)
    direct, derived = np.flatnonzero(~zeros.any(axis=1)), np.flatnonzero(zeros.any(axis=1))
    # With the free factors last and the lines sorted, neighbours share all but one literal.
    literals = _literals(sets.sizes, factors[direct], values[direct])
    if factors.shape[1]:
        literals = np.take_along_axis(literals, np.argsort(free[direct], axis=1, kind="stable"), axis=1)
    order = np.lexsort(literals.T[::-1])
    literals = np.ascontiguousarray(literals[order])
    restarts = np.concatenate([[True], (literals[1:, :-1] != literals[:-1, :-1]).any(axis=1)])

    subtractions = np.zeros((0, 4), np.uint32)
    if len(derived):
        position = np.searchsorted(sets.offsets, derived, side="right") - 1
        place = zeros[derived].argmax(axis=1)
        sizes = np.array([*sets.sizes, 1])[factors[derived]]
        size = sizes[np.arange(len(derived)), place]
        stride = np.where(np.arange(sizes.shape[1]) > place[:, None], sizes, 1).prod(axis=1)
        width = range(factors.shape[1])
        smaller = np.array([[sets.position.get(s[:n] + s[n + 1 :], 0) for n in width] for s in sets.sets])
        high, low = np.divmod(derived - sets.offsets[position], stride * size)
        parent = sets.offsets[smaller[position, place]] + high * stride + low
        # A cell needs its parent, in an earlier set, and its siblings, later in its own set.
        subtractions = np.stack([derived, parent, stride, size], axis=1)[np.lexsort((-derived, position))]
    return _Program(literals, restarts, direct[order], subtractions.astype(np.uint32))


@dataclass(frozen=True, eq=False)
class CellCounter:
    """One dataset. States have axes (factor, episode); with `weights`, those are summed in place of ones."""

    sizes: tuple[int, ...]
    now: Array
    later: Array
    actions: Array
    action_count: int
    groups: Array
    group_count: int
    weights: Array | None = None

    @cached_property
    def _sorted(self) -> tuple[Array, Array]:
        """The episodes by (group, action), and where each such run starts."""
        keys = self.groups * self.action_count + self.actions
        runs = self.group_count * self.action_count
        order = np.argsort(keys.astype(np.min_scalar_type(runs)), kind="stable")
        return order, np.cumsum([0, *np.bincount(keys, minlength=runs)])

    @cached_property
    def _packed(self) -> tuple[Array, Array, Array]:
        """Bit rows for both steps, and the word at which each run starts."""
        order, starts = self._sorted
        lengths = np.diff(starts)
        edges = np.cumsum([0, *(-(-lengths // 512) * 8)])
        slots = np.empty(len(order), np.int64)
        slots[order] = np.arange(len(order)) + np.repeat(edges[:-1] * 64 - starts[:-1], lengths)
        first = np.cumsum([0, *self.sizes])
        now, later = np.zeros((2, first[-1] + 1, edges[-1]), np.uint64)
        kernels.pack(self.now, first, slots, now)
        if self.later is not self.now:
            kernels.pack(self.later, first, slots, later)
        return now, now if self.later is self.now else later, edges

    def prefers_bits(self, sets: FactorSets, targets: Targets) -> bool:
        """Bit sets cost a sweep for each cell, and scattering a step for each set and episode that meets the target."""
        if (
            self.weights is not None
            or not 0 < len(self.actions) < 2**31
            or sum(self.sizes) > 32 * len(self.sizes)
        ):
            return False
        met = np.mean(1 / np.array([*self.sizes, 1])[targets.factors].prod(axis=1))
        episodes = len(self.actions) / self.group_count
        sweep = episodes / 500 + 3 * self.action_count
        return bool(len(program_for(sets).cells) * sweep < episodes * (1 + 2 * met * len(sets.sets)))

    def count(self, sets: FactorSets, targets: Targets, bits: bool | None = None) -> Array:
        """The table with axes (target, cell of `sets`, action)."""
        bits = self.prefers_bits(sets, targets) if bits is None else bits
        kind = np.int32 if bits else np.int64 if self.weights is None else self.weights.dtype
        out = np.zeros((len(targets.groups), sets.cell_count, self.action_count), kind)
        groups = np.unique(targets.groups)
        for group in groups:
            rows = np.flatnonzero(targets.groups == group)
            part = out if len(groups) == 1 else out[rows]
            runs = slice(group * self.action_count, (group + 1) * self.action_count + 1)
            (self._count_bits if bits else self._scatter)(sets, targets.take(rows), runs, part)
            if part is not out:
                out[rows] = part
        return out

    def _count_bits(self, sets: FactorSets, targets: Targets, runs: slice, out: Array) -> None:
        (now, later, edges), program = self._packed, program_for(sets)
        literals = _literals(self.sizes, targets.factors, targets.values)
        kernels.count_bits(
            now, later, edges[runs], literals, program.literals, program.restarts, program.cells, out
        )
        kernels.subtract_siblings(program.subtractions, out)

    def _scatter(self, sets: FactorSets, targets: Targets, runs: slice, out: Array) -> None:
        order, starts = self._sorted
        episodes = order[starts[runs][0] : starts[runs][-1]]
        weights = np.ones(len(order), np.int64) if self.weights is None else self.weights
        data = (self.now, self.later, self.actions, weights, episodes, targets.factors, targets.values)
        kernels.scatter(*data, sets.set_factors, np.array(self.sizes, np.int64), sets.offsets, out)
