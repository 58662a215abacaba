"""What an audit costs beyond the runs of its step, how its memory goes with the file, and two shipped steps."""

import contextlib
import io
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage

import numpy as np
from timing import best_times

sys.path.insert(0, str(Path(__file__).parents[1]))
from seisproof.audit import audit_gather, fxdecon, mix
from seisproof.line.radon import radon
from seisproof.signals.moveout import nmo
from seisproof.signals.wavelets import ricker
from support.files import su_bytes
from support.gathers import DT, half_signal
from support.studies import run_in_process

FOLD, SAMPLES = 96, 1000
traces = half_signal(np.random.default_rng(0), (FOLD, SAMPLES))[1]


def own_cost():
    spent = []

    def timed(x, dt):
        began = time.process_time()
        output = mix(x, dt)
        spent.append(time.process_time() - began)
        return output

    own = []
    for _ in range(7):
        spent.clear()
        own.append(best_times(lambda: audit_gather(timed, traces, DT), rounds=1)[0] - sum(spent))
    print(f"audit_gather, {FOLD} traces of {SAMPLES} samples: {len(spent)} runs of the step, and one for the export")
    print(f"  {1e3 * min(own) / FOLD:.2f} ms a trace of its own, or {min(own) / min(spent):.0f} runs of a trace mix")


def study(gathers):
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        path = Path(folder, "line.su")
        path.write_bytes(b"".join(su_bytes(traces, DT, "<", cdp=number + 1) for number in range(gathers)))
        tracemalloc.reset_peak()
        began, before = time.process_time(), tracemalloc.get_traced_memory()[0]
        run_in_process(Path(folder), "audit.field", {"input": path}, {}, 1, ("collect", "summarize", "export"))
        return (
            time.process_time() - began,
            (tracemalloc.get_traced_memory()[1] - before) / 1e6,
            path.stat().st_size / 1e6,
        )


def whole_study():
    study(1)
    each = 1e3 * (study(30)[0] - study(10)[0]) / (20 * FOLD)
    print(f"audit.field from file to export, with the 12 runs of a trace mix: {each:.2f} ms for each further trace")
    tracemalloc.start()
    for gathers in (12, 96):
        _, peak, size = study(gathers)
        print(f"  a file of {size:.0f} MB: {peak:.0f} MB allocated at the peak")
    tracemalloc.stop()


def against_seismic_unix():
    if not shutil.which("sufxdecon"):
        print("fxdecon: sufxdecon is not on PATH, so there is no peer")
        return
    command = ["sufxdecon", "ntrf=4", "ntrw=32", "twlen=0.25", "taper=0.05", "fmin=0", "fmax=125"]
    content, peer = su_bytes(traces, DT, "="), []
    for _ in range(5):
        before = sum(getrusage(RUSAGE_CHILDREN)[:2])
        subprocess.run(command, input=content, capture_output=True, check=True)
        peer.append(sum(getrusage(RUSAGE_CHILDREN)[:2]) - before)
    (ours,) = best_times(lambda: fxdecon(traces, DT))
    print(f"fxdecon: {1e3 * ours / FOLD:.2f} ms a trace, {min(peer) / ours:.1f} times as fast as {' '.join(command)}")


def demultiple():
    """Flat layers under 0.4 s of water, with its multiples and peg-legs on hyperbolas."""
    time, offset = DT * np.arange(626), 100 + 50.0 * np.arange(30)
    starts, speeds = np.array([0.4, 0.68, 0.98, 1.32, 1.74, 2.18]), np.array([1500, 1630, 1790, 1980, 2200, 2440])

    def bounced(count):
        late = starts + 0.4 * count
        slow = np.sqrt((starts * speeds**2 + 0.4 * count * 1500**2) / late)
        sizes = (-0.4) ** count * np.array([0.4, *[0.08 * (count + 1)] * 5])
        return sum(
            size * ricker(time - np.hypot(t, offset[:, None] / v), 28)
            for size, t, v in zip(sizes, late, slow, strict=True)
        )

    for scale in (1, 0.98, 1.02):
        pairs = np.column_stack([starts, scale * speeds])
        primaries, multiples = (nmo(x, time, offset, pairs, 1) for x in (bounced(0), sum(map(bounced, range(1, 6)))))
        step = partial(radon, primaries + multiples, DT, {"offset": offset, "swdep": 300})
        left = 10 * np.log10(np.sum((step() - primaries) ** 2) / np.sum(multiples**2))
        each = 1e3 * best_times(step, rounds=3)[0] / len(offset)
        print(
            f"radon, velocities times {scale}: an error of {left:.0f} dB against the multiples, {each:.1f} ms a trace"
        )


own_cost()
whole_study()
against_seismic_unix()
demultiple()
