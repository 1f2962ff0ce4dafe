"""Seeding the global generators for a user's function, and seeing whether it draws on chance."""

import gc
import os
import pickle
import random
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from types import FrameType, FunctionType, ModuleType
from typing import Any

import numpy as np

from exorl.envs.dynamics import Dynamics
from exoverify.usercode.loading import is_ours, is_users, is_users_module

_GENERATORS = (
    random.Random,
    np.random.Generator,
    np.random.RandomState,
    np.random.BitGenerator,
    np.random.SeedSequence,
)
_MOST_VISITED = 20_000
_GO_BETWEENS = ("random", "secrets", "uuid", "numpy")


@contextmanager
def generators_seeded(seed: int) -> Iterator[None]:
    """Seed the global generators, so that a run that draws from them can be replayed."""
    python, numpy, torch = random.getstate(), np.random.get_state(), sys.modules.get("torch")
    random.seed(seed)
    np.random.seed(seed % 2**32)
    if torch:
        tensors = torch.get_rng_state()
        torch.default_generator.manual_seed(seed % 2**63)
    try:
        yield
    finally:
        random.setstate(python)
        np.random.set_state(numpy)
        if torch:
            torch.set_rng_state(tensors)


def _is_users_class(kind: type) -> bool:
    """A class whose module is gone was loaded from a user's file."""
    module = sys.modules.get(str(kind.__module__))
    return module is None or kind.__module__ == "__main__" or is_users_module(module)


def _named(namespace: dict[str, Any]) -> list[Any]:
    """Not `__spec__` and its like: under pytest they lead to every test, and would use up the search."""
    return [value for name, value in namespace.items() if not name.startswith("__")]


def _parts(thing: object) -> list[Any]:
    """What an object refers to, short of the insides of libraries and of an environment's tables."""
    if isinstance(thing, ModuleType):
        return _named(vars(thing)) if is_users_module(thing) else []
    if isinstance(thing, FunctionType):
        own = (
            _named(thing.__globals__)
            if is_users(thing.__code__.co_filename) or thing.__module__ == "__main__"
            else []
        )
        return [thing.__closure__, thing.__defaults__, thing.__kwdefaults__, *own]
    if isinstance(thing, Dynamics) or (isinstance(thing, type) and not _is_users_class(thing)):
        return []
    return gc.get_referents(thing)


def generators_held(function: object) -> list[Any]:
    """The generators that a function or an object can reach, nearest first."""
    seen, pending, found = {id(function): function}, deque([function]), []
    while pending and len(seen) < _MOST_VISITED:
        thing = pending.popleft()
        if issubclass(type(thing), _GENERATORS):
            found += [] if isinstance(thing, random.SystemRandom) else [thing]
            continue
        containers = islice(filter(gc.is_tracked, _parts(thing)), _MOST_VISITED // 10)
        parts = {id(part): part for part in containers if id(part) not in seen}
        seen |= parts
        pending += parts.values()
    return found


def _states(held: Sequence[Any]) -> list[bytes]:
    torch = sys.modules.get("torch")
    states = [random.getstate(), np.random.get_state(), *held]
    return [*map(pickle.dumps, states), *([torch.get_rng_state().numpy().tobytes()] if torch else [])]


def _is_asked_by_user(frame: FrameType | None) -> bool:
    """A library draws entropy for its own ends, such as the name of a temporary file."""
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] in _GO_BETWEENS:
        frame = frame.f_back
    file = frame.f_code.co_filename if frame else "<"
    if file == __file__:  # One watch inside another.
        return _is_asked_by_user(frame and frame.f_back)
    return is_users(file) or is_ours(file) or file in ("<stdin>", "<string>")


@contextmanager
def draws_watched(draws: list[bytes], held: Sequence[Any]) -> Iterator[None]:
    """Fill `draws`, which stays empty if nothing is drawn and is alike for two calls that draw alike.

    It covers the global generators, those in `held`, and the system's entropy, which seeds new ones.
    """
    asked: list[bool] = []
    urandom, seed, before = os.urandom, random.Random.seed, _states(held)

    def entropy(size: int) -> bytes:
        asked.append(_is_asked_by_user(sys._getframe(1)))
        return urandom(size)

    def seeding(self: random.Random, a: Any = None, version: int = 2) -> None:
        asked.append(a is None and _is_asked_by_user(sys._getframe(1)))
        seed(self, a, version)

    def install(source: Callable[..., bytes], seeder: Callable[..., None]) -> None:
        os.urandom = random._urandom = source  # type: ignore[attr-defined]
        random.Random.seed = seeder  # type: ignore[method-assign]

    install(entropy, seeding)
    try:
        yield
    finally:
        install(urandom, seed)
        draws += [urandom(16)] if any(asked) else []
        draws += [now for then, now in zip(before, _states(held), strict=False) if now != then]
