"""Near and far traces of the public shot records."""

import numpy as np

import seisproof

# The trace nearest to the shot, from 1, as the first breaks show it. Most of these files have no offsets.
NEAREST = {
    "carbonell_shot3360.su": 141, "ozdata.1": 24.5, "ozdata.3": 1, "ozdata.10": 1, "ozdata.11": 48.5,
    "ozdata.12": 24.5, "ozdata.18": 120, "ozdata.24": 24.5, "ozdata.25": 48.5, "real_gather.sgy": 67,
}  # fmt: skip
UNSEEN = {"ozdata.6": 48, "ozdata.17": 48, "ozdata.20": 120}  # took no part in the design of purification


def near_far_pairs(folder, rng, count, records=NEAREST):
    """(name, near, far), `count` times for each record, drawn from its nearest and its farthest quarter."""
    for name, nearest in records.items():
        record = seisproof.read(folder / "shots" / name, allow_truncated=True)
        traces = record.values[record["fldr"] == record["fldr"][0]].astype(float)
        quarters = np.array_split(np.argsort(np.abs(np.arange(1, len(traces) + 1) - nearest), kind="stable"), 4)
        for _ in range(count):
            yield name, traces[rng.choice(quarters[0])], traces[rng.choice(quarters[-1])]
