"""Modules that have moved, under the names that a release gave them.

`io_overview.py` here is imported as `seisproof.io.overview`. Nothing in seisproof imports these.
"""

from __future__ import annotations

from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType


def forward_path(name: str) -> Path | None:
    package, _, module = name.partition(".")
    path = Path(__file__).with_name(f"{module.replace('.', '_')}.py")
    return path if package == "seisproof" and "." in module and path.is_file() else None


class Forwards:
    """The last finder on `sys.meta_path`, so it is asked only for modules that are not there."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        found = forward_path(name)
        return spec_from_file_location(name, found) if found else None
