"""The rules: the only code that makes a Proof. Whatever chooses among them is outside the kernel.

A proved lemma is true with x/0, and a log, root or power outside its domain, read as 0. That no claim leans on
this is a further set of lemmas, from `conditions.side_conditions`.
"""

import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

from proofs_checks.kernel import algebra, solvers
from proofs_checks.kernel.axioms import LAWS, Enumeration, Rises
from proofs_checks.kernel.conditions import side_conditions
from proofs_checks.kernel.decisions import Decision, Proof, Refutation, Undecided
from proofs_checks.kernel.definitions import Equation
from proofs_checks.kernel.errors import ClaimError, InternalFault, NoValue
from proofs_checks.kernel.evaluation import Lookup, Point
from proofs_checks.kernel.goals import Goal, Identity, Instance, Lemma, Order, Step
from proofs_checks.kernel.rewriting import body_at, in_range, is_recursive, substitute, unfoldings
from proofs_checks.kernel.second_look import look_again, random_point
from proofs_checks.kernel.smtlib import script
from proofs_checks.kernel.solvers import Query
from proofs_checks.kernel.terms import Domain, Term, all_of, exact, fixed_by, implies, symbols, walk

DEFAULT_SECONDS = 30
_LARGE_IDENTITY = 1000


@dataclass(frozen=True)
class Attempt:
    """One way to put a question to z3. Each is sound, since it can only leave out what is known."""

    quantifiers: bool = True
    unfolding: bool = True
    order: int = 0
    """Where z3 gives up, the same formulas in another order often take it no time."""
    seconds: float = float("inf")
    tactic: str = ""

    def script(self, formulas: list[Term]) -> str:
        listed = random.Random(self.order).sample(formulas, len(formulas)) if self.order else formulas
        return script(
            [*(unfoldings(*listed) if self.unfolding else []), *listed], quantifiers=self.quantifiers
        )


def _opened(lemma: Lemma) -> Term:
    """The conclusion at the variables of `fix`, which are arbitrary since the statement says nothing of them."""
    goal, ranges, taken = lemma.conclusion, [], {*lemma.symbols, *lemma.fixed}
    for variable in lemma.fix:
        if variable.op != "variable" or variable.data in taken or lemma.induction is not None:
            raise ClaimError(f"`fix` needs variables that are new to the lemma, and no induction: {variable}")
        if goal.op != "every" or goal.args[0].sort != variable.sort:
            raise ClaimError(f"{goal} is not about every {variable.sort.name}, so {variable} cannot be fixed")
        taken.add(variable.data)
        ranges += in_range(goal, variable)
        goal = body_at(goal, variable)
    return implies(all_of(*ranges), goal) if ranges else goal


def _obligations(lemma: Lemma) -> Iterator[tuple[str, list[Term]]]:
    """Sets of formulas that must each be contradictory."""
    facts = [instance.statement for instance in lemma.using]
    denial = [*facts, *lemma.premises, ~_opened(lemma)]
    if (n := lemma.induction) is None:
        yield "the conclusion", denial
        return
    if n.data in fixed_by(n == n, *denial):
        raise ClaimError(f"there can be no induction on {n}, since a definition depends on it")
    yield "the range of the induction", [*lemma.premises, n < lemma.start]
    yield "the base case", [substitute(term, {n.data: exact(lemma.start)}) for term in denial]
    following = [substitute(term, {n.data: n + 1}) for term in denial]
    yield "the induction step", [n >= lemma.start, lemma.statement, *facts, *following]


def _algebra_needs(goal: Identity | Order) -> Step:
    """That the divisors are not zero, which must be proved before they are cancelled."""
    if isinstance(goal, Order):
        given = [
            symbol >= 1 for symbol in symbols(goal.cost, goal.bound).values() if isinstance(symbol, Term)
        ]
        return Step(all_of(*side_conditions(goal.cost, goal.bound)), given)
    if algebra.is_polynomial(goal):
        return Step(all_of())
    # Splitting b^(m - n) into b^m / b^n needs b ≠ 0 whatever the sign of m - n.
    bases = [part.args[0] != 0 for part in goal.parts if part.op == "^" and is_recursive(part)]
    return Step(all_of(*bases, *side_conditions(*goal.equations)), goal.premises)


class Kernel:
    """Keeps what has been proved, and the solver queries that each goal needed."""

    def __init__(self, timeout: int = DEFAULT_SECONDS, second_opinion: bool = False) -> None:
        self.seconds = timeout
        self.asked: dict[Goal, list[Query]] = {}
        self._second_opinion = second_opinion
        self._proofs: dict[Goal, Proof] = {}
        self._answers: dict[tuple[str, float, str], Query] = {}
        self._needs: dict[Goal, Step] = {}

    def proof(self, goal: Goal) -> Proof | None:
        return self._proofs.get(goal)

    def ask(
        self,
        goal: Goal,
        purpose: str,
        text: str,
        attempt: Attempt = Attempt(),
        on_model: Callable[[Lookup], None] | None = None,
    ) -> str:
        """z3's answer to a script, which cvc5 must not contradict."""
        key = (text, min(attempt.seconds, self.seconds), attempt.tactic)
        known = self._answers.get(key)
        if known is None or (on_model and known.answer == "sat"):
            answer = solvers.ask_z3(text, key[1], on_model, attempt.tactic)
            second = solvers.ask_cvc5(text) if self._second_opinion and answer != "unknown" else None
            known = self._answers[key] = Query(purpose, text, answer, second)
        self.asked.setdefault(goal, []).append(replace(known, purpose=purpose))
        if known.disputed:
            raise InternalFault(
                f"the solvers disagree on {purpose}: z3 says {known.answer}, cvc5 says {known.second_opinion}"
            )
        return known.answer

    def _seal(self, goal: Goal, method: str, terms: Sequence[Term], premises: Sequence[Proof] = ()) -> Proof:
        shapes = [getattr(goal, "shape", ""), *(premise.shape for premise in premises)]
        shape = "; ".join(dict.fromkeys(filter(None, shapes)))
        if not shape and any("[" in name for name in {**symbols(*terms), **fixed_by(*terms)}):
            shape = "the sizes of its tables"
        proof = self._proofs[goal] = object.__new__(Proof)
        proof.__dict__.update(goal=goal, method=method, premises=tuple(dict.fromkeys(premises)), shape=shape)
        return proof

    def axiom(self, lemma: Lemma) -> Proof | None:
        """The rule for `axioms` and the equation of a definition."""
        if lemma in LAWS or type(lemma) in (Enumeration, Rises, Equation):
            return self._seal(lemma, "an axiom", [lemma.statement])
        return None

    def evaluate(self, lemma: Lemma) -> Proof | None:
        """The rule for a statement about numbers alone, such as e < 3: compute it in Fractions and balls."""
        if lemma.symbols or any(p.op == "size" or isinstance(p.sort, Domain) for p in walk(lemma.statement)):
            return None
        with suppress(NoValue):
            if Point(lambda *_: False, budget=10**6).value(lemma.statement):
                return self._seal(lemma, "exact evaluation", [])
        return None

    def derive(
        self,
        goal: Lemma,
        attempts: Sequence[Attempt],
        points: Iterable[Point] = (),
        by: tuple[Lemma, str] | None = None,
    ) -> Proof | Undecided:
        """The rule for z3: the lemma follows from its proved hints, outright, by induction or at fixed variables.

        `by` is a lemma to take in place of those hints, and words for how it was found. Before it is sealed,
        the statement and its hints are evaluated at `points` and at some random ones.
        """
        plan = goal if by is None else Step(goal.conclusion, goal.premises, using=[Instance(by[0], ())])
        used = [self._proofs.get(instance.lemma) for instance in plan.using]
        if None in used:
            return Undecided(f"it uses {plan.using[used.index(None)].lemma.conclusion}, which is not proved")
        for purpose, denial in _obligations(plan):
            answers = []
            for attempt in attempts:
                answers.append(self.ask(goal, purpose, attempt.script(denial), attempt))
                if answers[-1] == "unsat" or (
                    answers[-1] == "sat" and attempt.quantifiers and attempt.unfolding
                ):
                    break
            if answers[-1] != "unsat":
                return Undecided(
                    f"{purpose} does not follow" if answers[-1] == "sat" else f"z3 gave up on {purpose}"
                )
        drawn = map(random_point, range(2 if type(goal) is Step or goal.fixed else 12))
        look_again([goal.statement, *(instance.statement for instance in plan.using)], chain(points, drawn))
        method = by[1] if by else "z3" if goal.induction is None else f"z3, by induction on {goal.induction}"
        return self._seal(goal, method, [goal.statement], [proof for proof in used if proof])

    def needs(self, goal: Identity | Order) -> Step:
        """The lemma that `expand` and `compare` ask for."""
        return self._needs.setdefault(goal, _algebra_needs(goal))

    def _may_cancel(self, goal: Identity | Order) -> None:
        needs = self.needs(goal)
        if needs.conclusion.args and needs not in self._proofs:
            raise InternalFault(f"{needs.conclusion} must be proved before anything is cancelled")

    def expand(self, identity: Identity, points: Iterable[Point] = ()) -> Proof | None:
        """The rule for an identity: both sides expand to the same quotient of polynomials."""
        self._may_cancel(identity)
        if algebra.unbalanced(identity):
            return None
        drawn = map(random_point, range(1 if len(identity.parts) > _LARGE_IDENTITY else 12))
        statement = implies(all_of(*self.needs(identity).given), all_of(*identity.equations))
        look_again([statement], chain(points, drawn))
        return self._seal(identity, "expansion of both sides", identity.unknowns)

    def compare(self, order: Order) -> Decision:
        """The rule for an order of growth: each monomial of the cost has one above it in the bound."""
        self._may_cancel(order)
        names = sorted(symbols(order.cost, order.bound))
        cost, bound = algebra.monomials(order.cost, names), algebra.monomials(order.bound, names)
        # With ε ≥ 1, 1/ε² = O(1/ε) would be proved, and be read as a statement about small ε.
        for exponents in [*cost, *bound]:
            if name := next((name for name, e in zip(names, exponents, strict=True) if e < 0), None):
                raise ClaimError(
                    f"an Order takes {name} from 1 up, so it may not divide by it; if {name} is small, "
                    f"use a variable for 1/{name}, and otherwise multiply both sides by it"
                )
        if (constant := algebra.dominating_constant(cost, bound)) is not None:
            statement = implies(all_of(*self.needs(order).given), order.cost <= constant * order.bound)
            look_again([statement], map(random_point, range(12)))
            return self._seal(order, f"comparison of exponents, with constant {constant}", [statement])
        if found := algebra.escaping_ray(cost, bound, len(names)):
            ray, high, low = found
            values = {
                name: f"2·t^{weight}" if weight else "2" for name, weight in zip(names, ray, strict=True)
            }
            return Refutation(f"as t grows, the cost has degree {high} and the bound only {low}", values)
        return Undecided("the exponents alone do not settle it; state it as a Lemma with a constant")
