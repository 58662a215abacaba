"""Which files an `input` names: a file, a list, a glob or a folder. Planning runs this, so it stays light."""

from __future__ import annotations

import glob
import gzip
import os
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from seisproof.errors import InputError, suggest
from seisproof.io.packed import is_packed

HISTORY_SUFFIX = ".history.json"
_SEISMIC_SUFFIXES = (".sgy", ".segy", ".seg", ".su", ".sg2", ".seg2")
_OTHER_SUFFIXES = (".nc", ".npy", ".npz", ".mat", ".h5", ".xls", ".doc", ".db", ".shp", ".shx", ".dbf", ".bmp", ".exe")
_BACKUP = re.compile(r".*(\.(bak|backup|old|orig|tmp|swp|part|crdownload)[0-9]*|~)")
_OTHER_STARTS = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"PK\x03\x04", b"II*\0", b"MM\0*", b"\xd0\xcf\x11\xe0")
_PROBE = 4096  # reaches past a text header, into bytes that no text has


@dataclass(frozen=True)
class FileSet:
    """The files of one survey, in the order of their traces."""

    label: str  # what messages call it
    paths: tuple[Path, ...]
    passed_over: tuple[str, ...] = ()
    size: int | None = None  # in bytes, for files that are compressed or not made yet
    unpacked: Mapping[Path, Path] = field(default_factory=dict)  # where a compressed file is kept unpacked

    def __str__(self) -> str:
        return self.label

    @property
    def name(self) -> str:
        return Path(self.label).name

    def findings(self) -> list[str]:
        more = f" and {len(self.passed_over) - 10} more" if len(self.passed_over) > 10 else ""
        backups = " or a backup" if any(_BACKUP.fullmatch(name.lower()) for name in self.passed_over) else ""
        told = f"Passed over, as not seismic{backups}: {', '.join(self.passed_over[:10])}{more}."
        return [told] if self.passed_over else []

    @classmethod
    def of(cls, given: Path | FileSet) -> FileSet:
        return given if isinstance(given, FileSet) else cls(str(given), (given,))


def find_files(
    given: str | Path | Sequence[str | Path], folder: Path = Path(), skip: Callable[[Path], bool] = lambda path: False
) -> FileSet:
    """A list keeps its own order. A glob or folder is in natural order: shot 2 comes before shot 10.

    It leaves out the files that `skip` says, without a word.
    """
    entries = [given] if isinstance(given, str | Path) else list(given)
    if not entries:
        raise InputError("the list of files is empty. Name a file.")
    paths: list[Path] = []
    passed: list[str] = []
    for entry in entries:
        found, others = _expand(os.path.expanduser(entry), folder, skip)  # noqa: PTH111 (never raises)
        paths += found
        passed += others
    seen: set[Path] = set()
    for path in paths:
        if path.resolve() in seen:
            raise InputError(f"{path} is named twice, so its traces would count twice. Name it once.")
        seen.add(path.resolve())
    label = str(folder / entries[0]) + (f" and {len(entries) - 1} more" if len(entries) > 1 else "")
    return FileSet(label, tuple(paths), tuple(passed), sum(map(unpacked_size, paths)))


def existing(path: Path) -> Path | None:
    """Accents are stored composed on some systems and decomposed on others."""
    spellings = [str(path), *(unicodedata.normalize(form, str(path)) for form in ("NFC", "NFD"))]
    return next((Path(text) for text in spellings if os.path.exists(text)), None)  # noqa: PTH110 (never raises)


def no_file(path: Path, words: Iterable[str] = ()) -> str:
    beside = [entry.name for entry in path.parent.iterdir()] if os.path.isdir(path.parent) else []  # noqa: PTH112
    near = suggest(path.name, [*words, *beside])
    return f"there is no file {path}. {near if near.startswith('Did') else 'Check the path.'}"


def natural_order(path: Path) -> list[tuple[str, int]]:
    pairs = re.findall(r"([^0-9]*)([0-9]*)", str(path).casefold())
    return [*((text, int(digits or -1)) for text, digits in pairs), (str(path), 0)]


def unpacked_size(path: Path) -> int:
    """gzip ends with the size modulo 4 GiB, so a large file counts as no smaller than it is packed."""
    size = path.stat().st_size
    if size < 18 or not is_packed(path):
        return size
    with path.open("rb") as file:
        file.seek(-4, os.SEEK_END)
        return min(max(int.from_bytes(file.read(4), "little"), size), 20 * size)


def history_path(path: Path) -> Path:
    return path.with_name(path.name + HISTORY_SUFFIX)


def _expand(entry: str, folder: Path, skip: Callable[[Path], bool]) -> tuple[list[Path], list[str]]:
    """A name that exists is never a pattern, whatever brackets it has."""
    path = existing(folder / entry)
    if path and path.is_file():
        return [path], []
    if path and path.is_dir():
        candidates = [inside for inside in path.iterdir() if not inside.name.startswith(".")]
    elif re.search(r"[*?\[]", entry):
        candidates = [folder / name for name in glob.glob(entry, root_dir=folder, recursive=True)]  # noqa: PTH207
    else:
        raise InputError(no_file(folder / entry))
    candidates = [path for path in candidates if not path.name.endswith(HISTORY_SUFFIX)]
    if candidates and all(map(skip, candidates)):
        raise InputError(f"{folder / entry} matches only this config's own results. Name the study, as study:NAME.")
    candidates = sorted((path for path in candidates if not skip(path)), key=natural_order)
    seismic = {path: _may_be_seismic(path) for path in candidates}
    others = [path.name for path in candidates if not seismic[path]]
    if len(others) == len(candidates):
        held = f", only {', '.join(others[:5])}" if others else ""
        raise InputError(f"{folder / entry} has no seismic file{held}. Name the folder or files of the shots.")
    return [path for path in candidates if seismic[path]], others


def _may_be_seismic(path: Path) -> bool:
    """Only a backup, or what is surely something else, is passed over. A damaged shot must get its message."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if path.is_dir() or suffix in _OTHER_SUFFIXES or _BACKUP.fullmatch(path.name.lower().removesuffix(".gz")):
        return False
    if suffix in _SEISMIC_SUFFIXES:
        return True
    if not path.is_file():
        return False
    try:
        with gzip.open(path) if is_packed(path) else path.open("rb") as file:
            start = file.read(_PROBE)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        return True
    return b"\0" in start and not start.startswith((*_OTHER_STARTS, b"\xff\xfe", b"\xfe\xff"))
