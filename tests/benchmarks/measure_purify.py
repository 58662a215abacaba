"""How often the flag is raised, and is right, with crossfeed put into the records in $SEISPROOF_DATA."""

import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
from calibration.rates_purify import PAIRS, injected
from support.records import NEAREST

tallies = injected(Path(os.environ["SEISPROOF_DATA"]), NEAREST)
print(f"Of {PAIRS} pairs a record, near into far and then far into near:")
print(f"{'':22}", *[f"{title:>9}" for title in ("reliable", "and right", "in 1 sd", "in 2 sd", "if none")] * 2)
for name, row in {**tallies, "all": sum(tallies.values())}.items():
    print(f"{name:22}", *(f"{count:9}" for count in row))
