"""A user's own function or command, as a step gets it."""

from __future__ import annotations

import sys
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from importlib.abc import SourceLoader
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType

from seisproof.errors import InputError, suggest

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
        try:
            module = import_module(self.module) if self.module else _FINDER.run(self.path, self.beside)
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


class _Finder:
    """Finds the files beside one user's file. Any other would not be in the cache key, and is not found."""

    def __init__(self) -> None:
        self.beside: Mapping[str, Path] = {}
        self.loaded: tuple[object, ModuleType] | None = None

    def run(self, path: Path, beside: Mapping[str, Path]) -> ModuleType:
        state = [(own, own.read_bytes()) for own in [path, *beside.values()] if own.is_file()]
        if self.loaded is None or self.loaded[0] != state:
            for name in self.beside:
                if isinstance(getattr(sys.modules.get(name), "__spec__", None), _OwnSpec):
                    del sys.modules[name]
            self.beside, self.loaded = beside, None
            if self not in sys.meta_path:
                sys.meta_path.insert(0, self)
            # Under a name of its own, since a user's file may well be called signal.py.
            module = sys.modules["_seisproof_user"] = module_from_spec(_spec("_seisproof_user", path))
            _Source(path).exec_module(module)
            self.loaded = state, module
        return self.loaded[1]

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return _spec(name, self.beside[name]) if name in self.beside else None


class _OwnSpec(ModuleSpec):
    """Marks a module as loaded here."""


def _spec(name: str, path: Path) -> ModuleSpec:
    if path.is_dir():
        return _OwnSpec(name, None, is_package=True)
    spec = _OwnSpec(name, _Source(path), origin=str(path), is_package=path.name == "__init__.py")
    spec.has_location = True
    return spec


_FINDER = _Finder()
