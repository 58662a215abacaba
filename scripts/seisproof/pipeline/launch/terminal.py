"""What a run shows: its progress, then the main findings or the causes of failure, and where the report is."""

from __future__ import annotations

import os
import re
import sys
import tempfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import IO, TextIO

from seisproof.pipeline.keys.plan import JobName, Plan
from seisproof.pipeline.launch.supervisor import kill_children
from seisproof.pipeline.stages.jobs import explain
from seisproof.pipeline.store.notes import Notes
from seisproof.pipeline.store.receipts import Receipts

SNAKEMAKE_LOG = "logs/snakemake.log"
_MOST_FINDINGS = 12
_MOST_LOGS = 5


class Terminal:
    """With `shared`, Snakemake writes to the screen too. Otherwise its output goes to a log once jobs are to run."""

    def __init__(self, shared: bool = True, quiet: bool = False) -> None:
        self.shared, self.quiet, self.is_diverted, self.stopped_by = shared, quiet, False, 0
        self.stream: TextIO = sys.stderr
        self._held: IO[bytes] | None = None

    @property
    def takes_a_bar(self) -> bool:
        return not self.shared and self.stream.isatty() and os.environ.get("TERM") != "dumb"

    def say(self, *lines: str) -> None:
        """A study's name or a finding may hold text from a file, which must not steer the terminal."""
        with suppress(OSError):
            for line in lines:
                text = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", line)
                print(text, file=self.stream, flush=True)

    def interrupt(self, number: int, frame: object) -> None:
        """A handler for the signals that stop a run."""
        self.stopped_by = number
        kill_children()
        raise KeyboardInterrupt

    def hold(self) -> None:
        """Keep back what Snakemake says until it is known whether it will run jobs."""
        if not self.shared:
            self._held = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            self.stream = os.fdopen(os.dup(2), "w", encoding=sys.stderr.encoding, errors="backslashreplace")
            os.dup2(self._held.fileno(), 2)

    def divert(self, log: Path) -> None:
        if self._held:
            log.parent.mkdir(parents=True, exist_ok=True)
            with log.open("wb") as file:
                file.write(self._take_held())
                for number in (1, 2):
                    os.dup2(file.fileno(), number)
            self.is_diverted = True

    def release(self) -> None:
        if self._held:
            os.dup2(self.stream.fileno(), 2)
            self.stream.write(self._take_held().decode(errors="replace"))
            self.stream.flush()

    def _take_held(self) -> bytes:
        assert self._held
        with self._held as held:
            self._held = None
            held.seek(0)
            return held.read()


def findings(plan: Plan, pending: Collection[JobName]) -> list[str]:
    """The main finding of each study that had work to do, and as many of their warnings as there is room for."""
    receipts = Receipts(plan)
    worked = [name for name, study in plan.studies.items() if any((stage, name) in pending for stage in study.keys)]
    found = {name: _read_findings(receipts.output / name) for name in worked if receipts.holds("summarize", name)}
    main = [(name, texts[0]) for name, texts in found.items() if texts]
    warnings = [(name, text) for name, texts in found.items() for text in texts[1:] if text.startswith("Warning: ")]
    shown = sorted([*main, *warnings][:_MOST_FINDINGS], key=lambda pair: list(found).index(pair[0]))
    more = len(main) + len(warnings) - len(shown)
    lines = [f"{name}: {' '.join(text.split())}" for name, text in shown]
    return [*lines, f"... and {more} more in the report."] if more else lines


def failures(plan: Plan, output: Path, is_diverted: bool) -> list[str]:
    """After a failure Snakemake skips the report, which is then needed most. It is written here."""
    from seisproof.report.page import report_failures

    failed = Notes(plan).failures()
    logs = {job[1] if job[1] not in plan.jobs else plan.study_of(*job): plan.log(*job) for job in failed}  # one a study
    paths = [output / log.relative_to(plan.output) for log in logs.values() if log.exists()][:_MOST_LOGS]
    lines = [f"Log: {path}" for path in paths or [output / SNAKEMAKE_LOG] * is_diverted]
    try:
        causes = report_failures(plan).strip().rpartition("Report: ")[0].splitlines()
    except OSError as error:
        return [*dict.fromkeys(failed.values()), str(explain(error)), *lines]
    others = [cause for cause in dict.fromkeys(failed.values()) if cause.partition("\n")[0] not in "\n".join(causes)]
    return [*causes, *others, *lines, f"Report: {output / 'report.html'}"]


def _read_findings(folder: Path) -> list[str]:
    import netCDF4

    with netCDF4.Dataset("summary.nc", memory=(folder / "summary.nc").read_bytes()) as summary:
        return [str(text) for text in summary["findings"][:]]
