"""Loading a user's file or module as it is now, apart from whatever else this process has imported."""

import importlib
import os
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, SourceFileLoader
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType

OUR_PACKAGES = ("exorl", "exoverify", "proofs_checks")
_OUR_FOLDERS = tuple(Path(__file__).parents[2] / name for name in OUR_PACKAGES)
_SHARED = ("__main__", "gymnasium", *OUR_PACKAGES)
"""Their objects pass between the user's code and ours, so there must be one copy, wherever it is installed."""


def is_ours(file: str) -> bool:
    return any(map(Path(file).is_relative_to, _OUR_FOLDERS))


def _is_standard(path: str) -> bool:
    return Path(path).is_relative_to(sysconfig.get_path("stdlib")) and not _is_installed(path)


def _is_installed(path: str) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(Path(path).parts)


@cache
def is_users(file: str) -> bool:
    """Whether the file is neither Python's own, nor an installed library's, nor ours."""
    return not (file.startswith("<") or _is_standard(file) or _is_installed(file) or is_ours(file))


def is_users_module(module: object) -> bool:
    names = getattr(module, "__dict__", {})
    places = [names["__file__"]] if names.get("__file__") else getattr(names.get("__path__"), "_path", ())
    return bool(places) and all(is_users(str(place)) for place in places)


def _take_users_modules() -> dict[str, ModuleType]:
    """Remove them from sys.modules. A package with compiled code stays, as that cannot be loaded twice."""
    modules = dict(sys.modules)
    tops = {
        name for name in modules if "." not in name and name not in _SHARED and is_users_module(modules[name])
    }
    names = [name for name in modules if name.partition(".")[0] in tops]
    files = {name: str(getattr(modules[name], "__file__", "")) for name in names}
    compiled = {name.partition(".")[0] for name in names if files[name].endswith(tuple(EXTENSION_SUFFIXES))}
    return {name: sys.modules.pop(name) for name in names if name.partition(".")[0] not in compiled}


class _FromSource(SourceFileLoader):
    """Cached bytecode misses an edit that keeps the file's size and falls in the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)


class _SourceFinder:
    """Finds what the other finders do, and has the user's files read from their source."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        others = [f for f in sys.meta_path if hasattr(f, "find_spec") and not isinstance(f, _SourceFinder)]
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec and spec.origin and type(spec.loader) is SourceFileLoader and is_users(spec.origin):
            spec.loader = _FromSource(name, spec.origin)
        return spec


class Workspace:
    """One load of a user's file or module, with its own copies of the user's modules that it imports.

    `source` is a file if there is one, and otherwise a module in the current folder or on the path.
    """

    def __init__(self, source: str) -> None:
        self.source = source
        self.file = os.path.abspath(source) if os.path.isfile(source) else None
        folder = os.path.dirname(os.path.realpath(self.file)) if self.file else os.getcwd()
        # First, as for a script, except that it cannot stand in for the standard library.
        self._path = sorted([folder, *sys.path], key=lambda entry: not _is_standard(str(entry)))
        self._modules: dict[str, ModuleType] = {}
        importlib.invalidate_caches()

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Run the user's code in here, so that an import inside a function also finds this load's modules."""
        path, finder, outside = sys.path, _SourceFinder(), _take_users_modules()
        sys.modules.update(self._modules)
        sys.path = self._path
        sys.meta_path.insert(0, finder)
        try:
            yield
        finally:
            sys.meta_path.remove(finder)
            self._path, sys.path = sys.path, path
            self._modules = _take_users_modules()
            sys.modules.update(outside)

    @property
    def files(self) -> list[str]:
        """Of the user's modules that this load has imported. Ask once it is left."""
        return [
            str(module.__file__) for module in self._modules.values() if getattr(module, "__file__", None)
        ]

    def exists(self) -> bool:
        """Ask once entered."""
        parts = self.source.split(".")
        is_name = all(map(str.isidentifier, parts)) and parts[-1] != "py" and parts[0] != "__main__"
        return self.file is not None or (is_name and find_spec(parts[0]) is not None)

    def load(self) -> ModuleType:
        """Call once entered. Raises whatever the user's code raises."""
        if self.file is None:
            return importlib.import_module(self.source)
        name = Path(self.file).stem
        # Under its own name, a sibling or a spawned process can import it too.
        found = find_spec(name) if name.isidentifier() and name not in sys.modules else None
        if found is None or found.origin != os.path.realpath(self.file):
            name = "exoverify_plugin_" + name.replace(".", "_")
        spec = spec_from_file_location(name, self.file, loader=_FromSource(name, self.file))
        assert spec and spec.loader
        module = sys.modules[name] = module_from_spec(spec)
        spec.loader.exec_module(module)
        return module
