"""A user's own function or command, as a step gets it."""

from __future__ import annotations

import os
import random
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module, invalidate_caches
from importlib.abc import SourceLoader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import module_from_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

from seisproof.errors import InputError, suggest
from seisproof.experiments import reach

_PACKAGE = Path(__file__).parents[1]
_MOST_FRAMES = 12


@dataclass(frozen=True)
class Command:
    """A program and its arguments, to run in `folder` with no shell."""

    words: tuple[str, ...]
    folder: Path

    def __str__(self) -> str:
        return " ".join([Path(self.words[0]).name, *self.words[1:]])


@dataclass(frozen=True)
class UserFunction:
    """`beside` holds the files that its cache key covers, by module name. `module` is set for an installed one."""

    path: Path
    name: str
    beside: Mapping[str, Path] = field(default_factory=dict)
    module: str = ""

    def __str__(self) -> str:
        return f"{self.path.name}:{self.name}"

    def load(self) -> Callable[..., object]:
        """Runs the file, as an import would."""
        if _FINDER not in sys.meta_path:
            sys.meta_path.insert(0, _FINDER)
        try:
            module = _FINDER.run(self.path, self.beside) if not self.module else _installed(self.module)
        except (Exception, SystemExit) as error:
            raise self.failure(error, "as its file was loaded") from None
        function = getattr(module, self.name, None)
        if not callable(function):
            own = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
            raise InputError(
                f"{self.path}: has no function '{self.name}'. {suggest(self.name, own) if own else 'Add it.'}"
            )
        return function

    def failure(self, error: BaseException, about: str = "") -> InputError:
        """With the user's own traceback, and none of the frames that led to it."""
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if not frame.filename.startswith("<frozen")]
        while own and Path(own[0].filename).is_relative_to(_PACKAGE) and Path(own[0].filename) != self.path:
            own.pop(0)
        lines = [*traceback.format_list(own[:_MOST_FRAMES]), *traceback.format_exception_only(error)]
        return InputError(f"{self} failed{' ' if about else ''}{about}:\n{''.join(lines).rstrip()}")


class _Source(SourceLoader):
    """Keeps no bytecode: Python goes by a file's date and size, and would miss an edit made within the second."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def get_filename(self, fullname: str) -> str:
        return str(self.path)

    def get_data(self, path: str) -> bytes:
        return Path(path).read_bytes()


@dataclass(frozen=True)
class _Loaded:
    """A user's module, with what loading it did to the process."""

    module: ModuleType
    sources: list[tuple[Path, bytes]]
    touches: list[reach.Touch]
    working: Path
    search: list[str]
    origin: tuple[Path, bool]  # the working folder before, and whether anyone listened


class _Finder:
    """Loads every module that is not installed from its source. Those `beside` the user's file come first."""

    def __init__(self) -> None:
        self.beside: Mapping[str, Path] = {}
        self.loaded: _Loaded | None = None

    def run(self, path: Path, beside: Mapping[str, Path]) -> ModuleType:
        sources = [(own, own.read_bytes()) for own in [path, *beside.values()] if own.is_file()]
        last, origin = self.loaded, (Path.cwd(), bool(os.environ.get(reach.LOG)))
        is_fresh = last and all(
            reach.change_time(own.path) == own.changed for own in last.touches if own.kind == reach.READ
        )
        if last and is_fresh and last.sources == sources and origin in (last.origin, (last.working, last.origin[1])):
            os.chdir(last.working)
            sys.path[:] = last.search
            reach.note(last.touches)
            return last.module
        self._forget()
        self.beside, heard = beside, len(reach.heard)
        if origin[1]:
            _prepare_job()
        # Last on the path, so that it hides no library. A process that the function starts looks there too.
        sys.path.append(str(path.parent))
        name = path.stem if _is_free(path) else "_seisproof_user"
        module = sys.modules[name] = module_from_spec(_spec(name, path))
        _Source(path).exec_module(module)
        self.loaded = _Loaded(module, sources, reach.heard[heard:], Path.cwd(), list(sys.path), origin)
        return module

    def _forget(self) -> None:
        self.loaded = None
        for name, module in list(sys.modules.items()):
            if isinstance(getattr(module, "__dict__", {}).get("__spec__"), _OwnSpec):
                del sys.modules[name]
        invalidate_caches()

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in self.beside:
            return _spec(name, self.beside[name])
        finders = (finder for finder in sys.meta_path if finder is not self and hasattr(finder, "find_spec"))
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in finders)), None)
        if spec and type(spec.loader) is SourceFileLoader and not reach.is_installed(spec.loader.path):
            return _spec(name, Path(spec.loader.path))
        return spec


def _installed(module: str) -> ModuleType:
    reach.listen()
    _FINDER.beside = {}
    return import_module(module)


def _is_free(path: Path) -> bool:
    """Whether a file can go by its own name. A user's may well be called signal.py."""
    if not path.stem.isidentifier() or path.stem in sys.modules or path.stem in sys.stdlib_module_names:
        return False
    found = PathFinder.find_spec(path.stem)
    return not (found and found.origin and reach.is_installed(found.origin))


def _prepare_job() -> None:
    """numba's own cache misses an edit to anything that a function imports, so each job starts an empty one."""
    import numba
    import numpy as np

    reach.listen()
    numba.config.CACHE_DIR = str(Path(_scratch().name, os.urandom(4).hex()))
    random.seed(0)  # for what a module draws as it loads
    np.random.seed(0)  # noqa: NPY002


@cache
def _scratch() -> TemporaryDirectory[str]:
    return TemporaryDirectory(prefix="seisproof-numba-")


def clear_scratch() -> None:
    """A job ends without Python's own clearing up."""
    if _scratch.cache_info().currsize:
        _scratch().cleanup()


@contextmanager
def leaving_no_trace() -> Iterator[None]:
    """Undo what loading a user's file does to the working folder and to the search for modules."""
    working, search, finders = Path.cwd(), list(sys.path), list(sys.meta_path)
    try:
        yield
    finally:
        os.chdir(working)
        sys.path[:], sys.meta_path[:] = search, finders


class _OwnSpec(ModuleSpec):
    """Marks a module as loaded here."""


def _spec(name: str, path: Path) -> ModuleSpec:
    if path.is_dir():
        return _OwnSpec(name, None, is_package=True)
    spec = _OwnSpec(name, _Source(path), origin=str(path), is_package=path.name == "__init__.py")
    spec.has_location = True
    return spec


_FINDER = _Finder()
