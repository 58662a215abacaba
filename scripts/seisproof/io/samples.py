"""The SEG-Y sample formats."""

import numpy as np
from numpy.typing import NDArray

IBM, IEEE = 1, 5
# Format code: (name, NumPy kind, bytes).
FORMATS = {
    1: ("ibm32", "u", 4),
    2: ("int32", "i", 4),
    3: ("int16", "i", 2),
    4: ("fixed-point with gain", "i", 4),
    5: ("float32", "f", 4),
    6: ("float64", "f", 8),
    7: ("int24", "i", 3),
    8: ("int8", "i", 1),
    9: ("int64", "i", 8),
    10: ("uint32", "u", 4),
    11: ("uint16", "u", 2),
    12: ("uint64", "u", 8),
    15: ("uint24", "u", 3),
    16: ("uint8", "u", 1),
}


def sample_size(code: int) -> int:
    return FORMATS[code][2]


def decode(raw: NDArray[np.uint8], code: int, order: str) -> NDArray[np.float64]:
    """Samples from bytes along the last axis."""
    _, kind, size = FORMATS[code]
    if size == 3:
        # Put the three bytes at the top of four, which keeps the sign, then scale back.
        wide = np.zeros((*raw.shape[:-1], raw.shape[-1] // 3, 4), np.uint8)
        wide[..., slice(0, 3) if order == ">" else slice(1, 4)] = raw.reshape(*wide.shape[:-1], 3)
        return wide.view(f"{order}{kind}4")[..., 0] / 256.0
    values = np.ascontiguousarray(raw).view(f"{order}{kind}{size}")
    if code == IBM:
        return _from_ibm(values.astype(np.uint32))
    with np.errstate(invalid="ignore"):  # signaling NaN
        return values.astype(np.float64)


def encode(samples: NDArray[np.floating], code: int, order: str) -> NDArray[np.uint8]:
    """Bytes from samples, as IBM or IEEE 32-bit floats."""
    words = _to_ibm(samples).astype(f"{order}u4") if code == IBM else samples.astype(f"{order}f4")
    return np.ascontiguousarray(words).view(np.uint8)


def _from_ibm(words: NDArray[np.uint32]) -> NDArray[np.float64]:
    """(-1)^s x fraction x 16^(e - 64). segyio's routine is wrong for fractions that are not normalized."""
    exponent = ((words >> 24) & 0x7F).astype(np.int32)
    magnitude = np.ldexp((words & 0xFFFFFF).astype(np.float64), 4 * (exponent - 64) - 24)
    return np.where(words >> 31, -magnitude, magnitude)


def _to_ibm(samples: NDArray[np.floating]) -> NDArray[np.uint32]:
    """The nearest IBM float. It has no NaN, which becomes zero."""
    magnitude = np.abs(np.nan_to_num(samples.astype(np.float64)))
    exponent = np.clip(-(-np.frexp(magnitude)[1] // 4), -64, 63)
    fraction = np.minimum(np.rint(np.ldexp(magnitude, 24 - 4 * exponent)), 0xFFFFFF).astype(np.uint32)
    words = ((samples < 0).astype(np.uint32) << 31) | ((exponent + 64).astype(np.uint32) << 24) | fraction
    return np.where(fraction == 0, 0, words).astype(np.uint32)


def unnormalized_share(raw: NDArray[np.uint8], order: str) -> float:
    """The share of nonzero IBM fractions with a leading zero digit: 0 for IBM, about 1/16 for IEEE."""
    fractions = np.ascontiguousarray(raw).view(f"{order}u4") & 0xFFFFFF
    return float(np.mean(fractions[fractions > 0] < 0x100000)) if fractions.any() else 0.0


def delayed(traces: NDArray[np.float64], late: NDArray[np.float64]) -> NDArray[np.float64]:
    """Move each trace later, in place, by a fraction of a sample, with a Kaiser-windowed sinc of 33 points."""
    taps = np.arange(-16, 17)
    for row in np.flatnonzero(late):
        distance = taps - late[row]
        kernel = np.sinc(distance) * np.i0(8 * np.sqrt(1 - (distance / 17) ** 2))
        traces[row] = np.convolve(traces[row], kernel / kernel.sum())[16:-16]
    return traces
