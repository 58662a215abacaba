"""Compute a batch of cells."""

from seisproof.pipeline.launch.supervisor import main

if __name__ == "__main__":
    main("run")
