"""Writing a model in Python."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from exorl.errors import InputError, NeedsNumbers
from exorl.files.functions import label_of
from exorl.files.gains import read_discount
from exorl.files.python_reader import PythonReader
from exorl.files.shapes import MODEL_FORMAT, PARAMETRIC_FORMAT
from exorl.mdp.axes import name_text
from exorl.mdp.model import ExoMDP
from exorl.mdp.space import Factor

Blocks = Mapping[Any, Any] | Sequence[Mapping[str, Any]]
Factors = Mapping[str, int | Sequence[Any]] | Sequence[Factor | Mapping[str, Any]]
Numbers = Mapping[str, Any] | Callable[..., Any]


def build_model(
    *,
    horizon: int,
    actions: int | Sequence[Any],
    factors: Factors,
    initial: Blocks,
    transitions: Blocks,
    reward: Numbers | None = None,
    cost: Numbers | None = None,
    terminal_reward: Numbers | None = None,
    discount: Fraction | int | float | str = 1,
    available: Numbers | None = None,
    endogenous: Iterable[str] | None = None,
    name: str = "model",
    action_start: int = 0,
    strict: bool = False,
    parameters: Mapping[Any, Sequence[Any]] | None = None,
) -> ExoMDP:
    """A model from tables or functions, checked as a file is.

    A table is nested lists, a sparse dict or an array, in a dict of `given` and `table`. A function's
    parameters say what it is given: factors, `action` and `step`. It gets values and actions as the objects
    that were listed, and steps from 1.

    Args:
        horizon: The number of steps.
        actions: Their number, or a list of them.
        factors: For each name, a size or a list of values.
        initial: For each factor, or tuple of factors drawn together, its law.
        transitions: The same for the next state. A function returns a row of probabilities, a dict from
            outcomes to probabilities, or the one certain outcome.
        reward: It may also be given `next_NAME`, a factor's next value. The expectation is then taken.
        cost: In place of `reward`. It is held as a negative reward.
        terminal_reward: Earned once, given the factors after the last step. Beside `cost`, it is a cost.
        discount: Step h counts discount^(h-1), and the terminal reward discount^H.
        available: Whether the action may be played. An empty row, or a reward of -inf, also says no.
        endogenous: The names in I★, to be checked. By default, the smallest set.
        name: For messages and reports.
        action_start: The number by which an environment calls action 0.
        strict: Refuse rounded floats, which are otherwise repaired with a notice.
        parameters: For each name or sympy symbol, the ends of its interval. Entries may then be polynomials in
            these, as sympy expressions or text.

    >>> build_model(
    ...     horizon=3, actions=["wait", "press"], factors={"lamp": ["off", "on"]},
    ...     initial={"lamp": {"off": 1}},
    ...     transitions={"lamp": lambda lamp, action: {"on": 0.9, "off": 0.1} if action == "press" else lamp},
    ...     reward=lambda lamp: lamp == "on",
    ... ).transitions[0].table[0, 1, 1]
    Fraction(9, 10)
    """
    if reward is not None and cost is not None:
        raise InputError("give a reward or a cost, and not both; subtract the cost from the reward")
    space, objects = space_fields(horizon, actions, factors)
    fields = {
        "format": MODEL_FORMAT,
        "name": name,
        **space,
        "action_start": action_start,
        "endogenous": [endogenous] if isinstance(endogenous, str) else endogenous,
        "initial": _blocks(initial),
        "transitions": _blocks(transitions),
        "reward": _numbers(reward if cost is None else cost),
        "available": _numbers(available),
    }
    if parameters:
        fields |= {
            "format": PARAMETRIC_FORMAT,
            "parameters": {str(n): ends for n, ends in parameters.items()},
        }
    reader = PythonReader(
        _plain(fields),
        strict,
        objects,
        are_costs=cost is not None,
        discount=read_discount(discount),
        terminal_reward=_plain(_numbers(terminal_reward)),
    )
    try:
        return reader.model()
    except NeedsNumbers:
        raise InputError(
            "a discount, a terminal reward or a reward on the next state cannot be worked into polynomials; "
            "write the expected reward of each step, given the state, the action and the step"
        ) from None


def space_fields(horizon: int, actions: Any, factors: Factors) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """The fields of a file's space, and the objects that were listed for each factor and for "action"."""
    objects: dict[str, list[Any]] = {}

    def labels(axis: object, values: Any) -> Any:
        if isinstance(values, str) or not isinstance(values, Iterable):
            return values
        objects[name_text(axis)] = list(values)
        return list(map(label_of, objects[name_text(axis)]))

    listed = [f | {"values": labels(f.get("name"), f.get("values"))} for f in _factors(factors)]
    return _plain({"horizon": horizon, "actions": labels("action", actions), "factors": listed}), objects


def _numbers(block: Numbers | None) -> dict[str, Any] | None:
    return None if block is None else _block(block)


def _factors(factors: Any) -> list[Any]:
    if isinstance(factors, Mapping):
        return [{"name": n, "size" if isinstance(v, Integral) else "values": v} for n, v in factors.items()]
    listed = list(factors) if isinstance(factors, Iterable) else [factors]
    if not all(isinstance(factor, Factor | Mapping) for factor in listed):
        raise InputError(
            f'factors is {factors!r:.60}; tables refer to factors by name, so write {{"row": 2, "column": 2}}'
        )
    return [asdict(factor) if isinstance(factor, Factor) else dict(factor) for factor in listed]


def _blocks(blocks: Blocks) -> list[dict[str, Any]]:
    if isinstance(blocks, Mapping):
        return [{"factors": factors, **_block(block)} for factors, block in blocks.items()]
    return [_with_given(dict(block)) if isinstance(block, Mapping) else block for block in blocks]


def _block(block: Any) -> dict[str, Any]:
    is_fields = isinstance(block, Mapping) and ("given" in block or set(block) == {"table"})
    return _with_given(dict(block) if is_fields else {"table": block})


def _with_given(block: dict[str, Any]) -> dict[str, Any]:
    if callable(block.get("table")) and "given" not in block:
        parameters = inspect.signature(block["table"]).parameters.values()
        block["given"] = [parameter.name for parameter in parameters if parameter.default is parameter.empty]
    return block


def _plain(value: Any) -> Any:
    """NumPy's integers and any iterables as Python's integers and lists. Tables stay as they are."""
    if isinstance(value, Mapping):
        return {key: item if key == "table" else _plain(item) for key, item in value.items()}
    if isinstance(value, np.generic):
        return value.item()
    return (
        [_plain(item) for item in value]
        if isinstance(value, Iterable) and not isinstance(value, str)
        else value
    )
