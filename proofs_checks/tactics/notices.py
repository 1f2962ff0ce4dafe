"""Signs that a formula does not say what its writer meant."""

from collections.abc import Callable, Sequence

from proofs_checks.kernel.goals import Lemma
from proofs_checks.kernel.terms import BINDERS, Function, Term, walk

_BUILT_IN = {
    **{name: name for name in ("log", "exp", "sqrt", "abs", "maximum", "minimum", "total", "product")},
    "ln": "log",
    "max": "maximum",
    "min": "minimum",
    "sum": "total",
    "prod": "product",
    "pow": "**",
}


def borrowed_names(lemma: Lemma) -> list[str]:
    return [
        f'Function("{name}") is any function at all; for the usual one, use {_BUILT_IN[name.lower()]} '
        "from proofs_checks"
        for name, symbol in lemma.symbols.items()
        if type(symbol) is Function and name.lower() in _BUILT_IN
    ]


def empty_ranges(
    lemma: Lemma, given: Sequence[Term], can_meet: Callable[[Sequence[Term]], object]
) -> list[str]:
    """A notice for each range that is empty wherever the premises were met."""
    ends = [part.args[2:] for part in walk(lemma.statement) if part.op in BINDERS and part.args[2:]]
    ranges = {
        f"{f'from {start} ' * (str(start) != '0')}up to {stop}": start < stop
        for stop, start in ends
        if not (stop.loose or start.loose or stop.op == "size" or stop.op == start.op == "number")
    }
    if not given or not ranges or can_meet([*given, *ranges.values()]):
        return []
    return [
        f"the premises were met only where the range {name} is empty, so this may say nothing"
        for name, filled in ranges.items()
        if not can_meet([*given, filled])
    ]
