"""Seeing whether a function carries something over from one call to the next."""

import hashlib
import inspect
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np


def _named_values(function: Callable[..., Any]) -> dict[str, Any]:
    values = {name: p.default for name, p in inspect.signature(function).parameters.items()}
    inner = inspect.unwrap(function.func if isinstance(function, partial) else function)
    if not inspect.isfunction(inner):
        return values | getattr(getattr(inner, "__self__", inner), "__dict__", {})
    with suppress(ValueError):  # A closure's variable has no value yet.
        outer = inspect.getclosurevars(inner)
        values |= {**outer.globals, **outer.nonlocals}
    return values


def tables_held(function: Callable[..., Any]) -> dict[str, bytes]:
    """A digest of each array, dict or agent that the function names from outside. Lists are mostly logs."""
    digests = {}
    for name, value in _named_values(function).items():
        is_agent = not isinstance(value, type) and any(
            hasattr(value, key) for key in ("predict", "parameters", "act")
        )
        if isinstance(value, np.ndarray | dict) or is_agent:
            with suppress(Exception):
                digests[name] = hashlib.sha256(pickle.dumps(value)).digest()
    return digests
