"""Compute a batch of cells."""

from seisproof.pipeline.launch import main

if __name__ == "__main__":
    main("run")
