"""Rules for one step, policies, mixtures and covers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Rational
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from exorl.errors import InputError
from exorl.exact import as_exact, as_whole, as_wholes, keep_whole
from exorl.mdp.observations import flatten, named_values
from exorl.mdp.space import Factor, FactorSet, Space
from exorl.mdp.table import Array, Table, frozen_copy, refuse_masked, varies_along

_SHARED: "WeakValueDictionary[object, Rule]" = WeakValueDictionary()


def _packed(actions: Array) -> tuple[tuple[int, ...], bytes]:
    """A table of actions as a key, in a byte for each where that will do."""
    short = actions.astype(np.uint8)
    return actions.shape, (short if (short == actions).all() else actions.astype(np.int64)).tobytes()


class Rule:
    """How to act at one step. A rule keeps its own copy of the table, and cannot be changed.

    Args:
        given: The positions of the factors that the rule is given.
        table: One axis for each of them. It holds action numbers, or it is a Table of probabilities
            with a last axis over actions.

    >>> Rule([0, 1], [[1, 1], [0, 0]]).reads
    (0,)
    """

    def __init__(self, given: Iterable[int], table: Any) -> None:
        factors = tuple(given)
        if any(isinstance(factor, str) for factor in factors):
            raise InputError(
                f"a Rule is given factors by position, not by name: use space.positions({list(factors)})"
            )
        self._given = as_wholes(factors, "a factor's position")
        self._table: Array | Table = table
        self._fits: Space | None = None
        if not isinstance(table, Table):
            refuse_masked(table)
            actions = np.asarray(table)
            if actions.dtype.kind not in "iub":
                raise InputError(f"a rule's table holds action numbers, not values of type {actions.dtype}")
            self._table = frozen_copy(actions.astype(np.int64, copy=False))

    @staticmethod
    def shared(given: FactorSet, actions: Array) -> "Rule":
        """The rule with these action numbers. Equal ones that are in use together are one object."""
        key = given, _packed(actions)
        if (rule := _SHARED.get(key)) is None:
            rule = _SHARED[key] = Rule(given, actions)
        return rule

    # Neither can be changed, since `reads` and the hash are worked out once.
    @property
    def given(self) -> tuple[int, ...]:
        return self._given

    @property
    def table(self) -> Array | Table:
        return self._table

    def __reduce__(self) -> tuple[Any, ...]:
        return Rule, (self.given, self.table)

    @property
    def _entries(self) -> Array:
        return self.table.numerators if isinstance(self.table, Table) else self.table

    @cached_property
    def reads(self) -> FactorSet:
        """The factors that can change the action when they alone change."""
        return tuple(sorted(f for axis, f in enumerate(self.given) if varies_along(self._entries, axis)))

    def trimmed(self) -> "Rule":
        """The same rule, given only the factors that it reads, in the model's order."""
        return self if self.given == self.reads else self._trimmed

    @cached_property
    def _trimmed(self) -> "Rule":
        entries = self._entries[(*(slice(None) if f in self.reads else 0 for f in self.given), ...)]
        kept = [factor for factor in self.given if factor in self.reads]
        entries = entries.transpose([*map(kept.index, self.reads), *range(len(kept), entries.ndim)])
        is_random = isinstance(self.table, Table)
        return Rule(self.reads, Table(entries, self.table.denominator) if is_random else entries)  # type: ignore[union-attr]

    def probabilities(self, actions: int) -> Table:
        """The law of the action, along a last axis."""
        if isinstance(self.table, Table):
            return self.table
        return Table(self.table[..., None] == np.arange(actions))

    def check(self, space: Space) -> None:
        if self._fits is not space:
            self._check(space)
            self._fits = space

    def _check(self, space: Space) -> None:
        shape = space.shape(space.positions(self.given))
        entries = self._entries
        if isinstance(self.table, Table):
            shape = (*shape, space.actions)
        if entries.shape != shape:
            raise InputError(
                f"a rule on {space.describe_set(self.given)} has shape {entries.shape}, not {shape}"
            )
        if isinstance(self.table, Table):
            if entries.min() < 0 or np.any(entries.sum(axis=-1) != self.table.denominator):
                raise InputError("a rule's probabilities must be nonnegative and sum to 1 in every row")
        elif entries.min() < 0 or entries.max() >= space.actions:
            wrong = entries.min() if entries.min() < 0 else entries.max()
            raise InputError(f"a rule plays action {wrong}; actions count from 0 to {space.actions - 1}")

    @cached_property
    def _key(self) -> tuple[object, ...]:
        rule = self.trimmed()
        table = rule.table
        return rule.given, table if isinstance(table, Table) else _packed(table)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Rule) and self._key == other._key)

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"Rule({self.given}, {self.table if isinstance(self.table, Table) else self.table.tolist()})"


@dataclass(frozen=True)
class Policy:
    """A rule for each of a run of steps.

    Args:
        space: The model's `space`.
        steps: The rules for the steps `start`, `start` + 1, ...
        start: The paper's t→h policies have start = t.

    >>> from exorl import load_model
    >>> press_if_off = Policy(load_model("lamp").space, [Rule([0], [1, 0])] * 3)
    >>> press_if_off.act(1, {"lamp": 0}), press_if_off.act(2, [1, 0])
    (1, 0)
    """

    space: Space
    steps: tuple[Rule, ...] = ()
    start: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", tuple(self.steps))
        keep_whole(self, "start")

    @cached_property
    def _hash(self) -> int:
        return hash((self.steps, self.start))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        # A hash is good only in the process that made it.
        return Policy, (self.space, self.steps, self.start)

    def __repr__(self) -> str:
        return f"Policy(start={self.start}, steps={self.steps})"

    @property
    def members(self) -> tuple[tuple[Fraction, "Policy"], ...]:
        """The policy as a mixture of one."""
        return ((Fraction(1), self),)

    @cached_property
    def reads(self) -> FactorSet:
        return tuple(sorted({factor for rule in self.steps for factor in rule.reads}))

    def rule(self, step: int) -> Rule:
        if not self.start <= step < self.start + len(self.steps):
            last = self.start + len(self.steps) - 1
            span = f"its rules run from step {self.start} to step {last}" if self.steps else "it has no rules"
            raise InputError(f"the policy has no rule for step {step}: {span}; add the missing ones")
        return self.steps[step - self.start]

    def preceded_by(self, rule: Rule) -> "Policy":
        return Policy(self.space, (rule, *self.steps), self.start - 1)

    def check(self, space: Space) -> None:
        """Raise InputError unless every rule fits the space."""
        if vars(self).get("_fits") is not space:
            self._check(space)
            vars(self)["_fits"] = space

    def _check(self, space: Space) -> None:
        if self.space.names != space.names:
            raise InputError("the policy was made for other factors; load it with this model")
        if self.start + len(self.steps) - 1 > space.horizon:
            raise InputError(f"the policy has {len(self.steps)} steps, but the horizon is {space.horizon}")
        for step, rule in enumerate(self.steps, self.start):
            try:
                rule.check(space)
            except InputError as error:
                raise InputError(f"step {step}: {error}") from None

    def act(self, step: int, observation: Any, rng: "np.random.Generator | None" = None) -> Any:
        """The action to play, as the environment takes it: a number, or for MultiDiscrete an array.

        Args:
            step: From 1.
            observation: An environment's observation, or a dict from factors' names to values.
            rng: Draws the action of a randomised rule.
        """
        rule, factors = self.rule(step), self.space.factors
        if isinstance(observation, Mapping):
            observation = named_values(observation)
            if missing := [name for name in self.space.named(rule.given) if name not in observation]:
                raise InputError(f"the observation lacks factor {missing[0]!r}")
            seen = [_numbered(factors[f], observation[factors[f].name]) for f in rule.given]
        else:
            state = flatten(observation)
            if len(state) != len(factors):
                raise InputError(
                    f"the observation has {len(state)} factors; the policy expects {len(factors)}"
                )
            seen = [state[factor] for factor in rule.given]
        index = tuple(_observed(value) - factors[f].start for f, value in zip(rule.given, seen, strict=True))
        if not all(0 <= value < factors[f].size for f, value in zip(rule.given, index, strict=True)):
            raise InputError(f"the values {seen} are out of range for {self.space.describe_set(rule.given)}")
        if isinstance(rule.table, Table):
            action = (rng or np.random.default_rng()).choice(self.space.actions, p=rule.table.floats()[index])
        else:
            action = rule.table[index]
        return self.space.outer_actions(int(action))


@dataclass(frozen=True)
class Mixture:
    """A random choice of one policy for the whole episode.

    Args:
        members: Pairs of a weight and a policy. The weights are integers or Fractions, and sum to 1.

    >>> from exorl import load_model
    >>> wait, watch = (Policy(load_model("lamp").space, [r]) for r in (Rule([], 0), Rule([1], [0, 1])))
    >>> Mixture([(Fraction(1, 3), wait), (Fraction(2, 3), watch)]).reads
    (1,)
    """

    members: tuple[tuple[Fraction, Policy], ...]

    def __post_init__(self) -> None:
        given = tuple(self.members)
        members = [(as_exact(+w, "a weight"), p) for w, p in given if isinstance(w, Rational) and w >= 0]
        if len(members) < len(given) or sum(weight for weight, _ in members) != 1:
            raise InputError("a mixture's weights must be exact, nonnegative and sum to 1")
        object.__setattr__(self, "members", tuple((w, policy) for w, policy in members if w))

    @staticmethod
    def uniform(policies: Sequence["Policy | Mixture"]) -> "Mixture":
        return Mixture(tuple((w / len(policies), p) for policy in policies for w, p in policy.members))

    @property
    def space(self) -> Space:
        return self.members[0][1].space

    @cached_property
    def reads(self) -> FactorSet:
        return tuple(sorted({factor for _, policy in self.members for factor in policy.reads}))

    def check(self, space: Space) -> None:
        for _, policy in self.members:
            policy.check(space)

    def draw(self, rng: "np.random.Generator") -> Policy:
        """The policy for one episode."""
        return self.members[rng.choice(len(self.members), p=[float(w) for w, _ in self.members])][1]


AnyPolicy = Policy | Mixture


@dataclass(frozen=True)
class Cover:
    """Policies that are meant to reach every endogenous value at one step.

    Args:
        step: That step.
        policies: Policies or mixtures, each with a rule for every step before it.

    >>> from exorl import load_model
    >>> space = load_model("lamp").space
    >>> cover = Cover(2, [Policy(space, [Rule([], action)]) for action in (0, 1)])
    >>> [str(weight) for weight, _ in cover.mixture.members]
    ['1/2', '1/2']
    """

    step: int
    policies: tuple[AnyPolicy, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "policies", tuple(self.policies))
        keep_whole(self, "step")
        if not self.policies:
            raise InputError(f"the cover for step {self.step} is empty; it needs at least one policy")

    @staticmethod
    def first(space: Space) -> "Cover":
        """Ψ(1). The paper's empty set cannot be sampled from, so it holds the empty policy."""
        return Cover(1, (Policy(space),))

    @property
    def space(self) -> Space:
        return self.policies[0].space

    @cached_property
    def mixture(self) -> Mixture:
        """The roll-in μ = Unif(Ψ)."""
        return Mixture.uniform(self.policies)


def compose(first: AnyPolicy, step: int, second: AnyPolicy) -> AnyPolicy:
    """The paper's first ∘_step second.

    Args:
        first: Acts before the step.
        step: From 1.
        second: Acts from the step on. If either is a mixture, so is the result.

    >>> from exorl import load_model
    >>> wait, press = (Policy(load_model("lamp").space, [Rule([], action)] * 3) for action in (0, 1))
    >>> compose(press, 2, wait)
    Policy(start=1, steps=(Rule((), 1), Rule((), 0), Rule((), 0)))
    """

    def joined(head: Policy, tail: Policy) -> Policy:
        before = [head.rule(t) for t in range(head.start, step)]
        after = [tail.rule(t) for t in range(step, tail.start + len(tail.steps))]
        return Policy(head.space, (*before, *after), min(head.start, step))

    members = [(u * v, joined(head, tail)) for u, head in first.members for v, tail in second.members]
    return members[0][1] if len(members) == 1 else Mixture(tuple(members))


def _observed(value: Any) -> int:
    return as_whole(
        value.item() if isinstance(value, np.generic | np.ndarray) else value, "an observed value"
    )


def _numbered(factor: Factor, value: Any) -> Any:
    """The number by which an environment calls a value that may be given by name."""
    names = factor.values or ()
    text = str(value).lower() if isinstance(value, bool | np.bool_) else str(value)
    if text not in names:
        return int(value) if isinstance(value, str) and value.isdecimal() else value
    number = names.index(text) + factor.start
    is_number = isinstance(value, int | np.integer) and not isinstance(value, bool)
    if is_number and value != number and 0 <= value - factor.start < factor.size:
        raise InputError(
            f"{factor.name}={value} could be that value or a position; write {text!r} for the value, "
            "or pass a list of positions"
        )
    return number
