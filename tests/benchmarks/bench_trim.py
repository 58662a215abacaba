"""`pick_shifts` against ObsPy, on 1000 samples and +-50 lags."""

import numpy as np
from obspy.signal.cross_correlation import correlate, xcorr_max
from timing import best_times

from seisproof.trim import pick_shifts

rng = np.random.default_rng(0)
traces, pilot = rng.standard_normal((1000, 1100)), rng.standard_normal(1000)


def peer(**options):
    return [xcorr_max(correlate(x, pilot, 50, method="direct", **options), abs_max=False)[0] for x in traces]


def bare():
    return peer(demean=False, normalize=None)


assert (-pick_shifts(traces, pilot, 50)).tolist() == bare()
ours, usual, least = best_times(lambda: pick_shifts(traces, pilot, 50), peer, bare)
print(f"pick_shifts: {1e6 * ours / len(traces):.2f} us per trace")
print(f"  {usual / ours:.1f} times as fast as ObsPy's correlate(method='direct') with xcorr_max")
print(f"  {least / ours:.1f} times as fast as the same with no demeaning or normalizing")
