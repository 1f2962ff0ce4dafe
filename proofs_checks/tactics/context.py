"""What is known at some place in a proof, and samples at which it all holds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any, Protocol

from proofs_checks.kernel import solvers
from proofs_checks.kernel.errors import ClaimError
from proofs_checks.kernel.evaluation import Lookup
from proofs_checks.kernel.goals import Instance, Lemma, Step
from proofs_checks.kernel.rewriting import in_range
from proofs_checks.kernel.rules import Attempt
from proofs_checks.kernel.terms import REAL, Sort, Term, all_of, variables
from proofs_checks.tactics.formulas import and_parts, distinct, key
from proofs_checks.tactics.numeric.mending import Mender
from proofs_checks.tactics.numeric.samples import UNDEFINED, Effort, Sample
from proofs_checks.tactics.numeric.values import CLEARLY, places, value_or_none

INAPPLICABLE = (ClaimError, ArithmeticError, RecursionError)
"""What a tactic raises where the term that it would build makes no sense."""
MOST_SAMPLES = 40
_FEW_SAMPLES = 10
_OPERATIONS_PER_QUERY = 20_000
_COST_OF_GIVING_UP = 8


class Glue(Step):
    """It follows from its hints by logic, equality and linear arithmetic."""


@dataclass(frozen=True, eq=False)
class Fact:
    """A formula that is glue away from `hints`, the assumptions `given` and the `guards`, which are not yet proved."""

    formula: Term
    hints: tuple[Instance | Lemma, ...] = ()
    given: tuple[Term, ...] = ()
    guards: tuple[Term, ...] = ()

    def because(self, *others: "Fact") -> "Fact":
        every = [self, *others]
        hints = tuple(dict.fromkeys(hint for fact in every for hint in fact.hints))
        return Fact(
            self.formula, hints, tuple(distinct(g for fact in every for g in fact.given)), self.guards
        )

    def without(self, *assumptions: Term) -> tuple[Term, ...]:
        """What is given, apart from these."""
        dropped = {key(part) for part in and_parts(all_of(*assumptions))}
        return tuple(formula for formula in self.given if key(formula) not in dropped)

    def sealed(self) -> "Fact":
        """The same as one lemma, so that later steps need not see how it was got."""
        return Fact(self.formula, (Glue(self.formula, self.given, using=self.hints),), self.given)


def cite(instance: Instance, *more: Instance | Lemma) -> Fact:
    """The conclusion of an instance, with its premises as guards."""
    if not instance.lemma.premises:
        return Fact(instance.statement, (instance, *more))
    premises, conclusion = instance.statement.args
    return Fact(conclusion, (instance, *more), guards=tuple(and_parts(premises)))


@dataclass
class Shared:
    """What all the contexts of one search have in common."""

    effort: Effort
    taken: set[str]
    """The names in use."""
    z3_context: Any = None

    def ask(
        self, formulas: list[Term], attempt: Attempt, on_model: Callable[[Lookup], None] | None = None
    ) -> str:
        """z3's answer, which only guides the search. One context serves, since making one outlasts most queries."""
        import z3

        self.z3_context = self.z3_context or z3.Context()
        answer = solvers.ask_z3(
            attempt.script(formulas), attempt.seconds, on_model, attempt.tactic, self.z3_context
        )
        self.effort.left -= _COST_OF_GIVING_UP if answer == "unknown" else 1
        return answer

    def fresh(self, hint: str, sort: Sort) -> Term:
        name = next(
            name
            for name in (hint + "'" * (n > 0) + str(n) * (n > 1) for n in count())
            if name not in self.taken
        )
        self.taken.add(name)
        return variables(name, sort)[0]


@dataclass(eq=False)
class Context:
    shared: Shared
    samples: list[Sample]
    facts: tuple[Fact, ...] = ()
    offers: tuple[Fact, ...] = ()
    """Facts with guards, which a strategy expects to be of use."""
    proved: dict[int, Fact] = field(default_factory=dict)
    failed: dict[int, int] = field(default_factory=dict)
    """The greatest depth at which each goal was tried in vain."""
    _truth: dict[int, tuple[bool, bool]] = field(default_factory=dict)

    def know(
        self, *facts: Fact, offers: Iterable[Fact] = (), samples: list[Sample] | None = None
    ) -> "Context":
        parts = [Fact(part, fact.hints, fact.given) for fact in facts for part in and_parts(fact.formula)]
        proved = {**self.proved, **{key(part.formula): part for part in parts}}
        kept = self.samples if samples is None else samples
        return Context(self.shared, kept, (*self.facts, *parts), (*self.offers, *offers), proved)

    def assume(self, *formulas: Term, samples: list[Sample] | None = None) -> "Context":
        assumed, pool = and_parts(all_of(*formulas)), self.samples if samples is None else samples
        margins = [value_or_none(all_of(*formulas), sample) for sample in pool]
        kept = [
            sample for sample, margin in zip(pool, margins, strict=True) if margin is not None and margin >= 0
        ]
        if len(kept) < min(_FEW_SAMPLES, len(pool)):
            wanted = [*(fact.formula for fact in self.facts if not fact.hints), *assumed]
            copies = [sample.copy() for sample in pool if sample not in kept][: 2 * _FEW_SAMPLES]
            kept += [sample for sample in copies if Mender(sample).mend(wanted)]
        thinned = kept if len(kept) <= MOST_SAMPLES else kept[0].draw.sample(kept, MOST_SAMPLES)
        return self.know(*(Fact(part, given=(part,)) for part in assumed), samples=thinned)

    def fix(self, binder: Term, variable: Term, *also: Term) -> "Context":
        """With the variable anywhere in the binder's range."""
        spread = [
            sample.at(variable, place) for sample in self.samples for place in _some_places(binder, sample)
        ]
        return self.assume(*in_range(binder, variable), *also, samples=spread)

    def values(self, term: Term) -> list[float | None]:
        before = self.samples[0].effort.left if self.samples else 0
        found = [value_or_none(term, sample) for sample in self.samples]
        self.shared.effort.left -= (
            (before - self.samples[0].effort.left) / _OPERATIONS_PER_QUERY if found else 0
        )
        return found

    def _seen(self, formula: Term) -> tuple[bool, bool]:
        """Whether it was seen true at some sample, and whether false."""
        if key(formula) not in self._truth:
            margins = [margin for margin in self.values(formula) if margin is not None]
            undefined = bool(self.samples) and not margins
            self._truth[key(formula)] = (
                any(margin >= -CLEARLY for margin in margins),
                undefined or any(margin < -CLEARLY for margin in margins),
            )
        return self._truth[key(formula)]

    def plausible(self, formula: Term) -> bool:
        return not self._seen(formula)[1]

    def never(self, formula: Term) -> bool:
        return self._seen(formula) == (False, True)

    def sign(self, term: Term) -> int:
        """1 or -1 if the samples all have that sign or are 0, and otherwise 0."""
        return 1 if self.plausible(term >= 0) else -1 if self.plausible(term <= 0) else 0


def _some_places(binder: Term, sample: Sample) -> Sequence[float]:
    if binder.args[0].sort == REAL:
        centres = [number for cell, number in sample.cells.items() if len(cell) == 1] or [1.0]
        return [sample.draw.choice(centres) * sample.draw.uniform(-0.5, 1.5) for _ in range(3)]
    try:
        sample.floor = sample.effort.left - 100_000
        found = places(binder, sample)
    except UNDEFINED:
        return []
    return found if len(found) <= 4 else [*found[:2], *found[-2:]]


class Search(Protocol):
    """What a strategy may ask of the search."""

    def prove(self, context: Context, goal: Term, step: str = "") -> Fact | None:
        """By any means that are left. `step` names the goal for the reader, should it be stuck."""

    def close(self, context: Context, goal: Term) -> Fact | None:
        """By arithmetic and the plainest facts."""
