"""Reading and writing exopolicy/1 and exocover/1."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import prod
from typing import Any

import numpy as np

from exorl.errors import InputError, notify
from exorl.exact import format_exact
from exorl.files.atomic import PathLike
from exorl.files.limits import located
from exorl.files.reader import read_file
from exorl.files.shapes import (
    COVER_FORMAT,
    POLICY_FORMAT,
    CoverShape,
    PolicyShape,
    RuleShape,
    SpaceShape,
    check_format,
    validated,
)
from exorl.files.spaces import factor_positions, positions_of, read_space, space_document
from exorl.files.spellings import spell_out
from exorl.files.tables import TableReader
from exorl.files.writer import spell, write_document
from exorl.mdp.axes import Axis, axes_of
from exorl.mdp.model import ACTION, ExoMDP
from exorl.mdp.policy import AnyPolicy, Cover, Mixture, Policy, Rule
from exorl.mdp.space import Space
from exorl.mdp.table import Array, Table

Home = Space | ExoMDP | None


def load_policy(path: PathLike, space_or_model: Home = None, strict: bool = False) -> AnyPolicy:
    """A policy or a mixture from an exopolicy/1 file. `save_policy` has an example.

    Args:
        path: A JSON or YAML file.
        space_or_model: Its factors are matched with the file's by name. A saved policy needs none.
        strict: Refuse rounded floats, which are otherwise repaired with a notice.
    """
    return read_file(path, lambda document: policy_from_document(document, space_or_model, strict, path))


def load_cover(path: PathLike, space_or_model: Home = None, strict: bool = False) -> Cover:
    """A cover from an exocover/1 file. `save_cover` has an example.

    Args:
        path: A JSON or YAML file.
        space_or_model: Its factors are matched with the file's by name. A saved cover needs none.
        strict: Refuse rounded floats, which are otherwise repaired with a notice.
    """
    return read_file(path, lambda document: cover_from_document(document, space_or_model, strict, path))


def policy_from_document(
    document: Any, space_or_model: Home = None, strict: bool = False, source: object = "policy"
) -> AnyPolicy:
    check_format(document, POLICY_FORMAT)
    shape = validated(document, PolicyShape)
    reader = _PolicyReader(_bound_space(shape.space, space_or_model), strict)
    policy = reader.policy(shape)
    reader.report(source, shape.space)
    return policy


def cover_from_document(
    document: Any, space_or_model: Home = None, strict: bool = False, source: object = "cover"
) -> Cover:
    check_format(document, COVER_FORMAT)
    shape = validated(document, CoverShape)
    reader = _PolicyReader(_bound_space(shape.space, space_or_model), strict)
    reader.space.check_step(shape.step)
    policies = []
    for place, member in enumerate(shape.policies):
        with located(f"policies[{place}]"):
            if member.format:
                check_format({"format": member.format}, POLICY_FORMAT)
            _bound_space(member.space, reader.space)
            policies.append(reader.policy(member))
            if any(p.start != 1 or len(p.steps) < shape.step - 1 for _, p in policies[-1].members):
                raise InputError(
                    f"a cover for step {shape.step} needs a rule for each step from 1 to {shape.step - 1}"
                )
    reader.report(source, shape.space)
    return Cover(shape.step, tuple(policies))


def _bound_space(saved: SpaceShape | None, home: Home) -> Space:
    """The model's space if there is one, provided that the file's numbers mean the same in it."""
    space = home.space if isinstance(home, ExoMDP) else home
    if not isinstance(space, Space | None):
        raise InputError(
            f"a policy is bound to a model or a Space, not {type(space).__name__}; use load_model"
        )
    if saved is None:
        if space is None:
            raise InputError("the file does not describe its factors and actions; pass the model too")
        return space
    with located("space"):
        own = read_space(saved)
    if space is None:
        return own
    if own.actions != space.actions:
        raise InputError(f"it was made for {own.actions} actions, but the model has {space.actions}")
    values = {factor.name: factor.values for factor in space.factors}
    namings = [("the actions", own.action_names, space.action_names)]
    namings += [(f"the values of {f.name!r}", f.values, values.get(f.name)) for f in own.factors]
    for what, ours, theirs in namings:
        if ours and theirs and any(a != b and a in theirs for a, b in zip(ours, theirs, strict=False)):
            raise InputError(
                f"it orders {what} as {list(ours)}, but the model as {list(theirs)}; make them agree"
            )
    return space


class _PolicyReader:
    def __init__(self, space: Space, strict: bool) -> None:
        self.space = space
        self.factors = factor_positions(space)
        self.tables = TableReader(strict)
        (self.action,) = axes_of(space, [ACTION])
        self.doubtful: int | None = None
        """An action's number that is also the name of another action."""

    def report(self, source: object, saved: SpaceShape | None) -> None:
        self.tables.report(source)
        # A file with a space was saved by us, and surely means numbers.
        if self.doubtful is not None and saved is None:
            notify(
                f"{source}: the integer {self.doubtful} is read as a position, which holds the action "
                f'{self.action.label(self.doubtful)!r}; for the action named {self.doubtful}, write "{self.doubtful}"'
            )

    def policy(self, shape: PolicyShape) -> AnyPolicy:
        with located("start"):
            self.space.check_step(shape.start)
        if shape.steps is not None and shape.mixture is None:
            return self.steps(shape.steps, shape.start)
        if shape.steps is not None or not shape.mixture:
            raise InputError("a policy needs either 'steps' or a nonempty 'mixture', and not both")
        with located("mixture weights"):
            members = Axis("member", len(shape.mixture))
            weights = self.tables.probabilities([member.weight for member in shape.mixture], [], [members])
        policies = []
        for place, member in enumerate(shape.mixture):
            with located(f"mixture[{place}]"):
                policies.append(self.steps(member.steps, shape.start))
        return Mixture(tuple(zip(weights.tolist(), policies, strict=True)))

    def steps(self, shapes: list[RuleShape], start: int) -> Policy:
        if (last := start + len(shapes) - 1) > self.space.horizon:
            raise InputError(
                f"the rules run to step {last}, but the horizon is {self.space.horizon}; drop the rest"
            )
        rules = []
        for place, shape in enumerate(shapes):
            with located(f"steps[{place}] (step {start + place})"):
                rules.append(self.rule(shape))
        return Policy(self.space, tuple(rules), start)

    def rule(self, shape: RuleShape) -> Rule:
        if (shape.table is None) == (shape.probabilities is None):
            raise InputError("a rule needs either 'table' or 'probabilities', and not both")
        with located("given"):
            given = positions_of(shape.given, self.factors)
        entries = shape.probabilities if shape.table is None else shape.table
        axes = self.written_axes(given, entries)
        self.tables.reserve([*axes, self.action] if shape.table is None else axes)
        if shape.table is None:
            table = self.tables.probabilities(entries, axes, [self.action])
            return Rule(given, Table(self.padded(table.numerators, given), table.denominator))
        return Rule(given, self.padded(self.actions(entries, axes), given))

    def written_axes(self, given: tuple[int, ...], entries: Any) -> list[Axis]:
        """The rule's axes, less each end value that its table leaves out."""
        axes = axes_of(self.space, given)
        for place, (factor, axis) in enumerate(zip(given, axes, strict=True)):
            if not isinstance(entries, list | Mapping) or not entries:
                break
            last = {"*", str(axis.size - 1), axis.size - 1, axis.label(axis.size - 1)}
            is_short = len(entries) == axis.size - 1 and (
                isinstance(entries, list) or not last & set(entries)
            )
            if is_short and self.space.factors[factor].end_value:
                axes[place] = replace(axis, size=axis.size - 1, labels=axis.labels and axis.labels[:-1])
            entries = entries[0] if isinstance(entries, list) else next(iter(entries.values()))
        return axes

    def padded(self, entries: Array, given: tuple[int, ...]) -> Array:
        """Repeating the previous entry for an end value leaves the factors that the rule reads unchanged."""
        for axis, size in enumerate(self.space.shape(given)):
            if entries.shape[axis] < size:
                entries = entries.take([*range(size - 1), size - 2], axis=axis)
        return entries

    def actions(self, table: Any, axes: list[Axis]) -> Array:
        spelled = spell_out(table, axes, zeros=True)
        if len(spelled.places) < prod(spelled.shape):
            first = np.append(spelled.places != np.arange(len(spelled.places)), True).argmax()
            raise InputError(
                f'{spelled.place_text(int(first))}no action is given; add one, or "*" for all the values not listed'
            )
        numbers = np.zeros(len(spelled.entries), dtype=np.int64)
        for code in np.unique(spelled.codes).tolist():
            try:
                numbers[code] = self.action_number(spelled.entries[code])
            except InputError as error:
                raise type(error)(f"{spelled.place_of(code)}{error}") from None
        return np.asarray(numbers[spelled.codes].reshape(spelled.shape))

    def action_number(self, entry: Any) -> int:
        if isinstance(entry, str) and entry not in (self.action.labels or ()):
            # A table of floats spells action 1 as 1.0.
            entry = int(whole[1]) if (whole := re.fullmatch(r"([0-9]{1,18})\.0*", entry)) else entry
        number = self.action.index(entry)
        if isinstance(entry, int) and self.action.index(str(entry)) != number:
            self.doubtful = number
        return number


def policy_document(policy: AnyPolicy, with_space: bool = True) -> dict[str, Any]:
    """The policy as exopolicy/1, ready for `json.dumps`."""
    space = {"space": space_document(policy.space)} if with_space else {}
    return {"format": POLICY_FORMAT, **space, **_policy_fields(policy, partial(_rule_fields, policy.space))}


def cover_document(cover: Cover) -> dict[str, Any]:
    """The cover as exocover/1, ready for `json.dumps`."""
    return _cover_document(cover, partial(_rule_fields, cover.space))


def cover_documents(covers: Sequence[Cover]) -> list[dict[str, Any]]:
    """The same for many covers, to be read only: they repeat their rules, so each rule is written out once."""
    written: dict[int, dict[str, Any]] = {}

    def write(rule: Rule) -> dict[str, Any]:
        if id(rule) not in written:
            written[id(rule)] = _rule_fields(covers[0].space, rule)
        return written[id(rule)]

    return [_cover_document(cover, write) for cover in covers]


def _cover_document(cover: Cover, write: Callable[[Rule], dict[str, Any]]) -> dict[str, Any]:
    policies = [_policy_fields(policy, write) for policy in cover.policies]
    return {
        "format": COVER_FORMAT,
        "space": space_document(cover.space),
        "step": cover.step,
        "policies": policies,
    }


def _policy_fields(policy: AnyPolicy, write: Callable[[Rule], dict[str, Any]]) -> dict[str, Any]:
    start, *others = {member.start for _, member in policy.members}
    if others:
        raise InputError("the members of a mixture must start at the same step to be saved")
    fields: dict[str, Any] = {} if start == 1 else {"start": start}
    if isinstance(policy, Policy):
        return fields | {"steps": list(map(write, policy.steps))}
    members = [{"weight": format_exact(w), "steps": list(map(write, p.steps))} for w, p in policy.members]
    return fields | {"mixture": members}


def _rule_fields(space: Space, rule: Rule) -> dict[str, Any]:
    if isinstance(rule.table, Table):
        return {"given": space.named(rule.given), "probabilities": spell(rule.table).tolist()}
    return {"given": space.named(rule.given), "table": rule.table.tolist()}


def save_policy(policy: AnyPolicy, path: PathLike) -> None:
    """Write a policy with a description of its space, whole or not at all.

    Args:
        policy: A policy or a mixture.
        path: YAML if it ends in .yaml or .yml, and otherwise JSON.

    >>> import tempfile
    >>> from exorl import load_model
    >>> policy = Policy(load_model("lamp").space, [Rule([0], [1, 0])] * 3)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_policy(policy, f"{folder}/policy.json")
    ...     load_policy(f"{folder}/policy.json") == policy
    True
    """
    write_document(policy_document(policy), path)


def save_cover(cover: Cover, path: PathLike) -> None:
    """Write a cover with a description of its space, whole or not at all.

    Args:
        cover: The cover.
        path: YAML if it ends in .yaml or .yml, and otherwise JSON.

    >>> import tempfile
    >>> from exorl import load_model
    >>> cover = Cover(2, [Policy(load_model("lamp").space, [Rule([], 1)])])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_cover(cover, f"{folder}/cover.json")
    ...     load_cover(f"{folder}/cover.json") == cover
    True
    """
    write_document(cover_document(cover), path)
