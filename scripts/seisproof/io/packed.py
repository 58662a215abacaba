"""Inputs that may be compressed with gzip."""

from __future__ import annotations

import gzip
import os
import tempfile
import weakref
import zlib
from pathlib import Path
from typing import BinaryIO

from seisproof.errors import InputError
from seisproof.io.files import atomic, write_text
from seisproof.io.layout import open_input

_SIGNATURE, _BLOCK = b"\x1f\x8b\x08", 1 << 20
# Recorded data pack to about a half, and gzip's best is a thousandth.
_MOST_RATIO, _HARMLESS_BYTES = 200, 200_000_000


class Content:
    """A file's bytes. They are unpacked when first needed: to `kept`, or to a file that lasts as long as this."""

    def __init__(self, path: Path, kept: Path | None = None) -> None:
        self.path, self.kept = path, kept
        self._plain: Path | None = None

    def open(self) -> BinaryIO:
        return open_input(self.plain())

    def plain(self) -> Path:
        if self._plain is None:
            self._plain = self._unpacked() if is_packed(self.path) else self.path
        return self._plain

    def _unpacked(self) -> Path:
        if self.kept is None:
            handle, name = tempfile.mkstemp(prefix="seisproof-")
            os.close(handle)
            weakref.finalize(self, Path(name).unlink, missing_ok=True)
            _unpack(self.path, Path(name))
            return Path(name)
        note = self.kept.with_suffix(".written")
        if not (self.kept.exists() and note.exists() and note.read_bytes() == _last_write(self.kept).encode()):
            with atomic(self.kept) as temporary:
                _unpack(self.path, temporary)
            write_text(note, _last_write(self.kept))
        return self.kept


def _last_write(path: Path) -> str:
    """Any write moves the change time, which cannot be set back. A checksum would cost every job a full read."""
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def is_packed(path: Path) -> bool:
    with open_input(path) as file:
        start = file.read(4096)
    if not start.startswith(_SIGNATURE):
        return False
    try:
        # An SU file that starts with trace 559,903 has the signature too.
        return path.suffix.lower() == ".gz" or bool(zlib.decompressobj(31).decompress(start, 1))
    except zlib.error:
        return False


def _unpack(path: Path, target: Path) -> None:
    limit = max(_MOST_RATIO * path.stat().st_size, _HARMLESS_BYTES)
    try:
        with gzip.open(path) as packed, target.open("wb") as file:
            while block := packed.read(_BLOCK):
                if file.tell() + len(block) > limit:
                    raise InputError(
                        f"{path}: unpacks to over {_MOST_RATIO} times its size, which recorded data do not. "
                        "If it is the right file, unpack it with gunzip first."
                    )
                file.write(block)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: is a damaged or truncated gzip file ({error}). Copy it again.") from None
