"""How far to trust the weights at a peak of simplicity.

-sum(ln p) / (2 tau) is a log-likelihood, for tau samples per independent one. The width of its peak is the error
if the traces are independent and the crossfeed is constant. The other terms here catch those that are not.
"""

from __future__ import annotations

import numpy as np

from seisproof.purify.leaks import Mixture
from seisproof.purify.power import boxcar, quadrature
from seisproof.signals.arrays import Floats

# The thresholds are empirical. docs/error_rates.md gives the error rates that they lead to.
_MEMORY = 3  # averages over which samples are taken to be related
_QUIET = 3.0  # times a source's lowest tenth in power
_CHANCE = 1.5  # standard deviations
_FOLLOWS = 0.3  # correlation of two log powers
_ARRIVAL = 20.0  # times a trace's lowest tenth in power, which steady noise seldom reaches
_DISSENT = 25.0  # chi-squared of one shot against the pool


class Peak:
    """The neighborhood of `weights`, for a `Mixture` that measures by a moving average.

    `recorded` is the Gram matrix of the lagged sources, if the mixture holds them whitened. It sizes a leak.
    """

    def __init__(self, mixture: Mixture, weights: Floats, length: int, recorded: Floats | None = None) -> None:
        self.mixture, self.weights, self.length, power = mixture, weights, length, mixture.power
        z, self.p = mixture.rest(weights)
        self.z, self.per_sample = z[0], power.spread(1 / self.p)
        self.slopes = power.product(mixture.columns, z) / self.p
        self.energy = mixture.gram(power.spread(np.ones(len(self.p))))[0]
        self.recorded = self.energy if recorded is None else recorded
        # Half the Hessians of sum(ln p) and of n ln mean(p). Simplicity has their difference for its curvature.
        self.curvature = mixture.gram(self.per_sample)[0] - 2 * self.slopes @ self.slopes.T
        self.drift = self.slopes @ self.p / self.p.sum()
        self.blind = len(self.p) * (self.energy / self.p.sum() - 2 * np.outer(self.drift, self.drift))
        self.inverse = _inverse(self.curvature, np.sqrt(np.diag(self.energy)))
        self.scores = mixture.columns[:, 0] * self.z * self.per_sample

    def size(self, weights: Floats, source: int) -> float:
        """The rms of a source's leak over its own, with the sign of the part in phase. One tap gives itself."""
        taps, shape = self._taps_of(source), self._shape(source)
        return float(
            np.copysign(np.sqrt(abs(weights[taps] @ shape @ weights[taps])), shape[self.length // 2] @ weights[taps])
        )

    def error(self, source: int) -> float:
        """One standard deviation, in the units of `size`. It is infinite where simplicity has no peak."""
        taps = self._taps_of(source)
        leak = self.weights[taps] if self.weights[taps].any() else np.ones(self.length)
        whole, blind = leak @ self.curvature[taps, taps] @ leak, leak @ self.blind[taps, taps] @ leak
        if self.inverse is None or whole <= blind:
            return np.inf
        # Least squares has a peak on any traces. Only what simplicity adds to it tells crossfeed from likeness.
        widening = whole / (whole - max(blind, 0))
        spreads = [
            self._tau(source) * self.inverse / widening,
            *(self.inverse @ j @ self.inverse for j in self._scatter()),
        ]
        variances = [np.sum(spread[taps, taps] * self._shape(source)) for spread in spreads]
        variance = max(variances)
        quiet, energy = (
            abs(self.size(self.inverse @ g, source)) for g in (self._noise_pull(source), self._energy_pull())
        )
        # Beyond chance, that pull is bias, and about as much again comes from where the source is loud.
        bias = 2 * max(quiet - np.sqrt(variance), 0)
        # A trend feeds the scatter, so only the width says what is chance. And 1 / p hides most of a real one.
        bias += 3 * max(self._trend(source) - _CHANCE * np.sqrt(variances[0]), 0)
        return float(widening * np.sqrt(max(variance, self._out_of_phase(source) ** 2) + bias**2 + energy**2))

    def dissent(self, source: int, tolerance: float) -> float:
        """The share of the shots that clearly want another crossfeed, by more than twice `tolerance`."""
        power, taps = self.mixture.power, self._taps_of(source)
        shot, shots = np.nonzero(power.counted)[0], len(self.z)
        leak = np.tensordot(self.weights[taps], self.mixture.columns[taps], 1)
        cross, square, more = (
            self.weights[taps] @ self.slopes[taps],
            power.product(leak, leak) / self.p,
            np.zeros(shots),
        )
        ratio = np.ones(len(shot))
        for _ in range(25):
            more = np.bincount(shot, cross / ratio, shots) / (np.bincount(shot, square / ratio, shots) + 1e-300)
            ratio = np.maximum(1 - 2 * more[shot] * cross + more[shot] ** 2 * square, 1e-12)
        gain = -np.bincount(shot, np.log(ratio), shots) / self._tau(source)
        return float(np.sum((gain > _DISSENT) & (np.abs(more) > 2 * tolerance)) / power.counted.any(axis=1).sum())

    def taper_bias(self, source: int, nearness: Floats) -> float:
        """How far the crossfeed would move, were it fitted as a + b `nearness` and read off far from any taper.

        Tapers that start d samples apart scale it by about 1 - d / n, at n samples from the later one.
        """
        taps = self._taps_of(source)
        leak = np.tensordot(self.weights[taps], self.mixture.columns[taps, 0], 1)
        worth = leak**2 * self.per_sample
        if not (worth * nearness).any():
            return 0.0
        mean = np.average(nearness, weights=worth)
        spread = np.sum((nearness - mean) ** 2 * worth)
        slope = np.sum((nearness - mean) * leak * self.z * self.per_sample) / spread
        return float(1.5 * abs(slope * mean * self.size(self.weights, source)))

    def blend(self) -> float:
        """The rms of all the leaks together, over that of the strongest source. Like sources add up their weights."""
        centers = self.recorded.diagonal()[self.length // 2 :: self.length]
        return float(np.sqrt(abs(self.weights @ self.recorded @ self.weights) / centers.max()))

    def own_arrivals(self) -> float:
        """The share of the time in which the purified trace stands above its noise.

        What is left of shared arrivals rises and falls with the leak. A trace that does so must also outdo the leak.
        """
        leak = np.tensordot(self.weights, self.mixture.columns, 1)
        loudness, floor = self.mixture.power.product(leak, leak), _ARRIVAL * np.quantile(self.p, 0.1)
        follows = np.corrcoef(np.log([self.p, loudness + self.mixture.floor]))[0, 1] > _FOLLOWS
        return float(np.mean(self.p > np.maximum(follows * loudness, floor)))

    def _taps_of(self, source: int) -> slice:
        """Where a source's taps lie among the weights."""
        return slice(source * self.length, (source + 1) * self.length)

    def _center(self, source: int) -> int:
        """The index of a source's tap at lag zero."""
        return source * self.length + self.length // 2

    def _shape(self, source: int) -> Floats:
        """The Gram matrix of a source's lags over its power, which turns taps into the rms of a leak."""
        taps, center = self._taps_of(source), self._center(source)
        return self.recorded[taps, taps] / self.recorded[center, center]

    def _tau(self, source: int) -> float:
        """Bartlett's sum of the two autocorrelations' product, with each sample weighed as the peak weighs it."""
        lags, time = _MEMORY * self.mixture.power.length, self.z.shape[-1]
        both = np.array([self.z, self.mixture.columns[self._center(source), 0]]) * np.sqrt(self.per_sample)
        spectra = np.abs(np.fft.rfft(both, 1 << (time + lags).bit_length())) ** 2
        product = np.fft.irfft(spectra.sum(axis=1))[:, :lags].prod(axis=0)
        return max(2 * product @ (1 - np.arange(lags) / lags) / product[0] - 1, 1.0) if product[0] > 0 else 1.0

    def _scatter(self) -> list[Floats]:
        """The covariance of the gradient, from how stretches of time, and whole shots, disagree."""
        span = _MEMORY * self.mixture.power.length
        stretches, shots = boxcar(self.scores, span).reshape(len(self.scores), -1), self.scores.sum(axis=-1)
        shots = shots - shots.mean(axis=1, keepdims=True)
        return [span * stretches @ stretches.T, shots @ shots.T * len(self.z) / max(len(self.z) - 1, 1)]

    def _out_of_phase(self, source: int) -> float:
        """Plain crossfeed has no part at 90 degrees. What seems to leak there is signal that the traces share."""
        if self.length > 1:
            return 0.0
        turned = quadrature(self.mixture.columns[source, 0])
        return float(np.sum(turned * self.z * self.per_sample) / self.curvature[source, source])

    def _trend(self, source: int) -> float:
        """The rms change of the crossfeed with time, as a long taper or a gain of the victim's own makes it."""
        taps = self._taps_of(source)
        leak = np.tensordot(self.weights[taps], self.mixture.columns[taps, 0], 1)
        worth = leak**2 * self.per_sample
        if not worth.any():
            return 0.0
        # Time is counted in information, so that the ramp lies where the estimate comes from.
        passed = (worth.cumsum(axis=1) - worth / 2) / np.maximum(worth.sum(axis=1, keepdims=True), 1e-300)
        slope = np.sum(np.sqrt(12) * (passed - 0.5) * leak * self.z * self.per_sample) / worth.sum()
        return float(abs(slope * self.size(self.weights, source)))

    def _noise_pull(self, source: int) -> Floats:
        """Noise that joined a source after it leaked pulls toward zero, from where that source is quiet.

        No number of shots averages this away.
        """
        column = self.mixture.columns[self._center(source)]
        level = self.mixture.power.product(column, column)
        quiet = level <= _QUIET * np.quantile(level, 0.1)
        return self.slopes[:, quiet].sum(axis=1) - quiet.mean() * self.slopes.sum(axis=1)

    def _energy_pull(self) -> Floats:
        """The gradient of Eq. 4, which is zero unless the weights came from a descent that leaves out ln mean(p)."""
        return self.slopes.sum(axis=1) - len(self.p) * self.drift


def _inverse(matrix: Floats, scale: Floats) -> Floats | None:
    """None unless the matrix is positive definite, rounding aside."""
    values, vectors = np.linalg.eigh(matrix / scale / scale[:, None])
    if values[-1] <= 0 or values[0] < -1e-9 * values[-1]:
        return None
    return (vectors / np.maximum(values, 1e-13 * values[-1])) @ vectors.T / scale / scale[:, None]
