"""Tables of unknowns. A proof about them covers all entries, but only at their shape."""

from dataclasses import replace
from itertools import product

from proofs_checks.kernel.conditions import WITHIN_FACT
from proofs_checks.kernel.terms import Term, exact, reals

Index = tuple[int, ...]


def table(name: str, *shape: int) -> dict[Index, Term]:
    """An unknown real for each index of an array of this `shape`, called `name[index]`.

    >>> table("r", 2, 1)
    {(0, 0): r[0,0], (1, 0): r[1,0]}
    """
    return {index: reals(f"{name}[{','.join(map(str, index))}]")[0] for index in product(*map(range, shape))}


def distribution(name: str, *shape: int) -> dict[Index, Term]:
    """A table whose rows, along the last axis, are probabilities: the last of each is 1 less the others.

    A goal that mentions an entry takes as premises that no entry of its row is negative.
    The arguments are those of `table`.

    >>> distribution("p", 3)[2,]
    1 - (p[0] + p[1])
    """
    entries, last = table(name, *shape), shape[-1] - 1
    for row in product(*map(range, shape[:-1])):
        free = [replace(entries[*row, n], facts=WITHIN_FACT) for n in range(last)]
        facts = tuple(entry >= 0 for entry in [*free, 1 - sum(free, exact(0))])
        declared = [replace(entry, facts=facts) for entry in free]
        entries.update({(*row, n): entry for n, entry in enumerate([*declared, 1 - sum(declared, exact(0))])})
    return entries
