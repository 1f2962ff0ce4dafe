"""Refusing work that is too large, before it starts. docs/performance.md has the measurements behind these."""

from collections.abc import Iterable

from exorl.errors import LimitError
from exorl.exact import format_count
from exorl.mdp.model import ACTION, ExoMDP

MAX_ENTRIES = 2**23
"""Exact numbers in one table."""
MAX_WORK = 2 * 10**9
"""Table entries computed in one pass, long numbers counting for more."""

_TABLE_OVERHEAD = 2000


def check_entries(entries: int, what: str = "this") -> None:
    if entries > MAX_ENTRIES:
        raise LimitError(
            f"too large to solve exactly: {what} needs a table of {format_count(entries)} numbers, "
            f"and the limit is {format_count(MAX_ENTRIES)}"
        )


def check_work(
    model: ExoMDP,
    entries: int,
    steps: int,
    factors: Iterable[int],
    what: str,
    passes: int = 1,
    tables: int = 1,
) -> None:
    """Refuse `passes` runs of `steps` steps over `entries` ever longer numbers, in so many tables."""
    check_entries(entries, what)
    involved = set(factors)
    blocks = [block for block in model.structure.transitions if involved.intersection(block.factors)]
    bits = steps * sum((block.table.denominator - 1).bit_length() for block in blocks)
    check_entries(
        entries * (1 + bits // 1024),
        f"{what}, counting its {format_count(bits)}-bit numbers by their length,",
    )
    work = passes * steps * (entries + tables * _TABLE_OVERHEAD) * (1 + bits // 2048)
    if work > MAX_WORK:
        raise LimitError(
            f"too large to solve exactly: {what} takes about {format_count(work)} operations, "
            f"and the limit is {format_count(MAX_WORK)}; try a shorter horizon"
        )


def check_pass(
    model: ExoMDP,
    targets: Iterable[int],
    steps: int,
    what: str,
    *,
    reads: Iterable[int] = (),
    per_target: bool,
) -> None:
    """Refuse a pass of dynamic programming toward these factors, judging by the tables' axes alone.

    Each group is a set of target factors with their ancestors so many steps back; it becomes one table.
    """
    space, blocks = model.space, model.structure.transitions
    block_of = {factor: number for number, block in enumerate(blocks) for factor in block.factors}
    groups = [({factor}, {factor}) for factor in targets]
    involved = {factor for own, _ in groups for factor in own}
    widest = space.count(involved) if per_target or not steps else 1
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
            widest = max(widest, width * (space.count(own) if per_target else 1))
            involved |= parents
        previous, groups = groups, [(own, parents) for own, parents, _ in merged]
        if widest > MAX_ENTRIES or groups == previous:
            break
    check_work(model, widest, steps, involved, what)
