"""Fingerprints of values, files and code."""

from __future__ import annotations

import ast
import hashlib
import json
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from seisproof._released import forward_path
from seisproof.io.files import write_text

PACKAGE = Path(__file__).parents[1]
# Their versions are part of the code: an upgrade can change a random stream or a last digit.
_LIBRARIES = ("numpy", "scipy", "numba", "matplotlib")
_LENGTH = 32


def digest(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:_LENGTH]


def signature(path: Path) -> list[int]:
    """What changes when a file does. The change time cannot be set back, as the modification time can."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


def content_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:_LENGTH]


def remembered_digest(path: Path, folder: Path) -> str:
    """`content_digest`, without reading a large file again while its signature stands."""
    before = signature(path)
    if before[0] < 10_000_000:
        return content_digest(path)
    note = folder / digest(str(path))
    with suppress(OSError, ValueError):
        seen, found, check = json.loads(note.read_bytes())
        if seen == before and check == digest(seen, found):
            return str(found)
    # A file written just now could change again within one tick of its clock.
    settled = time.time_ns() - before[2] > 2e9
    found = content_digest(path)
    if settled and signature(path) == before:
        write_text(note, json.dumps([before, found, digest(before, found)]))
    return found


@cache
def code_digest(module: str) -> str:
    """A digest of the module's source and of all that it imports, directly or not."""
    if not module.startswith("seisproof."):
        from seisproof.pipeline.usercode import installed_digest

        return installed_digest(module)
    sources: dict[str, str] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in sources:
            sources[name], imports = _scan(name)
            pending += imports
    return digest(sorted(sources.items()))


def module_path(name: str) -> Path | None:
    stem = PACKAGE.parent.joinpath(*name.split("."))
    return next(
        (path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None
    ) or forward_path(name)


@cache
def _scan(name: str) -> tuple[str, tuple[str, ...]]:
    if name in _LIBRARIES:
        return version(name), ()
    path = module_path(name)
    if path is None:
        raise ModuleNotFoundError(f"no source for {name}")
    imports = list(imports_of(name, path))
    if name == "seisproof.io.formats":  # it imports whatever lies in its folder
        imports += [f"{name}.{found.stem}" for found in sorted(path.parent.glob("[!_.]*.py"))]
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest(), tuple(imports)


def imports_of(name: str, path: Path) -> Iterator[str]:
    """The seisproof modules and numerical libraries that a module imports when it runs."""
    package = name.split(".")[: None if path.name == "__init__.py" else -1]
    for node in _import_statements(ast.parse(path.read_bytes(), path).body):
        base = ""
        if isinstance(node, ast.ImportFrom):
            parents = package[: len(package) - node.level + 1] if node.level else []
            base = ".".join(filter(None, [*parents, node.module]))
        for alias in node.names:
            full = f"{base}.{alias.name}" if base else alias.name
            if (top := full.partition(".")[0]) in _LIBRARIES:
                yield top
            elif top == "seisproof":
                yield full if module_path(full) else base


def _import_statements(body: list[Any]) -> Iterator[ast.Import | ast.ImportFrom]:
    for node in body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield node
        elif isinstance(node, ast.If) and getattr(node.test, "id", None) == "TYPE_CHECKING":
            yield from _import_statements(node.orelse)
        else:
            for block in ("body", "orelse", "finalbody", "handlers", "cases"):
                yield from _import_statements(getattr(node, block, []))
