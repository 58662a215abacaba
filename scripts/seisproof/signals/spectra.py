"""The spectrum of a gather."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from seisproof.signals.kernels import kernel

_TURNS = np.exp(2j * np.pi * np.arange(256) / 256).astype(np.complex64)


def mean_power(traces: NDArray[np.floating], size: int) -> NDArray[np.float64]:
    """The squared amplitude of the real FFT of `size` points, averaged over the traces."""
    return trace_and_stack_power(fft.rfft(traces, size))[0]


def band_level(power: NDArray[np.float64]) -> float:
    """The height of a spectrum where it has its energy."""
    return float(power @ power) / max(float(power.sum()), 1e-30)


def random_like(rng: np.random.Generator, traces: NDArray[np.float32]) -> NDArray[np.float32]:
    """Traces of the same amplitude spectra, each frequency turned by one of 256 angles. That is cheaper than any."""
    size = fft.next_fast_len(traces.shape[1], real=True)
    spectra = fft.rfft(traces, size)
    spectra *= _TURNS.take(np.frombuffer(rng.bytes(spectra.size), np.uint8)).reshape(spectra.shape)
    return fft.irfft(spectra, size)[:, : traces.shape[1]]


@kernel(fastmath=True)
def trace_and_stack_power(spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean power of the traces, and the power of their sum over their number."""
    own, total = np.zeros(spectra.shape[1]), np.zeros(spectra.shape[1], np.complex128)
    for i in range(len(spectra)):
        row = spectra[i]
        for f in range(len(own)):
            own[f] += row[f].real * row[f].real + row[f].imag * row[f].imag
            total[f] += row[f]
    stack = np.zeros(len(own))
    for f in range(len(own)):
        own[f], stack[f] = own[f] / len(spectra), (total[f].real ** 2 + total[f].imag ** 2) / len(spectra)
    return own, stack
