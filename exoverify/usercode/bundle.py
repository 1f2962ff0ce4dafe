"""A user's algorithm in a form that can travel: its module, and the modules beside it that it imports."""

import ast
import hashlib
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib.util import find_spec, resolve_name
from pathlib import Path

from exorl.errors import InputError
from exoverify.usercode.loading import OUR_PACKAGES


@dataclass(frozen=True)
class UserCode:
    home: str
    """A file's name, or a dotted module."""
    function: str
    files: dict[str, bytes]
    """By path from the folder that imports start at."""
    installed: bool = False
    """An installed package may hold more than Python files, so workers use their own copy of it."""

    @property
    def name(self) -> str:
        return f"{self.home}:{self.function}"

    @property
    def digest(self) -> str:
        # Line ends are those of the checkout, and no part of the algorithm.
        files = sorted((path, source.replace(b"\r\n", b"\n")) for path, source in self.files.items())
        return hashlib.sha256(repr(files).encode()).hexdigest()

    def install(self, folder: Path) -> str:
        """Make this very code importable in this process, and give its address."""
        if self.installed:
            if collect(self.name, folder).digest != self.digest:
                raise InputError(f"the worker's copy of {self.home} is not the study's; install the same one")
            return self.name
        for path, source in self.files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(source)
        # First, so that no other copy is found, unless that would hide a module of Python's own.
        hides = self.home.removesuffix(".py") in sys.stdlib_module_names
        sys.path.insert(len(sys.path) if hides else 0, str(folder))
        return str(folder / self.name) if self.home in self.files else self.name


def _file(root: Path, module: str) -> Path | None:
    base = root.joinpath(*module.split("."))
    return next((path for path in (base / "__init__.py", Path(f"{base}.py")) if os.path.isfile(path)), None)


def _imports(path: Path, source: bytes, module: str) -> Iterator[str]:
    """Every module that the file may import, inside functions too. Nothing is run."""
    try:
        tree = ast.parse(source, path.name)
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{path} is not valid Python: {error}") from None
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(package.split(".")) * bool(package):
            parent = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{parent}.{alias.name}" for alias in node.names)


def _closure(root: Path, modules: Iterable[str], within: str | None = None) -> dict[str, bytes]:
    """Those of the modules, their packages and their imports that lie under the root."""
    files, pending, seen = {}, list(modules), {""}
    while pending:
        module = pending.pop()
        top = module.partition(".")[0]
        if (
            module in seen
            or top in OUR_PACKAGES
            or top in sys.stdlib_module_names
            or within not in (None, top)
        ):
            continue
        seen.add(module)
        pending.append(module.rpartition(".")[0])
        if path := _file(root, module):
            source = files[path.relative_to(root).as_posix()] = path.read_bytes()
            pending += _imports(path, source, module)
    return files


def collect(address: str, folder: Path) -> UserCode:
    """Read MODULE:FUNCTION or FILE.py:FUNCTION, looking in `folder` first."""
    home, _, function = address.rpartition(":")
    if not home or not function:
        raise InputError(f"write it as module:function or path/file.py:function, not {address!r}")
    path = folder / (home if home.endswith(".py") else f"{home}.py")
    if os.path.isfile(path):
        source = path.read_bytes()
        beside = _closure(path.parent, _imports(path, source, ""))
        return UserCode(path.name, function, {path.name: source} | beside)
    top = home.partition(".")[0]
    if top in OUR_PACKAGES:
        return UserCode(home, function, {}, installed=True)  # Each task records our version.
    if not home.endswith(".py") and all(map(str.isidentifier, home.split("."))):
        for root in (root for root in (folder, *map(Path, sys.path), *_editable(top)) if _file(root, home)):
            installed = root.name in ("site-packages", "dist-packages")
            return UserCode(home, function, _closure(root, [home], top if installed else None), installed)
    raise InputError(f"there is no Python file or module {home!r}; check the path")


def _editable(package: str) -> list[Path]:
    """The root of a package that an import hook finds, as after `pip install -e`."""
    spec = None if package == "__main__" else find_spec(package)
    if spec is None or not spec.has_location:
        return []
    return [Path(str(spec.origin)).parents[bool(spec.submodule_search_locations)]]
