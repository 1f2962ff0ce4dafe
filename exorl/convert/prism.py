"""A model in the PRISM language, with exact numbers: a clock, and a module for each transition block.

The clock `t` is the step. While it is below 1 the start state is drawn, and at H + 1 the episode is over.
"""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import count, islice, pairwise, product

import numpy as np

from exorl.exact import format_exact
from exorl.mdp.model import ACTION, STEP, ExoMDP
from exorl.mdp.rows import Entries
from exorl.mdp.space import Space
from exorl.mdp.sparse import run_starts
from exorl.mdp.table import Table

MOST_REACH_PROPERTIES = 1_000


def variable(space: Space, factor: int) -> str:
    """The factor's variable. The prefix keeps it clear of keywords, and an odd name never enters the code."""
    name = space.names[factor]
    return f"s_{name}" if re.fullmatch(r"[A-Za-z0-9_]{1,40}", name) else f"s{factor}"


def reward_structure(model: ExoMDP) -> tuple[str, Fraction]:
    """Its name, and what it adds to each step's reward. One negative reward makes PRISM refuse the whole file."""
    shift = max(-model.reward_range[0], Fraction(0))
    return "shifted" if shift else "reward", shift


def prism_text(model: ExoMDP) -> str:
    space, horizon = model.space, model.space.horizon
    draws, phases = _start_draws(model), start_phases(model)
    structure, shift = reward_structure(model)
    less = f", less {format_exact(shift * horizon)}" if shift else ""
    lines = [
        f"// {json.dumps(model.name)}, written by exoverify (exoprism/1). The clock t is the step.",
        f'// Optimal value: R{{"{structure}"}}max=? [ F t={horizon + 1} ]{less}',
        *(f"// a{n} is {json.dumps(name)}" for n, name in enumerate(space.action_names or ())),
        "mdp\n\nmodule timer",
        f"  t : [{1 - phases}..{horizon + 1}] init {1 - phases};",
        *(f"  [start{phase}] t={phase + 1 - phases} -> (t'=t+1);" for phase in range(phases)),
        *(f"  [a{action}] t>=1 & t<{horizon} -> (t'=t+1);" for action in range(space.actions)),
        *(f"  [last{action}] t={horizon} -> (t'=t+1);" for action in range(space.actions)),
        f"  [over] t={horizon + 1} -> true;\nendmodule",
    ]
    for number, (block, by_phase) in enumerate(zip(model.transitions, draws, strict=True)):
        lines.append(f"\nmodule block{number}")
        for factor in block.factors:
            top = max(space.sizes[factor] - 1, 1)
            lines.append(
                f"  {variable(space, factor)} : [0..{top}] init 0; // {json.dumps(space.names[factor])}"
            )
        for phase, (given, drawn, weights) in by_phase.items():
            lines += _commands(space, given, drawn, weights, [f"start{phase}"])
        labels = [f"a{action}" for action in range(space.actions)]
        lines += _commands(space, block.given, block.factors, block.table, labels)
        lines.append("endmodule")
    if shift:
        lines.append(f"\n// PRISM refuses negative rewards, so each step earns {format_exact(shift)} more.")
    lines += _rewards(model, structure, shift)
    return "\n".join(lines) + "\n"


def prism_properties(model: ExoMDP) -> str:
    """The optimal value, then the best reach of each value of I★, from the last step back."""
    space, factors = model.space, model.endogenous
    targets = (
        (step, value)
        for step in range(space.horizon, 0, -1)
        for value in product(*map(range, space.shape(factors)))
    )
    structure, shift = reward_structure(model)
    lines = [f"// For the optimal value, subtract {format_exact(shift * space.horizon)}."] if shift else []
    lines.append(
        f'"{"shifted" if shift else "optimal"}_value": R{{"{structure}"}}max=? [ F t={space.horizon + 1} ];'
    )
    for step, value in islice(targets, MOST_REACH_PROPERTIES):
        name = "_".join(map(str, ("reach", step, *value)))
        lines.append(
            f'"{name}": Pmax=? [ F {_guard(space, {STEP: step - 1, **dict(zip(factors, value, strict=True))})} ];'
        )
    if next(targets, None):
        lines.append(
            f"// Only the first {MOST_REACH_PROPERTIES} reach properties are listed; the rest are alike."
        )
    return "\n".join(lines) + "\n"


Draw = tuple[tuple[int, ...], tuple[int, ...], Table]


def start_phases(model: ExoMDP) -> int:
    """The number of moves that draw the start state."""
    return 1 + max(phase for by_phase in _start_draws(model) for phase in by_phase)


def _start_draws(model: ExoMDP) -> list[dict[int, Draw]]:
    """For each module and phase: the factors given, the factors drawn, and weights.

    A module writes only its own variables. So an initial block that spans modules is drawn by the chain
    rule, each part in a later phase than the parts that it is given.
    """
    homes = {factor: number for number, block in enumerate(model.transitions) for factor in block.factors}
    draws: list[dict[int, Draw]] = [{} for _ in model.transitions]
    for block in model.initial:
        given: tuple[int, ...] = ()
        phase = -1
        for home in dict.fromkeys(homes[factor] for factor in block.factors):
            drawn = tuple(factor for factor in block.factors if homes[factor] == home)
            joint = block.marginal(given + drawn)
            phase = next(later for later in count(phase + 1) if later not in draws[home])
            weights = joint.table.transposed([joint.factors.index(f) for f in given + drawn])
            draws[home][phase] = given, drawn, weights
            given += drawn
    return draws


def _commands(
    space: Space, given: Sequence[int], drawn: Sequence[int], weights: Table, labels: list[str]
) -> Iterator[str]:
    @cache
    def update(outcome: int) -> str:
        values = np.unravel_index(outcome, space.shape(drawn))
        return "&".join(f"({variable(space, f)}'={value})" for f, value in zip(drawn, values, strict=True))

    entries, width = Entries.of(weights), space.count(drawn)
    rows, outcomes = np.divmod(entries.places, width)
    numerators, starts = entries.values.numerators[entries.codes].tolist(), run_starts(rows).tolist()
    chance = cache(lambda weight, total: _number(Fraction(weight, total)))
    for first, end in pairwise([*starts, len(rows)]):
        values = dict(
            zip(given, map(int, np.unravel_index(rows[first], weights.shape[: len(given)])), strict=True)
        )
        row, total = (
            zip(numerators[first:end], outcomes[first:end].tolist(), strict=True),
            sum(numerators[first:end]),
        )
        body = " + ".join(f"{chance(weight, total)}:{update(outcome)}" for weight, outcome in row)
        for label in [labels[values[ACTION]]] if ACTION in values else labels:
            yield f"  [{label}] {_guard(space, values)} -> {body};"


def _rewards(model: ExoMDP, name: str, shift: Fraction) -> list[str]:
    space, block = model.space, model.reward
    items = []
    for index in np.ndindex(block.table.shape):
        values = dict(zip(block.given, index, strict=True))
        if gain := block.table[index] + shift:
            actions = [values[ACTION]] if ACTION in values else range(space.actions)
            kinds = (
                ["a", "last"]
                if STEP not in values
                else ["last" if values[STEP] == space.horizon - 1 else "a"]
            )
            guard = _guard(space, values)
            items += [
                f"  [{kind}{action}] {guard} : {_number(gain)};" for kind in kinds for action in actions
            ]
    return [f'\nrewards "{name}"', *(items or ["  [last0] true : 0;"]), "endrewards"]


def _guard(space: Space, values: Mapping[int, int]) -> str:
    tests = (
        f"t={value + 1}" if axis == STEP else f"{variable(space, axis)}={value}"
        for axis, value in values.items()
        if axis != ACTION
    )
    return " & ".join(tests) or "true"


def _number(number: Fraction) -> str:
    """p/q. A part too long for a machine integer is written as a decimal, which exact engines read exactly."""
    parts = [number.numerator] if number.denominator == 1 else [number.numerator, number.denominator]
    return "/".join(format_exact(part) + ("" if abs(part) < 2**31 else ".0") for part in parts)
