"""What depends on what, read off the tables, and from that the smallest endogenous set."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from exorl.mdp.block import ACTION, Block
from exorl.mdp.space import FactorSet, Space


@dataclass(frozen=True)
class Structure:
    """The model's own tables, split into the finest independent blocks and cut to the axes that matter."""

    initial: tuple[Block, ...]
    transitions: tuple[Block, ...]
    reward: Block
    smallest: FactorSet


@dataclass(frozen=True)
class Factored:
    """A model's parts, which may not yet have been checked. ExoMDP describes them."""

    name: str
    space: Space
    initial: tuple[Block, ...]
    transitions: tuple[Block, ...]
    reward: Block
    declared: FactorSet | None = None
    available: Block | None = None

    @cached_property
    def structure(self) -> Structure:
        return analyse(self)

    @property
    def endogenous(self) -> FactorSet:
        """I★: the declared set, or else the smallest one."""
        return self.structure.smallest if self.declared is None else self.declared

    @property
    def reward_range(self) -> tuple[Fraction, Fraction]:
        return self.reward.table.extremes()


def analyse(model: Factored) -> Structure:
    """A set meets the factorisation equations exactly when it holds every factor that the action moves or
    the reward reads, and no finest block ties a factor inside it to one outside."""
    initial = tuple(part for block in model.initial for part in split(block))
    transitions = tuple(part for block in model.transitions for part in split(block))
    reward = model.reward.trimmed()
    # At H=1 a transition with a step axis has no entries, and so ties nothing.
    live = [block for block in (*initial, *transitions) if block.table.size]
    seeds = {*reward.parents, *(f for block in live if ACTION in block.given for f in block.factors)}
    smallest = closure(seeds, [{*block.factors, *block.parents} for block in live])
    return Structure(initial, transitions, reward, smallest)


def parts_of(seeds: Iterable[int], ties: list[set[int]]) -> Iterator[set[int]]:
    """The smallest sets that cut no tie, one around each seed that is not in an earlier one."""
    touching = defaultdict(list)
    for tie in ties:
        for factor in tie:
            touching[factor].append(tie)
    seen: set[int] = set()
    for seed in seeds:
        if seed in seen:
            continue
        found, waiting = {seed}, [seed]
        while waiting:
            for tie in touching[waiting.pop()]:
                waiting += tie - found
                found |= tie
        seen |= found
        yield found


def closure(seeds: Iterable[int], ties: list[set[int]]) -> FactorSet:
    """The smallest superset of the seeds that cuts no tie."""
    return tuple(sorted(factor for part in parts_of(seeds, ties) for factor in part))


def split(block: Block, slack: Fraction = Fraction(0)) -> list[Block]:
    """The finest blocks whose product is exactly this block, in every row.

    Pairwise tests would miss parity, so factors join one at a time, and each absorbs the earlier parts
    that are no longer independent of all the rest. A `slack` forgives rounding, and serves only to advise.
    """
    block = block.trimmed()
    prefixes = [block]
    while len(prefixes[-1].factors) > 1:
        prefixes.append(prefixes[-1].marginal(prefixes[-1].factors[:-1]))
    parts: list[tuple[int, ...]] = []
    for joint in reversed(prefixes):
        parts = [part for part in parts if all(gap <= slack for _, gap in dependences(joint, part))]
        parts.append(tuple(f for f in joint.factors if not any(f in part for part in parts)))
    marginals = [block.marginal(part).trimmed() for part in parts]
    return [Block(part.factors, part.given, part.table.reduced()) for part in marginals]


def dependences(joint: Block, part: tuple[int, ...]) -> Iterator[tuple[int, Fraction]]:
    """Rows in which the part is not independent of the block's other factors, with how far off each is."""
    given = len(joint.given)
    return joint.table.dependences(given, [given + joint.factors.index(factor) for factor in part])
