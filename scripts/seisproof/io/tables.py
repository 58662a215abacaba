"""CSV tables."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from seisproof.io.files import atomic


def _entry(value: object) -> object:
    if isinstance(value, float):
        return "" if value != value else f"{value:.8g}"
    # A spreadsheet would run such text as a formula.
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + value
    return value


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 CSV, with NaN as an empty entry."""
    with atomic(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows([_entry(value) for value in row] for row in rows)
