"""Noise laws, and what each does to the mean of sign bits.

For a signal f in noise X of distribution F, the mean sign is m(f) = 1 - 2 F(-f) (Eq. 3). With s the scale:

    uniform    on [-s, s]               m = f / s, clipped at +-1 (Eq. 8)
    gaussian   standard deviation s     m = erf(f / (s sqrt 2)) (Eq. 40; Eq. 19 misprints it)
    laplace    density exp(-|x| / s)    m = sgn(f) (1 - exp(-|f| / s))
    student    s times a t variable     m = 2 T(f / s) - 1
    empirical  a noise record of rms s
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from seisproof.errors import InputError, suggest
from seisproof.signals.arrays import Floats

LEAST_NOISE_SAMPLES = 200  # to measure a law from: two for each percentile


@dataclass(frozen=True)
class NoiseLaw(ABC):
    """A distribution of noise, and the mean sign m(f) that a signal f has in it.

    Amplitudes are in the units of `scale`. A subclass gives the underscored methods, for a scale of one.
    """

    scale: float = 1.0

    name: ClassVar[str]
    scale_name: ClassVar[str]

    def __post_init__(self) -> None:
        if not 0 < self.scale < math.inf:
            raise InputError(f"the noise scale must be positive and finite, not {self.scale}.")

    def __str__(self) -> str:
        return self.name

    def scaled(self, scale: float) -> Self:
        """The same law at another scale."""
        return replace(self, scale=scale)

    def expected(self, signal: ArrayLike) -> Floats:
        """m(f) = E sgn(f + X)."""
        return self._expected(np.asarray(signal, float) / self.scale)

    def variance(self, signal: ArrayLike) -> Floats:
        """Var sgn(f + X) = 1 - m(f)^2 (Eq. 9). The mean of n signs has 1 / n of it."""
        return 1 - self.expected(signal) ** 2

    def slope(self, signal: ArrayLike) -> Floats:
        """dm / df = 2 rho(-f), for the noise density rho (Eq. 25)."""
        return self._slope(np.asarray(signal, float) / self.scale) / self.scale

    def invert(self, mean: ArrayLike) -> Floats:
        """The f of a mean sign. At +-1 this is the end of the noise's range, which may be infinite."""
        means = np.asarray(mean, float)
        if (np.abs(means) > 1).any():
            raise InputError("a mean of signs lies between -1 and 1. Divide the sum by the fold.")
        with np.errstate(divide="ignore"):
            return self.scale * self._invert(means)

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Independent samples of the noise."""
        return self.scale * self._draw(rng, shape)

    @property
    def rms(self) -> float:
        """The rms of the noise, which is infinite if its tails are heavy enough."""
        return self.scale * self._rms()

    def _rms(self) -> float:
        return 1.0

    @abstractmethod
    def _expected(self, f: Floats) -> Floats: ...

    @abstractmethod
    def _slope(self, f: Floats) -> Floats: ...

    @abstractmethod
    def _invert(self, m: Floats) -> Floats: ...

    @abstractmethod
    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats: ...


class Uniform(NoiseLaw):
    """Noise that is uniform on [-scale, scale]: m = f / scale, clipped at +-1 (Eq. 8)."""

    name, scale_name = "uniform", "half-width"

    def _expected(self, f: Floats) -> Floats:
        return np.clip(f, -1, 1)

    def _slope(self, f: Floats) -> Floats:
        return np.where(np.abs(f) <= 1, 1.0, 0.0)

    def _invert(self, m: Floats) -> Floats:
        return m

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.uniform(-1, 1, shape)

    def _rms(self) -> float:
        return 1 / math.sqrt(3)


class Gaussian(NoiseLaw):
    """Noise whose standard deviation is `scale`: m = erf(f / (scale sqrt 2)) (Eq. 40)."""

    name, scale_name = "gaussian", "standard deviation"

    def _expected(self, f: Floats) -> Floats:
        return special.erf(f / math.sqrt(2))

    def _slope(self, f: Floats) -> Floats:
        return math.sqrt(2 / math.pi) * np.exp(-0.5 * f**2)

    def _invert(self, m: Floats) -> Floats:
        return math.sqrt(2) * special.erfinv(m)

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.standard_normal(shape)


class Laplace(NoiseLaw):
    """Two-sided exponential noise whose mean absolute value is `scale`: m = sgn(f) (1 - exp(-abs(f) / scale))."""

    name, scale_name = "laplace", "mean absolute value"

    def _expected(self, f: Floats) -> Floats:
        return -np.sign(f) * np.expm1(-np.abs(f))

    def _slope(self, f: Floats) -> Floats:
        return np.exp(-np.abs(f))

    def _invert(self, m: Floats) -> Floats:
        return -np.sign(m) * np.log1p(-np.abs(m))

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.laplace(size=shape)

    def _rms(self) -> float:
        return math.sqrt(2)


@dataclass(frozen=True)
class Student(NoiseLaw):
    """Spiky noise: `scale` times Student's t with `dof` degrees of freedom. Fewer give heavier tails."""

    dof: float = 4.0

    name, scale_name = "student", "scale factor"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.dof < math.inf:
            raise InputError(f"the degrees of freedom must be positive and finite, not {self.dof}.")

    def __str__(self) -> str:
        return f"student (dof {self.dof:g})"

    def _expected(self, f: Floats) -> Floats:
        return 2 * special.stdtr(self.dof, f) - 1

    def _slope(self, f: Floats) -> Floats:
        peak = 2 / (math.sqrt(self.dof) * special.beta(0.5, self.dof / 2))
        return peak * (1 + f**2 / self.dof) ** (-(self.dof + 1) / 2)

    def _invert(self, m: Floats) -> Floats:
        # The quantile is slow, and means of signs take few values.
        sizes, places = np.unique(np.abs(m), return_inverse=True)
        quantiles = np.where(sizes == 1, np.inf, special.stdtrit(self.dof, (1 + sizes) / 2))
        return np.sign(m) * quantiles[places].reshape(m.shape)

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.standard_t(self.dof, shape)

    def _rms(self) -> float:
        return math.sqrt(self.dof / (self.dof - 2)) if self.dof > 2 else math.inf


@dataclass(frozen=True)
class Empirical(NoiseLaw):
    """m(f) as straight lines between knots. The noise need not be symmetric, and keeps any offset that it has."""

    signals: tuple[float, ...] = field(kw_only=True, repr=False)
    means: tuple[float, ...] = field(kw_only=True, repr=False)

    name, scale_name = "empirical", "rms"

    @classmethod
    def of(cls, noise: ArrayLike) -> Empirical:
        """The law of the finite samples of a noise record, with their rms as its scale. Take mutes out first."""
        flipped = -np.ravel(np.asarray(noise, float))
        flipped = np.sort(flipped[np.isfinite(flipped)])
        if len(flipped) < LEAST_NOISE_SAMPLES or flipped[0] == flipped[-1]:
            raise InputError(f"a noise law takes {LEAST_NOISE_SAMPLES} or more finite samples that are not all alike.")
        # Knots crowd toward the tails, where the density changes fastest.
        ranks = (1 - np.cos(np.linspace(0, np.pi, round(2 * len(flipped) ** (1 / 3))))) / 2
        knots = np.unique(flipped[np.rint(ranks * (len(flipped) - 1)).astype(int)])
        # Ties count half, so that integer samples give a smooth law.
        means = (np.searchsorted(flipped, knots, "left") + np.searchsorted(flipped, knots, "right")) / len(flipped) - 1
        ends = 2 * knots[[0, -1]] - knots[[1, -2]]
        rms = float(np.sqrt(np.mean(flipped**2)))
        return cls(rms, signals=tuple(np.r_[ends[0], knots, ends[1]] / rms), means=(-1.0, *means, 1.0))

    def _expected(self, f: Floats) -> Floats:
        return np.interp(f, self.signals, self.means)

    def _slope(self, f: Floats) -> Floats:
        # Over several knots, since the slope between two is mostly sampling error.
        m = self._expected(f)
        step = np.minimum(1 - np.abs(m), 0.4) / 4
        return 2 * step / np.where(step > 0, self._invert(m + step) - self._invert(m - step), 1)

    def _invert(self, m: Floats) -> Floats:
        return np.interp(m, self.means, self.signals)

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return -self._invert(rng.uniform(-1, 1, shape))


NAMED_LAWS = ("uniform", "gaussian", "laplace", "student")


def noise_law(name: str, scale: float = 1.0, dof: float = 4.0) -> NoiseLaw:
    """A noise law by its name.

    Parameters
    ----------
    name : str
        "uniform", "gaussian", "laplace" or "student".
    scale : float
        The half-width, standard deviation, mean absolute value or scale factor of those, in units of amplitude.
    dof : float
        The degrees of freedom, for "student" alone.

    Returns
    -------
    NoiseLaw
        The law.

    Examples
    --------
    >>> float(noise_law("uniform", scale=2).expected(0.5))
    0.25
    """
    if name not in NAMED_LAWS:
        raise InputError(f"there is no noise law '{name}'. {suggest(name, NAMED_LAWS)}")
    laws = Uniform(scale), Gaussian(scale), Laplace(scale), Student(scale, dof)
    return laws[NAMED_LAWS.index(name)]
