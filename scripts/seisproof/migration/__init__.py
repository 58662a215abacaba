"""Shot-profile depth migration by PSPI, with phase encoding and prestack exploding reflectors (Guerra and Biondi).

Models are arrays (z, x) in m/s, wavefields are spectra (record, frequency, x), and gathers are (z, x, h) for the
subsurface half offset h. Positions count cells from the first column.
"""

# ruff: noqa: F403, F405
from typing import TYPE_CHECKING

from seisproof._released import forwards

if TYPE_CHECKING:
    from seisproof.migration._public import *

__all__ = [
    "ArealShots",
    "Encoding",
    "Medium",
    "Pieces",
    "ShotSpectra",
    "angle_gathers",
    "born",
    "migrate",
    "migrate_areal",
    "migrate_shots",
    "model_areal",
    "offset_lags",
    "piece_codes",
    "reflectivity",
    "rotate_for_dip",
    "source_spectrum",
    "split_dips",
    "split_events",
    "spread",
]
__path__.append(forwards(__name__))


def __getattr__(name: str) -> object:
    """The names load on first use, so that importing one light module loads neither SciPy nor numba."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from seisproof.migration import _public  # a plain import, which the cache keys follow

    return getattr(_public, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
