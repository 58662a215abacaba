"""The crossfeed into one channel, with an error bar and a verdict."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seisproof.errors import InputError
from seisproof.purify.leaks import Mixture, lagged
from seisproof.purify.peak import Peak
from seisproof.purify.power import Floats, Power, live_samples, natural_average

_SHARP = 0.6
_LEAST_AVERAGES, _MOST_DISSENT = 4, 0.1


class Leak(NamedTuple):
    """victim = clean + crossfeed x source. Through a filter, `crossfeed` is the rms of the leak over the source's.

    `status` is `reliable`; `undetected` within two errors of zero; `uncertain`; `varies` from shot to shot; or
    `no data`, when the channels are dead, copies of each other, or never live together.
    """

    crossfeed: float
    error: float  # one standard deviation
    status: str
    taps: Floats
    average: int  # samples
    shots: int  # that took part

    @property
    def reliable(self) -> bool:
        return self.status == "reliable"


def estimate_crossfeed(
    victim: ArrayLike,
    sources: ArrayLike,
    measure: str = "average",
    average: int | None = None,
    filter_length: int = 1,
    tolerance: float = 0.05,
) -> list[Leak]:
    """One `Leak` per source. `victim` is (time) or (shot, time), and `sources` is one such array or several.

    Shots are pooled. By default the average spans one and a half periods. An estimate is reliable if its error puts
    it within `tolerance` of the truth, relatively, nine times in ten.
    """
    return Channels(victim, sources, filter_length).leaks(measure, average, tolerance)


class Channels:
    """A victim and its sources, with the peak of the natural average, from which every error is counted."""

    def __init__(self, victim: ArrayLike, sources: ArrayLike, filter_length: int = 1) -> None:
        if filter_length < 1 or filter_length % 2 == 0:
            raise InputError(f"a filter of {filter_length} taps has no center. Use an odd length.")
        traces, self.length = _gathered(victim, sources), filter_length
        # One dead source must not take the others with it.
        self.usable = [bool(live_samples(traces[[0, j]]).any()) for j in range(1, len(traces))]
        traces = traces[[True, *self.usable]]
        live = live_samples(traces)
        traces = np.where(live, traces, 0.0)
        traces /= np.maximum(np.abs(traces).max(axis=(0, 2), keepdims=True), 1e-300)  # per shot
        self.average = natural_average(traces, live)
        # A mute's taper is as misleading as its zeros.
        self.live = live_samples(np.where(live, traces, np.nan), self.average // 2 + filter_length // 2)
        self.live[:, : filter_length // 2] = self.live[:, self.live.shape[1] - filter_length // 2 :] = False
        self.victim, self.columns = traces[0], lagged(traces[1:], filter_length)
        self.peak = self._peak()

    def leaks(self, measure: str = "average", average: int | None = None, tolerance: float = 0.05) -> list[Leak]:
        length = self.average if average is None else average
        power, peak = Power.over(self.live, measure, length), self.peak
        nothing = Leak(np.nan, np.nan, "no data", np.full(self.length, np.nan), length, 0)
        if peak is None or not power.counted.any():
            return [nothing] * len(self.usable)
        weights, found = self._weights(power, peak), []
        if not np.isfinite(weights).all():
            return [nothing] * len(self.usable)
        for source, taps in enumerate(weights.reshape(-1, self.length)):
            size = peak.size(weights, source)
            error = float(np.hypot(peak.error(source), peak.size(weights - peak.weights, source)))
            status = _status(peak, source, size, error, tolerance)
            found.append(Leak(size, error, status, taps, length, int(power.counted.any(axis=1).sum())))
        return [found.pop(0) if usable else nothing for usable in self.usable]

    def _peak(self) -> Peak | None:
        power = Power.over(self.live, "average", self.average)
        if not len(self.columns) or power.counted.sum() < self.average * (_LEAST_AVERAGES + len(self.columns)):
            return None
        mixture = Mixture.of(self.victim, self.columns, power)
        weights = mixture.simplest(self.length)
        return Peak(mixture, weights, self.length) if np.isfinite(weights).all() else None

    def _weights(self, power: Power, peak: Peak) -> Floats:
        if power.measure == "average" and power.length == self.average:
            return peak.weights
        mixture = Mixture.of(self.victim, self.columns, power)
        if power.measure == "least_squares":
            return mixture.least_squares()
        return mixture.simplest(self.length, peak.weights)


def _gathered(victim: ArrayLike, sources: ArrayLike) -> Floats:
    """(channel, shot, time), the victim first."""
    own, others = np.asarray(victim, float), np.asarray(sources, float)
    others = others[None] if others.shape == own.shape else others
    if own.ndim not in (1, 2) or others.shape[1:] != own.shape or not others.size:
        raise InputError(
            f"a victim of shape {own.shape} does not go with sources of shape {others.shape}. Give it as (time) or "
            "(shot, time), and each source likewise."
        )
    return np.concatenate([own[None], others]).reshape(len(others) + 1, -1, own.shape[-1])


def _status(peak: Peak, source: int, size: float, error: float, tolerance: float) -> str:
    if error < _SHARP * tolerance * abs(size):
        return "varies" if len(peak.z) > 1 and peak.dissent(source, tolerance) > _MOST_DISSENT else "reliable"
    return "undetected" if abs(size) <= 2 * error < np.inf else "uncertain"
