"""`seisproof run`. It starts the warm process first, which then loads the libraries while this one plans."""

from __future__ import annotations

import gc
import os
import tempfile
from pathlib import Path

from seisproof.pipeline.launch import options, warm
from seisproof.pipeline.launch.supervisor import ENVIRONMENT


def run_command(words: list[str]) -> int:
    """The exit status."""
    gc.disable()  # until the Snakefile is read: all that loads before then lasts
    os.environ.update(ENVIRONMENT)
    configs, words = options.split_config(words)
    if not (options.are_plain(words) and options.has(words, options.DRY)):
        _find_a_home()
    if not options.has(words, f"{options.DRY}|--profile|--executor|-e|--report|--summary|--dag|--rulegraph"):
        warm.start()
    from seisproof.pipeline.launch.requests import carry_out_request

    return carry_out_request(configs, words)


def _find_a_home() -> None:
    """Snakemake, matplotlib and the kernels keep caches in the home folder. If they cannot, the working one serves."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    try:
        Path(home, "snakemake").mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=Path(home, "snakemake")).close()
    except OSError:
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake/cache").absolute())
        os.environ.setdefault("MPLCONFIGDIR", str(Path(".snakemake/cache/matplotlib").absolute()))
