"""Semblance and statics against Seismic Unix.

`bench_line.py accuracy` measures the statics as the noise grows. `bench_line.py large` takes 200,000 raw traces to a
stack, and writes 4 GB to the temporary folder. `bench_line.py surveys` measures velocities on the public lines.
"""

import json
import os
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from timing import best_times

import seisproof
from seisproof.experiments.line.example import raw_bytes
from seisproof.io.words import set_word
from seisproof.line import semblance, surface_statics
from seisproof.line.synthetic import RawLine, Spread, flat_line, ricker_noise

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.land import run_studies

DT = 0.002


def write_su(path, traces, **words):
    headers, order = np.zeros((len(traces), 240), np.uint8), "<" if sys.byteorder == "little" else ">"
    for name, values in {"ns": traces.shape[1], "dt": round(1e6 * DT), "trid": 1, **words}.items():
        set_word(headers, name, order, values)
    path.write_bytes(np.hstack([headers, traces.astype("=f4").view(np.uint8)]).tobytes())
    return path


def run_su(path, *command):
    """Its processor seconds, and what it wrote."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with path.open("rb") as file:
        output = subprocess.run(command, stdin=file, capture_output=True, check=True, cwd=path.parent).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output


def plain_semblance(gather, t, offsets, velocities):
    panel = []
    for velocity in velocities:
        moved = np.array([np.interp(np.hypot(t, x / velocity), t, own) for x, own in zip(offsets, gather, strict=True)])
        power, energy = (np.convolve(own, np.ones(11), "same") for own in (moved.sum(0) ** 2, (moved**2).sum(0)))
        panel.append((power / (len(gather) * energy + 1e-30))[::5])
    return np.array(panel)


def bench_semblance(folder):
    rng, t, offsets, velocities = (
        np.random.default_rng(0),
        DT * np.arange(1500),
        50 * np.arange(1, 49),
        1500 + 25 * np.arange(100),
    )
    gathers = ricker_noise(rng, (20, 48, 1500), DT).astype(np.float32)
    gathers += RawLine(rng, Spread(1, 96, 50.0), 1500, DT, 0).reflections(np.zeros(48, int), np.arange(1, 49))
    ours = semblance(gathers, t, offsets, velocities)
    together, alone = best_times(
        lambda: semblance(gathers, t, offsets, velocities),
        lambda: [semblance(own[None], t, offsets, velocities) for own in gathers],
        rounds=3,
    )
    if shutil.which("suvelan"):
        path = write_su(
            folder / "g.su", gathers.reshape(-1, 1500), cdp=np.repeat(np.arange(1, 21), 48), offset=np.tile(offsets, 20)
        )
        name, (seconds, output) = (
            "suvelan",
            min(run_su(path, "suvelan", "nv=100", "fv=1500", "dv=25") for _ in range(3)),
        )
        theirs = np.frombuffer(output, "=f4").reshape(20, 100, -1)[..., 60:]
    else:
        name, began = "plain NumPy (suvelan is not installed)", time.process_time()
        theirs = np.array([plain_semblance(own, t, offsets, velocities) for own in gathers])
        seconds = time.process_time() - began
    alike = np.corrcoef(ours[:, 150:280].ravel(), theirs.transpose(0, 2, 1)[:, 150:280].ravel())[0, 1]
    print(
        f"semblance, 20 gathers x 48 traces x 1,500 samples x 100 velocities: {together:.3f} s, or {alone:.3f} s one "
        f"by one; {name} {seconds:.2f} s; ratio {seconds / together:.1f}; the panels correlate at {alike:.2f}"
    )


def plain_statics(traces, source, receiver, cmp, reach=20, sweeps=5):
    """Stack power station by station, in whole samples."""
    traces, total, stacks = traces.copy(), np.zeros(len(traces)), np.zeros((cmp.max() + 1, traces.shape[1]))
    np.add.at(stacks, cmp, traces)
    for stations in [source, receiver] * sweeps:
        for rows in (np.flatnonzero(stations == own) for own in np.unique(stations)):
            stacks[cmp[rows]] -= traces[rows]
            fits = [np.vdot(np.roll(traces[rows], lag, axis=1), stacks[cmp[rows]]) for lag in range(-reach, reach + 1)]
            lag = int(np.argmax(fits)) - reach if any(fits) else 0
            traces[rows], total[rows] = np.roll(traces[rows], lag, axis=1), total[rows] + DT * lag
            stacks[cmp[rows]] += traces[rows]
    return total


def gather_error(left, cmp):
    """In ms rms about the mean of each CMP."""
    return 1e3 * np.std(left - (np.bincount(cmp, left) / np.bincount(cmp))[cmp])


def bench_statics(folder, snr_db=-10):
    rng, spread = np.random.default_rng(0), Spread(100, 96)
    traces, delays = flat_line(rng, spread, snr_db)
    source, receiver = (np.unique(own, return_inverse=True)[1] for own in spread.layout())
    cmp = np.unique(sum(spread.layout()), return_inverse=True)[1]

    def error(statics):
        return gather_error(statics + delays.sum(axis=0), cmp)

    sources, receivers, _ = surface_statics(rng, traces, DT, source, receiver, cmp)
    (ours,) = best_times(lambda: surface_statics(rng, traces, DT, source, receiver, cmp), rounds=2)
    if shutil.which("suresstat"):
        path = write_su(folder / "l.su", traces, fldr=source + 1, tracf=receiver + 1, cdp=cmp + 1)
        sizes = f"ntraces={len(cmp)} nshot=100 nr={receiver.max() + 1} nc={cmp.max() + 1} sfold=96 rfold=96 cfold=48"
        name, (seconds, _) = (
            "suresstat",
            run_su(path, "suresstat", "ssol=s", "rsol=r", "ntpick=20", "sub=1", *sizes.split()),
        )
        theirs = np.fromfile(folder / "s", "=f4")[source + 1] + np.fromfile(folder / "r", "=f4")[receiver + 1]
        theirs = min(1e-3 * theirs, -1e-3 * theirs, key=error)
    else:
        name, began = "plain NumPy (suresstat is not installed)", time.process_time()
        theirs, seconds = plain_statics(traces, source, receiver, cmp), time.process_time() - began
    print(
        f"statics, 9,600 traces at {snr_db} dB: {ours:.2f} s with the held-out test and the errors, off by "
        f"{error(sources.static[source] + receivers.static[receiver]):.2f} ms; {name} {seconds:.1f} s, off by "
        f"{error(theirs):.2f} ms; ratio {seconds / ours:.1f}"
    )


def measure_accuracy(folder):
    spread = Spread(100, 96)
    source, receiver = (np.unique(own, return_inverse=True)[1] for own in spread.layout())
    cmp = np.unique(sum(spread.layout()), return_inverse=True)[1]
    for snr_db, size in [(0, 0.006), (-10, 0.012), (-14, 0.006), (-17, 0.006)]:
        errors = []
        for rng in map(np.random.default_rng, range(100, 130)):
            traces, delays = flat_line(rng, spread, snr_db, size)
            sources, receivers, _ = surface_statics(
                rng, traces, DT, source, receiver, cmp, offsets=np.subtract(*spread.layout())
            )
            errors.append(gather_error(sources.static[source] + receivers.static[receiver] + delays.sum(axis=0), cmp))
        middle, most, worst = np.quantile(errors, [0.5, 0.9, 1])
        print(f"{snr_db} dB, statics of {1e3 * size:g} ms: off by {middle:.2f} ms; 90% {most:.2f}, worst {worst:.2f}")


def measure_surveys(folder):
    """The public lines on their defaults. SEISPROOF_DATA names their folder."""
    public = Path(os.environ["SEISPROOF_DATA"]) / "surveys"
    lines = {
        "soda": {"input": public / "soda/line.sgy", "bin_size": 1},
        "pyrefra": {"input": public / "pyrefra/shots", "geometry": public / "pyrefra/geometry.csv", "bin_size": 0.5},
        "servilleta": {
            "input": public / "servilleta/blows.sgy",
            "geometry": public / "servilleta/geometry.csv",
            "blows": "subtract",
            "exclude": {"tracf": [61, 62, 63, 64]},
            "bin_size": 0.5,
        },
    }
    for name, given in lines.items():
        (folder / name).mkdir()
        studies = {"shots": ("line.prepare", given), "speeds": ("line.velocity", {"input": "study:shots"})}
        speeds = run_studies(folder / name, **studies)[1]
        print(f"{name}: {speeds.summary['findings'].values[0]}")
        if (table := public / name / "velocities.csv").exists():
            picks, field = np.loadtxt(table, delimiter=",", skiprows=1), speeds.data["velocity"]
            off = [float(field.interp(gather=cdp, time=t)) / v - 1 for cdp, t, v in picks if 0.1 < t < 0.23]
            print(f"  off its author's picks by {', '.join(f'{share:+.1%}' for share in off)}")


def bench_large(folder, shots=2084):
    rng, spread = np.random.default_rng(0), Spread(shots, 96)
    line = RawLine(rng, spread, 1500, DT)
    with (folder / "raw.sgy").open("wb") as file:
        for first in range(0, 96 * shots, 384):
            file.write(raw_bytes(line, rng, slice(first, first + 384))[3600 if first else 0 :])
    studies = {
        "shots": {"experiment": "line.prepare", "params": {"input": "raw.sgy"}},
        "speeds": {"experiment": "line.velocity", "params": {"input": "study:shots"}},
        "statics": {"experiment": "line.statics", "params": {"input": "study:shots", "nmo": "study:speeds"}},
    }
    (folder / "c.yaml").write_text(json.dumps({"studies": studies}))
    command, began = [sys.executable, "-m", "seisproof.cli", "run", "c.yaml", "--cores", "2"], time.time()
    with (folder / "log").open("w") as log:
        _, status, usage = os.wait4(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log).pid, 0)
    assert status == 0, (folder / "log").read_text()
    data, (source, receiver) = seisproof.open_result(folder / "results/statics/data.nc"), spread.layout()
    live, left = (
        data["trace_source"].values > 0,
        data["static"].values + line.source_delay[source] + line.receiver_delay[receiver],
    )
    print(
        f"{len(source):,} traces of 1,500 samples: {usage.ru_utime + usage.ru_stime:.0f} s of processor time, "
        f"{time.time() - began:.0f} s on the clock, {usage.ru_maxrss / 1e3:.0f} MB in the largest job; "
        f"{data['verdict'].item()}, {data['held_out_gain'].item():+.1f} dB, error {1e3 * left[live].std():.2f} ms"
    )


if __name__ == "__main__":
    others = {"large": bench_large, "accuracy": measure_accuracy, "surveys": measure_surveys}
    for bench in [others[name] for name in sys.argv[1:]] or [bench_semblance, bench_statics]:
        with TemporaryDirectory() as temporary:
            bench(Path(temporary))
