"""Pseudo-random codes for phase encoding (Guerra and Biondi).

Binary codes are arrays (code, chip) of +1 and -1. Phase codes are complex, of modulus one.
"""

from seisproof.codes.annealing import anneal, peak_cost
from seisproof.codes.binary import golay, gold, gold_like, kasami, m_sequence, preferred_pair
from seisproof.codes.correlations import correlate, three_values
from seisproof.codes.encoding import fit_length, phase_codes, random_phases

__all__ = [
    "anneal",
    "correlate",
    "fit_length",
    "golay",
    "gold",
    "gold_like",
    "kasami",
    "m_sequence",
    "peak_cost",
    "phase_codes",
    "preferred_pair",
    "random_phases",
    "three_values",
]
