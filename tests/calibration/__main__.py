"""Print the table of error rates: `python -m calibration [job ...]`."""

import os
import sys
from pathlib import Path

from calibration import JOBS, rates_of
from support.rates import HEADER

data = Path(os.environ["SEISPROOF_DATA"]) if os.environ.get("SEISPROOF_DATA") else None
print(HEADER)
for job in sys.argv[1:] or JOBS:
    for rate in rates_of(job, False, data):
        print(rate, flush=True)
