"""Make what cells share: signals, models, modeled shots, or the index of a field file."""

from seisproof.pipeline.computing import run_batch
from seisproof.pipeline.jobs import main

if __name__ == "__main__":
    main("synthesize", run_batch)
