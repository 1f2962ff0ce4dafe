"""Flat arrays, as NumPy, pymdptoolbox and rlberry hold them, as models."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from math import prod
from numbers import Integral
from typing import Any

import numpy as np

from exorl.errors import InputError, suggest
from exorl.exact import as_exact
from exorl.files.build import build_model
from exorl.files.functions import ListedAxis, label_of
from exorl.files.limits import MAX_AXES, MAX_TABLE_BITS, at_least, check_limit, located
from exorl.files.tables import TableReader
from exorl.mdp.axes import Axis
from exorl.mdp.model import ExoMDP
from exorl.mdp.table import Array, Table, refuse_masked

LAYOUTS = {"ASS": "ASS", "SAS": "SAS", "pymdptoolbox": "ASS", "rlberry": "SAS"}


def from_arrays(
    transitions: Any,
    rewards: Any = None,
    *,
    layout: str,
    horizon: int,
    initial: Any,
    factors: Mapping[str, int | Sequence[str]] | Sequence[int] | None = None,
    discount: Fraction | int | float | str = 1,
    endogenous: Iterable[str] | None = None,
    name: str = "arrays",
    strict: bool = False,
) -> ExoMDP:
    """A model from a flat transition array, or from a list of dense or sparse matrices.

    `layout` is "ASS" for P[a, s, s'] or "SAS" for P[s, a, s']. `rewards` has shape (S,), (S, A) or that of
    `transitions`. `initial` is a state or a law. `factors` splits the state as `numpy.unravel_index` does,
    so the last one changes fastest; bare sizes are named `state0`, `state1` and so on. The reward of step h
    is multiplied by discount^(h-1).

    >>> from_arrays(np.eye(6)[None], layout="ASS", horizon=2, initial=0, factors={"a": 2, "b": 3})
    <ExoMDP 'arrays': d=2, A=1, H=2>
    """
    at_least(1, horizon=horizon)
    horizon = int(horizon)
    order = _order(layout)
    shape = _shape(transitions)
    if len(shape) != 3 or 0 in shape or shape[order[0]] != shape[2]:
        needed = "(A, S, S)" if order[0] else "(S, A, S)"
        raise InputError(f"the transitions have shape {shape}, but layout {layout} needs {needed}")
    state, action = Axis("state", shape[2]), Axis("action", shape[order[1]])
    factors = {"state": state.size} if factors is None else _named(factors)
    following = Axis("next state", state.size)
    tables = TableReader(strict)
    tables.reserve([state, action, following])
    with located("transitions"):
        moves = tables.probabilities(_dense(transitions, order), [state, action], [following])
    with located("initial"):
        starts = _start_law(initial, state, factors, tables)
    with located("rewards"):
        gains = _expected_rewards(rewards, moves, [state, action, following], order, tables)
    sizes = tuple(int(size) if isinstance(size, Integral) else len(size) for size in factors.values())  # type: ignore[arg-type]
    if prod(sizes) != state.size or min(sizes, default=0) < 1:
        raise InputError(
            f"factors of sizes {sizes} make {prod(sizes)} states, but the arrays have {state.size}"
        )
    check_limit("the number of the table's axes", 2 * len(sizes) + 1, MAX_AXES)
    names, row = tuple(factors), (*sizes, action.size)
    reward = {"given": [*names, "action"], "table": _reshaped(gains, row)}
    if (rate := as_exact(discount, "discount")) != 1:
        tables.reserve([Axis("step", horizon), state, action])
        reward = {
            "given": ["step", *names, "action"],
            "table": _discounted(_reshaped(gains, row), rate, horizon),
        }
    tables.report(name)
    return build_model(
        name=name,
        horizon=horizon,
        actions=action.size,
        factors=factors,
        endogenous=endogenous,
        initial={names: _reshaped(starts, sizes)},
        transitions={names: {"given": [*names, "action"], "table": _reshaped(moves, (*row, *sizes))}},
        reward=reward,
    )


def _named(factors: Any) -> Mapping[str, int | Sequence[str]]:
    if isinstance(factors, list | tuple | np.ndarray) and np.iterable(factors):
        factors = {f"state{n}": size for n, size in enumerate(factors)}
    if not isinstance(factors, Mapping) or not all(
        isinstance(size, Integral) or (np.iterable(size) and not isinstance(size, str))
        for size in factors.values()
    ):
        raise InputError('factors must give the size of each factor, such as (2, 3) or {"a": 2, "b": 3}')
    return factors


def _start_law(initial: Any, state: Axis, factors: Mapping[str, Any], tables: TableReader) -> Table:
    (name, values), *others = factors.items() or [("state", 0)]
    if not others and np.iterable(values) and len(listed := list(values)) == state.size:
        state = ListedAxis(name, state.size, tuple(map(label_of, listed)), objects=listed)
    if _shape(initial) == () and not isinstance(initial, Mapping):
        initial = {np.asarray(initial).item(): 1}
    law = tables.probabilities(initial, [], [state])
    if isinstance(state, ListedAxis):
        state.check_numbers()
    return law


def _order(layout: str) -> tuple[int, int, int]:
    """The transposition that gives P[s, a, s']."""
    spellings = {name.lower(): meaning for name, meaning in LAYOUTS.items()}
    letters = "".join(filter(str.isalpha, str(layout))).lower()
    if letters not in spellings:
        raise InputError(f"there is no layout {layout!r}; {suggest(str(layout), LAYOUTS)}")
    return (1, 0, 2) if spellings[letters] == "ASS" else (0, 1, 2)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (
        isinstance(value, np.ndarray) and value.dtype == object and value.ndim > 0
    )


def _shape(value: Any) -> tuple[int, ...]:
    """The shape, without making a sparse matrix dense."""
    if _is_list(value):
        shapes = {_shape(item) if _is_list(item) else tuple(getattr(item, "shape", ())) for item in value}
        if len(shapes) > 1:
            raise InputError(
                f"the array is ragged: its parts have shapes {sorted(shapes)[:4]}; make them equal"
            )
        return (len(value), *next(iter(shapes), ()))
    return tuple(getattr(value, "shape", ()))


def _dense(value: Any, order: Sequence[int] | None = None) -> Array:
    if _is_list(value) and len(value) and getattr(value[0], "ndim", 0):
        parts = [_dense(item) for item in value]
        if len({part.dtype for part in parts}) > 1:
            # A common type would turn the float32 0.1 into 0.10000000149011612.
            parts = [
                np.fromiter(part.flat, object).reshape(part.shape) if part.dtype == np.float32 else part
                for part in parts
            ]
        array = np.stack(parts)
    elif _is_list(value):
        refuse_masked(value)
        array = np.array(value, dtype=object)
    else:
        refuse_masked(value)
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    return array if order is None else array.transpose(order)


def _expected_rewards(
    rewards: Any, moves: Table, axes: list[Axis], order: Sequence[int], tables: TableReader
) -> Table:
    states, actions, _ = moves.shape
    shape, full = _shape(rewards), tuple(moves.shape[axis] for axis in order)
    if rewards is None:
        return Table(np.zeros((states, actions), dtype=np.int64))
    if shape == (states,):
        table = tables.numbers(_dense(rewards), axes[:1])
        return Table(table.numerators[:, None].repeat(actions, axis=1), table.denominator)
    # pymdptoolbox lists rewards as it lists transitions, by action. An array is always by state.
    is_list = isinstance(rewards, list | tuple) or getattr(rewards, "ndim", 2) == 1
    may_be_by_action = is_list and order[0] == 1 and shape == (actions, states)
    if shape == (states, actions):
        table = tables.numbers(_dense(rewards), axes[:2])
        if may_be_by_action and (table.numerators != table.numerators.T).any():
            raise InputError(
                f"a list of {states} vectors could be by state or by action; pass an array R[s, a]: "
                "numpy.array(rewards) if it is by state, or numpy.array(rewards).T if by action"
            )
        return table
    if may_be_by_action:
        return tables.numbers(_dense(rewards).T, axes[:2])
    if shape == full:
        table = tables.numbers(_dense(rewards, order), axes)
        expected = (table.integers() * moves.integers()).sum(axis=-1)
        return Table(expected, table.denominator * moves.denominator).reduced()
    raise InputError(f"the shape is {shape}; it must be {(states,)}, {(states, actions)} or {full}")


def _reshaped(table: Table, shape: Sequence[int]) -> Table:
    return Table(table.numerators.reshape(shape), table.denominator)


def _discounted(gains: Table, rate: Fraction, horizon: int) -> Table:
    if not 0 <= rate <= 1:
        raise InputError(f"discount is {rate}; it must be from 0 to 1")
    bits = horizon**2 * rate.denominator.bit_length() * gains.numerators.size
    check_limit("the size in bits of the discounted rewards", bits, MAX_TABLE_BITS)
    weights = [rate.numerator**h * rate.denominator ** (horizon - 1 - h) for h in range(horizon)]
    by_step = np.multiply.outer(np.array(weights, dtype=object), gains.integers())
    return Table(by_step, gains.denominator * rate.denominator ** (horizon - 1))
