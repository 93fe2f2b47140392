"""Importing a user's Python afresh, apart from the modules that this process has imported before.

Python imports a module once in a process, and trusts bytecode after an edit that keeps the size within one second.
Either would give results from code that has since been edited.
"""

import builtins
import importlib
import importlib.util
import sys
import sysconfig
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

LIBRARY_FOLDERS = ("site-packages", "dist-packages")
_NEVER_AFRESH = {"betagrid", "__main__", "__mp_main__", *sys.stdlib_module_names}
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_IMPORTING = threading.RLock()


class UserModules:
    """One set of the user's modules. They are in `sys.modules` only while one of them is importing."""

    def __init__(self, root: Path, sources: Mapping[str, Path]) -> None:
        """`sources` are the modules in `root` that are known to be needed. Others are found as they are imported."""
        self.root, self.sources = root, sources
        self._modules: dict[str, ModuleType] = {}
        self._answers: dict[tuple[Any, ...], ModuleType] = {}
        self._is_open = False

    @property
    def files(self) -> dict[str, Path]:
        """By module: the sources, and those from any other folder that have been imported so far."""
        imported = {name: _file_of(module) for name, module in self._modules.items()}
        return {name: Path(file).resolve() for name, file in imported.items() if file} | dict(self.sources)

    def load(self, name: str) -> ModuleType:
        """From its file, even if Python would take a built-in module of that name."""
        path = self.sources[name]
        importlib.invalidate_caches()
        with self._opened():
            spec = importlib.util.spec_from_file_location(name, path, loader=_Loader(name, str(path), self))
            assert spec is not None and spec.loader is not None
            module = sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
        return module

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        """Python asks this, as a member of `sys.meta_path`."""
        spec = None if name in sys.builtin_module_names else PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None or not isinstance(spec.loader, SourceFileLoader):
            return None
        if name not in self.sources and not belongs_to_user(name, spec.origin):
            return None
        spec.loader = _Loader(name, spec.origin, self)
        return spec

    def import_statement(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] = (), level: int = 0
    ) -> ModuleType:
        """What `import` does in these modules, so that one inside a function gets the same set when it is called."""
        question = (name, level and globals["__package__"], tuple(fromlist or ()), level)
        if question not in self._answers:
            with self._opened():
                self._answers[question] = builtins.__import__(name, globals, locals, fromlist, level)
        return self._answers[question]

    @contextmanager
    def _opened(self) -> Iterator[None]:
        with _IMPORTING:
            if self._is_open:
                yield
                return
            hidden = self._take_out()
            sys.modules.update(self._modules)
            sys.meta_path.insert(0, self)
            sys.path.insert(0, str(self.root))
            self._is_open = True
            try:
                yield
            finally:
                self._is_open = False
                self._modules = self._take_out()
                sys.modules.update(hidden)
                sys.meta_path.remove(self)
                sys.path.remove(str(self.root))

    def _take_out(self) -> dict[str, ModuleType]:
        """Remove the user's modules from `sys.modules`. A package with compiled parts cannot be imported twice."""
        files = {name: _file_of(module) for name, module in sys.modules.copy().items()}
        compiled = {name.partition(".")[0] for name, file in files.items() if file.endswith(tuple(EXTENSION_SUFFIXES))}
        names = {name for name, file in files.items() if file.endswith(".py") and belongs_to_user(name, file)}
        names = {name for name in names if name.partition(".")[0] not in compiled} | self.sources.keys()
        # A folder with no __init__.py has no file, but holds its modules as attributes.
        parents = {name.rsplit(".", depth)[0] for name in names for depth in range(1, name.count(".") + 1)}
        names |= {name for name in parents if files.get(name) == ""}
        return {name: sys.modules.pop(name) for name in names if name in files}


class _Loader(SourceFileLoader):
    def __init__(self, name: str, path: str, modules: UserModules) -> None:
        super().__init__(name, path)
        self._import_statement = modules.import_statement

    def get_code(self, fullname: str) -> CodeType:
        """Never from bytecode."""
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import_statement}
        super().exec_module(module)


def _file_of(module: object) -> str:
    """Without waking a module that loads itself on first use."""
    file = object.__getattribute__(module, "__dict__").get("__file__") if issubclass(type(module), ModuleType) else None
    return file if isinstance(file, str) else ""


def belongs_to_user(name: str, file: str) -> bool:
    """As opposed to Python itself, an installed library, or betagrid."""
    is_installed = file.startswith(_STANDARD_LIBRARY) or any(folder in file for folder in LIBRARY_FOLDERS)
    return not is_installed and name.partition(".")[0] not in _NEVER_AFRESH
