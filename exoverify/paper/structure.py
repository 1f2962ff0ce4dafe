"""The ExoMDP whose Bellman rank grows with d. Values and actions count from 0 here, and from 1 in the paper."""

from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations
from math import lcm

import numpy as np

from exorl.examples import bellman_rank
from exorl.mdp.policy import Policy, Rule, compose
from exorl.mdp.table import Array, Table
from exoverify.engine import solve
from proofs_checks import Claim, Finding, counterexample, for_all

_SIZES = (2, 4, 8)
_PLACE = "Proposition on Bellman rank"

Function = tuple[Array, Array]
"""An action-value function in quarters, for steps 1 and 2, with axes for the complete state and the action."""


def walsh_sets(d: int) -> list[set[int]]:
    """Where each row of the Walsh matrix but the first is +1."""
    return [{i for i in range(d) if (i & j).bit_count() % 2 == 0} for j in range(1, d)]


def _in_quarters(table: Table) -> Array:
    quarters, rest = np.divmod(4 * table.numerators, table.denominator)
    if rest.any():
        raise ValueError("the construction's values are multiples of 1/4")
    return np.asarray(quarters)


class Construction:
    """The model, the class of Q* and one function for each set, and their average Bellman errors."""

    def __init__(self, d: int, sets: list[set[int]] | None = None) -> None:
        self.d, self.name, self.engine = d, f"the construction at d={d}", solve(bellman_rank(d))
        self.space = space = self.engine.space
        optimal = self.engine.optimal_policy()
        self.rewards = _in_quarters(self.engine.action_values(Policy(space, (), 3)))
        first = _in_quarters(self.engine.action_values(Policy(space, optimal.steps[1:], 2)))
        self.functions = [(first, self.rewards), *map(self._function, sets or walsh_sets(d))]
        self.policies = [
            Policy(space, tuple(Rule(space.all_factors, step.argmax(axis=-1)).trimmed() for step in function))
            for function in self.functions
        ]
        self._law = cache(lambda policy, step: self.engine.occupancy(policy, step, space.all_factors))

    def _function(self, chosen: set[int]) -> Function:
        state, *bits, action = np.indices((*self.space.sizes, self.space.actions))
        marked = np.any([bits[i] for i in chosen], axis=0)
        values = np.where((state == 1) | (state == 0) & (action == 0), 4 * marked, 3)
        return values, values

    def _mean(self, policy: Policy, step: int, quarters: Array) -> Fraction:
        law = self._law(policy, step)
        return Fraction(int((law.numerators * quarters).sum()), 4 * law.denominator)

    def _error(self, h: int, roll_in: Policy, function: Function, greedy: Policy) -> Fraction:
        """E[f(s_h, a_h) - r_h - f(s_{h+1}, a_{h+1})]: the roll-in leads to s_h, and then f's own policy acts."""
        policy = compose(roll_in, h, greedy)
        assert isinstance(policy, Policy)
        values = function[h - 1]
        own = np.take_along_axis(values - self.rewards, values.argmax(axis=-1)[..., None], axis=-1)[..., 0]
        later = self._mean(policy, 2, function[1].max(axis=-1)) if h == 1 else 0
        return self._mean(policy, h, own) - later

    @cached_property
    def errors(self) -> dict[int, list[list[Fraction]]]:
        """For each step, a row for each roll-in policy and a column for each function."""
        pairs = list(zip(self.functions, self.policies, strict=True))
        return {h: [[self._error(h, pi, *pair) for pair in pairs] for pi in self.policies] for h in (1, 2)}

    def is_diagonal(self, entry: Fraction) -> bool:
        """Whether the errors at step 2, without Q* and its policy, are this multiple of the identity."""
        return all(
            self.errors[2][i][j] == entry * (i == j) for i in range(1, self.d) for j in range(1, self.d)
        )


@cache
def constructions() -> tuple[Construction, ...]:
    return tuple(map(Construction, _SIZES))


def has_large_rank(built: Construction) -> bool:
    from flint import fmpz_mat

    scale = lcm(*(error.denominator for row in built.errors[2] for error in row))
    rank = fmpz_mat([[int(error * scale) for error in row] for row in built.errors[2]]).rank()
    return len(built.functions) == built.d and rank >= built.d - 1


_AT = f"sizes, d = {', '.join(map(str, _SIZES))}"
BELLMAN_RANK = Claim(
    "bellman-rank",
    "For d a power of two, some ExoMDP with one endogenous and d exogenous factors, and some class of d "
    "functions that holds Q*, have Bellman rank at least d-1.",
    for_all(constructions, has_large_rank, _AT),
    place=_PLACE,
    topic="structure",
    rests_on=["bellman-instance", "bellman-layer-two-repaired"],
)


def is_exomdp(built: Construction) -> bool:
    model, engine = built.engine.model, built.engine
    shape = (len(model.space.factors), max(model.space.sizes), model.space.actions, model.space.horizon)
    first_action = engine.optimal_policy().act(1, [0, 1] + [0] * (built.d - 1))
    optimal = engine.optimal_value() == Fraction(3, 4) and first_action == 1
    return model.structure.smallest == (0,) and shape == (built.d + 1, 3, 2, 2) and optimal


BELLMAN_INSTANCE = Claim(
    "bellman-instance",
    "The construction is an ExoMDP with S=3, A=2, H=2 and one endogenous factor. Its optimal policy takes the "
    "second action first, and earns 3/4.",
    for_all(constructions, is_exomdp, _AT),
    place=f"{_PLACE}, proof",
    topic="structure",
)


def meet_in_quarters(d: int, sets: list[set[int]]) -> bool:
    halves = len(sets) == d - 1 and all(2 * len(one) == d for one in sets)
    return halves and all(4 * len(one & other) == d for one, other in combinations(sets, 2))


WALSH_SETS = Claim(
    "walsh-sets",
    "For d a power of two there are d-1 subsets of d points, each of size d/2, any two of which share d/4.",
    for_all(
        [2**n for n in range(1, 8)], lambda d: meet_in_quarters(d, walsh_sets(d)), "sizes, up to d = 128"
    ),
    place=f"{_PLACE}, proof",
    topic="structure",
)


def loses_an_eighth(built: Construction) -> bool:
    losses = [built.engine.optimal_value() - built.engine.value(policy) for policy in built.policies]
    return losses == [0] + [Fraction(1, 8)] * (built.d - 1)


BELLMAN_SUBOPTIMAL = Claim(
    "bellman-suboptimal",
    "The greedy policy of every function in the class but Q* earns exactly 1/8 less than the optimum.",
    for_all(constructions, loses_an_eighth, _AT),
    place=_PLACE,
    topic="structure",
    rests_on=["bellman-instance", "walsh-sets"],
)


def no_error_at_first(built: Construction) -> bool:
    return not any(map(any, built.errors[1]))


BELLMAN_LAYER_ONE = Claim(
    "bellman-layer-one",
    "At step 1 every function in the class has average Bellman error 0 under every policy of the class.",
    for_all(constructions, no_error_at_first, _AT),
    place=f"{_PLACE}, proof",
    topic="structure",
)


def diagonal_is_not(entry: Fraction = Fraction(1, 2)) -> Finding:
    diagonals = {f"diagonal at d={built.d}": built.errors[2][1][1] for built in constructions()}
    return counterexample(
        not any(built.is_diagonal(entry) for built in constructions()),
        f"the diagonal entries are {', '.join(map(str, set(diagonals.values())))}, not {entry}",
        diagonals,
    )


BELLMAN_LAYER_TWO = Claim(
    "bellman-layer-two",
    "At step 2 the average Bellman errors of the d-1 functions other than Q*, under their policies, form half "
    "the identity matrix.",
    diagonal_is_not,
    place=f"{_PLACE}, proof",
    topic="structure",
)

BELLMAN_LAYER_TWO_REPAIRED = Claim(
    "bellman-layer-two-repaired",
    "At step 2 the average Bellman errors of the d-1 functions other than Q*, under their policies, form a "
    "quarter of the identity matrix.",
    for_all(constructions, lambda built: built.is_diagonal(Fraction(1, 4)), _AT),
    place=f"{_PLACE}, proof",
    topic="structure",
    rests_on=["walsh-sets"],
)
