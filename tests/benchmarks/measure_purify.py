"""How often the flag is raised, and is right, with crossfeed put into the records in $SEISPROOF_DATA."""

import os
import sys
from pathlib import Path

import numpy as np

from seisproof.purify import estimate_crossfeed

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.records import near_far_pairs

PAIRS = 60
rng, tallies = np.random.default_rng(2024), {}
for name, near, far in near_far_pairs(Path(os.environ["SEISPROOF_DATA"]), rng, PAIRS):
    crossfeed, row = rng.choice([-1, 1]) * rng.uniform(0.05, 0.3), []
    for victim, source in ((far, near), (near, far)):
        (leak,) = estimate_crossfeed(np.float32(victim + crossfeed * source), source)
        miss, untouched = abs(leak.crossfeed - crossfeed), estimate_crossfeed(victim, source)[0]
        right = leak.reliable and miss <= 0.05 * abs(crossfeed)
        row += [leak.reliable, right, miss <= leak.error, miss <= 2 * leak.error, untouched.reliable]
    tallies[name] = tallies.get(name, 0) + np.array(row, int)

print(f"Of {PAIRS} pairs a record, near into far and then far into near:")
print(f"{'':22}", *[f"{title:>9}" for title in ("reliable", "and right", "in 1 sd", "in 2 sd", "if none")] * 2)
for name, row in {**tallies, "all": sum(tallies.values())}.items():
    print(f"{name:22}", *(f"{count:9}" for count in row))
