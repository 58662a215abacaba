"""Draw a study's figures."""

from seisproof.pipeline.jobs import main
from seisproof.report.plotting import plot

if __name__ == "__main__":
    main("plot", plot)
