"""Amplitudes from the signs of repeated noisy records (Houston, Glass and Dymnikov)."""

from seisproof.signbit.coding import Coding, find_coding
from seisproof.signbit.fitting import LawFit, fit_laws
from seisproof.signbit.inversion import Recovery, best_ratio, cramer_rao, recover
from seisproof.signbit.laws import Empirical, Gaussian, Laplace, NoiseLaw, Student, Uniform, noise_law
from seisproof.signbit.sharing import Batches
from seisproof.signbit.stacking import SignStack
from seisproof.signbit.synthetic import damped_sinc

__all__ = [
    "Batches",
    "Coding",
    "Empirical",
    "Gaussian",
    "Laplace",
    "LawFit",
    "NoiseLaw",
    "Recovery",
    "SignStack",
    "Student",
    "Uniform",
    "best_ratio",
    "cramer_rao",
    "damped_sinc",
    "find_coding",
    "fit_laws",
    "noise_law",
    "recover",
]
