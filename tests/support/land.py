"""Made land lines as files, and the chain of studies that takes them to a stack."""

import numpy as np

from seisproof.pipeline.config.loading import load_config
from support.files import write_segy
from support.studies import Results, run_config, write_config


def write_line(path, traces, dt, spread, **words):
    source, receiver = spread.layout()
    sx, gx = 1000 + spread.interval * source, 1000 + spread.interval * receiver
    shot, channel = np.divmod(np.arange(len(sx)), spread.channels)
    own = {"fldr": shot + 1, "tracf": channel + 1, "cdp": source + receiver, "sx": sx, "gx": gx, "offset": gx - sx}
    return write_segy(path, traces, dt, **own | words)


def run_studies(folder, stages=("collect", "summarize", "export"), seed=1, **studies):
    """Each study is (experiment, params). Gives their `Results` in order."""
    config = {name: {"experiment": experiment, "params": params} for name, (experiment, params) in studies.items()}
    run_config(load_config(write_config(folder / "c.yaml", config, seed=seed, output=folder / "results")), stages)
    return [Results(folder / "results" / name) for name in studies]


def run_chain(folder, params, **options):
    return run_studies(
        folder,
        shots=("line.prepare", params),
        speeds=("line.velocity", {"input": "study:shots"}),
        statics=("line.statics", {"input": "study:shots", "nmo": "study:speeds"}),
        **options,
    )


def within_gathers(errors, cmp):
    """The rms of `errors` about the mean of each CMP."""
    _, number, fold = np.unique(cmp, return_inverse=True, return_counts=True)
    return float(np.std(errors - (np.bincount(number, errors) / fold)[number]))
