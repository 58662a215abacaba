"""The score beside plain energy and plain semblance, as areas under the ROC curve: `python -m calibration.roc_dvv`."""

import json
import os
from functools import partial
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

import seisproof
from calibration.rates_dvv import SET_ASIDE, leveled, real_records, windows_of
from seisproof.dvv import detect, lqdv, roc_area

NAMES = ("`score`", "`score_without_lqdv`", "`lqdv`", "Energy", "Semblance")


def semblance(traces, windows, max_dip):
    """Of five traces, at the best whole number of samples per trace."""
    padded, best = np.pad(traces, ((2, 2), (0, 0))), 0
    power = uniform_filter1d(np.ones(len(traces)), 5, mode="constant")[:, None] * 5
    for dip in range(-round(max_dip), round(max_dip) + 1):
        five = np.array([np.roll(padded[2 + k :][: len(traces)], -k * dip, axis=1) for k in range(-2, 3)])
        stack, total = (windows.cut(x).sum(axis=-1) for x in (five.sum(axis=0) ** 2, (five**2).sum(axis=0)))
        best = np.maximum(best, stack / (power * total + 1e-300))
    return best


def maps(traces, windows, dt):
    dip = min(0.03 / dt, windows.length / 6)
    found = detect(traces, windows, partial(lqdv, dimension=6), dip, 0.05, np.random.default_rng(0))
    energy = windows.cut(traces).var(axis=-1)
    return np.array([found.score, found.score_without_lqdv, -found.lqdv, energy, semblance(traces, windows, dip)])


def areas(record, boxes):
    """For each case, an area for each map. The weak signal is the record's own, moved up into its noise box."""
    traces, dt, windows = record.values.astype(float), record.attrs["dt"], windows_of(record)
    (rows, span), (quiet_rows, quiet) = (
        (slice(box["traces"][0] - 1, box["traces"][1]), slice(*np.searchsorted(record.time, box["time"])))
        for box in (boxes["signal"], boxes["noise"])
    )
    noise, weak = traces[quiet_rows, quiet], traces.copy()
    signal = traces[rows, span][: len(noise), : noise.shape[1]]
    weak[quiet_rows, quiet] += 0.5 * signal * noise.std() / signal.std()
    raw, gained, faint = (maps(x, windows, dt) for x in (traces, leveled(traces, dt), weak))
    there, early = np.s_[:, rows, windows.inside(span)], np.s_[:, quiet_rows, windows.inside(quiet)]
    cases = {"raw": (raw[there], raw[early]), "after AGC": (gained[there], gained[early])}
    cases["6 dB under the noise"] = faint[early], raw[early]
    return {case: [roc_area(*pair)[0] for pair in zip(*both, strict=True)] for case, both in cases.items()}


def around_first_breaks(record, quiet):
    """The windows of the second that follows each trace's `quiet` time, against those within it."""
    windows, dt = windows_of(record), record.attrs["dt"]
    since = dt * windows.centers - quiet[:, None]
    early, late = since <= -dt * windows.length / 2, (since > 0) & (since < 1)
    return [roc_area(own[late], own[early])[0] for own in maps(record.values.astype(float), windows, dt)]


if __name__ == "__main__":
    data = Path(os.environ["SEISPROOF_DATA"])
    labels = json.loads((data / "labels.json").read_text())
    found = {Path(name).name: areas(seisproof.read(data / name), boxes) for name, boxes in labels.items()}
    print("| Reflections | Records |", " | ".join(NAMES), "|\n|" + "---|" * (2 + len(NAMES)))
    for case in next(iter(found.values())):
        for role, aside in (("guided the mask", False), ("set aside", True)):
            table = np.array([own[case] for name, own in found.items() if (name in SET_ASIDE) == aside])
            cells = (f"{column.mean():.2f} ({column.min():.2f})" for column in table.T)
            print(f"| {case} | {len(table)}, {role} |", " | ".join(cells), "|")
    for path, record, quiet in real_records(data):
        if path.name not in found:
            print(
                f"| first breaks | {path.name} |",
                " | ".join(f"{x:.2f}" for x in around_first_breaks(record, quiet)),
                "|",
            )
