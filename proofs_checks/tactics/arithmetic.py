"""A goal as a question about real numbers alone, with an unknown for each atom. z3 decides those well."""

from collections.abc import Sequence
from fractions import Fraction

from proofs_checks.kernel.errors import NoValue
from proofs_checks.kernel.evaluation import Lookup, Point
from proofs_checks.kernel.goals import Instance, Step
from proofs_checks.kernel.rewriting import rebuild
from proofs_checks.kernel.rules import Attempt
from proofs_checks.kernel.terms import BOOLEAN, REAL, Term, symbols, walk
from proofs_checks.tactics.context import Fact, Shared
from proofs_checks.tactics.formulas import is_atom, key

_SECONDS = 1
LINEAR = (Attempt(quantifiers=False, unfolding=False, seconds=_SECONDS, tactic="smt"),)
# The order of the unknowns decides how long nlsat takes, and z3's own core is better where most is linear.
NONLINEAR = tuple(
    Attempt(quantifiers=False, unfolding=False, order=order, seconds=_SECONDS, tactic=tactic)
    for tactic, order in [("qfnra-nlsat", 0), ("smt", 0), ("qfnra-nlsat", 1), ("qfnra-nlsat", 2)]
)


class Arithmetic(Step):
    """A lemma about reals, with the attempt at which z3 proved it."""

    attempt: Attempt


def is_linear(*terms: Term) -> bool:
    return not any(
        (part.op == "*" and "number" not in (part.args[0].op, part.args[1].op))
        or (part.op == "/" and part.args[1].op != "number")
        or part.op == "^"
        for part in walk(*terms)
    )


class Problem:
    """A goal, the facts that have been put to it so far, and values at which they do not yet suffice."""

    def __init__(self, goal: Term, shared: Shared) -> None:
        self.goal, self.facts = goal, list[Fact]()
        self._shared = shared
        self._unknowns: dict[int, Term] = {}
        self._atoms: dict[str, Term] = {}
        self._abstracted: dict[Term, Term] = {}
        self._attempts = list(NONLINEAR)
        self._solved: set[str] = set()
        self._point = Point(lambda *_: False)
        self._winner = LINEAR[0]

    def _abstract(self, term: Term) -> Term:
        if term not in self._abstracted:
            if is_atom(term) and key(term) not in self._unknowns:
                name = f"a{len(self._atoms)}"
                self._unknowns[key(term)] = Term(
                    "variable", BOOLEAN if term.sort == BOOLEAN else REAL, data=name
                )
                self._atoms[name] = term
            inner = None if is_atom(term) else [self._abstract(arg) for arg in term.args]
            self._abstracted[term] = self._unknowns[key(term)] if inner is None else rebuild(term, inner)
        return self._abstracted[term]

    def _ask(self, facts: Sequence[Fact], patience: int) -> tuple[str, Attempt, list[Term], list[Lookup]]:
        formulas = [
            *(self._abstract(fact.formula) for fact in [*self.facts, *facts]),
            ~self._abstract(self.goal),
        ]
        found: list[Lookup] = []
        for attempt in LINEAR if is_linear(*formulas) else self._attempts[:patience]:
            answer = self._shared.ask(formulas, attempt, found.append)
            if answer != "unknown" or self._shared.effort.left <= 0:
                break
        return answer, attempt, formulas, found

    def would_close(self, fact: Fact) -> bool:
        return self._ask([fact], 2)[0] == "unsat"

    def put(self, facts: Sequence[Fact]) -> str:
        """z3's answer with these facts too. They stay unless it is unknown."""
        answer, attempt, formulas, found = self._ask(facts, len(NONLINEAR))
        if answer != "unknown":
            self.facts += facts
            self._winner = attempt
            self._attempts.sort(key=lambda other: other is not attempt)
        if answer == "sat":
            self._point, self._solved = Point(found[0]), set(symbols(*formulas))
        return answer

    def value(self, term: Term) -> Fraction | bool | None:
        """At z3's last values. None if they leave it open."""
        abstract = self._abstract(term)
        if not all(part.data in self._solved for part in walk(abstract) if part.op == "variable"):
            return None
        try:
            found: Fraction | bool = self._point.value(abstract)
        except NoValue:
            return None
        return found

    def proof(self) -> Fact:
        """Once `put` has answered unsat."""
        lemma = Arithmetic(self._abstract(self.goal), [self._abstract(fact.formula) for fact in self.facts])
        lemma.__dict__["attempt"] = self._winner
        instance = Instance(lemma, tuple((name, self._atoms[name]) for name in lemma.symbols))
        return (
            Fact(self.goal, () if is_linear(lemma.statement) else (instance,)).because(*self.facts).sealed()
        )
