"""line.refraction on a long line: `bench_refraction.py [TRACES]`, by default 200,000, which writes 2 GB.

It runs `seisproof run` on two cores.
"""

import json
import resource
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import seisproof

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.weathered import DYNAMITE, Ground

SITE = replace(DYNAMITE, channels=100, shots=50, shot_step=2, samples=1001)
HEADER = 3600  # bytes of a SEG-Y file


def write_line(path, count):
    """Stretches of 5,000 traces end to end, each over ground of its own. Gives the true first breaks and statics."""
    breaks, statics, length = [], [], SITE.interval * (SITE.channels + SITE.shots * SITE.shot_step + 8)
    with path.open("wb") as file:
        for number in range(max(count // (SITE.shots * SITE.channels), 1)):
            ground, start = Ground(np.random.default_rng(number), SITE), number * length
            places = {"sx": ground.sx + start, "gx": ground.gx + start, "fldr": ground.shot + 1 + number * SITE.shots}
            part = ground.write(path.with_suffix(".part"), ground.record(hum=0.5), **places)
            file.write(Path(part).read_bytes()[HEADER if number else 0 :])
            breaks.append(ground.first_break)
            statics.append(ground.static(ground.sx, 100) + ground.static(ground.gx, 100))
    return np.concatenate(breaks), np.concatenate(statics)


def accuracy(picks, truth):
    errors = picks - truth
    apart = np.abs(errors - np.nanmedian(errors))
    return f"{np.mean(apart < 0.003):.1%} within 3 ms, less a constant of {1e3 * np.nanmedian(errors):+.1f} ms"


def main(count):
    with TemporaryDirectory() as name:
        folder = Path(name)
        breaks, statics = write_line(folder / "line.sgy", count)
        study = {"experiment": "line.refraction", "params": {"input": "line.sgy", "datum": 100}}
        (folder / "line.yaml").write_text(json.dumps({"studies": {"breaks": study}}))
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "seisproof.cli", "run", "line.yaml", "--cores", "2"], cwd=folder, check=True
        )
        wall, used = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
        data = seisproof.open_result(folder / "results/breaks/data.nc")
        print(f"{len(breaks):,} traces: {wall:.0f} s, {used.ru_utime + used.ru_stime:.0f} s of processor time")
        print(f"largest process {used.ru_maxrss / 1e3:.0f} MB; {accuracy(data['first_break'].values, breaks)}")
        print(
            f"statics: {1e3 * np.std(data['static'].values - statics):.1f} ms rms off, of {1e3 * statics.std():.0f} ms"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200_000)
