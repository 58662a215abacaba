"""One progress bar with the time left, or plain lines where there is no terminal."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Collection
from contextlib import suppress
from typing import TextIO

from seisproof.pipeline.desk import Desk
from seisproof.pipeline.receipts import Receipts

# Rough seconds. A batch has an estimate of its own.
_SECONDS = {"collect": 0.2, "summarize": 0.5, "plot": 1.5, "export": 0.5, "report": 0.5}
_START_SECONDS = 0.1
_LINE_SECONDS = 15.0


class Progress:
    def __init__(self, desk: Desk, pending: Collection[tuple[str, str]], stream: TextIO, bar: bool) -> None:
        self.desk, self.receipts, self.stream, self.bar = desk, Receipts(desk.plan), stream, bar
        self.weights = {
            (stage, name): _SECONDS.get(stage) or desk.plan.jobs[name].seconds + _START_SECONDS
            for stage, name in pending
        }
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        if self._thread.is_alive():
            self._stop.set()
            self._thread.join()

    def measure(self) -> tuple[float, int]:
        """The share of the work that is done, and the number of jobs."""
        done = self.desk.finished() & self.weights.keys()
        seconds = sum(self.weights[job] for job in done)
        begun = self.receipts.with_progress() & self.weights.keys() - done
        seconds += sum(self.weights[job] * self.receipts.progress(*job) for job in begun)
        return min(seconds / (sum(self.weights.values()) or 1), 1.0), len(done)

    def _show(self) -> None:
        began = time.monotonic()
        wait = 0.25 + len(self.weights) / 1000 if self.bar else _LINE_SECONDS
        with suppress(OSError):
            while not self._stop.wait(wait):
                elapsed, (share, jobs) = time.monotonic() - began, self.measure()
                text = status(share, jobs, len(self.weights), elapsed)
                if self.bar:
                    self._write(f"\r{draw_bar(share, text, os.get_terminal_size(self.stream.fileno()).columns)}\x1b[K")
                else:
                    self._write(f"{text}\n")
                    wait = max(_LINE_SECONDS, elapsed / 4)  # so that a day's run is a page
            if self.bar:
                self._write("\r\x1b[K")

    def _write(self, text: str) -> None:
        self.stream.write(text)
        self.stream.flush()


def status(share: float, jobs: int, total: int, elapsed: float) -> str:
    left = f"about {duration(elapsed * (1 - share) / share)} left" if share >= 0.02 else f"{duration(elapsed)} so far"
    return f"{int(100 * share):3d}%  {jobs} of {total} jobs, {left}"


def draw_bar(share: float, text: str, columns: int) -> str:
    columns = columns or 80
    width = max(min(30, columns - 50), 5)
    return f"[{'#' * round(share * width):-<{width}}] {text}"[: columns - 1]


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
