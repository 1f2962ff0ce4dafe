"""Actions that depend on the state.

Every table has a row for every action, so an unavailable action copies the first available one, its
stand-in. No value changes. A mask is a block of zeros and ones whose last axis is the action.
"""

from typing import TypeVar, cast

import numpy as np

from exorl.mdp.block import ACTION, STEP, Block
from exorl.mdp.policy import Mixture, Policy, Rule
from exorl.mdp.rows import aligned, regiven
from exorl.mdp.structure import Factored
from exorl.mdp.table import Array, Table

Kind = TypeVar("Kind", bound=Policy | Mixture)


def given_sizes(*blocks: Block) -> dict[int, int]:
    """The axes that any of the blocks is given, with the size in the first that has each."""
    sizes: dict[int, int] = {}
    for block in blocks:
        for axis, size in zip(block.given, block.table.shape, strict=False):
            sizes.setdefault(axis, size)
    return sizes


def narrower(mask: Block | None, given: tuple[int, ...], allowed: Array, actions: int) -> Block | None:
    """The mask less the actions that are not `allowed`. None is the mask that allows all."""
    if allowed.all():
        return mask
    masks = [Block((), given, Table(allowed)).trimmed(), *([mask] if mask else [])]
    sizes = {axis: size for axis, size in given_sizes(*masks).items() if axis != ACTION} | {ACTION: actions}
    both = np.logical_and.reduce([regiven(each, sizes).table.numerators for each in masks])
    return Block((), tuple(sizes), Table(both))


def playable(mask: Block | None, given: dict[int, int]) -> Array | None:
    """Which rows of a table with these axes are ever played."""
    if mask is None or ACTION not in given:
        return None
    kept = tuple(axis for axis in mask.given if axis in given)
    others = tuple(place for place, axis in enumerate(mask.given) if axis not in given)
    somewhere = Block((), kept, Table(np.asarray(mask.table.numerators.any(axis=others))))
    return np.asarray(regiven(somewhere, given).table.numerators != 0)


def _played(mask: Block) -> Array:
    """The action that is played in place of each."""
    allowed = mask.table.numerators != 0
    return np.where(allowed, np.arange(allowed.shape[-1]), allowed.argmax(axis=-1, keepdims=True))


def with_stand_ins(block: Block, mask: Block | None, steps: int) -> Block:
    """The block in which each unavailable action has its stand-in's row. A step axis has so many `steps`."""
    if mask is None or ACTION not in block.given:
        return block
    sizes = given_sizes(block, mask)
    sizes |= {STEP: steps} if STEP in sizes else {}
    played = aligned(_played(mask), mask.given, tuple(sizes))
    return regiven(block, sizes, played[tuple(map(slice, sizes.values()))])


def keep_available(model: Factored, policy: Kind) -> Kind:
    """The policy with each unavailable action replaced by its stand-in. It moves and earns as before."""
    if (mask := model.available) is None:
        return policy

    def kept(member: Policy) -> Policy:
        rules = (_kept(rule, mask.at_step(step)) for step, rule in enumerate(member.steps, member.start))
        return Policy(member.space, tuple(rules), member.start)

    members = tuple((weight, kept(member)) for weight, member in policy.members)
    return cast(Kind, Mixture(members) if isinstance(policy, Mixture) else members[0][1])


def _kept(rule: Rule, mask: Block) -> Rule:
    given = tuple(sorted({*rule.given, *mask.parents}))
    played = aligned(_played(mask), mask.given, (*given, ACTION))
    if not isinstance(rule.table, Table):
        chosen = aligned(rule.table, rule.given, (*given, ACTION))
        kept = np.take_along_axis(played, chosen, axis=-1)
        return rule if (kept == chosen).all() else Rule(given, kept[..., 0]).trimmed()
    weights = aligned(rule.table.numerators, (*rule.given, ACTION), (*given, ACTION))
    weights, played = np.broadcast_arrays(weights, played)
    moved = np.zeros(weights.shape, weights.dtype)
    np.add.at(moved, (*np.indices(weights.shape, sparse=True)[:-1], played), weights)
    return rule if (moved == weights).all() else Rule(given, Table(moved, rule.table.denominator)).trimmed()
