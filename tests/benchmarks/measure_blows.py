"""How well a trigger error of up to 40 ms is found when it is put into real blows. It needs SEISPROOF_DATA."""

import os
from itertools import combinations
from pathlib import Path

import numpy as np

import seisproof
from seisproof.signals.interpolation import shift_traces
from seisproof.survey.likeness import balanced, match

MOST_LATE = 40  # samples, of 1 ms in both surveys


def report(name, records, pairs):
    lates = np.random.default_rng(0).uniform(0, MOST_LATE, len(pairs))
    errors = []
    for (first, second), late in zip(pairs, lates, strict=True):
        moved = shift_traces(records[second].astype(float), np.full(records.shape[1], late))
        errors.append(abs(match(balanced(records[first].astype(float)), balanced(moved)).lag - late))
    within = np.sum(np.array(errors) <= 2)
    print(
        f"{name}: {within} of {len(pairs)} within 2 ms; median {np.median(errors):.1f} ms, worst {max(errors):.1f} ms"
    )


if __name__ == "__main__":
    data = Path(os.environ["SEISPROOF_DATA"])
    hammer = seisproof.read(data / "seg2" / "wghs").values.reshape(7, 24, -1)
    report("repeated hammer blows", hammer, 3 * list(combinations(range(5), 2)))
    shear = seisproof.read(data / "surveys" / "servilleta" / "blows.sgy").values.reshape(120, 64, -1)
    report("opposite blows", shear[:, :60:2], [(blow, blow + 1) for blow in range(0, 120, 2)])
