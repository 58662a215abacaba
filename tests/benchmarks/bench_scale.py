"""Each field job on a file and on one ten times as large, and a folder of one-shot files.

`bench_scale.py [experiment ...]`. It writes up to 5 GB to the temporary folder, and takes about half an hour.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from seisproof.io.writing import segy_bytes
from seisproof.signals.noise import band_noise
from seisproof.signals.wavelets import ricker
from seisproof.survey.inputs import find_files
from seisproof.survey.opening import read_survey

DT, SAMPLES, CHANNELS = 0.002, 1500, 48
# The smaller size in MB, and the parameters.
JOBS = {
    "trim.field": (200, {"key": "fldr", "start": 0.5, "window": 1.0}),
    "signbit.field": (200, {}),
    "purify.field": (200, {"pairs": [[2, 1], [4, 3]]}),
    "dvv.field": (20, {}),
    "migration.field": (20, {"velocity": "speed.npy", "dx": 20, "dz": 20, "peak_frequency": 10, "offsets": 5}),
}


def shot(rng, number):
    time, channel = DT * np.arange(SAMPLES), np.arange(CHANNELS)
    events = sum(ricker(time - t, 25) for t in (0.6, 0.9, 1.3))
    sx = 100 + 5 * (number % 380)
    words = {"fldr": number + 1, "tracf": channel + 1, "sx": sx, "gx": sx + 20 * channel, "offset": 20 * channel}
    return segy_bytes(2 * events + band_noise(rng, (CHANNELS, SAMPLES), DT, (8, 60)), DT, words)


def write_line(path, megabytes):
    rng = np.random.default_rng(0)
    with path.open("wb") as file:
        for number in range(round(1e6 * megabytes / (CHANNELS * (240 + 4 * SAMPLES)))):
            file.write(shot(rng, number)[3600 if number else 0 :])
    return path


def cost(folder, experiment, params):
    """Processor seconds of a whole run, and the megabytes of its largest process."""
    with TemporaryDirectory(dir=folder) as output:
        config = {"output": output, "studies": {"job": {"experiment": experiment, "params": params}}}
        (folder / "c.yaml").write_text(json.dumps(config))
        with (folder / "log").open("w") as log:
            command = [sys.executable, "-m", "seisproof.cli", "run", "c.yaml", "--cores", "1"]
            _, status, usage = os.wait4(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log).pid, 0)
    assert status == 0, (folder / "log").read_text()
    return np.array([usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3])


def scale(folder, experiment):
    megabytes, params = JOBS[experiment]
    costs = []
    for size in (2, megabytes, 10 * megabytes):  # the first run compiles the kernels
        path = folder / f"{size}.sgy"
        costs.append(
            cost(folder, experiment, params | {"input": str(path if path.exists() else write_line(path, size))})
        )
    (seconds, memory), ratio = costs[1], costs[2] / costs[1]
    print(
        f"{experiment}: {megabytes} MB takes {seconds:.0f} s and {memory:.0f} MB; ten times as much takes "
        f"{ratio[0]:.1f} times the time and {ratio[1]:.2f} times the memory",
        flush=True,
    )


def many_files(folder, count=2000):
    rng = np.random.default_rng(0)
    for number in range(count):
        (folder / f"shot{number}.sgy").write_bytes(shot(rng, number))
    began = time.process_time()
    survey = read_survey(find_files(folder))
    print(
        f"{count} files, {len(survey)} traces: indexed and checked in {time.process_time() - began:.1f} s", flush=True
    )


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        many_files(Path(temporary))
    with TemporaryDirectory() as temporary:
        np.save(Path(temporary) / "speed.npy", np.full((80, 160), 2000.0))
        for name in sys.argv[1:] or JOBS:
            scale(Path(temporary), name)
