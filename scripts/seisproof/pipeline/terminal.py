"""What a run shows: its progress, then the main findings or the causes of failure, and where the report is."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from seisproof.pipeline.jobs import explain
from seisproof.pipeline.opening import Opened
from seisproof.pipeline.plan import REPORT
from seisproof.pipeline.receipts import Receipts

ENGINE_LOG = "logs/snakemake.log"
_MOST_FINDINGS = 12
_MOST_LOGS = 5


class Terminal:
    """With `shared`, Snakemake writes to the screen too. Otherwise its output is diverted to a log."""

    def __init__(self, shared: bool, quiet: bool = False) -> None:
        self.shared, self.quiet = shared, quiet
        self.stream: TextIO = sys.stderr

    @property
    def takes_a_bar(self) -> bool:
        return not self.shared and self.stream.isatty() and os.environ.get("TERM") != "dumb"

    def say(self, *lines: str) -> None:
        """A study's name or a finding may hold text from a file, which must not steer the terminal."""
        with suppress(OSError):
            for line in lines:
                print(re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", line), file=self.stream, flush=True)

    def divert(self, log: Path) -> None:
        if self.shared:
            return
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("wb") as file:
            self.stream = os.fdopen(os.dup(2), "w", encoding=sys.stderr.encoding, errors="backslashreplace")
            for number in (1, 2):
                os.dup2(file.fileno(), number)


def findings(opened: Opened) -> list[str]:
    """The main finding of each study that had work to do, and as many of their warnings as there is room for."""
    plan = opened.planned.plan
    worked = {name for stage, name in opened.pending if name in plan.studies and stage in plan.studies[name].keys}
    receipts = Receipts(plan)
    found = {name: _read_findings(path) for name, path in _summaries(receipts, worked)}
    main = [(name, texts[0]) for name, texts in found.items() if texts]
    warnings = [(name, text) for name, texts in found.items() for text in texts[1:] if text.startswith("Warning: ")]
    shown = sorted([*main, *warnings][:_MOST_FINDINGS], key=lambda pair: list(found).index(pair[0]))
    more = len(main) + len(warnings) - len(shown)
    lines = [f"{name}: {' '.join(text.split())}" for name, text in shown]
    return [*lines, f"... and {more} more in the report."] if more else lines


def failures(opened: Opened, engine_log: bool) -> list[str]:
    """After a failure Snakemake skips the report, which is then needed most. It is written here."""
    from seisproof.report.page import report_failures

    plan = opened.planned.plan
    receipts = Receipts(plan)
    failed = [job for job in plan.every_job() if receipts.failure(*job)]
    logs = {
        job == REPORT or plan.study_of(*job): receipts.log(*job) for job in reversed(failed)
    }.values()  # one a study
    paths = [opened.output / log.relative_to(plan.output) for log in logs if log.exists()][:_MOST_LOGS]
    lines = [f"Log: {path}" for path in paths or [opened.output / ENGINE_LOG] * engine_log]
    try:
        causes = report_failures(plan).strip().rpartition("Report: ")[0].splitlines()
    except OSError as error:
        noted = dict.fromkeys(filter(None, (receipts.failure(*job) for job in plan.every_job())))
        return [*noted, str(explain(error)), *lines]
    return [*causes, *lines, report_line(opened)]


def report_line(opened: Opened) -> str:
    return f"Report: {opened.output / 'report.html'}"


def _summaries(receipts: Receipts, names: set[str]) -> Iterator[tuple[str, Path]]:
    for name in receipts.plan.studies:
        if name in names and receipts.holds("summarize", name):
            yield name, receipts.output / name / "summary.nc"


def _read_findings(path: Path) -> list[str]:
    import netCDF4

    with netCDF4.Dataset(path.name, memory=path.read_bytes()) as summary:
        return [str(text) for text in summary["findings"][:]]
