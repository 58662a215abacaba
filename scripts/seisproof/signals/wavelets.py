"""Zero-phase wavelets with a peak of one."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def ricker(time: ArrayLike, peak_frequency: float) -> NDArray[np.float64]:
    """(1 - 2 a) exp(-a) with a = (pi f t)^2, for t in s and f in Hz."""
    a = (np.pi * peak_frequency * np.asarray(time, float)) ** 2
    return (1 - 2 * a) * np.exp(-a)


def ormsby(time: ArrayLike, corners: tuple[float, float, float, float]) -> NDArray[np.float64]:
    """The wavelet whose spectrum is a trapezoid with `corners` in Hz, for `time` in s.

    With T(f) = f^2 sinc^2(f t), it is (T(f4) - T(f3)) / (f4 - f3) - (T(f2) - T(f1)) / (f2 - f1).
    """
    f1, f2, f3, f4 = corners
    t1, t2, t3, t4 = ((f * np.sinc(f * np.asarray(time, float))) ** 2 for f in corners)
    return ((t4 - t3) / (f4 - f3) - (t2 - t1) / (f2 - f1)) / (f4 + f3 - f2 - f1)


def centered_time(duration: float, dt: float) -> NDArray[np.float64]:
    """An odd number of times, `dt` apart, that span `duration` about zero."""
    half = round(duration / (2 * dt))
    return dt * np.arange(-half, half + 1.0)
