"""What a goal says, as text. Stored baselines hold a digest of `describe`, so its wording must not change."""

import hashlib
import re

from proofs_checks.kernel.definitions import Definition
from proofs_checks.kernel.goals import Goal, Lemma, Order
from proofs_checks.kernel.terms import BOOLEAN, INTEGER, REAL, Function, Sort, Term, fixed_by, symbols

_LONGEST_SHOWN_IDENTITY = 120
_INDEX = re.compile(r"\[[0-9,]*\]")
_SORT_NAMES = {REAL: "real", INTEGER: "integer", BOOLEAN: "boolean"}


def _terms(goal: Goal) -> list[Term]:
    if isinstance(goal, Order):
        return [goal.cost, goal.bound]
    return [*goal.given, *([goal.conclusion] if isinstance(goal, Lemma) else goal.equations)]


def definitions(goal: Goal) -> list[Term]:
    """The equation of each function that it defines, also through other definitions."""
    defined = [
        symbol for _, symbol in sorted(fixed_by(*_terms(goal)).items()) if isinstance(symbol, Definition)
    ]
    return [function(*function.parameters) == function.body for function in defined]


def describe(goal: Goal) -> str:
    """Its premises and conclusion, and the definitions that give them their meaning."""
    return "\n".join([_formula(goal), *(f"where {equation}" for equation in definitions(goal))])


def _formula(goal: Goal) -> str:
    if isinstance(goal, Order):
        return f"{goal.cost} = O({goal.bound}), with every variable at least 1"
    lines = [f"given {premise}" for premise in goal.given]
    if isinstance(goal, Lemma):
        return "\n".join([*lines, f"{'then ' if lines else ''}{goal.conclusion}"])
    if len(goal.parts) <= _LONGEST_SHOWN_IDENTITY:
        return "\n".join([*lines, *map(str, goal.equations)])
    numbers = {part: str(n) for n, part in enumerate(goal.parts)}.__getitem__
    layout = " ".join(
        [part.op + (",".join(map(numbers, part.args)) or str(part.data)) for part in goal.parts]
    )
    digest = hashlib.sha256(layout.encode()).hexdigest()[:12]
    count = f"{len(goal.equations):,} equations in {len(goal.unknowns)} unknowns"
    return "\n".join([*lines, f"{count}{' at ' if goal.shape else ''}{goal.shape} (digest {digest})"])


def _sort_name(sort: Sort) -> str:
    return _SORT_NAMES.get(sort, sort.name)


def declare(goal: Goal) -> str:
    """The goal's variables and functions by sort, such as "k, n: integer; f: integer → real", and what they assume."""
    names: dict[str, set[str]] = {}
    for name, symbol in (symbols(*_terms(goal)) | fixed_by(*_terms(goal))).items():
        if isinstance(symbol, Definition):
            continue
        if isinstance(symbol, Function):
            sort = f"{' × '.join(map(_sort_name, symbol.inputs))} → {_sort_name(symbol.output)}"
        else:
            sort = _sort_name(symbol.sort)
        names.setdefault(sort, set()).add(_INDEX.sub("[…]", name))
    declared = sorted(f"{', '.join(sorted(alike))}: {sort}" for sort, alike in names.items())
    assumed = dict.fromkeys(f"with {_INDEX.sub('[…]', str(fact))}" for fact in getattr(goal, "assumed", ()))
    return "; ".join([*declared, *assumed])
