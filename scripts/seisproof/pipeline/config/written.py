"""Which files seisproof wrote itself. A glob or a folder in a config never matches those."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from seisproof.pipeline.keys.plan import KEPT, RECEIPTS, REPORT_FILES, state_folder


def listed_outputs(output: Path) -> set[Path]:
    """The files on any receipt of an output folder. Earlier releases kept their receipts with the run's state."""
    paths = set()
    for receipt in [*(output / RECEIPTS).glob("*/*.json"), *state_folder(output).glob("*/*.json")]:
        with suppress(OSError, ValueError, KeyError, TypeError):
            paths |= {output / path for path in json.loads(receipt.read_bytes())["outputs"]}
    return paths


def written_by_runs(output: Path, cache: Path) -> Callable[[Path], bool]:
    """A test of whether a path is one that runs into `output` write."""
    output = output.resolve()
    files = listed_outputs(output) | {output / name for name in REPORT_FILES}
    folders = {output / name for name in (".cache", "logs", RECEIPTS, KEPT)} | {cache.resolve()}

    def is_written(path: Path) -> bool:
        path = path.resolve()
        return path in files or ".snakemake" in path.parts or not folders.isdisjoint(path.parents)

    return is_written
