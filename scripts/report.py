"""Write report.html, claims.csv and run.json."""

from seisproof.pipeline.jobs import main
from seisproof.report.page import report

if __name__ == "__main__":
    main("report", report)
