"""Judging work before it starts: refusing what is too large, and announcing what is slow.

docs/performance.md has the measurements behind these.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from exorl.errors import LimitError, notify
from exorl.exact import format_count
from exorl.mdp.block import ACTION
from exorl.mdp.model import ExoMDP

MAX_ENTRIES = 2**23
"""Exact numbers in one table."""
MAX_WORK = 5 * 10**9
"""Table entries computed in one pass, long numbers counting for more."""
MAX_PRODUCTS = 10**12
"""The same for the multiplications by the model's tables."""
SLOW_WORK = 5 * 10**8

_TABLE_OVERHEAD = 2000
_USE_BOUNDS = "--engine bounds gives certified intervals, whose numbers stay short"


def check_entries(entries: int, what: str = "this", most: int = MAX_ENTRIES) -> None:
    if entries > most:
        raise LimitError(
            f"too large to solve exactly: {what} needs a table of {format_count(entries)} numbers, "
            f"and the limit is {format_count(most)}"
        )


@dataclass(frozen=True)
class Cost:
    """What a pass will take, judging by the tables' axes, entries and denominators alone."""

    entries: int
    """Of its largest table."""
    bits: int
    """Of its longest numbers."""
    work: int
    """The entries that it computes."""
    products: int = 0
    """The multiplications by entries of the model's tables."""
    table_bits: int = 0
    """Of the longest of those entries."""

    @staticmethod
    def of(
        model: ExoMDP,
        entries: int,
        steps: int,
        factors: Iterable[int],
        passes: int = 1,
        more: int = _TABLE_OVERHEAD,
    ) -> "Cost":
        """Of passes over these factors, in which each step computes a table of `entries` and so many `more`."""
        involved = set(factors)
        blocks = [block for block in model.structure.transitions if involved.intersection(block.factors)]
        bits = [(block.table.denominator - 1).bit_length() for block in blocks]
        return Cost(entries, steps * sum(bits), passes * steps * (entries + more), 0, max(bits, default=0))

    @property
    def weighted_entries(self) -> int:
        return self.entries * (1 + self.bits // 1024)

    @property
    def weighted_work(self) -> int:
        return self.work * (1 + self.bits // 2048)

    @property
    def weighted_products(self) -> int:
        """A product of short numbers, inside a product of matrices, takes an eighth of an entry's time."""
        return self.products * (256 + self.bits * (1 + self.table_bits // 30)) // 2048


class Budget:
    """The limits of one exact engine. It announces slow work once; an impatient one refuses it."""

    def __init__(self, patient: bool = True, advice: str = _USE_BOUNDS) -> None:
        self._patient, self._advice, self._announced = patient, advice, False

    def check(self, cost: Cost, what: str) -> None:
        check_entries(cost.entries, what)
        digits = f"numbers of {format_count(cost.bits * 3 // 10 + 1)} digits"
        advice = self._advice and f"; {self._advice}"
        if cost.weighted_entries > MAX_ENTRIES:
            raise LimitError(
                f"too large to solve exactly: {what} needs {format_count(cost.entries)} {digits}, as much as "
                f"{format_count(cost.weighted_entries)} short ones, and the limit is {MAX_ENTRIES:,}{advice}"
            )
        total = cost.weighted_work + cost.weighted_products
        limits = [(cost.weighted_work, MAX_WORK), (total, MAX_PRODUCTS if self._patient else 2 * SLOW_WORK)]
        for work, most in limits:
            if work > most:
                raise LimitError(
                    f"too large to solve exactly: {what} takes about {format_count(work)} operations, on {digits}, "
                    f"and the limit is {format_count(most)}{advice}"
                )
        if total > SLOW_WORK and self._patient and not self._announced:
            self._announced = True
            notify(
                f"{what} will be slow exactly: about {format_count(total)} operations, on {digits}{advice}"
            )


class FloatBudget(Budget):
    """Floats take a fixed room and time, and much less of both."""

    MAX_ENTRIES = 4 * MAX_ENTRIES

    def check(self, cost: Cost, what: str) -> None:
        for amount, most, unit in (
            (cost.entries, self.MAX_ENTRIES, "numbers in one table"),
            (cost.work + cost.products // 8, 20 * MAX_WORK, "operations"),
        ):
            if amount > most:
                raise LimitError(
                    f"too large to solve by bounds: {what} needs {format_count(amount)} {unit}, "
                    f"and the limit is {most:,}"
                )


def measure_pass(
    model: ExoMDP, targets: Iterable[int], steps: int, *, reads: Iterable[int] = (), per_target: bool
) -> Cost:
    """The cost of a pass of dynamic programming toward these factors.

    Each group is a set of target factors with their ancestors so many steps back; it becomes one table.
    """
    space, blocks = model.space, model.structure.transitions
    block_of = {factor: number for number, block in enumerate(blocks) for factor in block.factors}
    groups = [({factor}, {factor}) for factor in targets]
    involved = {factor for own, _ in groups for factor in own}
    widest, products = space.count(involved) if per_target or not steps else 1, 0

    def multiplications(number: int, width: int) -> int:
        """Each entry of the result sums over one row of the block."""
        block = blocks[number]
        return width * block.table.stored * space.count(block.factors) // max(block.table.size, 1)

    for _ in range(min(steps, 2 * len(space.factors))):
        merged: list[tuple[set[int], set[int], set[int]]] = []
        for own, cone in groups:
            used = {block_of[factor] for factor in cone}
            parents = {parent for number in used for parent in blocks[number].parents}
            if any(ACTION in blocks[number].given for number in used):
                used, parents = used | {ACTION}, parents.union(reads)
            for other in [other for other in merged if other[2] & used]:
                merged.remove(other)
                own, parents, used = own | other[0], parents | other[1], used | other[2]
            merged.append((own, parents, used))
        for own, parents, used in merged:
            width = space.count(parents) * (space.actions if ACTION in used else 1)
            width *= space.count(own) if per_target else 1
            widest = max(widest, width)
            products = max(products, sum(multiplications(number, width) for number in used - {ACTION}))
            involved |= parents
        previous, groups = groups, [(own, parents) for own, parents, _ in merged]
        if widest > FloatBudget.MAX_ENTRIES or groups == previous:
            break
    return replace(Cost.of(model, widest, steps, involved), products=products * steps)
