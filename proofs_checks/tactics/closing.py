"""Closing a goal by arithmetic: z3 gives values at which it fails, and facts that they break are added."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from proofs_checks.kernel.goals import Step
from proofs_checks.kernel.terms import INTEGER, Term, all_of, implies
from proofs_checks.tactics.arithmetic import LINEAR, Problem, is_linear
from proofs_checks.tactics.context import INAPPLICABLE, Context, Fact
from proofs_checks.tactics.facts import closed_forms, comparisons, folds, premises, rearranging, scalars
from proofs_checks.tactics.facts.scene import Scene, Source
from proofs_checks.tactics.formulas import atoms, distinct, is_comparison, key
from proofs_checks.tactics.polynomials import offset

ProveGuard = Callable[[Context, Term], Fact | None]


@dataclass(frozen=True, eq=False)
class Stage:
    source: Source
    distance: int = 9
    """It sees only the atoms that at most so many facts lie between the goal and."""
    rounds: int = 50
    picky: bool = False
    """Its facts make the arithmetic harder, so each is tried alone before any is kept."""
    steady: bool = True
    """It offers the same facts for the same atoms, whatever z3's values."""


DIRECT = (
    Stage(premises.hypotheses),
    Stage(premises.integrality, steady=False),
    Stage(premises.congruences),
    Stage(scalars.signs, steady=False),
    Stage(folds.ranges, 0),
    Stage(premises.instances, 0, 2),
    Stage(folds.extreme_terms, 0, 2),
)
_FURTHER = (
    Stage(folds.ranges, 1),
    Stage(folds.signs, 0),
    Stage(premises.instances, 1, 2),
    Stage(folds.extreme_terms, 1),
    Stage(folds.strict_signs, 0),
    Stage(scalars.identities, 1),
    Stage(scalars.orders, 2, 3, steady=False),
)
PLAIN = (*DIRECT, *_FURTHER, Stage(folds.signs, 1))
THOROUGH = (
    *DIRECT,
    Stage(comparisons.from_goal, 2, picky=True),
    *_FURTHER,
    Stage(scalars.tangents, 2, 2, picky=True, steady=False),
    Stage(folds.single_terms, 1),
    Stage(closed_forms.closed_forms, 1),
    Stage(scalars.power_laws),
    Stage(comparisons.cauchy_schwarz, 1, picky=True),
    Stage(comparisons.pairs, 1, picky=True),
)
EXHAUSTIVE = (
    *THOROUGH,
    Stage(folds.signs),
    Stage(folds.strict_signs, 1),
    Stage(rearranging.added_up, 0),
    Stage(rearranging.normal_forms, 2),
    Stage(rearranging.shifts, 3),
    Stage(folds.ranges, 4),
    Stage(premises.instances, 4, 2),
    Stage(closed_forms.closed_forms, 3),
    Stage(partial(scalars.identities, eager=True)),
    Stage(partial(scalars.orders, eager=True, sizes=(1, 2, 3)), rounds=3, picky=True, steady=False),
    Stage(partial(scalars.tangents, eager=True, sizes=(1, 2, 3)), rounds=3, picky=True, steady=False),
    Stage(partial(comparisons.pairs, wide=True), 3, 3),
    Stage(partial(comparisons.cauchy_schwarz, wide=True), 3, picky=True),
    Stage(rearranging.exchanges, 3, 2),
    Stage(rearranging.normal_forms, 4),
    Stage(partial(rearranging.normal_forms, functions=True), 0),
)
LAST_RESORT = (
    *EXHAUSTIVE,
    Stage(premises.all_hypotheses),
    Stage(scalars.curves, rounds=1, picky=True, steady=False),
    Stage(folds.short_ranges, 0),
    Stage(premises.branches, rounds=6, steady=False),
    Stage(scalars.cuts, rounds=12, steady=False),
)
_TRIED_ALONE = 8
_MOST_REFUSALS = 3


def _is_about_integers(formula: Term) -> bool:
    unknowns = atoms(formula)
    return is_linear(formula) and all(a.op in ("variable", "size") and a.sort == INTEGER for a in unknowns)


def _name(fact: Fact) -> tuple[int, ...]:
    return key(fact.formula), *map(key, fact.guards)


class Closing:
    def __init__(self, context: Context, goal: Term, prove_guard: ProveGuard) -> None:
        self._context, self._prove_guard = context, prove_guard
        self._problem = Problem(goal, context.shared)
        self._distances = {key(atom): (atom, 0) for atom in atoms(goal)}
        self._answer = ""
        self._tried: set[tuple[int, ...]] = set()
        self._offered: dict[Stage, tuple[int, list[Fact]]] = {}
        self._rounds: dict[Stage, int] = {}
        self._refusals = 0

    def run(self, stages: Sequence[Stage], prove_guard: ProveGuard | None = None) -> Fact | None:
        """It may be run again with more stages, and goes on from where it was."""
        self._prove_guard = prove_guard or self._prove_guard
        self._answer = self._answer or self._problem.put([])
        while (
            self._answer != "unsat"
            and self._refusals < _MOST_REFUSALS
            and self._context.shared.effort.left > 0
        ):
            if not any(self._advance(stage) for stage in stages):
                break
        return self._problem.proof() if self._answer == "unsat" else None

    def _offers(self, stage: Stage) -> list[Fact]:
        near = tuple(atom for atom, distance in self._distances.values() if distance <= stage.distance)
        if not stage.steady or self._offered.get(stage, (-1,))[0] != len(near):
            formulas = (self._problem.goal, *(fact.formula for fact in self._problem.facts))
            scene = Scene(self._context, self._problem.goal, near, formulas, self._problem.value)
            self._offered[stage] = len(near), []
            with suppress(*INAPPLICABLE):
                self._offered[stage][1].extend(stage.source(scene))
            self._context.shared.effort.left -= (1 + len(self._offered[stage][1])) / 20
        return self._offered[stage][1]

    def _broken(self, stage: Stage) -> list[Fact]:
        """The stage's new facts that z3's values may break, and whose guards may hold."""
        context, value, found = self._context, self._problem.value, {}
        for fact in self._offers(stage):
            if _name(fact) in self._tried or fact.formula.op == "every" or value(fact.formula):
                continue
            doubtful = [guard for guard in fact.guards if not context.plausible(guard)]
            if not any(
                guard.op == "every" or context.never(guard) or value(guard) is False for guard in doubtful
            ):
                found[_name(fact)] = fact
        return list(found.values())

    def _discharged(self, fact: Fact) -> Fact | None:
        """The fact with its guards proved, or else made its premises."""
        self._tried.add(_name(fact))
        proofs, left = [], []
        for guard in distinct(fact.guards):
            proof = self._prove_guard(self._context, guard) if self._context.plausible(guard) else None
            if proof is None and guard.op == "every":
                return None
            proofs += [proof] if proof else []
            left += [] if proof else [guard]
        formula = implies(all_of(*left), fact.formula) if left else fact.formula
        return Fact(formula, fact.hints, fact.given).because(*proofs)

    def _advance(self, stage: Stage) -> bool:
        if self._rounds.get(stage, 0) >= stage.rounds or self._context.shared.effort.left <= 0:
            return False
        broken = self._broken(stage)[: _TRIED_ALONE if stage.picky else None]
        for fact in broken if stage.picky else ():
            # Its guards are worth proving at once if it would close the goal.
            if self._problem.would_close(fact) and (ready := self._discharged(fact)):
                if self._problem.put([ready]) == "unsat":
                    self._answer = "unsat"
                return True
        fresh = (self._discharged(fact) for fact in broken if _name(fact) not in self._tried)
        facts = [fact for fact in fresh if fact and not self._problem.value(fact.formula)]
        if not facts:
            return False
        self._rounds[stage] = self._rounds.get(stage, 0) + 1
        self._add(facts, stage)
        return True

    def _add(self, facts: list[Fact], stage: Stage) -> None:
        answer = self._problem.put(facts)
        if answer == "unknown" and self._answer == "unknown":
            # With no values to go by, more facts can only help.
            self._problem.facts += facts
        elif answer == "unknown":
            self._refusals += 1
            return (
                self._add(facts[: len(facts) // 2], stage)
                if facts[1:] and self._refusals < _MOST_REFUSALS
                else None
            )
        self._answer = answer
        for fact in facts:
            known = [
                self._distances[key(atom)][1]
                for atom in atoms(fact.formula)
                if key(atom) in self._distances and atom.op not in ("variable", "size")
            ]
            step = 0 if stage.source is premises.hypotheses else 1
            for atom in atoms(fact.formula):
                self._distances.setdefault(key(atom), (atom, min(known, default=0) + step))
        return None


def by_integers(context: Context, goal: Term) -> Fact | None:
    """A linear fact about ranges needs no lemma of its own, since glue can see it."""
    if not _is_about_integers(goal):
        return None
    if is_comparison(goal) and (gap := offset(*goal.args)) is not None:
        return Fact(goal) if {"<": gap < 0, "<=": gap <= 0, "=": gap == 0}[goal.op] else None
    known = [fact for fact in context.facts if _is_about_integers(fact.formula)]
    sizes = [Fact(a >= 1, (Step(a >= 1),)) for a in atoms(goal) if a.op == "size" and a.data.finite]
    denial = [*(fact.formula for fact in [*known, *sizes]), ~goal]
    return Fact(goal).because(*known, *sizes) if context.shared.ask(denial, LINEAR[0]) == "unsat" else None
