"""Writing a model in Python."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict
from numbers import Integral
from typing import Any

import numpy as np

from exorl.errors import InputError
from exorl.files.functions import label_of
from exorl.files.models import model_from_document
from exorl.files.shapes import MODEL_FORMAT
from exorl.mdp.axes import name_text
from exorl.mdp.model import ExoMDP
from exorl.mdp.space import Factor

Blocks = Mapping[Any, Any] | Sequence[Mapping[str, Any]]


def build_model(
    *,
    horizon: int,
    actions: int | Sequence[Any],
    factors: Mapping[str, int | Sequence[Any]] | Sequence[Factor | Mapping[str, Any]],
    initial: Blocks,
    transitions: Blocks,
    reward: Mapping[str, Any] | Callable[..., Any] | None = None,
    endogenous: Iterable[str] | None = None,
    name: str = "model",
    action_start: int = 0,
    strict: bool = False,
) -> ExoMDP:
    """A model from the fields of exomdp/1, checked as a file is.

    `factors` may map each name to a size or to the names of its values. `initial` and `transitions` may map
    a factor (or a tuple of factors) to its table, or to a dict of `given` and `table`.

    A table is nested lists, a sparse dict, an array or a function. A function's parameters say what it is
    given. It gets values and actions as the objects that were listed, and steps from 1. It returns a row of
    probabilities, a dict from outcomes to probabilities, or the one certain outcome.

    >>> build_model(
    ...     horizon=3, actions=["wait", "press"], factors={"lamp": ["off", "on"]},
    ...     initial={"lamp": {"off": 1}},
    ...     transitions={"lamp": lambda lamp, action: {"on": 0.9, "off": 0.1} if action == "press" else lamp},
    ...     reward=lambda lamp: lamp == "on",
    ... ).transitions[0].table[0, 1, 1]
    Fraction(9, 10)
    """
    objects: dict[str, list[Any]] = {}

    def labels(axis: object, values: Any) -> Any:
        if isinstance(values, str) or not isinstance(values, Iterable):
            return values
        objects[name_text(axis)] = list(values)
        return list(map(label_of, objects[name_text(axis)]))

    fields = {
        "format": MODEL_FORMAT,
        "name": name,
        "horizon": horizon,
        "actions": labels("action", actions),
        "action_start": action_start,
        "factors": [f | {"values": labels(f.get("name"), f.get("values"))} for f in _factors(factors)],
        "endogenous": [endogenous] if isinstance(endogenous, str) else endogenous,
        "initial": _blocks(initial),
        "transitions": _blocks(transitions),
        "reward": None if reward is None else _block(reward),
    }
    return model_from_document(_plain(fields), strict, objects)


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
