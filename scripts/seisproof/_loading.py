"""Importing seisproof's own modules by their content.

Python trusts stored bytecode while a file's date and size stand, so it can miss an edit, and old code would then
run under a new cache key. This loader puts a checksum in the date's place, and keeps each source as it was loaded.
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType

from seisproof.errors import InputError

LOADED: dict[str, bytes] = {}
_expected: dict[str, str] = {}


def source_digest(source: bytes) -> str:
    return hashlib.sha256(source.replace(b"\r\n", b"\n")).hexdigest()


def expect(digests: Mapping[str, str]) -> None:
    """Refuse any module, loaded by now or later, whose source is not the one that a plan's keys hold."""
    _expected.clear()
    _expected.update(digests)
    for name, source in LOADED.items():
        _check(name, source)


def _check(name: str, source: bytes) -> None:
    if name in _expected and _expected[name] != source_digest(source):
        raise InputError(f"{name} changed during the run. Run again.")


class _Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType | None:
        source = super().get_data(self.path)
        _check(self.name, source)
        LOADED[self.name] = source
        return super().get_code(fullname)

    def get_data(self, path: str) -> bytes:
        return LOADED[self.name] if path == self.path and self.name in LOADED else super().get_data(path)

    def path_stats(self, path: str) -> dict[str, int]:
        return {"mtime": int(source_digest(LOADED[self.name])[:8], 16), "size": len(LOADED[self.name])}


class ByContent:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith("seisproof.") else None
        if spec and type(spec.loader) is SourceFileLoader:
            spec.loader = _Loader(name, spec.loader.path)
        return spec
