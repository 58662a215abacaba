"""`trim_gather`, with every check, against the release at 04693b7: fold 40, 3 s at 2 ms, a 1 s window, +-20 ms.

The release comes from `git archive`, or from the checkout that $SEISPROOF_BASELINE names. Each version runs in a
process of its own, and they take turns.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np

RELEASE, ROOT, ROUNDS = "04693b7", Path(__file__).parents[2], 7
GATHERS, FOLD, SAMPLES, DT = 20, 40, 1500, 0.002
CASES = [(kind, pilot) for kind in ("signal", "noise") for pilot in ("own", "given")]


def serve():
    """For each case number on standard input, print the processor time that it takes."""
    from seisproof.signals.noise import band_noise
    from seisproof.trim import trim_gather

    rng, window = np.random.default_rng(0), slice(400, 900)
    signal, noise = (band_noise(rng, (GATHERS, *shape), DT, (10, 60)) for shape in ((SAMPLES,), (FOLD, SAMPLES)))
    moved = np.array([[np.roll(trace, lag) for lag in rng.integers(-4, 5, FOLD)] for trace in signal])
    for line in sys.stdin:
        kind, pilot = CASES[int(line)]
        gathers, began = noise + moved * (kind == "signal"), time.process_time()
        for gather, trace in zip(gathers, signal, strict=True):
            trim_gather(rng, gather, window, 10, None if pilot == "own" else trace[window])
        print(time.process_time() - began, flush=True)


def start(checkout):
    environment = os.environ | {"PYTHONPATH": str(Path(checkout) / "scripts"), "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, __file__, "serve"], env=environment, text=True, **pipes)


def seconds(version, case):
    print(case, file=version.stdin, flush=True)
    return float(version.stdout.readline())


def compare(baseline):
    with start(ROOT) as ours, start(baseline) as released:
        for case, (kind, pilot) in enumerate(CASES):
            turns = [[seconds(version, case) for version in (ours, released)] for _ in range(ROUNDS)]
            now, then = 1e6 * np.min(turns, axis=0) / (GATHERS * FOLD)
            print(f"{kind}, {pilot} pilot: {now:.0f} us per trace, {then / now:.1f} times as fast as {RELEASE}")


if sys.argv[1:] == ["serve"]:
    serve()
elif os.environ.get("SEISPROOF_BASELINE"):
    compare(os.environ["SEISPROOF_BASELINE"])
else:
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE, "scripts"], capture_output=True, check=False)
    if archive.returncode:
        sys.exit(f"Git has no commit {RELEASE} here. Set SEISPROOF_BASELINE to a checkout of that release.")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        compare(folder)
