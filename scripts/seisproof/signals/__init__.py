"""What the methods share: wavelets, noise, hum, gain, shifts, NMO and velocity models.

Traces are arrays (trace, time). Times are in s, lengths in m and frequencies in Hz, unless samples are named.
"""

# ruff: noqa: F403, F405
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from seisproof.signals._public import *

__all__ = [
    "agc",
    "band_noise",
    "centered_time",
    "cubed_noise",
    "faulted_model",
    "find_tones",
    "nmo",
    "ormsby",
    "random_phase",
    "resample",
    "ricker",
    "sample_at",
    "shift_traces",
]


def __getattr__(name: str) -> object:
    """The names load on first use, so that importing one light module loads neither SciPy nor numba."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from seisproof.signals import _public  # a plain import, which the cache keys follow

    return getattr(_public, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
