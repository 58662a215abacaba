"""The types of a proof's arrays. Sections are kept in single precision, and sums over them in double."""

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.floating]
Integers = NDArray[np.integer]
