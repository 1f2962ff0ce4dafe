"""The compiled loops behind `counting`. A target is a row of factors and a row of values, padded with -1."""

import numpy as np

from exorl.envs.jit import kernel, popcount
from exorl.mdp.table import Array

LANES = 4
"""Targets counted in one sweep, so that each loaded word serves four."""


@kernel
def pack(states: Array, first_literal: Array, slots: Array, bits: Array) -> None:
    """Set bit slots[n] in the row of each (factor, value) of episode n, and in the last row."""
    words = (slots >> 6).astype(np.uint32)
    masks = np.uint64(1) << (slots & 63).astype(np.uint64)
    for factor in range(len(states)):
        rows, values = bits[first_literal[factor] :], states[factor]
        for n in range(len(slots)):
            rows[values[n], words[n]] |= masks[n]
    for n in range(len(slots)):
        bits[len(bits) - 1, words[n]] |= masks[n]


@kernel
def _restrict(mask: Array, row: Array) -> None:
    for w in range(len(mask)):
        mask[w] &= row[w]


@kernel
def _overlaps(a: Array, b: Array, c: Array, d: Array, row: Array) -> tuple[int, int, int, int]:
    in_a = in_b = in_c = in_d = 0
    for w in range(len(row)):
        in_a += popcount(a[w] & row[w])
        in_b += popcount(b[w] & row[w])
        in_c += popcount(c[w] & row[w])
        in_d += popcount(d[w] & row[w])
    return in_a, in_b, in_c, in_d


@kernel
def count_bits(
    now: Array,
    later: Array,
    edges: Array,
    targets: Array,
    literals: Array,
    restarts: Array,
    cells: Array,
    out: Array,
) -> None:
    """out[target, cells[m], action] = how many episodes have the target's literals and literals[m].

    The words of an action are edges[action] to edges[action + 1]. restarts[m] marks a change in all but the
    last literal.
    """
    last = literals.shape[1] - 1
    for action in range(len(edges) - 1):
        low, high = edges[action], edges[action + 1]
        matches, masks = np.empty((LANES, high - low), np.uint64), np.empty((LANES, high - low), np.uint64)
        a, b, c, d = masks[0], masks[1], masks[2], masks[3]
        for first in range(0, len(targets), LANES):
            lanes = min(LANES, len(targets) - first)
            matches[:] = ~np.uint64(0)
            for lane in range(lanes):
                for literal in targets[first + lane]:
                    _restrict(matches[lane], later[literal, low:high])
            for m in range(len(literals)):
                if restarts[m]:
                    for lane in range(LANES):
                        mask, match = masks[lane], matches[lane]
                        for w in range(len(mask)):
                            mask[w] = match[w]
                        for place in range(last):
                            _restrict(mask, now[literals[m, place], low:high])
                counts = _overlaps(a, b, c, d, now[literals[m, last], low:high])
                for lane in range(lanes):
                    out[first + lane, cells[m], action] = counts[lane]


@kernel
def subtract_siblings(steps: Array, out: Array) -> None:
    """Inclusion and exclusion: a cell with a 0 is the cell without that factor, less its other values."""
    for table in out:
        for n in range(len(steps)):
            cell, parent, stride, size = steps[n, 0], steps[n, 1], steps[n, 2], steps[n, 3]
            for action in range(np.uint64(table.shape[1])):
                count = table[parent, action]
                for value in range(np.uint32(1), size):
                    count -= table[np.uint32(cell + value * stride), action]
                table[cell, action] = count


@kernel
def scatter(
    now: Array,
    later: Array,
    actions: Array,
    weights: Array,
    episodes: Array,
    target_factors: Array,
    target_values: Array,
    set_factors: Array,
    sizes: Array,
    offsets: Array,
    out: Array,
) -> None:
    """Add the weight of each of these episodes that meets a target to its cell in every set."""
    for target in range(len(out)):
        met = episodes
        for place in range(target_factors.shape[1]):
            if target_factors[target, place] >= 0:
                met = met[later[target_factors[target, place]][met] == target_values[target, place]]
        cells, table = np.empty(len(met), np.int64), out[target]
        their_actions, their_weights = actions[met], weights[met]
        for position in range(len(set_factors)):
            cells[:] = 0
            for factor in set_factors[position]:
                if factor >= 0:
                    values, size = now[factor], sizes[factor]
                    for i in range(len(met)):
                        cells[i] = cells[i] * size + values[met[i]]
            for i in range(len(met)):
                table[offsets[position] + cells[i], their_actions[i]] += their_weights[i]


@kernel
def best_rules(sums: Array, weights: Array, groups: Array, offsets: Array) -> Array:
    """For each target and set, Σ over its cells of max over actions of sums × weights. Sums are nonnegative."""
    best = np.empty((len(sums), len(offsets) - 1))
    for target in range(len(sums)):
        table, weight = sums[target], weights[groups[target]]
        for position in range(len(offsets) - 1):
            total = 0.0
            for cell in range(np.uint64(offsets[position]), np.uint64(offsets[position + 1])):
                top = 0.0
                for action in range(np.uint64(table.shape[1])):
                    top = max(top, table[cell, action] * weight[cell, action])
                total += top
            best[target, position] = total
    return best
