"""From a goal to a decision: what is asked of the kernel, and in which order."""

import math
from collections.abc import Sequence
from dataclasses import replace

from proofs_checks.kernel import algebra
from proofs_checks.kernel.conditions import side_conditions
from proofs_checks.kernel.decisions import Decision, Proof, Refutation, Undecided
from proofs_checks.kernel.errors import ClaimError, InternalFault, NoValue
from proofs_checks.kernel.evaluation import Point
from proofs_checks.kernel.goals import Goal, Identity, Instance, Lemma, Order, Step
from proofs_checks.kernel.rules import DEFAULT_SECONDS, Attempt, Kernel
from proofs_checks.kernel.second_look import look_again
from proofs_checks.kernel.solvers import Query
from proofs_checks.kernel.terms import Term, all_of, walk
from proofs_checks.tactics import advice, notices, points
from proofs_checks.tactics.arithmetic import NONLINEAR, Arithmetic
from proofs_checks.tactics.context import Glue
from proofs_checks.tactics.formulas import antecedents, conjuncts, is_transcendental
from proofs_checks.tactics.search import Stuck, find_proof

_OPAQUE, _QUICK, _LONGER = Attempt(quantifiers=False), Attempt(seconds=1), Attempt(seconds=3)
_GLUE = [
    Attempt(quantifiers=False, unfolding=False, order=n // 2, tactic=t) for n, t in enumerate(["smt", ""] * 2)
]
_QUERIES_PER_SECOND = 100
_BEYOND_Z3 = ("size", "product", "largest", "smallest")
_UNMET = Undecided("no values were found that meet the premises; a contradiction proves nothing")


def _is_explicit(lemma: Lemma) -> bool:
    about_definitions = lemma.fixed or any(instance.lemma.fixed for instance in lemma.using)
    return (
        lemma.explicit
        or isinstance(lemma, Glue | Arithmetic)
        or bool(about_definitions and (lemma.using or lemma.fix))
    )


def _attempts(lemma: Lemma) -> list[Attempt]:
    if isinstance(lemma, Arithmetic):
        return [
            lemma.attempt,
            *NONLINEAR,
            *(replace(a, seconds=math.inf) for a in (lemma.attempt, *NONLINEAR)),
        ]
    return _GLUE if isinstance(lemma, Glue) else [_OPAQUE, replace(_OPAQUE, order=1)]


def _retries(lemma: Lemma) -> list[Attempt]:
    """More time seldom helps z3 with what it sees only as unknown functions, beyond sums from 0 and powers."""
    parts = walk(lemma.statement)
    if any(
        is_transcendental(p) or p.op in _BEYOND_Z3 or (p.op == "total" and str(p.args[3]) != "0")
        for p in parts
    ):
        return [_LONGER]
    return [Attempt(order=order) for order in range(4)]


def _hazard(condition: Term) -> str:
    while condition.op in ("every", "implies"):
        condition = condition.args[1]
    if condition.op == "not" or (condition.op == "or" and condition.args[1].op == "not"):
        return "divide by zero"
    return "take a log, root, power or maximum outside its domain"


class Prover:
    """Decides goals, each once. `timeout` limits one query, and `second_opinion` has cvc5 answer each too."""

    def __init__(self, timeout: int = DEFAULT_SECONDS, second_opinion: bool = False) -> None:
        self._kernel = Kernel(timeout, second_opinion)
        self._decided: dict[Goal, Decision] = {}
        self._settled: dict[Lemma, Decision] = {}
        self._duties: dict[Goal, list[Lemma]] = {}
        self._notices: dict[Goal, list[str]] = {}

    def decide(self, goal: Goal) -> Decision:
        """A Proof, a Refutation with exact values, or Undecided. A malformed goal raises ClaimError."""
        if goal not in self._decided:
            self._duties[goal], self._notices[goal] = [], []
            try:
                self._decided[goal] = self._decide(goal)
            except InternalFault as fault:
                self._decided[goal] = Undecided(f"internal fault: {fault}", error=True)
        return self._decided[goal]

    def notices(self, goal: Goal) -> list[str]:
        """What its writer should know about a goal that has been decided."""
        return self._notices.get(goal, [])

    def queries(self, goal: Goal) -> list[Query]:
        """Those of the goal and of the lemmas it uses."""
        seen: dict[Goal, None] = {}

        def visit(part: Goal) -> None:
            if part not in seen:
                proof = self._kernel.proof(part)
                used = (
                    [p.goal for p in proof.premises]
                    if proof
                    else [i.lemma for i in getattr(part, "using", ())]
                )
                for other in [*self._duties.get(part, []), *used]:
                    visit(other)
                seen[part] = None

        visit(goal)
        return list(
            {query.script: query for part in seen for query in self._kernel.asked.get(part, [])}.values()
        )

    def _decide(self, goal: Goal) -> Decision:
        if type(goal) is Identity:
            return self._identity(goal)
        if type(goal) is Order:
            return self._discharge(goal, self._kernel.needs(goal)) or self._kernel.compare(goal)
        if isinstance(goal, Lemma):
            return self._lemma(goal)
        raise ClaimError(f"expected a Lemma, an Identity or an Order, not {type(goal).__name__}")

    def _lemma(self, lemma: Lemma) -> Decision:
        """A claim must also have a meaning, and premises that can be met. The lemmas that it uses need neither."""
        self._notices[lemma] += notices.borrowed_names(lemma)
        if refusal := self._has_meaning(lemma):
            return self._refute(lemma) or refusal
        given = [*lemma.premises, *antecedents(lemma.conclusion)]
        met = self._meet(lemma, given)
        if given and not met:
            return Undecided("its example does not meet the premises") if lemma.example else _UNMET
        if self._kernel.proof(lemma):
            look_again([lemma.statement], met)
        decision = self.settle(lemma, met)
        if isinstance(decision, Proof) and not lemma.example:
            self._notices[lemma] += notices.empty_ranges(lemma, given, lambda more: self._meet(lemma, more))
        return decision

    def _identity(self, identity: Identity) -> Decision:
        refusal = self._premises_have_meaning(identity, identity.premises if identity.given else ())
        if refusal := refusal or self._discharge(identity, self._kernel.needs(identity)):
            return refusal
        # What is declared of a large table is costly to meet, and can always be met.
        met = self._meet(identity, identity.premises) if identity.given else []
        if identity.given and not met:
            return _UNMET
        return (
            self._kernel.expand(identity, met)
            or points.against_identity(identity, algebra.unbalanced(identity)[0])
            or Undecided(
                "the sides differ as polynomials, but agree at the points tried; state it as a Lemma"
            )
        )

    def _meet(self, goal: Goal, given: Sequence[Term]) -> list[Point]:
        if isinstance(goal, Lemma) and goal.example:
            point = goal.example()
            try:
                return [point] if point.value(all_of(*given)) else []
            except NoValue:
                return []
        return points.meeting(self._kernel, goal, given) if given else []

    def _has_meaning(self, lemma: Lemma) -> Undecided | None:
        if refusal := self._premises_have_meaning(lemma, lemma.premises):
            return refusal
        return self._discharge(lemma, Step(all_of(*side_conditions(lemma.conclusion)), lemma.premises))

    def _premises_have_meaning(self, goal: Goal, premises: Sequence[Term]) -> Undecided | None:
        """A premise may lean on any other whose own meaning is settled; never on itself."""
        needs = {premise: side_conditions(premise) for premise in conjuncts(*premises)}
        settled = [premise for premise, conditions in needs.items() if not conditions]
        waiting = [premise for premise, conditions in needs.items() if conditions]
        while waiting:
            duties = [Step(all_of(*needs[premise]), settled) for premise in waiting]
            ready = next((n for n, duty in enumerate(duties) if self._follows(goal, duty)), None)
            if ready is None:
                return self._refuse(goal, duties[0])
            settled.append(waiting.pop(ready))
        return None

    def _discharge(self, goal: Goal, duty: Step) -> Undecided | None:
        return None if self._follows(goal, duty) else self._refuse(goal, duty)

    def _follows(self, goal: Goal, duty: Step) -> bool:
        """Whether side conditions hold. The goal's hints may be needed for that."""
        if duty.conclusion.op == "and" and not duty.conclusion.args:
            return True
        self._duties[goal].append(duty)
        if isinstance(self._kernel.derive(duty, [_QUICK]), Proof):
            return True
        if self._refute(duty, owner=goal):
            return False
        hints = [i for i in getattr(goal, "using", ()) if isinstance(self.settle(i.lemma), Proof)]
        hinted = Step(duty.conclusion, duty.given, using=hints)
        if hints and isinstance(self._kernel.derive(hinted, [_QUICK]), Proof):
            return isinstance(self._kernel.derive(duty, [_OPAQUE], by=(hinted, "z3")), Proof)
        if isinstance(self._search(duty, hints), Proof):
            return True
        return isinstance(self._kernel.derive(hinted, [Attempt()]), Proof) and isinstance(
            self._kernel.derive(duty, [_OPAQUE], by=(hinted, "z3")), Proof
        )

    def _refuse(self, goal: Goal, duty: Step) -> Undecided:
        conditions = list(conjuncts(duty.conclusion))
        for condition in conditions:
            if self._refute(Step(condition, duty.given), owner=goal):
                raise ClaimError(f"this may {_hazard(condition)}; add a premise that ensures {condition}")
        return Undecided(
            f"could not rule out that it may {_hazard(conditions[0])}; it needs {duty.conclusion}"
        )

    def _refute(self, lemma: Lemma, thorough: bool = False, owner: Goal | None = None) -> Refutation | None:
        return points.against(self._kernel, lemma, thorough, owner)

    def settle(self, lemma: Lemma, met: Sequence[Point] = ()) -> Decision:
        """Whether the lemma is true."""
        if lemma not in self._settled:
            known = self._kernel.proof(lemma) or self._kernel.axiom(lemma) or self._kernel.evaluate(lemma)
            self._settled[lemma] = known or self._attack(lemma, met)
        return self._settled[lemma]

    def _attack(self, lemma: Lemma, met: Sequence[Point]) -> Decision:
        # Proving the hints can take seconds, which are wasted on a claim that is plainly false.
        waits = lemma in self._duties and any(i.lemma not in self._settled for i in lemma.using)
        if waits and not _is_explicit(lemma) and (plain := points.at_a_glance(lemma)):
            return plain
        for instance in lemma.using:
            if not isinstance(decision := self.settle(instance.lemma), Proof):
                if _is_explicit(lemma) and _is_explicit(instance.lemma):
                    return decision
                obstacle = f"it uses {instance.lemma.conclusion}, which is not proved: {decision.reason}"
                return (
                    not _is_explicit(lemma) and self._refute(lemma, thorough=lemma in self._duties)
                ) or Undecided(obstacle)
        if _is_explicit(lemma):
            decision = self._kernel.derive(lemma, _attempts(lemma), met)
            return (
                decision
                if isinstance(decision, Proof)
                else Undecided(f"{decision.reason}, in {lemma.conclusion}")
            )
        first = self._kernel.derive(lemma, [_OPAQUE] * bool(lemma.fix) + [_QUICK], met)
        if isinstance(first, Proof):
            return first
        if refuted := self._refute(lemma):
            return refuted
        # With its writer's hints, z3 is often just short of a proof that the search would take seconds to miss.
        nearly = lemma.using and "gave up" in first.reason
        if nearly and isinstance(second := self._kernel.derive(lemma, [_LONGER], met), Proof):
            return second
        if isinstance(searched := self._search(lemma, lemma.using, met), Proof):
            return searched
        if refuted := self._refute(lemma, thorough=True):
            return refuted
        if "gave up" in first.reason and isinstance(
            last := self._kernel.derive(lemma, _retries(lemma), met), Proof
        ):
            return last
        return searched

    def _search(
        self, lemma: Lemma, hints: Sequence[Instance], met: Sequence[Point] = ()
    ) -> Proof | Undecided:
        found = find_proof(lemma, hints, _QUERIES_PER_SECOND * self._kernel.seconds)
        if isinstance(found, Stuck):
            return Undecided(advice.when_stuck(lemma, found))
        if not isinstance(checked := self.settle(found), Proof):
            return Undecided(f"the kernel did not accept the proof that was found: {checked.reason}")
        return self._kernel.derive(lemma, _GLUE, met, by=(found, advice.method(checked)))
