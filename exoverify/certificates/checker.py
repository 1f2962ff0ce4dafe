"""The checker for exocert/1. It needs only the standard library, and runs when copied out alone:

    python checker.py CERTIFICATE [--model MODEL.json] [--json]

Exit status: 0 certified to hold, 1 certified to be violated, 2 rejected. Its sections are those of the
specification, docs/certificates.md. Nothing in it is rounded, searched for, or left to `assert`.
"""

from __future__ import annotations

import sys

if sys.version_info < (3, 10):  # noqa: UP036 - A failed import would exit with 1, which means "violated".
    print("rejected: the checker needs Python 3.10 or later", file=sys.stderr)
    sys.exit(2)

import argparse
import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from itertools import product
from math import lcm, prod
from pathlib import Path
from typing import Any, NamedTuple

FORMAT = "exocert/1"
MAX_STATES = 2**16  # Joint values of the factors that are tracked at one step.
MAX_CELLS = 2**22  # Nonzero entries of a table that the checker computes.

# An axis is a factor at this step (its position), at the next (NEXT + its position), the action or the step.
ACTION, STEP, NEXT = -1, -2, 10**6
Axes = frozenset[int]
Index = tuple[int, ...]


class Rejected(Exception):
    """The certificate does not prove its claim."""


class TooLarge(Rejected):
    """Checking it would pass one of the limits above."""


def require(holds: object, problem: str) -> None:
    if not holds:
        raise Rejected(problem)


def agree(what: str, claimed: object, derived: object) -> None:
    if claimed != derived:
        both = isinstance(claimed, Fraction) and isinstance(derived, Fraction)
        difference = f", difference {show(claimed - derived)}" if both else ""  # type: ignore[operator]
        raise Rejected(f"{what}: claimed {show(claimed)}, derived {show(derived)}{difference}")


def show(value: object) -> str:
    if isinstance(value, Fraction):  # Decimal has no limit on digits, unlike int.
        return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}".removesuffix("/1")
    return json.dumps(value)[:200]


# 1. Syntax


def parse(text: str | bytes, parse_float: Callable[[str], Any] = float) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), f"a key is repeated among {show([k for k, _ in pairs])}")
        return dict(pairs)

    return json.loads(text, object_pairs_hook=unique, parse_float=parse_float)


def fields(node: Any, what: str, keys: str) -> list[Any]:
    require(type(node) is dict and set(node) == set(keys.split()), f"{what} must have the keys: {keys}")
    return [node[key] for key in keys.split()]


def items(node: Any, what: str, count: int | None = None) -> list[Any]:
    require(type(node) is list, f"{what} must be a list")
    require(count in (None, len(node)), f"{what} has {len(node)} entries, and needs {count}")
    return list(node)


def whole(node: Any, what: str, low: int, high: int) -> int:
    require(type(node) is int and low <= node <= high, f"{what} must be an integer from {low} to {high}")
    return int(node)


def number(node: Any, what: str) -> Fraction:
    if type(node) is str and re.fullmatch("-?[0-9]+(/[1-9][0-9]*)?", node):
        top, _, bottom = node.partition("/")
        if show(value := Fraction(int(Decimal(top)), int(Decimal(bottom or 1)))) == node:
            return value
    raise Rejected(f'{what}: {show(node)} is not a string "p" or "p/q" in lowest terms')


def entries(node: Any, what: str, shape: list[int]) -> Iterable[tuple[Index, Any]]:
    level = [node]
    for size in shape:
        level = [entry for row in level for entry in items(row, f"a row of {what}", size)]
    return zip(product(*map(range, shape)), level, strict=True)


class Table(NamedTuple):
    """A function of its axes: integer numerators over one scale. An index that is left out has 0."""

    axes: Index
    cells: dict[Index, int]
    scale: int = 1

    def at(self, index: Index) -> Fraction:
        return Fraction(self.cells.get(index, 0), self.scale)


ONE = Table((), {(): 1})


def table_of(axes: Iterable[int], values: dict[Index, Fraction]) -> Table:
    scale = lcm(*{value.denominator for value in values.values()})
    return Table(
        tuple(axes), {i: v.numerator * (scale // v.denominator) for i, v in values.items() if v}, scale
    )


def picker(axes: Index, wanted: Iterable[int]) -> Callable[[Index], Index]:
    places = [axes.index(axis) for axis in wanted]
    return lambda index: tuple([index[place] for place in places])


def times(left: Table, right: Table, keep: Iterable[int]) -> Table:
    """The product of two tables, summed over every axis that is not kept. Its axes ascend."""
    shared, both = set(left.axes) & set(right.axes), left.axes + right.axes
    axes = tuple(sorted(set(both).intersection(keep)))
    left_key, right_key, kept = picker(left.axes, shared), picker(right.axes, shared), picker(both, axes)
    matches = defaultdict(list)
    for j, q in right.cells.items():
        matches[right_key(j)].append((j, q))
    cells: dict[Index, int] = defaultdict(int)
    for i, p in left.cells.items():
        for j, q in matches[left_key(i)]:
            cells[kept(i + j)] += p * q
        if len(cells) > MAX_CELLS:
            raise TooLarge(f"a table has more than {MAX_CELLS:,} entries")
    return Table(axes, {index: p for index, p in cells.items() if p}, left.scale * right.scale)


def fixed(table: Table, axis: int, value: int) -> Table:
    return times(table, Table((axis,), {(value,): 1}), set(table.axes) - {axis})


def marginal(block: Table, drawn: Iterable[int]) -> Table:
    """The law of some of the factors that a block draws, in each of its rows."""
    return times(block, ONE, {axis for axis in block.axes if axis < NEXT}.union(drawn))


def drawn_by(block: Table) -> Axes:
    return frozenset(axis for axis in block.axes if axis >= NEXT)


def arrived(law: Table) -> Table:
    return Table(tuple(axis - NEXT for axis in law.axes), law.cells, law.scale)


# 2. Model


def digest(model: Any) -> str:
    form = [
        "exomdp/1",
        model["horizon"],
        model["actions"],
        [[f["name"], f["size"]] for f in model["factors"]],
    ]
    form.append(model.get("endogenous"))
    for blocks in (model["initial"], model["transitions"], [model["reward"]]):
        form.append(sorted([b.get("factors", []), b.get("given", []), b["table"]] for b in blocks))
    return hashlib.sha256(json.dumps(form, separators=(",", ":")).encode()).hexdigest()


class Model:
    def __init__(self, node: Any) -> None:
        keys = "format horizon actions factors endogenous initial transitions reward"
        version, horizon, actions, factors, declared, initial, moves, reward = fields(node, "model", keys)
        agree("the model's format", version, "exomdp/1")
        self.horizon = whole(horizon, "horizon", 1, 10**5)
        self.sizes = {ACTION: whole(actions, "actions", 1, 10**6)}
        self.axis = {"action": ACTION, "step": STEP}
        for position, factor in enumerate(items(factors, "factors")):
            name, size = fields(factor, "a factor", "name size")
            require(type(name) is str and name not in self.axis, f"a factor cannot be named {show(name)}")
            self.axis[name] = whole(position, "a factor's position", 0, NEXT - 1)
            self.sizes[position] = self.sizes[NEXT + position] = whole(size, "a factor's size", 1, 10**6)
        self.name = {axis: name for name, axis in self.axis.items()}
        self.factors = frozenset(range(len(factors)))
        self.declared = None if declared is None else self.factor_set(declared, "endogenous")
        self.parts = {
            "initial": self.blocks(initial, "initial"),
            "transitions": self.blocks(moves, "transitions"),
        }
        given, table = fields(reward, "reward", "given table")
        self.reward = self.table(table, "reward", self.axes(given, "reward", ACTION, STEP), self.horizon)
        self.move = cache(self._move)

    def axes(self, node: Any, what: str, *also: int) -> Index:
        for name in items(node, what):
            known = (
                type(name) is str and name in self.axis and (self.axis[name] >= 0 or self.axis[name] in also)
            )
            require(known and node.count(name) == 1, f"{what}: {show(name)} is unknown here, or repeated")
        return tuple(self.axis[name] for name in node)

    def factor_set(self, node: Any, what: str) -> Axes:
        axes = self.axes(node, what)
        require(list(axes) == sorted(axes), f"{what} must list its factors in the model's order")
        return frozenset(axes)

    def table(self, node: Any, what: str, axes: Index, steps: int = 0) -> Table:
        shape = [steps if axis == STEP else self.sizes[axis] for axis in axes]
        return table_of(axes, {i: number(e, what) for i, e in entries(node, what, shape) if e != "0"})

    def law(self, node: Any, what: str, given: Index, drawn: Index) -> Table:
        """A table with no negative entry, each of whose rows sums to 1."""
        table = self.table(node, what, given + drawn, self.horizon - 1)
        require(all(p > 0 for p in table.cells.values()), f"{what} has a negative probability")
        sums = times(table, ONE, given)
        for row in product(*(range(self.horizon - 1 if a == STEP else self.sizes[a]) for a in sums.axes)):
            if sums.cells.get(row) != sums.scale:
                agree(f"{what}: the sum of the row {self.value(sums.axes, row)}", Fraction(1), sums.at(row))
        return table

    def blocks(self, node: Any, part: str) -> list[Table]:
        blocks = []
        for place, block in enumerate(items(node, part)):
            what, keys = f"{part}[{place}]", "factors table" + " given" * (part == "transitions")
            factors, table, *given = fields(block, what, keys)
            drawn = tuple(NEXT + factor for factor in self.axes(factors, what))
            require(drawn, f"{what} draws no factor")
            blocks.append(
                self.law(table, what, self.axes(given[0] if given else [], what, ACTION, STEP), drawn)
            )
        held = sorted(axis - NEXT for block in blocks for axis in drawn_by(block))
        require(held == sorted(self.factors), f"the blocks of {part} must hold each factor once")
        return blocks

    def varies(self, table: Table, axis: int) -> bool:
        """Whether changing this axis alone can change an entry."""
        rest, lines = picker(table.axes, set(table.axes) - {axis}), defaultdict(list)
        for index, p in table.cells.items():
            lines[rest(index)].append(p)
        return any(line != line[:1] * self.sizes[axis] for line in lines.values())

    def trimmed(self, table: Table, axes: Iterable[int]) -> Table:
        """Without those of these axes along which it is constant."""
        for axis in axes:
            table = table if self.varies(table, axis) else fixed(table, axis, 0)
        return table

    def _move(self, place: int, t: int, drawn: Axes) -> Table:
        table = marginal(fixed(self.parts["transitions"][place], STEP, t - 1), drawn)
        return self.trimmed(table, [axis for axis in table.axes if axis < NEXT])

    def moves(self, t: int, factors: Axes) -> list[Table]:
        """Tables whose product is the law of these factors at step t + 1."""
        wanted = {NEXT + factor for factor in factors}
        blocks = [(n, b) for n, b in enumerate(self.parts["transitions"]) if not wanted.isdisjoint(b.axes)]
        return [self.move(n, t if STEP in b.axes else 1, drawn_by(b) & wanted) for n, b in blocks]

    def start(self, factors: Axes) -> Table:
        law, wanted = ONE, {NEXT + factor for factor in factors}
        for block in self.parts["initial"]:
            law = law if wanted.isdisjoint(block.axes) else times(law, marginal(block, wanted), wanted)
        return arrived(law)

    def tracked(self, factors: Axes) -> Axes:
        if prod(self.sizes[factor] for factor in factors) > MAX_STATES:
            raise TooLarge(f"{len(factors)} factors matter at one step, with more than {MAX_STATES:,} values")
        return factors

    def values(self, factors: Axes) -> list[Index]:
        return list(product(*(range(self.sizes[factor]) for factor in sorted(self.tracked(factors)))))

    def names(self, axes: Iterable[int]) -> list[str]:
        return [self.name[axis - NEXT if axis >= NEXT else axis] for axis in sorted(axes)]

    def braced(self, axes: Iterable[int]) -> str:
        return "{" + ", ".join(self.names(axes)) + "}"

    def value(self, axes: Iterable[int], index: Index) -> str:
        pairs = zip(self.names(axes), index, strict=True)
        return "(" + ", ".join(f"{name}={n + (name == 'step')}" for name, n in pairs) + ")"


# 3. The endogenous set


def depends(model: Model, block: Table, left: Axes, right: Axes) -> bool:
    """Whether the law of the drawn factors `left` depends on `right`: other drawn factors, or one given axis."""
    if not left or not right:
        return False
    if min(right) < NEXT:
        return model.varies(marginal(block, left), min(right))
    joint = marginal(block, left | right)
    split = times(marginal(joint, left), marginal(joint, right), joint.axes)
    return split.cells != {index: p * joint.scale for index, p in joint.cells.items()}


def separations(block: Table, endogenous: Axes) -> list[tuple[Axes, Axes]]:
    """The pairs that must not depend on each other in this block, if the set is endogenous."""
    inside = frozenset(axis for axis in drawn_by(block) if axis - NEXT in endogenous)
    outside, given = drawn_by(block) - inside, [a for a in block.axes if a < NEXT and a != STEP]
    rows = [(outside if a == ACTION or a in endogenous else inside, frozenset([a])) for a in given]
    return [(inside, outside), *rows]


def rewarded(model: Model) -> Axes:
    return frozenset(axis for axis in model.reward.axes if axis >= 0 and model.varies(model.reward, axis))


def check_factorisation(model: Model, endogenous: Axes) -> None:
    problem = f"{model.braced(endogenous)} is not endogenous"
    require(rewarded(model) <= endogenous, f"{problem}: the reward reads {model.braced(rewarded(model))}")
    for part, blocks in model.parts.items():
        for place, block in enumerate(blocks):
            for left, right in separations(block, endogenous):
                cause = f"in {part}[{place}], {model.braced(left)} depends on {model.braced(right)}"
                require(not depends(model, block, left, right), f"{problem}: {cause}")


def check_ties(model: Model, node: Any) -> Axes:
    """The factors that every endogenous set must hold."""
    forced = rewarded(model) | {ACTION}
    for place, tie in enumerate(items(node, "ties")):
        what = f"ties[{place}]"
        part, first, second, given = fields(tie, what, "part factors others given")
        require(part in ("initial", "transitions"), f"{what}: its part must be initial or transitions")
        left, others = (frozenset(NEXT + f for f in model.factor_set(n, what)) for n in (first, second))
        right = others.union(model.axes(given, what, ACTION))
        homes = [block for block in model.parts[part] if left | right <= set(block.axes)]
        formed = left and right and left.isdisjoint(right) and (not given or len(right) == 1)
        require(homes and formed, f"{what} must join factors of one block to others, or to one given axis")
        pair = f"{what}: {model.braced(left)} and {model.braced(right)}"
        require(depends(model, homes[0], left, right), f"{pair} are independent")
        for axis in left | right:
            require(not depends(model, homes[0], left - {axis}, right - {axis}), f"{pair} are not minimal")
        tied = {axis - NEXT if axis >= NEXT else axis for axis in left | right}
        require(tied & forced, f"{pair} touch nothing that is known to be endogenous")
        forced |= tied
    return forced - {ACTION}


# 4. Policies

Member = tuple[Fraction, dict[int, Table]]  # A weight, and for each step the law of the action.


def read_rule(model: Model, node: Any, what: str) -> Table:
    is_random = type(node) is dict and "probabilities" in node
    names, table = fields(node, what, "given probabilities" if is_random else "given table")
    given = model.axes(names, what)
    if is_random:
        return model.trimmed(model.law(table, what, given, (ACTION,)), given)
    actions = entries(table, what, [model.sizes[factor] for factor in given])
    cells = {(*i, whole(a, f"an action of {what}", 0, model.sizes[ACTION] - 1)): 1 for i, a in actions}
    return model.trimmed(Table((*given, ACTION), cells), given)


def read_policy(model: Model, node: Any, what: str, first: int, last: int) -> tuple[list[Member], Axes]:
    """Its members, which have a rule for each step from first to last, and the factors that it reads."""
    claimed, mixture = fields(node, what, "reads mixture")
    members = []
    for member in items(mixture, what):
        weight, steps = fields(member, f"a member of {what}", "weight steps")
        require(number(weight, what) > 0, f"{what} has a weight that is not positive")
        whole(first + len(items(steps, what)) - 1, f"the last step of {what}", last, model.horizon)
        rules = {t: read_rule(model, rule, f"{what}, step {t}") for t, rule in enumerate(steps, first)}
        members.append((number(weight, what), rules))
    agree(f"{what}: the sum of the weights", Fraction(1), sum((w for w, _ in members), Fraction(0)))
    reads = model.factors & {axis for _, rules in members for rule in rules.values() for axis in rule.axes}
    agree(f"what {what} reads", claimed, model.names(reads))
    return members, reads


def run(
    model: Model, rules: dict[int, Table], steps: range, wanted: Axes, begin: Callable[[Axes], Table]
) -> list[Table]:
    """The law of the wanted factors before each of these steps and after the last. `begin` gives the first.

    Each law also holds the factors on which a later one depends, and no others.
    """
    needed, plan = wanted, []
    for t in reversed(steps):
        plan.append([rules[t], *model.moves(t, needed)])
        needed = model.tracked(wanted | model.factors & {axis for table in plan[-1] for axis in table.axes})
    laws = [begin(needed)]
    for tables in reversed(plan):
        law = laws[-1]
        for place, table in enumerate(tables):
            used_later = {axis for later in tables[place + 1 :] for axis in later.axes}
            law = times(law, table, used_later | drawn_by(law) | drawn_by(table))
        laws.append(arrived(law))
    return laws


def law_after(
    model: Model, members: list[Member], steps: range, wanted: Axes, begin: Callable[[Axes], Table]
) -> Table:
    total: dict[Index, Fraction] = defaultdict(Fraction)
    for weight, rules in members:
        law = times(run(model, rules, steps, wanted, begin)[-1], ONE, wanted)
        for index in law.cells:
            total[index] += weight * law.at(index)
    return table_of(sorted(wanted), total)


def policy_value(model: Model, members: list[Member], endogenous: Axes) -> Fraction:
    total = Fraction(0)
    for weight, rules in members:
        wanted = model.tracked(endogenous | model.factors & set(rules[model.horizon].axes))
        for t, law in enumerate(run(model, rules, range(1, model.horizon), wanted, model.start), 1):
            acted = times(law, rules[t], {*endogenous, ACTION})
            total += weight * times(acted, reward_at(model, t), ()).at(())
    return total


def reward_at(model: Model, t: int) -> Table:
    return model.trimmed(fixed(model.reward, STEP, t - 1), set(model.reward.axes) - {STEP})


# 5. Bounds

Values = dict[Index, Fraction]


class Chain:
    """The endogenous factors alone. Once the factorisation is confirmed, they are an MDP of their own."""

    def __init__(self, model: Model, endogenous: Axes) -> None:
        self.model, self.factors, self.states = model, endogenous, model.values(endogenous)
        blocks = [
            block for block in model.parts["transitions"] if any(NEXT + f in block.axes for f in endogenous)
        ]
        self.stationary = not any(STEP in block.axes for block in blocks)
        self.pairs = Table((ACTION,), {(action,): 1 for action in range(model.sizes[ACTION])})
        states = Table(tuple(sorted(endogenous)), dict.fromkeys(self.states, 1))
        self.pairs = times(self.pairs, states, {ACTION, *endogenous})
        self.kernel = cache(self._kernel)

    def _kernel(self, t: int) -> Table:
        kernel = self.pairs
        for table in self.model.moves(t, self.factors):
            kernel = times(kernel, table, kernel.axes + table.axes)
        return kernel

    def backup(self, t: int, later: Values | None, earning: bool) -> Values:
        """Q_t(a, x) = r_t(x, a) + Σ_z T_t(z | x, a) later(z), with the reward only when earning."""
        terms = [times(self.pairs, reward_at(self.model, t), self.pairs.axes)] if earning else []
        if later is not None:
            following = table_of([NEXT + factor for factor in sorted(self.factors)], later)
            terms.append(times(self.kernel(1 if self.stationary else t), following, self.pairs.axes))
        return {pair: sum((term.at(pair) for term in terms), Fraction(0)) for pair in self.pairs.cells}


def check_bound(chain: Chain, node: Any, what: str, h: int, target: Index | None) -> list[Values]:
    """V_h, V_{h-1}, …, V_1 for reaching the target at step h; with no target, for the rewards of steps to h."""
    model, actions = chain.model, chain.model.sizes[ACTION]
    bounds = [] if target is None else [{x: Fraction(x == target) for x in chain.states}]
    steps = range(h - len(bounds), 0, -1)
    for t, step in zip(steps, reversed(items(node, what, len(steps))), strict=True):
        place = f"{what}, step {t}"
        columns = [
            items(column, place, len(chain.states)) for column in fields(step, place, "values actions")
        ]
        q, values = chain.backup(t, bounds[-1] if bounds else None, target is None), {}
        for x, text, action in zip(chain.states, *columns, strict=True):
            values[x], chosen = number(text, place), whole(action, f"an action of {place}", 0, actions - 1)
            row = [q[(a, *x)] for a in range(actions)]
            for a in range(actions):
                if values[x] < row[a] or (a == chosen and values[x] != row[a]):
                    state, sign = model.value(chain.factors, x), "=" if a == chosen else ">="
                    agree(f"{place}: V{state} {sign} Q({state}, action {a}) fails", values[x], row[a])
        bounds.append(values)
    return bounds


def mean(law: Table, values: Values) -> Fraction:
    return sum((law.at(x) * values[x] for x in law.cells), Fraction(0))


# 6. Claims

Reach = Callable[[int, int, Index], Values]  # V_t, from t, h and the target.
Tails = dict[tuple[int, int], tuple[Axes, dict[Index, list[Member]]]]  # I(t,h) and its policies, by t and h.


class Verdict:
    """What has been derived so far: statements that are true, and among them the violations."""

    def __init__(self, model: Model, endogenous: Axes, epsilon: Fraction, kind: str) -> None:
        self.model, self.endogenous, self.epsilon, self.kind = model, endogenous, epsilon, kind
        self.facts: list[str] = []
        self.violations: list[str] = []
        self.reads: Axes = frozenset()

    def judge(self, holds: bool, violation: str) -> None:
        self.violations += [] if holds else [violation]

    def policy(self, node: Any, what: str, first: int, last: int) -> list[Member]:
        members, reads = read_policy(self.model, node, what, first, last)
        exogenous = reads - self.endogenous
        self.judge(
            not exogenous or self.kind == "gap", f"{what} reads the exogenous {self.model.braced(exogenous)}"
        )
        self.reads |= reads
        return members

    def gap(self, what: str, claimed: Any, found: Fraction, best: Fraction) -> None:
        agree(f"the gap of {what}", number(claimed, "gap"), best - found)
        numbers = f"gets {show(found)}, the best policy {show(best)}, gap {show(best - found)}"
        self.facts.append(f"{what} {numbers}")
        self.judge(best - found <= self.epsilon, f"{what} {numbers} > epsilon {show(self.epsilon)}")


def check_policy(verdict: Verdict, claim: Any, bounds: Any) -> None:
    model, endogenous = verdict.model, verdict.endogenous
    members = verdict.policy(claim["policy"], "the policy", 1, model.horizon)
    if bounds is None:
        agree("the value and gap, without bounds", [claim["value"], claim["gap"]], [None, None])
        return
    optimum = check_bound(Chain(model, endogenous), bounds, "the optimal value", model.horizon, None)[-1]
    value = policy_value(model, members, endogenous)
    agree("the policy's value", number(claim["value"], "value"), value)
    verdict.gap("the policy", claim["gap"], value, mean(model.start(endogenous), optimum))


def check_reach(chain: Chain, node: Any, layers: list[int]) -> Reach:
    """The bounds for each of these layers. A stationary chain needs only the tables of the last."""
    stated, tables = layers[-1:] if chain.stationary else layers, {}
    for h, layer in zip(stated, items(node, "bounds, one for each step,", len(stated)), strict=True):
        targets = items(layer, f"the bounds for step {h}, one for each value of I★,", len(chain.states))
        for y, bound in zip(chain.states, targets, strict=True):
            what = f"the bound for {chain.model.value(chain.factors, y)} at step {h}"
            tables[h, y] = check_bound(chain, bound, what, h, y)
    return lambda t, h, y: tables[stated[0] if chain.stationary else h, y][h - t]


def check_covers(verdict: Verdict, claim: Any, bounds: Any) -> None:
    model, endogenous, alone = verdict.model, verdict.endogenous, claim["kind"] == "cover"
    nodes, covers, gaps = items(claim["covers"], "covers", 1 if alone else model.horizon - 1), {}, {}
    for due, node in enumerate(nodes, 2):
        h, policies, gap = fields(node, "a cover", "step policies gap")
        whole(h, "the step of the next cover", 1 if alone else due, model.horizon if alone else due)
        require(items(policies, "policies"), f"the cover for step {h} is empty")
        covers[h] = [verdict.policy(p, f"policy {n} for step {h}", 1, h - 1) for n, p in enumerate(policies)]
        gaps[h] = gap
        if not alone:
            most = prod(sorted((model.sizes[factor] for factor in model.factors), reverse=True)[: claim["k"]])
            verdict.judge(len(policies) <= most, f"the cover for step {h} has more than S^k members")
    tails = check_sets(verdict, claim) if claim["kind"] == "trace" else {}
    if bounds is None:
        agree("the gaps, without bounds", list(gaps.values()), [None] * len(gaps))
        return
    chain = Chain(model, endogenous)
    reach, start = check_reach(chain, bounds, list(covers)), model.start(endogenous)
    for h, cover in covers.items():
        laws = [law_after(model, members, range(1, h), endogenous, model.start) for members in cover]
        pairs = {y: (max(law.at(y) for law in laws), mean(start, reach(1, h, y))) for y in chain.states}
        y = max(chain.states, key=lambda y: (pairs[y][1] - pairs[y][0], pairs[y][1]))
        what = f"the cover for step {h}, at its worst value {model.value(endogenous, y)},"
        verdict.gap(what, gaps[h], *pairs[y])
    if verdict.epsilon == 0:
        check_tails(verdict, tails, covers, reach)


def check_tails(verdict: Verdict, tails: Tails, covers: dict[int, list[list[Member]]], reach: Reach) -> None:
    model, endogenous = verdict.model, verdict.endogenous

    @cache
    def roll_in(t: int, factors: Axes) -> Table:
        cover = covers[t] if t > 1 else [[(Fraction(1), {})]]
        uniform = [(weight / len(cover), rules) for members in cover for weight, rules in members]
        return law_after(model, uniform, range(1, t), factors, model.start)

    for (t, h), (factors, policies) in tails.items():
        if not factors <= endogenous:
            continue  # Already a violation, and a value of I★ does not name one of these policies.
        begin, own = partial(roll_in, t), picker(tuple(sorted(endogenous)), sorted(factors))
        after = {x: law_after(model, tail, range(t, h), endogenous, begin) for x, tail in policies.items()}
        for y in model.values(endogenous):
            found, best = after[own(y)].at(y), mean(begin(endogenous), reach(t, h, y))
            what = f"the tail for {model.value(endogenous, y)} at t={t}, h={h}"
            verdict.judge(found == best, f"{what} gets {show(found)}, the best policy {show(best)}")


def check_sets(verdict: Verdict, claim: Any) -> Tails:
    """Each I(t,h), with a tail policy for each of its values."""
    model, horizon, tails = verdict.model, verdict.model.horizon, {}
    nodes = iter(items(claim["steps"], "steps, one for each t < h,", horizon * (horizon - 1) // 2))
    for h in range(2, horizon + 1):
        later: Axes = frozenset()
        sets = []
        for t in range(h - 1, 0, -1):
            its_t, its_h, names, policies = fields(next(nodes), "a step", "t h factors policies")
            agree("t and h of the next step", show([its_t, its_h]), show([t, h]))
            factors = model.factor_set(names, f"I({t},{h})")
            sets.append(what := f"I({t},{h}) = {model.braced(factors)}")
            verdict.judge(factors <= verdict.endogenous, f"{what} is not inside I★")
            verdict.judge(len(factors) <= claim["k"], f"{what} has more than k factors")
            verdict.judge(later <= factors, f"{what} lacks part of {model.braced(later)}")
            values, later = model.values(factors), factors
            given = zip(values, items(policies, f"the policies of {what}", len(values)), strict=True)
            read = {x: verdict.policy(p, f"the tail for {x} at t={t}, h={h}", t, h - 1) for x, p in given}
            tails[t, h] = factors, read
        verdict.facts.append(", ".join(sets))
    return tails


# 7. Verdict

_KEYS = {
    "policy": "policy value gap",
    "gap": "policy value gap",
    "cover": "covers",
    "covers": "covers k",
    "trace": "covers k steps",
}


def conditions(kind: str, epsilon: Fraction) -> list[str]:
    """What `holds` means for this kind of claim."""
    lines = ["no policy reads a factor outside I★"] * (kind != "gap")
    if kind in ("policy", "gap"):
        return [*lines, f"the policy is within {show(epsilon)} of the best policy of the complete state"]
    which = "the cover reaches" if kind == "cover" else "a cover for each step from 2 reaches"
    lines.append(f"{which} every value of I★ within {show(epsilon)} of the best policy of the complete state")
    lines += ["so it reaches every complete state as often as any policy does"] * (epsilon == 0)
    lines += ["each cover has at most S^k members"] * (kind != "cover")
    lines += ["each I(t,h) lies inside I★, has at most k factors and contains I(t+1,h)"] * (kind == "trace")
    return lines + ["each tail policy is optimal after its roll-in"] * (kind == "trace" and epsilon == 0)


def check(certificate: Any) -> dict[str, Any]:
    """What a parsed certificate proves. Raises Rejected unless it proves exactly what it claims."""
    require(type(certificate) is dict, "a certificate is a JSON object")
    agree("the format", certificate.get("format"), FORMAT)
    _, stated, node, claim, evidence = fields(certificate, "the file", "format digest model claim evidence")
    model = Model(node)
    agree("the model's digest", stated, digest(node))
    kind = claim.get("kind") if type(claim) is dict else None
    require(kind in list(_KEYS), f"the claim's kind must be one of: {', '.join(_KEYS)}")
    fields(claim, "the claim", f"kind verdict endogenous epsilon {_KEYS[str(kind)]}")
    ties, bounds = fields(evidence, "the evidence", "ties bounds")

    smallest = check_ties(model, ties)
    endogenous = smallest if model.declared is None else model.declared
    for factors in {smallest, endogenous}:
        check_factorisation(model, factors)
    agree("I★", claim["endogenous"], model.names(endogenous))
    verdict = Verdict(model, endogenous, number(claim["epsilon"], "epsilon"), str(kind))
    require(verdict.epsilon >= 0, "epsilon is negative")
    if "k" in claim:
        k = whole(claim["k"], "k", len(smallest), 10**18)
        verdict.facts.append(f"k = {k} meets the paper's assumption")
    (check_policy if "policy" in claim else check_covers)(verdict, claim, bounds)
    require(bounds is not None or verdict.violations, "without bounds, nothing proves a verdict")
    agree("the verdict", claim["verdict"], "violated" if verdict.violations else "holds")

    facts = [
        f"I★ = {model.braced(endogenous)} meets the factorisation equations at every state",
        f"the smallest set that does is {model.braced(smallest)}",
        f"the factors read are {model.braced(verdict.reads)}",
    ]
    left_out = ["which algorithm made the policies" + " and chose the sets" * (kind == "trace")]
    left_out += ["any value or gap: the certificate has no bounds"] * (bounds is None)
    left_out += ["any I(t,h) or tail policy: the certificate has only covers"] * (kind == "covers")
    left_out += ["that the policy reads only I★: the claim is about its gap alone"] * (kind == "gap")
    left_out += ["that the other conditions hold"] * bool(verdict.violations)
    met = [] if verdict.violations else conditions(str(kind), verdict.epsilon)
    return {
        **{key: part for key, part in claim.items() if key not in ("policy", "covers", "steps")},
        "digest": stated,
        "exogenous_reads": model.names(verdict.reads - endogenous),
        "certified": facts + verdict.facts + met,
        "violations": verdict.violations,
        "not_covered": left_out,
    }


def describe(result: dict[str, Any]) -> str:
    lines = [f"{result['verdict']}  certified for the {result['kind']}, at epsilon {result['epsilon']}"]
    lines += [f"model sha256 {result['digest']}", ""]
    lines += [f"certified    {line}" for line in result["certified"]]
    lines += [f"violated     {line}" for line in result["violations"][:10]]
    if hidden := result["violations"][10:]:
        lines.append(f"and {len(hidden)} more; --json lists them all")
    return "\n".join(map(printable, lines + [f"not covered  {line}" for line in result["not_covered"]]))


def printable(line: str) -> str:
    """A factor's name must not forge a line or drive the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)


def reason(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError | UnicodeDecodeError):
        return f"it is not JSON: {error}"
    return printable(str(error) if isinstance(error, Rejected) else f"{type(error).__name__}: {error}")


def plain_digest(text: bytes) -> str:
    """The digest of a JSON model file whose tables are nested lists."""

    def spelled(table: Any) -> Any:
        require(
            type(table) in (list, int, str), "only nested lists are read here; try 'exoverify check --model'"
        )
        return list(map(spelled, table)) if type(table) is list else show(Fraction(table))

    model = {"reward": {"table": 0}} | parse(text, parse_float=str)
    for block in (*model["initial"], *model["transitions"], model["reward"]):
        block["table"] = spelled(block["table"])
    if model.get("endogenous"):
        model["endogenous"] = sorted(model["endogenous"], key=[f["name"] for f in model["factors"]].index)
    return digest(model | {"actions": len(model["actions"])} if type(model["actions"]) is list else model)


def emit(text: str, stream: Any) -> None:
    if stream is not None:
        encoding = stream.encoding or "ascii"
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Check an exocert/1 file.", allow_abbrev=False)
    parser.add_argument("certificate", type=Path)
    parser.add_argument("--model", type=Path, help="refuse a certificate whose digest is not this model's")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    args = parser.parse_args(argv)
    try:
        result = check(parse(args.certificate.read_bytes()))
        if args.model is not None:
            theirs = plain_digest(args.model.read_bytes())
            agree("made for another model, or another spelling of it", result["digest"], theirs)
        with suppress(BrokenPipeError):
            emit(json.dumps(result) if args.json else describe(result), sys.stdout)
    except Exception as error:  # Python's own status for a crash is 1, which would read as "violated".
        with suppress(OSError):
            emit(f"rejected: {reason(error)}", sys.stderr)
        return 2
    return 0 if result["verdict"] == "holds" else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    finally:  # Python would try a failed write again as it exits, and change the status to 120.
        for stream in filter(None, (sys.stdout, sys.stderr)):
            with suppress(OSError):
                stream.close()
