"""Compute a batch of cells."""

from seisproof.pipeline.computing import run_batch
from seisproof.pipeline.jobs import main

if __name__ == "__main__":
    main("run", run_batch)
