"""An ExoMDP whose table entries are unknowns, and dynamic programming on its complete state."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, product

from proofs_checks import distribution, exact, table
from proofs_checks.kernel.terms import Like, Term

State = tuple[int, ...]
Factors = tuple[int, ...]
Law = Mapping[State, Term]
Rule = Callable[[State, int], Term]
"""The probability of an action at a state. Deterministic rules are the case of zeros and ones."""
Policy = Mapping[int, Rule]


def add(terms: Iterable[Like]) -> Term:
    return exact(sum(terms))


def part(state: State, factors: Factors) -> State:
    return tuple(state[factor] for factor in factors)


def probability(law: Law, factors: Factors, state: State) -> Term:
    """That these factors have the values they have in `state`."""
    return add(mass for other, mass in law.items() if part(other, factors) == part(state, factors))


@dataclass(frozen=True)
class SymbolicMDP:
    """The endogenous factors come first. Each step has tables of its own, and each block is drawn jointly."""

    endogenous: tuple[int, ...]
    exogenous: tuple[int, ...]
    actions: int
    horizon: int

    def __str__(self) -> str:
        sizes = " + ".join("×".join(map(str, block)) for block in (self.endogenous, self.exogenous) if block)
        return f"states {sizes}, A={self.actions}, H={self.horizon}"

    @cached_property
    def inner(self) -> "SymbolicMDP":
        """The endogenous MDP. Its unknowns have the same names, and so are the same."""
        return replace(self, exogenous=())

    @cached_property
    def outer(self) -> "SymbolicMDP":
        """The chain of the exogenous factors alone."""
        return replace(self, endogenous=(), actions=1)

    @cached_property
    def states(self) -> list[State]:
        return self.values(self.factors)

    @property
    def factors(self) -> Factors:
        return tuple(range(len(self.endogenous + self.exogenous)))

    def values(self, factors: Factors) -> list[State]:
        return list(product(*map(range, part(self.endogenous + self.exogenous, factors))))

    def factor_sets(self) -> list[Factors]:
        return [
            chosen for size in range(len(self.factors) + 1) for chosen in combinations(self.factors, size)
        ]

    def targets(self) -> Iterator[tuple[Factors, State]]:
        """Each value of each factor set, as a state that has it."""
        for factors in self.factor_sets():
            yield from ((factors, s) for s in {part(s, factors): s for s in self.states}.values())

    def split(self, state: State) -> tuple[State, State]:
        return state[: len(self.endogenous)], state[len(self.endogenous) :]

    def split_set(self, factors: Factors) -> tuple[Factors, Factors]:
        """As factors of `inner` and of `outer`."""
        count = len(self.endogenous)
        return tuple(f for f in factors if f < count), tuple(f - count for f in factors if f >= count)

    def _rows(self, state: State) -> tuple[int, int]:
        x, y = self.split(state)
        return self.inner.states.index(x), self.outer.states.index(y)

    @cached_property
    def start(self) -> Law:
        inner, outer = (
            distribution("d_en", len(self.inner.states)),
            distribution("d_ex", len(self.outer.states)),
        )
        return {s: inner[self._rows(s)[:1]] * outer[self._rows(s)[1:]] for s in self.states}

    @cached_property
    def transition(self) -> Mapping[tuple[int, State, int], Law]:
        """The law of the next state, for each step, state and action."""
        x, y = len(self.inner.states), len(self.outer.states)
        inner = distribution("T_en", self.horizon, x, self.actions, x)
        outer = distribution("T_ex", self.horizon, y, y)
        rows = {s: self._rows(s) for s in self.states}
        return {
            (t, s, a): {
                n: inner[t, rows[s][0], a, rows[n][0]] * outer[t, rows[s][1], rows[n][1]] for n in rows
            }
            for t, s, a in product(range(1, self.horizon), self.states, range(self.actions))
        }

    @cached_property
    def reward(self) -> Mapping[tuple[int, State, int], Term]:
        entries = table("R", self.horizon + 1, len(self.inner.states), self.actions)
        places = product(range(1, self.horizon + 1), self.states, range(self.actions))
        return {(t, s, a): entries[t, self._rows(s)[0], a] for t, s, a in places}

    def rule(self, name: str, reads: Factors) -> Rule:
        entries = distribution(name, *part(self.endogenous + self.exogenous, reads), self.actions)
        return lambda state, action: entries[*part(state, reads), action]

    def policy(self, name: str, reads: Factors | None = None) -> Policy:
        """Any policy that reads these factors; by default the endogenous ones."""
        factors = self.inner.factors if reads is None else reads
        return {t: self.rule(f"{name}{t}", factors) for t in range(1, self.horizon + 1)}

    def forward(self, law: Law, policy: Policy, first: int, last: int) -> Law:
        """The law at step `last`, from the law at step `first`."""
        for t in range(first, last):
            moves = [(s, a, mass * policy[t](s, a)) for s, mass in law.items() for a in range(self.actions)]
            law = {n: add(mass * self.transition[t, s, a][n] for s, a, mass in moves) for n in self.states}
        return law

    def occupancy(self, policy: Policy, step: int) -> Law:
        return self.forward(self.start, policy, 1, step)

    def mixed_occupancy(self, members: Sequence[Policy], step: int) -> Law:
        weights, laws = distribution("mu", len(members)), [self.occupancy(member, step) for member in members]
        return {s: add(weights[m,] * law[s] for m, law in enumerate(laws)) for s in self.states}

    def after(self, policy: Policy, step: int, state: State, action: int) -> Law:
        """The law at the last step, given the state and the action at an earlier one."""
        return self.forward(self.transition[step, state, action], policy, step + 1, self.horizon)

    def q_values(
        self, policy: Policy, reward: Mapping[tuple[int, State, int], Like] | None = None
    ) -> dict[tuple[int, State, int], Term]:
        q = {place: exact(entry) for place, entry in (reward or self.reward).items()}
        for t in range(self.horizon - 1, 0, -1):
            later = {s: self.value(q, policy, t + 1, s) for s in self.states}
            for s, a in product(self.states, range(self.actions)):
                q[t, s, a] += add(mass * later[n] for n, mass in self.transition[t, s, a].items())
        return q

    def value(
        self, q: Mapping[tuple[int, State, int], Term], policy: Policy, step: int, state: State
    ) -> Term:
        """Q at the policy's action."""
        return add(policy[step](state, a) * q[step, state, a] for a in range(self.actions))

    def expected_reward(self, law: Law, policy: Policy, first: int) -> Term:
        """The rewards from step `first` on, by forward occupancies, so with no use of Q."""
        gained = exact(0)
        for t in range(first, self.horizon + 1):
            gained += add(mass * self.value(self.reward, policy, t, s) for s, mass in law.items())
            law = self.forward(law, policy, t, min(t + 1, self.horizon))
        return gained
