"""The search for a proof: which strategy is tried when, and for how long."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

from proofs_checks.kernel.goals import Instance, Lemma
from proofs_checks.kernel.terms import Term, exact, symbols
from proofs_checks.tactics import closing
from proofs_checks.tactics.context import INAPPLICABLE, MOST_SAMPLES, Context, Fact, Glue, Search, Shared
from proofs_checks.tactics.formulas import key
from proofs_checks.tactics.numeric.hunting import samples
from proofs_checks.tactics.numeric.samples import Effort
from proofs_checks.tactics.strategies import calculus, induction, structure, witnesses

Strategy = Callable[[Search, Context, Term], Fact | None]

_LOG = logging.getLogger(__name__)
_DEPTH = 8
_GUARD_DEPTH = 4
_LEAST_SHARE = 30
_SAMPLING = 1_500_000


@dataclass
class Stuck:
    """The goal furthest along a strategy that looked true and was not proved."""

    steps: tuple[str, ...] = ()
    goal: Term | None = None


@dataclass(frozen=True)
class _Search:
    depth: int
    stuck: Stuck
    steps: tuple[str, ...] = ()
    open_goals: frozenset[int] = frozenset()
    inductions: int = 0
    in_guard: bool = False
    """The goal is only the condition of some fact, so a fixed point is not worth opening for it."""

    def close(self, context: Context, goal: Term) -> Fact | None:
        return replace(self, depth=min(self.depth, 1), open_goals=frozenset()).prove(
            context, goal, quiet=True
        )

    def prove(self, context: Context, goal: Term, step: str = "", quiet: bool = False) -> Fact | None:
        if key(goal) in context.proved:
            return context.proved[key(goal)]
        hopeless = context.failed.get(key(goal), -9) >= self.depth or key(goal) in self.open_goals
        if hopeless or context.shared.effort.left <= 0 or not context.plausible(goal):
            return None
        inner = replace(
            self, steps=(*self.steps, *[step] * bool(step)), open_goals=self.open_goals | {key(goal)}
        )
        _LOG.debug("%s%d %s %s", "  " * len(self.open_goals), self.depth, step, goal)
        proof = closing.by_integers(context, goal) or inner._attack(context, goal)
        if proof:
            context.proved[key(goal)] = proof
        else:
            context.failed[key(goal)] = self.depth
            if step and not quiet and _progress(inner.steps) > _progress(self.stuck.steps):
                self.stuck.steps, self.stuck.goal = inner.steps, goal
        return proof

    def _guards(self, depth: int) -> closing.ProveGuard:
        def prove_guard(context: Context, guard: Term) -> Fact | None:
            # Only a claim about each term of a sum is worth a real search.
            left = min(depth, _GUARD_DEPTH if guard.op == "every" else 0)
            if left < -1:
                return context.proved.get(key(guard)) or closing.by_integers(context, guard)
            inner = replace(self, depth=left, inductions=1, in_guard=True)
            return _sharing(context, 0.3, lambda: inner.prove(context, guard))

        return prove_guard

    def _attack(self, context: Context, goal: Term) -> Fact | None:
        deeper = replace(self, depth=self.depth - 1)
        if structure.is_compound(goal):
            counted = (
                self.depth > 2
                and goal.op == "every"
                and not self.inductions
                and induction.is_recurrent(context, goal)
            )
            return (counted and self._try(induction.by_induction, context, goal)) or structure.by_parts(
                self, context, goal
            )
        attempt = closing.Closing(context, goal, self._guards(min(self.depth, 1) - 1))
        if self.depth <= 1:
            return attempt.run(closing.PLAIN)
        guards = self._guards(self.depth - 1)
        ways: list[Callable[[], Fact | None]] = [
            lambda: attempt.run(closing.DIRECT),
            lambda: structure.by_sides(self, context, goal),
            lambda: witnesses.by_witness(deeper, context, goal),
            lambda: None if self.in_guard else witnesses.by_worst_case(deeper, context, goal),
            lambda: witnesses.by_unfolding(deeper, context, goal, recursive=not self.in_guard),
            lambda: attempt.run(closing.THOROUGH, guards),
            lambda: None if self.inductions else self._try(induction.by_induction, context, goal),
            lambda: attempt.run(closing.EXHAUSTIVE, guards),
            lambda: witnesses.by_witness(deeper, context, goal, anywhere=True),
            lambda: calculus.by_derivative(deeper, context, goal),
            lambda: attempt.run(closing.LAST_RESORT, guards),
            lambda: structure.by_two_bounds(deeper, context, goal),
        ]
        return next(filter(None, (_sharing(context, 0.7, way) for way in ways)), None)

    def _try(self, strategy: Strategy, context: Context, goal: Term) -> Fact | None:
        inner = replace(self, depth=self.depth - 1, inductions=self.inductions + 1, open_goals=frozenset())
        return strategy(inner, context, goal)


def _progress(steps: tuple[str, ...]) -> tuple[bool, int]:
    """An induction that reached its step says more than one that failed at its base."""
    return any("the step" in step for step in steps), len(steps)


def _sharing(context: Context, share: float, way: Callable[[], Fact | None]) -> Fact | None:
    """One way may use only a share of the effort, so that the next has some too."""
    effort = context.shared.effort
    kept = max(min(effort.left * (1 - share), effort.left - _LEAST_SHARE), 0)
    effort.left -= kept
    try:
        return way()
    except INAPPLICABLE:
        _LOG.debug("a strategy does not apply", exc_info=True)
        return None
    finally:
        effort.left += kept


def find_proof(lemma: Lemma, hints: Sequence[Instance], queries: float) -> Lemma | Stuck:
    """A lemma for the kernel to check, from which this one follows at once. `hints` are proved already."""
    taken = {*lemma.symbols, *lemma.fixed, *symbols(*(hint.statement for hint in hints))}
    drawn = list(islice(samples(lemma.premises, Effort(_SAMPLING)), MOST_SAMPLES))
    search, goal = _Search(_DEPTH, Stuck()), lemma.conclusion
    context = Context(Shared(Effort(queries), taken), drawn).assume(*lemma.premises)
    context = structure.with_consequences(
        search, context, [Fact(h.statement, (h,)) for h in hints], "a premise of a hint"
    )
    for guess in induction.invariants(context):
        if proof := _sharing(context, 0.15, partial(_Search(4, Stuck()).prove, context, guess)):
            context = context.know(proof)
    proof = None
    if lemma.induction is not None:
        chosen = replace(search, inductions=1)
        proof = _sharing(
            context, 0.7, partial(induction.on, chosen, context, goal, lemma.induction, exact(lemma.start))
        )
    proof = proof or _sharing(context, 1, lambda: search.prove(context, goal))
    return Glue(goal, proof.given, using=proof.hints) if proof else search.stuck
