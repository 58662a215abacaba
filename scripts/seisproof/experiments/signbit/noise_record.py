"""Samples of noise from a file that holds nothing else."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from seisproof.errors import InputError
from seisproof.experiments.signbit.records import probe
from seisproof.io.traces import TraceFile
from seisproof.signbit.coding import find_coding
from seisproof.signbit.laws import LEAST_NOISE_SAMPLES, Floats


def read_noise(path: Path) -> Floats:
    """Live samples from all over the file."""
    source = TraceFile.open(path)
    traces, blank = probe(source, np.arange(len(source)))
    coding = find_coding(traces, blank)
    if coding.kind != "full":
        raise InputError(f"{source.path}: holds only signs, which show no noise law. Give `noise_record` amplitudes.")
    noise = traces[coding.live(traces, blank) & (np.ptp(traces, axis=1, keepdims=True) != 0)]
    if len(noise) < LEAST_NOISE_SAMPLES:
        raise InputError(
            f"{source.path}: has {len(noise)} live samples, and a noise law takes {LEAST_NOISE_SAMPLES}. "
            "Give `noise_record` a longer record."
        )
    if not noise.min() < 0 < noise.max():
        raise InputError(f"{source.path}: the noise never changes sign. Take the offset out of `noise_record`.")
    return noise
