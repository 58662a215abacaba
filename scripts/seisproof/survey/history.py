"""What has been done to an exported file.

It is kept beside the file as `<name>.history.json`, since SU has no file header. Steps that change what
the samples mean also go on the cards of a SEG-Y text header, and so stay with a file that is copied alone.
"""

from __future__ import annotations

import hashlib
import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from seisproof.errors import InputError
from seisproof.io.files import write_text
from seisproof.survey.inputs import history_path

_ON_CARDS = ("nmo", "gain", "agc", "mute", "datum", "filter", "decon", "blows", "statics", "stack")
_CARD = re.compile(r"SEISPROOF ([A-Z]+): (.*)")
_STATION_COLUMNS = {"source": 2, "receiver": 3}
_PRINT_BYTES = 1 << 20


@dataclass(frozen=True)
class History:
    """`steps` maps a step, such as "nmo", "gain", "mute", "datum", "statics" or "stack", to a few words on it."""

    steps: dict[str, str] = field(default_factory=dict)
    reading: dict[str, object] = field(default_factory=dict)  # the survey keys that it was read with
    measured_offsets: bool = False  # the coordinates are finer than the word `offset`
    stations: dict[str, list[list[float]]] = field(default_factory=dict)  # see `numbering.listed_stations`

    @property
    def datum(self) -> float | None:
        """The elevation in meters that the traces have been moved to, which the words on that step start with."""
        stated = re.match(r"(-?[0-9]+(\.[0-9]+)?) m\b", str(self.steps.get("datum", "")))
        return float(stated[1]) if stated else None

    def with_new_positions(self) -> History:
        """For an export that holds positions of its own: the keys that mended the old ones are spent."""
        spent = ("coordinate_scale", "coordinate_format", "offset_scale")
        return replace(self, reading={key: value for key, value in self.reading.items() if key not in spent})

    def cards(self) -> list[str]:
        return [f"SEISPROOF {step.upper()}: {text}" for step, text in self.steps.items() if step in _ON_CARDS]

    def write(self, path: Path) -> None:
        entries = {"file": _fingerprint(path)} | asdict(self)
        lines = (f" {json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
        write_text(history_path(path), "{\n" + ",\n".join(lines) + "\n}\n")


def read_history(paths: Sequence[Path], cards: Sequence[str]) -> History:
    """The history that the files share. `cards` are those of the first."""
    found = [_beside(path) for path in paths]
    known = [(path, own) for path, own in zip(paths, found, strict=True) if own is not None]
    for path, own in known[1:]:
        if own.steps.keys() != known[0][1].steps.keys():
            raise InputError(f"{path}: was processed otherwise than {known[0][0]}. Give files of one stage.")
    if known and len(known) < len(paths):
        raise InputError(
            f"{known[0][0]}: was processed by seisproof, and {paths[found.index(None)]} was not. "
            "Give files of one stage."
        )
    on_cards = {match[1].lower(): match[2] for match in map(_CARD.fullmatch, cards) if match}
    if not known:
        return History(on_cards)
    # Record numbers may start again in each file, so its list of stations serves that file alone.
    return known[0][1] if len(known) == 1 else replace(known[0][1], stations={})


def _beside(path: Path) -> History | None:
    """None if there is no history, or it is that of another file which once had this name."""
    if not history_path(path).is_file():
        return None
    try:
        stored: Mapping[str, object] = json.loads(history_path(path).read_bytes())
        steps, reading = stored["steps"], stored["reading"]
        if not isinstance(steps, dict) or not isinstance(reading, dict):
            raise TypeError
        history = History(steps, reading, bool(stored["measured_offsets"]), _stations(stored.get("stations", {})))
        return history if stored["file"] == _fingerprint(path) else None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{history_path(path)}: is damaged. Export the traces again, or remove it.") from None


def _stations(stored: object) -> dict[str, list[list[float]]]:
    if not isinstance(stored, dict):
        raise TypeError
    listed = {kind: [[float(value) for value in row] for row in rows] for kind, rows in stored.items()}
    for kind, rows in listed.items():
        if {len(row) for row in rows} != {_STATION_COLUMNS[kind]} or not math.isfinite(sum(map(sum, rows))):
            raise ValueError
    return listed


def _fingerprint(path: Path) -> str:
    with path.open("rb") as file:
        return f"{path.stat().st_size}:{hashlib.sha256(file.read(_PRINT_BYTES)).hexdigest()[:16]}"
