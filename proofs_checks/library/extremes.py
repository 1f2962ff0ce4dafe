"""The largest and the smallest of f(i) over m ≤ i < n."""

from collections.abc import Callable

from proofs_checks.kernel.goals import Lemma
from proofs_checks.kernel.language import every, maximum, minimum
from proofs_checks.kernel.terms import (
    BOOLEAN,
    INTEGER,
    REAL,
    Function,
    Term,
    implies,
    integers,
    reals,
    variables,
)
from proofs_checks.library.logic import by_length

j, k, m, n = integers("j k m n")
(c,), (goal,) = reals("c"), variables("goal", BOOLEAN)
f, g = (Function(name, INTEGER, REAL) for name in "fg")


class Extreme:
    """The lemmas of a maximum or of a minimum. `within(a, b)` says that a is not beyond b."""

    def __init__(self, pick: Callable[..., Term], within: Callable[[Term, Term], Term]) -> None:
        best = pick(n, f, start=m)
        self.single = Lemma(best == f(m), n == m + 1)
        self.last = Lemma(best == pick(pick(k, f, start=m), f(k)), [m < k, n == k + 1])
        self.one_term = Lemma(within(f(j), best), [m <= j, j < n], induction=n, start=j + 1)
        self.each_term = Lemma(every(n, lambda i: within(f(i), best), m), using=[self.one_term], fix=[j])
        self.bounded = by_length(within(best, c), lambda i: within(f(i), c), least=1)
        self.monotone = by_length(within(best, pick(n, g, start=m)), lambda i: within(f(i), g(i)), least=1)
        self.congruent = by_length(best == pick(n, g, start=m), lambda i: f(i) == g(i), least=1)
        # The extreme is attained, so whatever follows from each way of attaining it is true.
        missed = by_length(best != c, lambda i: f(i) != c, least=1)
        cases = every(n, lambda i: implies(f(i) == best, goal), m)
        self.attained = Lemma(goal, [m < n, cases], using=[missed.at(c=best)])


largest = Extreme(maximum, lambda a, b: a <= b)
smallest = Extreme(minimum, lambda a, b: a >= b)
