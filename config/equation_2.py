"""The law that equation_2.yaml fits."""

from numpy.typing import ArrayLike

from seisproof.trim import empirical_ccc


def law(
    fold: ArrayLike,
    window: ArrayLike,
    max_shift: ArrayLike,
    wavelet_duration: ArrayLike,
    a: float = 0.18,
    b: float = 2.0,
) -> ArrayLike:
    """ccc = 1 - a [1 + b / sqrt(2 tmax / v + 1)] sqrt((w / v) / n). The fit starts from the paper's a and b."""
    return empirical_ccc(fold, window, max_shift, wavelet_duration, (a, b))
