"""What the jobs of an output folder have done: receipts, logs, progress, failures and the cells computed."""

from __future__ import annotations

import json
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from seisproof.errors import InputError
from seisproof.io.files import write_text
from seisproof.pipeline.digests import remembered_digest
from seisproof.pipeline.plan import Plan

OUT_OF_MEMORY = "a job ran out of memory. Make the cells smaller, or give it more: see --set-resources mem_mb."
_ANY = ""  # in the place of a digest


class Receipts:
    """A receipt ties a stage's key to the digests of its outputs."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.output = plan, Path(plan.output)
        self.this_run = plan.state / "latest"

    def log(self, stage: str, name: str) -> Path:
        return self.output / "logs" / stage / f"{name}.log"

    def publish(self, stage: str, name: str, staged: Iterable[Path], folder: Path) -> list[Path]:
        """Put whole files in the place of a stage's earlier ones. They are on record first, in case of a kill."""
        moves = {folder / path.name: path for path in staged}
        folder.mkdir(parents=True, exist_ok=True)
        for place in filter(Path.is_dir, moves):
            raise InputError(f"{place}: is a folder, where study '{name}' writes a file. Move it.")
        self.withdraw(stage, name)
        listed = {str(path.relative_to(self.output)): _ANY for path in moves}
        write_text(self._path(stage, name), json.dumps({"key": None, "outputs": listed}))
        return [path.replace(place) for place, path in moves.items()]

    def sign(self, stage: str, name: str, outputs: Iterable[Path]) -> None:
        digests = {str(path.relative_to(self.output)): self._digest(path) for path in outputs}
        write_text(self._path(stage, name), json.dumps({"key": self._key(stage, name), "outputs": digests}))

    def holds(self, stage: str, name: str) -> bool:
        """Whether the stage's outputs are those of its present key, and unchanged."""
        receipt = self._read(stage, name)
        with suppress(OSError):
            return receipt["key"] == self._key(stage, name) and all(
                self._digest(self.output / path) == found for path, found in receipt["outputs"].items()
            )
        return False

    def outputs(self, stage: str, name: str) -> list[Path]:
        return [self.output / path for path in self._read(stage, name)["outputs"]]

    def withdraw(self, stage: str, name: str) -> None:
        """Remove a stage's outputs, but for any that has become an input, or that someone else has written since."""
        for own, written in self._read(stage, name)["outputs"].items():
            path = self.output / own
            with suppress(FileNotFoundError, IsADirectoryError, NotADirectoryError):
                if str(path.resolve()) not in self.plan.contents and (written == _ANY or written == self._digest(path)):
                    path.unlink()
        self._path(stage, name).unlink(missing_ok=True)

    def begin_run(self) -> None:
        shutil.rmtree(self.this_run, ignore_errors=True)

    def begin_job(self, stage: str, name: str) -> None:
        self._note(stage, name, "failed").unlink(missing_ok=True)

    def note_failure(self, stage: str, name: str, message: str) -> None:
        write_text(self._note(stage, name, "failed"), message)

    def failure(self, stage: str, name: str) -> str | None:
        path = self._note(stage, name, "failed")
        return path.read_text(encoding="utf-8") if path.exists() else None

    def note_progress(self, stage: str, name: str, fraction: float) -> None:
        write_text(self._note(stage, name, "progress"), f"{fraction:.3f}")

    def with_progress(self) -> set[tuple[str, str]]:
        return {path.stem.partition(".")[::2] for path in self.this_run.glob("*.progress")}

    def progress(self, stage: str, name: str) -> float:
        with suppress(OSError, ValueError):
            return float(self._note(stage, name, "progress").read_text())
        return 0.0

    def note_computed(self, stage: str, name: str, key: str) -> None:
        self.this_run.mkdir(parents=True, exist_ok=True)
        with self._note(stage, name, "computed").open("a") as file:
            file.write(key + "\n")

    def computed(self) -> set[str]:
        return {key for path in self.this_run.glob("*.computed") for key in path.read_text().split()}

    def _note(self, stage: str, name: str, kind: str) -> Path:
        return self.this_run / f"{stage}.{name}.{kind}"

    def _key(self, stage: str, name: str) -> str:
        return self.plan.report_key if stage == "report" else self.plan.studies[name].keys[stage]

    def _path(self, stage: str, name: str) -> Path:
        return self.plan.state / stage / f"{name}.json"

    def _digest(self, path: Path) -> str:
        return remembered_digest(path, self.plan.state / "digests")

    def _read(self, stage: str, name: str) -> dict[str, Any]:
        with suppress(OSError, ValueError, KeyError, TypeError):
            receipt = json.loads(self._path(stage, name).read_bytes())
            return {"key": receipt["key"], "outputs": dict(receipt["outputs"])}
        return {"key": None, "outputs": {}}
