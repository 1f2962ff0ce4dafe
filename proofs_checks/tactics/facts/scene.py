"""What a source of facts gets to see."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from proofs_checks.kernel.terms import Term
from proofs_checks.tactics.context import Context, Fact


@dataclass(frozen=True)
class Scene:
    context: Context
    goal: Term
    atoms: tuple[Term, ...]
    """Those of the goal and of the facts so far, up to some distance from the goal."""
    formulas: tuple[Term, ...]
    value: Callable[[Term], Fraction | bool | None]
    """At values that meet the facts so far, but not the goal."""

    def of(self, *ops: str) -> list[Term]:
        return [atom for atom in self.atoms if atom.op in ops]


Source: TypeAlias = Callable[[Scene], Iterable[Fact]]
