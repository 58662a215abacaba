"""The report of a 200,000-trace line: its size, and the time to write it and to open it in Chromium.

The text and the figures come from a small line. Its files are then replaced by noise of the large line's size, so
that nothing large is processed. It writes 1 GB to the temporary folder.
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import psutil

sys.path.insert(0, str(Path(__file__).parents[1]))

from seisproof.io.writing import segy_bytes
from seisproof.signals.noise import band_noise
from seisproof.survey.opening import read_survey
from support.reports import Run, chromium, write_proved_stacks

DT, SAMPLES, BAND = 0.002, 1000, (8, 60)
SHOTS, CHANNELS, CMPS, CELLS = 1000, 200, 4200, 3
CHAIN = {
    "shots": {"experiment": "line.prepare", "params": {"input": "example:land"}},
    "speeds": {"experiment": "line.velocity", "params": {"input": "study:shots"}},
    "statics": {"experiment": "line.statics", "params": {"input": "study:shots", "nmo": "study:speeds"}},
}
DRAWN = "() => [...document.querySelectorAll('.viewer .high')].every((label) => label.textContent)"


def write_line(path, rng):
    traces, channel = band_noise(rng, (CHANNELS, SAMPLES), DT, BAND), np.arange(CHANNELS)
    with path.open("wb") as file:
        for shot in range(SHOTS):
            words = {"fldr": shot + 1, "tracf": channel + 1, "cdp": 4 * shot + channel + 1, "offset": 25 * channel}
            file.write(segy_bytes((1 + shot / SHOTS) * traces, DT, words)[3600 if shot else 0 :])
    return path


def enlarge(results, line, rng):
    for study in ("shots", "statics"):
        (results / study / "traces.sgy").unlink()
        (results / study / "traces.sgy").hardlink_to(line)
    halves = np.broadcast_to(band_noise(rng, (2, CMPS, SAMPLES), DT, BAND).astype("f4"), (CELLS, 2, CMPS, SAMPLES))
    stack = halves.mean(axis=1)
    proved = stack[:, ::10, ::50].repeat(10, axis=1).repeat(50, axis=2) > 0
    write_proved_stacks(results / "statics" / "data.nc", stack, halves, proved, DT, range(CELLS))


def browser_seconds():
    return sum(sum(child.cpu_times()[:4]) for child in psutil.Process().children(recursive=True))


def main(folder):
    rng = np.random.default_rng(0)
    run, line = Run.of(folder, CHAIN), write_line(folder / "line.sgy", rng)
    enlarge(folder / "results", line, rng)
    with patch("seisproof.report.viewer.gathers.open_input", return_value=read_survey(line)):
        for which in ("first", "again"):
            began = time.process_time()
            report = run.write_report()
            print(f"Written {which}: {time.process_time() - began:.2f} s of processor time")
    print(f"{SHOTS * CHANNELS:,} traces: {report.stat().st_size / 1e6:.2f} MB")
    with chromium() as browser:
        for _ in range(3):
            page = browser.new_page(viewport={"width": 1280, "height": 900})
            began, used = time.perf_counter(), browser_seconds()
            page.goto(report.as_uri())
            page.wait_for_function(DRAWN)
            passed, used = time.perf_counter() - began, browser_seconds() - used
            print(f"Open, with every viewer drawn: {passed:.2f} s, and {used:.2f} s of processor time")
        print(*page.locator(".thinned").all_inner_texts(), sep="\n")


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        main(Path(temporary))
