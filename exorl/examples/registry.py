"""Built-in models by name: `lamp`, `lock-24`, `lock:d=24,horizon=6`."""

import inspect
import os
import re
from collections.abc import Callable
from typing import Any

from exorl.errors import InputError, suggest
from exorl.examples.grids import frozen_lake, gridworld
from exorl.examples.random_tables import dense, random_model
from exorl.examples.small import bellman_rank, lamp, lock, parity
from exorl.files.limits import located
from exorl.mdp.model import ExoMDP

BUILT_IN: dict[str, Callable[..., ExoMDP]] = {
    "lamp": lamp,
    "lock": lock,
    "parity": parity,
    "gridworld": gridworld,
    "bellman-rank": bellman_rank,
    "random": random_model,
    "dense": dense,
    "frozen-lake": frozen_lake,
}


def defaults(family: str) -> dict[str, Any]:
    """A family's parameters with their defaults. `NAME-N` sets the first."""
    return {name: p.default for name, p in inspect.signature(BUILT_IN[family]).parameters.items()}


def built_in(name: str) -> ExoMDP:
    """The built-in model with this name.

    >>> built_in("lock-24:horizon=6")
    <ExoMDP 'lock-24': d=24, A=4, H=6>
    """
    head, _, tail = name.partition(":")
    head = head.strip().lower().replace("_", "-").replace("frozenlake", "frozen-lake")
    numbered = re.fullmatch(r"(.*)-([0-9]+)", head)
    family = numbered[1] if numbered else head
    if family not in BUILT_IN:
        if os.path.isdir(name):
            raise InputError(f"{name}: it is a folder; name a model file")
        if re.fullmatch(r"\w+-v[0-9]+", name):
            raise InputError(
                f"there is no file or built-in model {name!r}; for Gymnasium's, write gym:{name}"
            )
        if re.search(r"[./\\]", name):
            raise InputError(f"{name}: there is no such file; check the path")
        raise InputError(f"there is no file or built-in model {name!r}; {suggest(family, BUILT_IN)}")
    known = defaults(family)
    settings = [f"{next(iter(known))}={numbered[2]}"] if numbered else []
    settings += [setting for setting in tail.split(",") if setting.strip()]
    arguments: dict[str, Any] = {}
    with located(name):
        for setting in settings:
            key, _, text = (part.strip() for part in setting.partition("="))
            if key not in known:
                raise InputError(f"{family} has no parameter {key!r}; {suggest(key, known)}")
            if key in arguments:
                raise InputError(f"{key} is set twice; set it once")
            arguments[key] = _argument(key, text, known[key])
        return BUILT_IN[family](**arguments)


def _argument(key: str, text: str, default: object) -> object:
    if isinstance(default, bool):
        if text.lower() not in ("true", "false", "1", "0"):
            raise InputError(f"{key} is {text!r}; write {key}=true or {key}=false")
        return text.lower() in ("true", "1")
    parts = text.split("+") if isinstance(default, tuple) else [text]
    if not all(re.fullmatch(r"-?[0-9]{1,40}", part) for part in parts):
        raise InputError(
            f"{key} is {text[:40]!r}; write a whole number, as in {key}={spell_default(default)}"
        )
    return tuple(map(int, parts)) if isinstance(default, tuple) else int(text)


def spell_default(default: object) -> str:
    return "+".join(map(str, default)) if isinstance(default, tuple) else str(default).lower()


def summary(family: str) -> str:
    return (BUILT_IN[family].__doc__ or "").partition("\n")[0]
