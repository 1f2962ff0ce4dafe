"""What becomes of a goal."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from proofs_checks.kernel.errors import NoValue
from proofs_checks.kernel.evaluation import Point, Value
from proofs_checks.kernel.goals import Goal, Identity, Lemma
from proofs_checks.kernel.numbers import Ball, shown
from proofs_checks.kernel.terms import BOOLEAN, Term, all_of, walk


@dataclass(frozen=True, eq=False, init=False)
class Proof:
    """That a goal holds, and the proofs that this one used."""

    goal: Goal
    method: str
    premises: tuple["Proof", ...]
    shape: str
    """The sizes that are fixed, here or in a premise. Empty when the proof covers all values."""

    def __init__(self, *_: object, **__: object) -> None:
        raise TypeError("only the kernel makes a Proof; use Prover().decide(goal)")


@dataclass(frozen=True)
class Refutation:
    reason: str
    values: Mapping[str, Value | str] = field(default_factory=dict)


@dataclass(frozen=True)
class Undecided:
    reason: str
    error: bool = False
    """The kernel or a solver failed, which says nothing about the goal."""


Decision: TypeAlias = Proof | Refutation | Undecided


def _is_false(point: Point, formula: Term) -> bool:
    try:
        return not point.value(formula)
    except NoValue:
        return False


def _reason(point: Point, conclusion: Term) -> str:
    while conclusion.op in ("and", "implies"):
        parts = conclusion.args[conclusion.op == "implies" :]
        conclusion = next(part for part in parts if _is_false(point, part))
    if conclusion.op not in ("<", "<=", "=") or conclusion.args[0].sort == BOOLEAN:
        return "the conclusion is false"
    sides = [point.value(side) for side in conclusion.args]
    texts = ([shown(side, places) for side in sides] for places in (8, 20, 70))
    left, right = next((pair for pair in texts if pair[0] != pair[1]), [shown(side) for side in sides])
    return f"it would need {left} {conclusion.op.replace('<=', '≤')} {right}"


def refutation(goal: Lemma | Identity, point: Point) -> Refutation | None:
    """Whatever proposed the point, it refutes the goal only if evaluation in Fractions and balls agrees."""
    conclusion = goal.conclusion if isinstance(goal, Lemma) else all_of(*goal.equations)
    if not _is_false(point, conclusion) or not _is_false(point, ~all_of(*goal.premises)):
        return None
    reason = _reason(point, conclusion)
    values = {name: shown(v, 20) if isinstance(v, Ball) else v for name, v in sorted(point.used.items())}
    counted = {part.data for part in walk(conclusion, *goal.premises) if part.op == "size"}
    return Refutation(
        reason, {**values, **{f"|{d.name}|": str(point.size(d)) for d in sorted(counted, key=str)}}
    )
