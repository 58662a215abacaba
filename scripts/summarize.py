"""Fit, judge the claims and recommend a cell, into summary.nc."""

from seisproof.pipeline.jobs import main
from seisproof.pipeline.summaries import summarize

if __name__ == "__main__":
    main("summarize", summarize)
