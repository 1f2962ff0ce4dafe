"""Rewards as people write them, brought to one reward for each state, action and step."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np

from exorl.errors import InputError, notify
from exorl.exact import as_exact
from exorl.files.functions import call_at
from exorl.files.limits import MAX_ENTRIES, MAX_TABLE_BITS, check_limit
from exorl.files.spelled import Spelled
from exorl.files.tables import TableReader
from exorl.mdp.available import given_sizes
from exorl.mdp.axes import Axis
from exorl.mdp.block import STEP, Block
from exorl.mdp.rows import Entries, regiven
from exorl.mdp.sparse import sparse_table
from exorl.mdp.table import Array, Table

_INFINITY = ("inf", "infinity", ".inf", "∞")


@dataclass(frozen=True)
class GainReader:
    """Reads rewards or costs. Each method also says where an action is allowed: where it is not infinitely bad."""

    tables: TableReader
    are_costs: bool = False

    def listed(self, spelled: Spelled) -> tuple[Entries, Array]:
        """The rewards, and the places of the infinitely bad ones."""
        signs = ("", "+") if self.are_costs else ("-",)
        is_barred = spelled.among(sign + word for sign in signs for word in _INFINITY)
        found = self.tables.listed(spelled.only(~is_barred))
        values = negated(found.values) if self.are_costs else found.values
        return Entries(found.places, found.codes, values), spelled.places[is_barred]

    def plain(self, table: Any, axes: Sequence[Axis], wanted: Array | None = None) -> tuple[Table, Array]:
        """A place that is not `wanted` may hold anything."""
        allowed = np.ones([axis.size for axis in axes], dtype=bool)
        if isinstance(table, Table):
            table = self.tables.numbers(table, axes)
            return negated(table) if self.are_costs else table, allowed
        spelled = self.tables.spell(table, axes)
        found, barred = self.listed(
            spelled if wanted is None else spelled.only(wanted.ravel()[spelled.places])
        )
        allowed.flat[barred] = False
        return found.table(spelled.shape), allowed

    def expected(
        self, table: Any, axes: Sequence[Axis], law: Table, given: int, along: Sequence[int]
    ) -> tuple[Table, Array]:
        """The mean in each row of a law, which is `given` its first axes. The table's axes are the law's `along`.

        Only outcomes that can happen are read.
        """
        chances, shape = Entries.of(law), law.shape
        needed = chances.places
        if list(along) != list(range(len(shape))):
            needed = np.zeros_like(needed)
            for axis in along:
                needed = needed * shape[axis] + chances.places // prod(shape[axis + 1 :]) % shape[axis]
        if callable(table):
            spelled = call_at(table, axes, np.unique(needed))
        else:
            spelled = self.tables.spell(table, axes)
            spelled = spelled.only(_among(spelled.places, np.sort(needed, kind="stable")))
        gains, barred = self.listed(spelled)
        rows, codes = chances.places // prod(shape[given:]), gains.codes_at(needed)
        paid = np.flatnonzero(codes >= 0)
        products = chances.values.integers()[chances.codes[paid]] * gains.values.integers()[codes[paid]]
        denominator = law.denominator * gains.values.denominator
        means = sparse_table([prod(shape[:given])], [rows[paid]], products, denominator)
        allowed = np.ones(shape[:given], dtype=bool)
        allowed.flat[rows[_among(needed, barred)]] = False
        return means.reshaped(shape[:given]).reduced(), allowed

    def report(self, source: object) -> None:
        if self.are_costs:
            notify(
                f"{source}: a cost is held as a negative reward, so the optimal value is minus the least cost"
            )


def _among(places: Array, ascending: Array) -> Array:
    return np.asarray(np.append(ascending, -1)[np.searchsorted(ascending, places)] == places)


def negated(table: Table) -> Table:
    entries = Entries.of(table)
    values = Table.adopt(-entries.values.numerators, table.denominator)
    return Entries(entries.places, entries.codes, values).table(table.shape)


def read_discount(discount: Fraction | int | float | str) -> Fraction:
    if not 0 <= (rate := as_exact(discount, "discount")) <= 1:
        raise InputError(f"discount is {rate}; it must be from 0 to 1")
    return rate


def discounted(reward: Block, rate: Fraction, horizon: int) -> Block:
    """The reward of step h times rate^(h-1)."""
    if rate == 1:
        return reward
    paid = max(1, len(Entries.of(reward.table).places)) * (1 if STEP in reward.given else horizon)
    check_limit(
        "the size in bits of the discounted rewards",
        paid * horizon * rate.denominator.bit_length(),
        MAX_TABLE_BITS,
    )
    weights = [rate.numerator**h * rate.denominator ** (horizon - 1 - h) for h in range(horizon)]
    return weighted(reward, Table(np.array(weights, dtype=object), rate.denominator ** (horizon - 1)))


def weighted(reward: Block, weights: Table) -> Block:
    """The reward of each step times its weight."""
    (horizon,) = weights.shape
    sizes = {STEP: horizon} | given_sizes(reward)
    check_limit("the number of table entries", prod(sizes.values()), MAX_ENTRIES)
    entries = Entries.of(regiven(reward, sizes).table)
    count, steps = entries.values.size, entries.places // (prod(sizes.values()) // horizon)
    pairs, codes = np.unique(steps * count + entries.codes, return_inverse=True)
    products = weights.integers()[pairs // max(count, 1)] * entries.values.integers()[pairs % max(count, 1)]
    values = Table.adopt(products, weights.denominator * entries.values.denominator)
    return Block((), tuple(sizes), Entries(entries.places, codes, values).table(tuple(sizes.values())))


def with_last(reward: Block, last: Block, weight: Fraction, horizon: int) -> Block:
    """The reward with `weight` times `last` added at step H."""
    sizes = {STEP: horizon} | given_sizes(reward, last)
    bonus = weighted(regiven(last, sizes), Table.of([0] * (horizon - 1) + [-weight]))
    return Block((), tuple(sizes), (regiven(reward, sizes).table - bonus.table).reduced())
