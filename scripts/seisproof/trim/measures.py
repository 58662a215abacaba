"""The paper's diagnostics of a trimmed stack."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class StackMeasures(NamedTuple):
    ccc: float
    amplitude_ratio: float
    relative_shift: float


def stack_measures(stack: NDArray, pilot: NDArray, shifts: NDArray, max_lag: float) -> StackMeasures:
    """ccc = <stack, pilot> / (|stack| |pilot|), Eq. 3's |stack|^2 / |pilot|^2, and Eq. 4's mean |s| / (max / 2).

    For the amplitude ratio to mean anything, the stacked traces and the pilot share one rms amplitude.
    """
    stack_power, pilot_power = float(stack @ stack), float(pilot @ pilot)
    relative = float(np.abs(shifts).mean()) / (max_lag / 2) if max_lag else np.nan
    if not stack_power * pilot_power:
        return StackMeasures(np.nan, np.nan, relative)
    return StackMeasures(float(stack @ pilot) / (stack_power * pilot_power) ** 0.5, stack_power / pilot_power, relative)


def realignment(picks: NDArray, truth: NDArray, max_lag: int) -> float:
    """-1 for perfect picks, 0 for picks no better than none, +1 for random ones.

    With e = mean |pick - truth|, e0 = mean |truth| and e1 the e of uniformly random picks, it is
    e / e0 - 1 up to e0, and (e - e0) / (e1 - e0) beyond. The paper describes it but gives no formula.
    """
    size = np.abs(truth)
    error, unpicked = np.abs(picks - truth).mean(), size.mean()
    if error <= unpicked:
        return float(error / unpicked - 1) if unpicked else -1.0
    inside = (size**2 + max_lag * (max_lag + 1)) / (2 * max_lag + 1)
    random = np.where(size <= max_lag, inside, size).mean()
    # With most statics out of reach, random picks do barely worse than none. The ratio then has no scale.
    return float((error - unpicked) / max(random - unpicked, max_lag / 8))


def unit_rms(traces: NDArray[np.floating]) -> NDArray[np.floating]:
    rms = np.sqrt(np.mean(traces**2, axis=-1, keepdims=True))
    return traces / np.where(rms > 0, rms, 1)


def median(values: NDArray) -> float:
    """On a gather's few values, NumPy's own spends ten times as long in checks."""
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2
