"""Tables of unknowns. A proof about them covers all entries, but only at their shape."""

from itertools import product

from proofs_checks.kernel.terms import Term, exact, reals

Index = tuple[int, ...]


def table(name: str, *shape: int) -> dict[Index, Term]:
    """An unknown real for each index.

    >>> table("r", 2, 1)
    {(0, 0): r[0,0], (1, 0): r[1,0]}
    """
    return {index: reals(f"{name}[{','.join(map(str, index))}]")[0] for index in product(*map(range, shape))}


def distribution(name: str, *shape: int) -> dict[Index, Term]:
    """A table that sums to 1 along its last axis: the last entry of a row is 1 less the others.

    >>> distribution("p", 3)[2,]
    1 - (p[0] + p[1])
    """
    entries, last = table(name, *shape), shape[-1] - 1
    for row in product(*map(range, shape[:-1])):
        entries[*row, last] = 1 - sum((entries[*row, n] for n in range(last)), exact(0))
    return entries
