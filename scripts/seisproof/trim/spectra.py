"""The spectrum of a gather, and the lines that stand out of it."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

_SIDE, _GUARD = 15, 4  # half steps of the window's frequency resolution
_SIGMAS, _FAINT = 4.5, 0.3


def mean_power(traces: NDArray[np.floating], size: int) -> NDArray[np.float64]:
    """The squared amplitude of the real FFT of `size` points, averaged over the traces."""
    parts = fft.rfft(traces, size).view(traces.dtype)
    squares = np.einsum("ij,ij->j", parts, parts).astype(float)
    return (squares[::2] + squares[1::2]) / len(traces)


def spectral_line(traces: NDArray[np.floating]) -> float | None:
    """The frequency, in cycles per sample, of the strongest line in the traces or else in their stack, if any.

    Hum that is in phase across the gather can be too faint for the traces and still rule the stack.
    """
    size = 2 * fft.next_fast_len(traces.shape[1], real=True)
    tapered = traces * _taper(traces.shape[1])
    own, stack = mean_power(tapered, size), mean_power(tapered.sum(axis=0, keepdims=True), size) / len(traces)
    level = float(own @ own) / max(float(own.sum()), 1e-30)
    peak = _line(own, _FAINT * level, 1 / np.sqrt(len(traces))) or _line(stack, 4 * level, 1.0)
    return peak and peak / size


def _line(power: NDArray[np.float64], floor: float, least_scatter: float) -> float | None:
    """A peak above the spectrum on both its sides, by more than the spectrum scatters.

    That scatter is 1 where all traces hold one signal and 1 / sqrt(fold) in noise, so it is measured. The cube root
    of a power is close to Gaussian (Wilson and Hilferty), with a third of the scatter.
    """
    reach = _GUARD + _SIDE // 2
    if len(power) < 4 * reach or not floor > 0:
        return None
    smooth = ndimage.median_filter(power, _SIDE, mode="mirror")
    below, above = np.empty_like(smooth), np.empty_like(smooth)
    below[reach:], below[:reach] = smooth[:-reach], 0
    above[:-reach], above[-reach:] = smooth[reach:], 0
    height = np.cbrt(power / np.maximum(np.maximum(below, above), floor / 4)) - 1
    if height.max() <= _SIGMAS * least_scatter / 3:
        return None
    band = smooth > 0.05 * smooth.max()
    steps = np.abs(np.cbrt(power[3:]) - np.cbrt(power[:-3])) / np.cbrt(np.maximum(smooth[3:], 1e-30))
    scatter = np.median(steps[band[3:]]) / 0.954 if band[3:].any() else 1.0
    lines = (height > _SIGMAS * np.clip(scatter, least_scatter / 3, 0.4)) & (power > floor)
    if not lines[1:].any():
        return None
    peak = 1 + int(np.argmax((power * lines)[1:]))
    if peak == len(power) - 1:
        return float(peak)
    before, top, after = np.log(power[peak - 1 : peak + 2] + 1e-30)
    return peak + float(np.clip((before - after) / min(2 * (before - 2 * top + after), -1e-9), -1, 1))


@lru_cache(maxsize=8)
def _taper(samples: int) -> NDArray[np.float32]:
    """Half a cosine over the outer fifths: a full taper would blunt the lines."""
    edge = np.minimum(np.arange(samples) + 0.5, samples - 0.5 - np.arange(samples)) / (0.2 * samples)
    return (np.sin(0.5 * np.pi * np.minimum(edge, 1)) ** 2).astype(np.float32)
