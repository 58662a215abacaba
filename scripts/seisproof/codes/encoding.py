"""The phase codes of one group of shots, for any number of shots, frequencies and realizations."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from seisproof.codes.annealing import anneal
from seisproof.codes.binary import gold
from seisproof.errors import InputError, suggest

_LEAST_DEGREE = 5  # of a Gold family: 33 codes of 31 chips


def phase_codes(
    encoding: str, shots: int, frequencies: int, realizations: int, rng: np.random.Generator
) -> NDArray[np.complex64]:
    """The factors that encode a group of shots. Multiply both the source and the data of each shot by its code.

    The mean of the realizations' images is the shot-by-shot image, plus the crosstalk of each pair of shots
    weighted by the mean over realizations of conj(c_i) c_j.

    Parameters
    ----------
    encoding : str
        "none", "random", "gold", "annealed" or "orthogonal".
    shots, frequencies, realizations : int
        The number of each.
    rng : numpy.random.Generator
        The source of random numbers.

    Returns
    -------
    array (realization, shot, frequency)
        Complex, of modulus one.

    Examples
    --------
    >>> codes = phase_codes("orthogonal", shots=2, frequencies=50, realizations=2, rng=np.random.default_rng(0))
    >>> bool(np.abs((codes[:, 0].conj() * codes[:, 1]).mean(axis=0)).max() < 1e-6)  # no crosstalk is left
    True
    """
    if encoding not in ENCODINGS:
        raise InputError(f"'{encoding}' is not an encoding. {suggest(encoding, ENCODINGS)}")
    if min(shots, frequencies, realizations) < 1:
        raise InputError("codes need at least one shot, one frequency and one realization.")
    if encoding == "orthogonal":
        return _orthogonal(shots, frequencies, realizations, rng).astype(np.complex64)
    return np.array([_DRAWS[encoding](shots, frequencies, rng) for _ in range(realizations)], np.complex64)


def random_phases(count: int, length: int, rng: np.random.Generator) -> NDArray[np.complex128]:
    """Codes with independent, uniform phases: the draft's conventional random codes.

    Parameters
    ----------
    count, length : int
        The number of codes, and of chips in each.
    rng : numpy.random.Generator
        The source of random numbers.

    Returns
    -------
    array (code, chip)
        Complex, of modulus one.
    """
    return np.exp(2j * np.pi * rng.random((count, length)))


def fit_length(codes: NDArray[np.number], length: int, start: int = 0) -> NDArray[np.number]:
    """Cut or repeat periodic codes, so that any family serves any number of frequencies.

    The bounds on a family's correlations hold only for whole periods.

    Parameters
    ----------
    codes : array (..., chip)
        One period of each.
    length : int
        The number of chips wanted.
    start : int
        The chip to start from.

    Returns
    -------
    array (..., length)
        The codes.
    """
    return np.take(codes, start + np.arange(length), axis=-1, mode="wrap")


def _gold(shots: int, frequencies: int, rng: np.random.Generator) -> NDArray[np.number]:
    """Distinct members of the smallest family that has a code for each shot and a chip for each frequency.

    The product of two Gold codes sums to -1 over a period, not to zero. A random sign for each code keeps that
    remainder from adding up over realizations.
    """
    degree = max(int(frequencies).bit_length(), int(shots - 2).bit_length(), _LEAST_DEGREE)
    degree += degree % 4 == 0
    codes = gold(degree, rng.choice(2**degree + 1, shots, replace=False))
    return fit_length(codes, frequencies, int(rng.integers(2**degree - 1))) * rng.choice([-1, 1], (shots, 1))


def _orthogonal(shots: int, frequencies: int, realizations: int, rng: np.random.Generator) -> NDArray[np.complex128]:
    """Columns of a DFT matrix over realizations, times one random phase for each shot and frequency.

    Only shots that are a multiple of `realizations` apart share a column, and their crosstalk is that of one
    random realization. With as many realizations as shots there is none.
    """
    turns = np.outer(np.arange(realizations), np.arange(shots)) % realizations / realizations
    return np.exp(2j * np.pi * turns)[:, :, None] * random_phases(shots, frequencies, rng)


_DRAWS: dict[str, Callable[[int, int, np.random.Generator], np.ndarray]] = {
    "none": lambda shots, frequencies, rng: np.ones((shots, frequencies)),
    "random": random_phases,
    "gold": _gold,
    "annealed": lambda shots, frequencies, rng: anneal(random_phases(shots, frequencies, rng), rng),
}
ENCODINGS = (*_DRAWS, "orthogonal")
