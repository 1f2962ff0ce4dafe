"""Finding a user's function, and reading from its signature what it wants."""

import inspect
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from inspect import Parameter
from types import ModuleType
from typing import Any

from exorl.errors import InputError, suggest
from exoverify.usercode.calling import describe_error, describe_place, output_diverted, place_of
from exoverify.usercode.chance import draws_watched
from exoverify.usercode.loading import OUR_PACKAGES, Workspace

VIEWS = ("source", "environment")
AGENT_VIEWS = ("env", "make_env")
_SETTINGS = ("k", "epsilon", "delta", "eta")
"""In an agent, one of these names with a default is its own, such as a rate of exploration."""
OFFERED = (*VIEWS, *_SETTINGS, "seed", "episodes")
OFFERED_TO_AGENTS = (*AGENT_VIEWS, *_SETTINGS, "seed", "episodes", "horizon")
Function = Callable[..., Any]


@dataclass(frozen=True)
class Algorithm:
    function: Function
    name: str
    address: str | None
    """What `--algorithm` takes to find it again. A lambda or a nested function has none."""
    file: str | None
    place: str
    """Where it is defined."""
    parameters: Mapping[str, Parameter]
    """Those that are offered and that it names."""
    workspace: Workspace | None
    """Its modules, if we loaded it."""
    draws_at_import: bool
    """Then each run needs an import of its own."""

    @property
    def is_agent(self) -> bool:
        return self.takes(*AGENT_VIEWS)

    def takes(self, *names: str) -> bool:
        return any(name in self.parameters for name in names)

    def call(self, offered: Mapping[str, Any]) -> Any:
        wanted = {name: offered[name] for name in self.parameters if name in offered}
        by_position = [name for name in wanted if self.parameters[name].kind is Parameter.POSITIONAL_ONLY]
        return self.function(*[wanted.pop(name) for name in by_position], **wanted)


def load_algorithm(algorithm: str | Function | Algorithm) -> Algorithm:
    """From a function, "module:function" or "path/file.py:function"."""
    if isinstance(algorithm, Algorithm):
        return algorithm
    draws: list[bytes] = []
    with draws_watched(draws, ()):
        function, workspace = find_object(algorithm) if isinstance(algorithm, str) else (algorithm, None)
    if not callable(function):
        raise InputError(
            f"the algorithm must be a function, and {algorithm!r:.80} is a {type(function).__name__}"
        )
    inner = inspect.unwrap(function.func if isinstance(function, partial) else function)
    code = getattr(inner, "__code__", None) or getattr(type(inner).__call__, "__code__", None)
    address = algorithm if isinstance(algorithm, str) else _address(function)
    name = algorithm if isinstance(algorithm, str) else getattr(inner, "__name__", type(inner).__name__)
    file, place = (
        (code.co_filename, describe_place(code.co_filename, code.co_firstlineno)) if code else (None, name)
    )
    return Algorithm(
        function,
        name,
        address,
        file,
        place,
        _parameters(function, name),
        workspace,
        bool(draws and workspace),
    )


def _parameters(function: Function, name: str) -> dict[str, Parameter]:
    try:
        parameters = inspect.signature(function).parameters
    except (TypeError, ValueError):
        raise InputError(f"{name} has no signature; wrap it in a function with named parameters") from None
    views = sum(view in parameters for view in VIEWS)
    is_agent = not views and any(view in parameters for view in AGENT_VIEWS)
    offered = OFFERED_TO_AGENTS if is_agent else OFFERED
    needed = [key for key, parameter in parameters.items() if parameter.default is parameter.empty]
    for key in needed:
        if key not in offered and parameters[key].kind not in (
            Parameter.VAR_POSITIONAL,
            Parameter.VAR_KEYWORD,
        ):
            raise InputError(
                f"{name} has a parameter {key!r} that nothing fills; arguments go by name, so give it a "
                f"default or rename it: {suggest(key, offered if views or is_agent else AGENT_VIEWS + offered)}"
            )
    if views != 1 and not is_agent:
        raise InputError(
            f"{name} must have a parameter named 'env' or 'make_env', or either 'source' or 'environment'"
        )
    own = {key for key in _SETTINGS if is_agent and key not in needed}
    return {key: parameter for key, parameter in parameters.items() if key in offered and key not in own}


def _address(function: Function) -> str | None:
    module, name = sys.modules.get(getattr(function, "__module__", "")), getattr(function, "__qualname__", "")
    if module is None or getattr(module, name, None) is not function:
        return None
    if module.__package__ and module.__name__ != "__main__":
        return f"{module.__name__}:{name}"
    return f"{module.__file__}:{name}" if getattr(module, "__file__", None) else None


def find_object(address: str) -> tuple[Any, Workspace | None]:
    """What "module:name" or "path/file.py:name" names, with the modules that it was loaded among."""
    home, _, name = address.rpartition(":")
    if not home or not name:
        raise InputError(f"write the algorithm as module:function or path/file.py:function, not {address!r}")
    workspace = Workspace(f"{home}.py" if os.path.isfile(f"{home}.py") else home)
    with workspace.entered():
        found: Any = _import(workspace, home)
        for part in name.split("."):
            if not hasattr(found, part):
                functions = [
                    key for key in dir(found) if key[0] != "_" and callable(getattr(found, key, None))
                ]
                raise InputError(f"{home} has no function {part!r}; {suggest(part, functions)}")
            found = getattr(found, part)
    return found, None if home.partition(".")[0] in OUR_PACKAGES and not workspace.file else workspace


def _import(workspace: Workspace, home: str) -> ModuleType:
    if not workspace.exists():
        raise InputError(f"there is no file or module {home!r}; check the path")
    try:
        with output_diverted():
            return workspace.load()
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{home}.".startswith(f"{error.name}."):
            raise InputError(f"there is no file or module {home!r} in this folder or installed") from None
        place, _ = place_of(error, workspace.file) or (home, "")
        if isinstance(error, SyntaxError) and error.filename:
            place = describe_place(error.filename, error.lineno)
        raise InputError(
            f"cannot import {home}, so nothing was judged: {place} {describe_error(error)}"
        ) from None
