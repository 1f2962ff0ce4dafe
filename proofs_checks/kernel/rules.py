"""The kernel: the only code that makes a Proof."""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import chain
from typing import TypeAlias

from proofs_checks.kernel import algebra, solvers
from proofs_checks.kernel.evaluation import Lookup, Point, Value
from proofs_checks.kernel.goals import Goal, Identity, Lemma, Order
from proofs_checks.kernel.rewriting import (
    ground,
    is_closed,
    is_recursive,
    needs_grounding,
    side_conditions,
    substitute,
)
from proofs_checks.kernel.second_look import look_again
from proofs_checks.kernel.smtlib import script
from proofs_checks.kernel.solvers import Query
from proofs_checks.kernel.terms import (
    BINDERS,
    BOOLEAN,
    INTEGER,
    ClaimError,
    Domain,
    InternalFault,
    Sort,
    Term,
    all_of,
    exact,
    implies,
    symbols,
    walk,
)

DEFAULT_SECONDS = 30
_SIZES = (1, 2, 3, 4, 8)
_LARGEST_DOMAIN = 4
_POINTS_TRIED = 200
_ATTEMPTS = 4
_LARGE = 1000


@dataclass(frozen=True, eq=False, init=False)
class Proof:
    """That a goal holds, and the proofs that this one used."""

    goal: Goal
    method: str
    premises: tuple["Proof", ...]
    shape: str
    """The sizes that are fixed, here or in a premise. Empty when the proof covers all values."""
    notices: tuple[str, ...]

    def __init__(self, *_: object, **__: object) -> None:
        raise TypeError("only the kernel makes a Proof; use Kernel().decide(goal)")


@dataclass(frozen=True)
class Refutation:
    reason: str
    values: Mapping[str, Value | str] = field(default_factory=dict)
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Undecided:
    reason: str
    error: bool = False
    """The kernel or a solver failed, which says nothing about the goal."""
    notices: tuple[str, ...] = ()


Decision: TypeAlias = Proof | Refutation | Undecided


def _seal(
    goal: Goal,
    method: str,
    terms: Sequence[Term],
    premises: Sequence[Proof] = (),
    notices: Sequence[str] = (),
) -> Proof:
    shapes = [getattr(goal, "shape", ""), *(premise.shape for premise in premises)]
    shape = "; ".join(dict.fromkeys(filter(None, shapes)))
    if not shape and any("[" in name for name in symbols(*terms)):
        shape = "the sizes of its tables"
    proof = object.__new__(Proof)
    proof.__dict__.update(
        goal=goal, method=method, premises=tuple(premises), shape=shape, notices=tuple(notices)
    )
    return proof


def _refutation(point: Point, given: Sequence[Term], conclusion: Term) -> Refutation | None:
    """Whatever proposed the point, it refutes only if exact evaluation agrees."""
    try:
        if not point.value(all_of(*given)) or point.value(conclusion):
            return None
        while conclusion.op == "and":
            conclusion = next(part for part in conclusion.args if not point.value(part))
        reason = "the conclusion is false"
        if conclusion.op in ("<", "<=", "="):
            left, right = map(point.value, conclusion.args)
            reason = f"it would need {left} {conclusion.op.replace('<=', '≤')} {right}"
    except ArithmeticError:
        return None
    return Refutation(reason, dict(sorted(point.used.items())))


def _antecedents(conclusion: Term) -> Iterator[Term]:
    """The a and b of a ⇒ (b ⇒ c): premises too, though written in the conclusion."""
    while conclusion.op == "implies":
        antecedent, conclusion = conclusion.args
        yield antecedent


def _obligations(lemma: Lemma) -> Iterator[tuple[str, list[Term]]]:
    """Sets of formulas that must each be contradictory."""
    facts = [instance.statement for instance in lemma.using]
    denial = [*facts, *lemma.premises, ~lemma.conclusion]
    if (n := lemma.induction) is None:
        yield "the conclusion", denial
        return
    yield "the range of the induction", [*lemma.premises, n < lemma.start]
    yield "the base case", [substitute(term, {n.data: exact(lemma.start)}) for term in denial]
    following = [substitute(term, {n.data: n + 1}) for term in denial]
    yield "the induction step", [n >= lemma.start, lemma.statement, *facts, *following]


class Kernel:
    """Decides goals, each once, and keeps the solver queries that each needed."""

    def __init__(self, timeout: int = DEFAULT_SECONDS, second_opinion: bool = False) -> None:
        self._seconds = timeout
        self._second_opinion = second_opinion
        self._decided: dict[Goal, Decision] = {}
        self._asked: dict[Goal, list[Query]] = {}
        self._points: dict[Goal, list[tuple[Lookup, int]]] = {}
        self._answers: dict[str, Query] = {}

    def decide(self, goal: Goal) -> Decision:
        """A Proof, a Refutation with exact values, or Undecided. A malformed goal raises ClaimError."""
        if goal not in self._decided:
            self._asked[goal], self._points[goal] = [], []
            try:
                decision = self._apply_rule(goal)
            except InternalFault as fault:
                decision = Undecided(f"internal fault: {fault}", error=True)
            if disputed := next((query for query in self.queries(goal) if query.disputed), None):
                decision = Undecided(
                    f"the solvers disagree on {disputed.purpose}: "
                    f"z3 says {disputed.answer}, cvc5 says {disputed.second_opinion}",
                    error=True,
                )
            self._decided[goal] = decision
        return self._decided[goal]

    def _apply_rule(self, goal: Goal) -> Decision:
        if type(goal) is Lemma:
            return self._lemma(goal)
        if type(goal) is Identity:
            return self._identity(goal)
        if type(goal) is Order:
            return self._order(goal)
        raise ClaimError(f"expected a Lemma, an Identity or an Order, not {type(goal).__name__}")

    def queries(self, goal: Goal) -> list[Query]:
        """Those of the goal and of the lemmas it uses."""
        used = [query for instance in getattr(goal, "using", ()) for query in self.queries(instance.lemma)]
        return list({query.script: query for query in [*used, *self._asked.get(goal, [])]}.values())

    def _ask(
        self, goal: Goal, purpose: str, text: str, on_model: Callable[[Lookup], None] | None = None
    ) -> str:
        known = self._answers.get(text)
        if known is None or (on_model and known.answer == "sat"):
            answer = solvers.ask_z3(text, self._seconds, on_model)
            second = solvers.ask_cvc5(text) if self._second_opinion and answer != "unknown" else None
            known = self._answers[text] = Query(purpose, text, answer, second)
        self._asked[goal].append(replace(known, purpose=purpose))
        return known.answer

    @staticmethod
    def _groundings(term: Term, sizes: Sequence[int]) -> Iterator[tuple[int, str]]:
        quantified = any(part.op == "every" for part in walk(term))
        for size in sizes if needs_grounding(term) else sizes[:1]:
            if size <= _LARGEST_DOMAIN or not quantified:
                yield size, script([ground(term, size)], grounded=True)

    def _search(self, goal: Goal, purpose: str, given: Sequence[Term], conclusion: Term) -> Refutation | None:
        for size, text in self._groundings(all_of(*given, ~conclusion), _SIZES):
            found: list[Refutation | None] = []

            def confirm(lookup: Lookup, size: int = size, found: list[Refutation | None] = found) -> None:
                found.append(_refutation(Point(lookup, size), given, conclusion))

            answer = self._ask(goal, purpose, text, confirm)
            if any(found):
                return found[0]
            if answer == "unknown":
                break
        return None

    def _admit(
        self, goal: Goal, given: Sequence[Term], needs: list[Term], facts: list[Term]
    ) -> Undecided | None:
        """Check that nothing divides by zero, and that some values meet the premises."""
        # A premise that divides may lean on those that do not, and on earlier ones; never on itself.
        ordered = sorted(given, key=lambda premise: bool(side_conditions(premise)))
        duties = [(ordered[:n], side_conditions(premise)) for n, premise in enumerate(ordered)]
        for premises, conditions in [*duties, (ordered, needs)]:
            wanted = all_of(*conditions)
            if (
                conditions
                and self._ask(goal, "the divisors", script([*facts, *premises, ~wanted])) != "unsat"
            ):
                for condition in conditions:
                    if self._search(goal, "a zero divisor", premises, condition):
                        raise ClaimError(f"this may divide by zero; add a premise that ensures {condition}")
                return Undecided(f"could not rule out a division by zero: {wanted}")
        if isinstance(goal, Lemma):
            given = [*given, *_antecedents(goal.conclusion)]
        if given and not self._meet(goal, given):
            return Undecided("no values were found that meet the premises; a contradiction proves nothing")
        return None

    def _meet(self, goal: Goal, given: Sequence[Term]) -> tuple[Lookup, int] | None:
        """Values that meet the premises, and the size of their domains."""
        # Size 2 comes first, since a domain of one element meets many premises for no good reason.
        for size, text in self._groundings(all_of(*given), (2, *(size for size in _SIZES if size != 2))):
            found: list[Lookup] = []
            if self._ask(goal, "the premises", text, found.append) == "sat":
                self._points[goal].append((found[0], size))
                return found[0], size
        return None

    def _empty_ranges(self, lemma: Lemma) -> list[str]:
        """A notice for each range that is empty wherever the premises were met."""
        given = [*lemma.premises, *_antecedents(lemma.conclusion)]
        counts = [part.args[2] for part in walk(lemma.statement) if part.op in BINDERS and part.args[2:]]
        ranges = {str(count): count >= 1 for count in counts if is_closed(count) and count.op != "number"}
        if not given or not ranges or self._meet(lemma, [*given, *ranges.values()]):
            return []
        return [
            f"the premises were met only where the range up to {name} is empty, so this may say nothing"
            for name, filled in ranges.items()
            if not self._meet(lemma, [*given, filled])
        ]

    def _lemma(self, lemma: Lemma) -> Decision:
        used = [self.decide(instance.lemma) for instance in lemma.using]
        if fault := next((d for d in used if isinstance(d, Undecided) and d.error), None):
            return fault
        proofs = [decision for decision in used if isinstance(decision, Proof)]
        facts = [i.statement for i, proof in zip(lemma.using, used, strict=True) if isinstance(proof, Proof)]
        if refusal := self._admit(lemma, lemma.premises, side_conditions(lemma.conclusion), facts):
            return refusal
        obstacle = next(self._obstacles(lemma, used, 1), None)
        if obstacle:
            if refutation := self._search(lemma, "a counterexample", lemma.premises, lemma.conclusion):
                return refutation
            obstacle = next(self._obstacles(lemma, used, _ATTEMPTS), None)
        if obstacle:
            return Undecided(f"no small rational counterexample was found, but {obstacle}")
        notices = self._empty_ranges(lemma)
        look_again([lemma.statement, *facts], lemma.premises, self._points[lemma])
        method = "z3" if lemma.induction is None else f"z3, by induction on {lemma.induction}"
        return _seal(lemma, method, [lemma.statement], proofs, notices)

    def _obstacles(self, lemma: Lemma, used: Sequence[Decision], attempts: int) -> Iterator[str]:
        for instance, decision in zip(lemma.using, used, strict=True):
            if not isinstance(decision, Proof):
                yield f"it uses {instance.lemma.conclusion}, which is not proved: {decision.reason}"
        for purpose, denial in _obligations(lemma):
            # Where z3 gives up, the same formulas in another order often take it no time.
            shuffled = (random.Random(seed).sample(denial, len(denial)) for seed in range(1, attempts))
            answers = (self._ask(lemma, purpose, script(order)) for order in chain([denial], shuffled))
            answer = next((answer for answer in answers if answer != "unknown"), "unknown")
            if answer != "unsat":
                yield f"{purpose} does not follow" if answer == "sat" else f"z3 gave up on {purpose}"

    def _identity(self, identity: Identity) -> Decision:
        needs = []
        if not algebra.is_polynomial(identity):
            # Splitting b^(m - n) into b^m / b^n needs b ≠ 0 whatever the sign of m - n.
            needs += [part.args[0] != 0 for part in identity.parts if part.op == "^" and is_recursive(part)]
            needs += [need for equation in identity.equations for need in side_conditions(equation)]
        # What is declared of a large table is costly to meet, and expansion makes no use of it.
        given = identity.premises if needs or identity.given else ()
        if refusal := self._admit(identity, given, needs, []):
            return refusal
        wrong = algebra.unbalanced(identity)
        if not wrong:
            look_again(
                [implies(all_of(*given), all_of(*identity.equations))],
                given,
                self._points[identity],
                1 if len(identity.parts) > _LARGE else 12,
            )
            return _seal(identity, "expansion of both sides", identity.unknowns)
        count, draw = len(identity.unknowns), random.Random(0).randint
        for attempt in range(2, _POINTS_TRIED):

            def lookup(name: str, _: object, sort: Sort, top: int = attempt) -> Value:
                if sort == BOOLEAN:
                    return bool(draw(0, 1))
                if isinstance(sort, Domain):
                    # The point's domains have this one element.
                    return Fraction(0)
                # Table entries stay so small that every row is a distribution.
                scale = 1 if sort == INTEGER else top * (count + 1) if "[" in name else draw(1, top)
                return Fraction(draw(1 if "[" in name or top % 2 == 0 else -top, top), scale)

            if refutation := _refutation(Point(lookup), identity.premises, wrong[0]):
                return refutation
        return Undecided(
            "the sides differ as polynomials, but agree at the points tried; state it as a Lemma"
        )

    def _order(self, order: Order) -> Decision:
        known = symbols(order.cost, order.bound)
        given = [symbol >= 1 for symbol in known.values() if isinstance(symbol, Term)]
        if refusal := self._admit(order, given, side_conditions(order.cost - order.bound), []):
            return refusal
        names = sorted(known)
        cost, bound = algebra.monomials(order.cost, names), algebra.monomials(order.bound, names)
        # With ε ≥ 1, 1/ε² = O(1/ε) would be proved, and be read as a statement about small ε.
        for exponents in [*cost, *bound]:
            if name := next((name for name, e in zip(names, exponents, strict=True) if e < 0), None):
                raise ClaimError(
                    f"an Order takes {name} from 1 up, so it may not divide by it; if {name} is small, "
                    f"use a variable for 1/{name}, and otherwise multiply both sides by it"
                )
        if (constant := algebra.dominating_constant(cost, bound)) is not None:
            return _seal(
                order, f"comparison of exponents, with constant {constant}", [order.cost, order.bound]
            )
        if found := algebra.escaping_ray(cost, bound, len(names)):
            ray, high, low = found
            values = {
                name: f"2·t^{weight}" if weight else "2" for name, weight in zip(names, ray, strict=True)
            }
            return Refutation(f"as t grows, the cost has degree {high} and the bound only {low}", values)
        return Undecided("the exponents alone do not settle it; state it as a Lemma with a constant")
