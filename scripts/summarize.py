"""Fit, judge the claims and recommend a cell, into summary.nc."""

from seisproof.pipeline.launch.supervisor import main

if __name__ == "__main__":
    main("summarize")
