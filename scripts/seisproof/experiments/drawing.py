"""What the figures of all experiments share."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from numpy.typing import ArrayLike, NDArray

T = TypeVar("T")


def panels(
    rows: int, columns: int, height: float = 3.2, width: float = 9.5, **options: Any
) -> tuple[Figure, np.ndarray]:
    """A figure as wide as the report, and its axes as a 2-D array.

    `height` is per row, in inches. `options` go to `Figure.subplots`.
    """
    figure = Figure(figsize=(width, height * rows))
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def clip_of(*arrays: ArrayLike, percentile: float = 99.0) -> float:
    """One symmetric clip for several panels, from their live samples."""
    sizes = np.abs(np.concatenate([np.ravel(array) for array in arrays]))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(np.percentile(sizes, percentile)) if len(sizes) else 1.0


def extent_of(across: ArrayLike, down: ArrayLike) -> tuple[float, float, float, float]:
    """For `imshow`: evenly spaced sample centers, with the second axis downward."""
    (left, right), (top, bottom) = _ends(np.asarray(across, float)), _ends(np.asarray(down, float))
    return left, right, bottom, top


def show_traces(
    axes: Axes,
    traces: ArrayLike,
    time: ArrayLike,
    clip: float,
    across: ArrayLike | None = None,
    cmap: str = "gray_r",
) -> AxesImage:
    """Traces (trace, time) as an image with time downward. `across` labels them; by default from 1."""
    samples = np.asarray(traces)
    extent = extent_of(np.arange(1, len(samples) + 1) if across is None else across, time)
    # Whole traces, not a blur of neighbors, until they are narrower than a few pixels.
    interpolation = "nearest" if len(samples) < 120 and samples.shape[1] < 1000 else "antialiased"
    return axes.imshow(
        samples.T, cmap=cmap, vmin=-clip, vmax=clip, extent=extent, aspect="auto", interpolation=interpolation
    )


def wiggles(axes: Axes, traces: ArrayLike, time: ArrayLike, clip: float, first: float = 1, color: str = "k") -> None:
    """Traces (trace, time) with filled peaks and time downward. An amplitude of `clip` spans one trace."""
    times = np.asarray(time)
    for place, trace in enumerate(np.asarray(traces)):
        curve = first + place + trace / clip
        axes.plot(curve, times, color=color, linewidth=0.6)
        axes.fill_betweenx(times, first + place, curve, where=trace > 0, interpolate=True, color=color, linewidth=0)
    axes.set_ylim(times[-1], times[0])


def log_axis(axes: Axes, which: str = "x") -> None:
    """A logarithmic axis labeled with plain numbers. Call it once the data are drawn."""
    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")
    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 150 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def spread(values: list[T], most: int) -> list[T]:
    """At most `most` of the values, evenly through the list and with both ends."""
    return [values[index] for index in np.unique(np.linspace(0, len(values) - 1, most).round().astype(int))]


def _ends(centers: NDArray[np.float64]) -> tuple[float, float]:
    half = (centers[-1] - centers[0]) / (2 * (len(centers) - 1)) if len(centers) > 1 else 0.5
    return float(centers[0] - half), float(centers[-1] + half)
