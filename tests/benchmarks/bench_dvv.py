"""`target_variance` against a NumPy distance matrix, its memory on a long series, and the scan of a record."""

import resource
import sys
from functools import partial
from pathlib import Path

import numpy as np
from timing import best_times

from seisproof.dvv import Windows, detect, lqdv, target_variance

sys.path.append(str(Path(__file__).parents[1]))
from support.plain_dvv import by_matrix

rng = np.random.default_rng(0)
target_variance(rng.standard_normal(20_000), 6)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
print(f"20,000 samples: {peak:.0f} MB at the peak, the interpreter included")

for name, windows in {
    "white": rng.standard_normal((100, 200)),
    "smooth": rng.standard_normal((100, 200)).cumsum(1),
}.items():
    np.testing.assert_allclose(target_variance(windows[0], 6), by_matrix(windows[0], 6), atol=1e-9)
    ours, plain = best_times(
        partial(target_variance, windows, 6), partial(np.apply_along_axis, by_matrix, 1, windows, 6)
    )
    print(f"200 {name} samples: {1e6 * ours / len(windows):.0f} us, {plain / ours:.0f} times as fast as NumPy")

record = rng.standard_normal((168, 6000))
(seconds,) = best_times(lambda: detect(record, Windows(6000, 200), partial(lqdv, dimension=6), 30, 0.05, rng), rounds=1)
print(f"168 x 6000 record: {seconds:.1f} s, surrogates included")
